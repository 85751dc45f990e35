"""A second look at the test functions of a branch, where a slow eigenvalue is lost beside a fast one."""

import functools
from collections.abc import Sequence

import numpy as np

from ..arclength.follower import Path, Sample
from ..arrays import Floats, Ints
from ..compiled.balancing import eigenvalues_of, in_balance
from .eigenvalues import eigensystem, own_rates
from .faces import Face
from .jet import FINE_SHAKE, irregular

BLURRED = 1e4  # times its noise: a test below this has lost too many digits to locate its zero by
_SLOW = 1e-7  # of the fastest eigenvalue
_LASTING = 1e-3  # a test that is blurred over a shorter length is only passing through zero
_POSITION = 3e-8  # the most that rounding is taken to move a sample, as in the first look


def sharpened(face: Face, path: Path) -> Path:
    """The path with its slow tests resolved. If it had any, the face's later samples are resolved too."""
    blurred = np.flatnonzero((np.abs(path.tests) <= BLURRED * path.noise).any(axis=1))
    if face.follower.sharpen is None:
        some = blurred[:: 1 + blurred.size // 4]
        lasts = face.family.field.rates and not face.spectra and path.steps[blurred].sum() > _LASTING
        if not lasts or not any(_is_stiff(face, path.points[row]) for row in some):
            return path
        face.follower.sharpen = functools.partial(_sharpened, face)
    path = path._replace(tests=path.tests.copy(), noise=path.noise.copy())
    for row in blurred.tolist():
        _, _, path.tests[row], path.noise[row] = _sharpened(face, path.sample(row))
    return path


def _block(face: Face, place: Floats, states: Ints) -> tuple[Floats, Floats]:
    """A block of the Jacobian and its magnitudes, in scaled states."""
    family, point, square = face.family, face.family.point(face.evaluable(place)), np.ix_(states, states)
    scales = family.scales(place)[states]
    units = scales / scales[:, None]
    return family.field.linearise(point)[2][square] * units, family.field.magnitudes(point)[1][square] * units


def _is_stiff(face: Face, u: Floats) -> bool:
    matrices = (_block(face, face.place(u), states)[0] for states in face.blocks if states.size > 1)
    sizes = (np.abs(eigenvalues_of(matrix)) for matrix in matrices if np.isfinite(matrix).all())
    return any(size.min() < _SLOW * size.max() for size in sizes)


def resolved_tests(matrix: Floats, magnitudes: Floats, shaken: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The real parts of the eigenvalues from right to left, and how far shaking the matrix moves each."""
    rates = own_rates(magnitudes)
    values, _, doubt = eigensystem(in_balance(matrix)[0], rates)
    for other in shaken:
        doubt = doubt + np.abs(values[:, None] - eigensystem(in_balance(other)[0], rates).values).min(axis=1)
    order = np.argsort(-values.real)
    return values.real[order], doubt[order]


def _sharpened(face: Face, sample: Sample) -> Sample:
    tests, noise = sample.tests.copy(), sample.noise.copy()
    for states, group in zip(face.blocks, face.groups, strict=True):
        if states.size == 1 or not (np.abs(tests[group]) <= BLURRED * noise[group]).any():
            continue
        matrix, magnitudes = _block(face, face.place(sample.u), states)
        shaken = [
            _block(
                face,
                face.place(sample.u + _POSITION * irregular(sample.u, draw) * face.scales(sample.u)),
                states,
            )[0]
            + FINE_SHAKE * irregular(matrix, draw) * magnitudes
            for draw in (1, 1009)
        ]
        if np.isfinite([matrix, *shaken]).all():
            tests[group], doubt = resolved_tests(matrix, magnitudes, shaken)
            noise[group] = np.minimum(noise[group], doubt)
    return sample._replace(tests=tests, noise=noise)

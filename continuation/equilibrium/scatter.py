"""Eigenvalues that rounding moves beyond the follower's bound, because no units make their block nearly normal."""

from collections.abc import Sequence

import numpy as np

from ..arclength.follower import Path, Sample
from ..arrays import Floats
from ..compiled.balancing import SHORT_CHAIN
from .faces import Face
from .jet import FINE_SHAKE, Jet, doubts, jets_at, spectrum
from .spectra import growth_of

_NUDGE = 1e-9  # along the branch: enough to round anew, and too little for a test to bend
_MARGIN = 100.0  # rounding spreads a cluster over a ring, whose radius scatters by only a few hundredths
_SWAMPING = (
    1e-6  # of the largest eigenvalue; rounding splits a double one by less, and that is judged as ever
)
_LOOKS = 5  # along a stride; their median ignores the singular points, where any eigenvalue is sensitive


def allow_for_scatter(face: Face, path: Path, first: int) -> None:
    """Raise the face's `least_noise`, if rounding could have changed the sign of a test from this sample on."""
    long = [group for block, group in zip(face.blocks, face.groups, strict=True) if block.size > SHORT_CHAIN]
    if not long or path.size - first < _LOOKS:
        return
    rows = np.linspace(first, path.size - 2, _LOOKS + 1).astype(int)[:0:-1].tolist()
    scatters = [_scatter(face, path.sample(rows[0]), long)]
    if not scatters[0].any():
        return
    scatters += [_scatter(face, path.sample(row), long) for row in rows[1:]]
    for group, noise in zip(long, _MARGIN * np.median(scatters, axis=0), strict=True):
        if (np.abs(path.tests[first:, group]) < noise).any():
            face.least_noise[group] = np.maximum(face.least_noise[group], noise)


def hides_stability(face: Face, place: Floats, jets: Sequence[Jet]) -> bool:
    """Whether it does so at one equilibrium, of which these are the jets."""
    if all(block.size <= SHORT_CHAIN for block in face.blocks):
        return False
    if not (np.abs(growth_of(spectrum(jets)[0], face.family.kind)) < _MARGIN * doubts(jets)).any():
        return False
    finer = jets_at(face, place, 0 * place, FINE_SHAKE, misplaced=0.0)
    values, scatter = spectrum(finer)[0], doubts(finer)
    growth = growth_of(values, face.family.kind)
    is_swamped = scatter[0] > max(_SWAMPING * np.abs(values).max(), abs(growth[0]) / _MARGIN)
    return bool(is_swamped and not (growth > _MARGIN * scatter).any())


def _scatter(face: Face, sample: Sample, groups: list[slice]) -> Floats:
    """For each group, of its test that is nearest to zero; or 0 if the noise covers that."""
    around = [
        face.follower.settle(sample.u + side * _NUDGE * sample.tangent, sample.tangent) for side in (-1, 0, 1)
    ]
    if any(each is None for each in around):
        return np.zeros(len(groups))
    bends = np.abs(np.diff([each.tests for each in around if each], 2, axis=0)[0])
    nearest = [group.start + np.abs(sample.tests[group]).argmin() for group in groups]
    return np.where(bends > sample.noise, bends, 0.0)[nearest]

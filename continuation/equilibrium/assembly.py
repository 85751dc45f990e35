"""Finding a community that no absent species can invade, without listing the faces."""

import numpy as np

from ..arrays import Floats, RealOrComplex
from .faces import Faces
from .roots import converge

_STEPS = 40  # for each level of immigration
_SETTLED = 1e-3  # of the typical growth rate; near enough, since Newton's method finishes the work
_PERSISTS = 1e-7  # of its size: a million times what the last level of immigration alone keeps up


def _solved(matrix: Floats, rhs: Floats) -> RealOrComplex:
    try:
        return np.linalg.solve(matrix, rhs)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(matrix, rhs)[0]


def assemble(faces: Faces, parameter: float) -> Floats:
    """Let every species immigrate, and turn the immigration down: those that then persist are the community.

    The steps are implicit Euler in the logarithms. They lengthen as the rates fall, and end as Newton's,
    which also finds an equilibrium around which the community would oscillate.
    """
    family = faces.family
    state, identity = family.sizes * 10 ** family.random.uniform(-2, 0, family.n), np.eye(family.n)
    pace = float(np.median(np.abs(family.rates(np.append(state, parameter)) / state))) or 1.0
    step = 0.3 / pace
    for immigration in 10.0 ** np.arange(-2, -14, -1.5):
        previous = np.inf
        for _ in range(_STEPS):
            rates, _, jacobian = family.linearise(np.append(state, parameter))
            growth = (rates + immigration * pace * family.sizes) / state
            if not _SETTLED * pace < (residual := np.abs(growth).max()) < np.inf:
                break
            step, previous = min(1e4 / pace, step * (1.6 if residual < previous else 0.7)), residual
            slopes = jacobian * state / state[:, None] - np.diag(growth)
            state = state * np.exp(np.clip(_solved(identity / step - slopes, growth), -2, 1))
    face = faces.spanned_by(np.flatnonzero(state > _PERSISTS * family.sizes).tolist())
    return converge(face, np.append(state, parameter)[None, face.unknowns], np.zeros(1, np.int64))

"""The weights of an average Lyapunov function, for the whole boundary or for each part of a Morse decomposition.

If the weighted sum of the invasion rates is positive on every set of a part, the product of the states to those
powers grows beside that part, and so no orbit from inside can stay near it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats
from . import starts
from .boundary import Boundary, BoundarySet

_RARE = 1e-6  # of a state's scale: where an invader starts


def weights_for(sets: Sequence[BoundarySet], sign: float = 1.0) -> Floats | None:
    """Positive, with sum 1, and such that every weighted rate has this sign by more than its error."""
    rates = np.array([sign * each.rates - each.errors * each.face.absent[:-1] for each in sets])
    if not np.isfinite(rates).all() or not (rates > 0).any(axis=1).all():
        return None
    count = rates.shape[1]
    # Each row is measured by its own gain, so that a slow invasion is not lost in the solver's tolerance.
    rows = np.vstack((rates / rates.max(axis=1, keepdims=True), np.eye(count)))
    best = linprog(np.ones(count), -rows, -np.ones(len(rows)))
    return best.x / best.x.sum() if best.success and (rates @ best.x > 0).all() else None


def morse_parts(boundary: Boundary) -> list[list[BoundarySet]]:
    """Groups of sets such that orbits on the boundary can lead from one group to another, but never back."""
    sets = boundary.sets
    leads = np.array([[_may_lead(boundary, a, b) for b in sets] for a in sets], bool)
    count, labels = connected_components(leads, connection="strong")
    return [[each for each, label in zip(sets, labels, strict=True) if label == k] for k in range(count)]


def _may_lead(boundary: Boundary, a: BoundarySet, b: BoundarySet) -> bool:
    """Whether the inside of some face could hold an orbit that comes from one set and goes to the other."""
    for face in boundary.faces:
        here = ~face.absent[:-1]
        if (face.absent & ~(a.face.absent & b.face.absent)).any() or (here & b.invaders).any():
            continue
        if face not in boundary.averaged and (
            (face is a.face and a.attracts) or (face is b.face and b.repels)
        ):
            continue
        if boundary.limits.faces.spanned_by(np.flatnonzero(here & ~a.excluded).tolist()) is face:
            return True
    return False


def attracting_loop(boundary: Boundary, part: Sequence[BoundarySet]) -> list[BoundarySet]:
    """A heteroclinic cycle that draws orbits in from inside, if each equilibrium on it has just one way out."""
    limits, path = boundary.limits, [part[0]]
    while path[-1] not in path[:-1]:
        here = path[-1]
        ways = [block for block in here.face.across[1:] if not here.excluded[block].all()]
        if not (here.limit.equilibrium and here.attracts and len(ways) == 1):
            return []
        face = limits.faces.spanned_by([*here.face.present.tolist(), *ways[0].tolist()])
        reached = limits.of(starts.beside(face, here.limit.states[0], _RARE)[:1])[0]
        if (following := next((each for each in part if each.limit is reached), None)) is None:
            return []
        path.append(following)
    loop = path[path.index(path[-1]) : -1]
    return loop if weights_for(loop, -1.0) is not None else []

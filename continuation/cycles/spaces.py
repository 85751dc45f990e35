"""The space of cycles for each kind of flow."""

from ..equilibrium.faces import Face, Faces
from .space import Space


def space_on(faces: Faces, face: Face) -> Space:
    if not face.family.lagged:
        return Space(faces, face)
    from .delayed.space import DelayedSpace  # it loads SciPy's sparse solvers

    return DelayedSpace(faces, face)

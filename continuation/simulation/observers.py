"""The observer for each kind of model."""

from ..equilibrium.faces import Faces
from ..model.kinds import Kind
from .observer import Observer


def observer_of(faces: Faces, steps: float) -> Observer:
    """The kernels of the other kinds are imported only for them."""
    if faces.family.kind is Kind.MAP:
        from .iterated import MapObserver

        return MapObserver(faces, steps)
    if faces.family.kind is Kind.DELAY:
        from .delayed import DelayObserver

        return DelayObserver(faces, steps)
    return Observer(faces, steps)

"""The sensitivities of a threshold that is given as a point, or by its label."""

from collections.abc import Sequence

from ..equilibrium.sensitivity import sensitivity_of
from ..errors import InputError
from ..model.arguments import warn_of_default_range
from ..model.kinds import Kind
from ..model.model import Model, require_model
from ..results.point import Point
from ..results.sensitivity import Sensitivity
from .diagram import diagram


def sensitivity(
    model: Model, parameter: str, point: Point | str, range: Sequence[float] | None = None
) -> Sensitivity:
    """For a bifurcation of equilibria: a point of `diagram(model, parameter, range)`, or its label, such as "H1"."""
    require_model(model, "sensitivity", Kind.DELAY, Kind.MAP, angles=True)
    if isinstance(point, str):
        warn_of_default_range(model, parameter, range)
        found: object = diagram(model, parameter, range, cycles=False)[point]
    else:
        found = point
    if not isinstance(found, Point):
        raise InputError(f"expected one of a diagram's `points` or its label, but found {found!r:.60}")
    return sensitivity_of(model, parameter, found)

"""Formulas from SymPy, believed only once they reproduce the computed value."""

import math
from collections.abc import Mapping

from ..children import run_python
from ..errors import InputError
from ..expressions.floating import evaluate
from ..model.conservation import held_to_totals
from ..model.model import Model, dynamics_of
from ..results.base import ROUNDED_ZERO
from ..results.point import ClosedForm, Point

TIME_LIMIT = 10.0  # seconds for one formula
LONGEST = 1500  # characters; a longer formula tells nobody anything
# When a formula reproduces a computed value. The worker chooses among its candidates by the same measure.
REPRODUCED = 1e-8  # of the value; half a float's digits, since a long formula loses some
_INVADES = 1e-12  # of the null vector's largest entry; a smaller one is rounding, and its state stays absent


def _closed_form(
    model: Model, at: Mapping[str, float], value: float, time_limit: float, **task: object
) -> ClosedForm:
    """Ask the worker for a formula that has this value where the states and parameters are `at`."""
    if dynamics_of(model).rates is None:
        return ClosedForm(reason="the model is a function that could not be traced into formulas")
    task |= {"model": model.to_dict(), "value": value}
    held = held_to_totals(dynamics_of(model), [str(task["parameter"])])[0]
    at = task["at"] = {**held.parameters, **at}
    outcome = run_python(["-m", "continuation.symbolic.worker"], task, time_limit)
    for text, latex in reversed(outcome.lines):
        try:
            if len(text) < LONGEST and math.isclose(
                evaluate([held.expression(text)], at)[0], value, rel_tol=REPRODUCED, abs_tol=ROUNDED_ZERO
            ):
                return ClosedForm(text, latex)
        except InputError:  # it uses a function that model files lack
            continue
    return ClosedForm(
        reason=f"none was found within {time_limit:g} s" if outcome.timed_out else "no usable one was found"
    )


def threshold_formula(
    model: Model, parameter: str, point: Point, time_limit: float = TIME_LIMIT
) -> ClosedForm | None:
    """The parameter's value at an invasion threshold, in terms of the others. None for any other point."""
    if point.sotomayor is None or point.kind not in ("transcritical", "pitchfork"):
        return None
    largest = max(map(abs, point.sotomayor.v.values()))
    rare = [
        name
        for name, entry in point.sotomayor.v.items()
        if name not in point.present and abs(entry) > _INVADES * largest
    ]
    at = {**model.parameters, **point.state, parameter: point.parameter}
    return (
        _closed_form(
            model, at, point.parameter, time_limit, parameter=parameter, present=point.present, rare=rare
        )
        if rare
        else None
    )

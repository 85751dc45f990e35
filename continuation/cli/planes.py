"""Commands about how a threshold moves with other parameters."""

from typing import Annotated

import typer

import continuation as ct

from ..errors import InputError
from ..model.arguments import warn_of_default_range
from ..model.model import Model
from ..results.point import Point
from . import arguments
from .appearance import DEFAULT, Look, draws
from .arguments import AsJson, LogX, LogY, ModelName, NoCycles, Outputs, Settings, Vary
from .output import check_outputs, deliver, progress_bar


@draws
def plane(
    model: ModelName,
    vary: Vary,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    no_cycles: NoCycles = False,
    log_x: LogX = False,
    log_y: LogY = False,
    mark_value: arguments.MarkValue = False,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Follow the thresholds in two parameters, and name the regions between them."""
    check_outputs(outputs, interactive=True)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    (first, first_range), (second, second_range) = arguments.varied_exactly(2, vary)
    with progress_bar("lines") as report:
        result = ct.plane(
            loaded, first, second, first_range, second_range, cycles=not no_cycles, progress=report
        )
    deliver(
        result, as_json, outputs, **arguments.given(log_x=log_x, log_y=log_y, mark_value=mark_value), **look
    )


@draws
def sensitivity(
    model: ModelName,
    vary: Vary,
    point: Annotated[
        str | None, typer.Option(metavar="LABEL", help="As 'diagram' prints it, such as H1.")
    ] = None,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Give the sensitivity and elasticity of one threshold to every other parameter."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    [(parameter, ends)] = arguments.varied_exactly(1, vary)
    chosen = point or _only_point(loaded, parameter, ends)
    deliver(ct.sensitivity(loaded, parameter, chosen, ends), as_json, outputs, **look)


def _only_point(model: Model, parameter: str, ends: tuple[float, float] | None) -> Point:
    warn_of_default_range(model, parameter, ends)
    found = ct.diagram(model, parameter, ends, cycles=False).points
    if not found:
        raise InputError("the diagram has no bifurcation in this range")
    if len(found) > 1:
        choices = ", ".join(f"{each.label} ({each.kind} at {each.parameter:.6g})" for each in found)
        raise InputError(f"choose a point with --point: {choices}")
    return found[0]

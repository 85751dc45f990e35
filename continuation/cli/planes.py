"""Commands about how a threshold moves with other parameters."""

from typing import Annotated

import typer

import continuation as ct

from ..errors import InputError, unknown
from ..model.arguments import warn_of_default_range
from ..report.diagram_tables import labels
from . import arguments
from .arguments import AsJson, LogX, LogY, ModelName, NoCycles, Outputs, Settings, Vary
from .output import check_outputs, deliver, progress_bar


def plane(
    model: ModelName,
    vary: Vary,
    settings: Settings = None,
    outputs: Outputs = None,
    no_cycles: NoCycles = False,
    log_x: LogX = False,
    log_y: LogY = False,
    as_json: AsJson = False,
) -> None:
    """Follow the thresholds in two parameters, and name the regions between them."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings)
    (first, first_range), (second, second_range) = arguments.varied_exactly(2, vary)
    with progress_bar("lines") as report:
        result = ct.plane(
            loaded, first, second, first_range, second_range, cycles=not no_cycles, progress=report
        )
    deliver(result, as_json, outputs, **arguments.given(log_x=log_x, log_y=log_y))


def sensitivity(
    model: ModelName,
    vary: Vary,
    point: Annotated[
        str | None, typer.Option(metavar="LABEL", help="As 'diagram' prints it, such as H1.")
    ] = None,
    settings: Settings = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Give the sensitivity and elasticity of one threshold to every other parameter."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings)
    [(parameter, ends)] = arguments.varied_exactly(1, vary)
    warn_of_default_range(loaded, parameter, ends)
    found = ct.diagram(loaded, parameter, ends, cycles=False).points
    points = dict(zip(labels(found), found, strict=True))
    if point is None and len(points) != 1:
        choices = ", ".join(
            f"{label} ({each.kind} at {each.parameter:.6g})" for label, each in points.items()
        )
        raise InputError(
            f"choose a point with --point: {choices}"
            if points
            else "the diagram has no bifurcation in this range"
        )
    if point is not None and point not in points:
        raise InputError(unknown("point", point, points))
    deliver(ct.sensitivity(loaded, parameter, points[point] if point else found[0]), as_json, outputs)

"""Commands that put a diagram or a paper to the test."""

from typing import Annotated

import typer

import continuation as ct

from . import arguments
from .appearance import DEFAULT, Look, draws, tabulates
from .arguments import AsJson, LogX, LogY, ModelName, Outputs, Settings, States, Vary
from .output import check_outputs, deliver, progress_bar


@draws
def crosscheck(
    model: ModelName,
    vary: Vary,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="How long PyDSTool may run.")] = 600.0,
    states: States = None,
    log_x: LogX = False,
    log_y: LogY = False,
    lanes: arguments.Lanes = False,
    mark_value: arguments.MarkValue = False,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Have PyDSTool follow the same branches, and compare what the two programs find."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    [(parameter, ends)] = arguments.varied_exactly(1, vary)
    drawn = arguments.formulas(states, loaded, [parameter])
    result = ct.crosscheck(loaded, parameter, ends, time_limit=time_limit)
    options = arguments.given(states=drawn, log_x=log_x, log_y=log_y, lanes=lanes, mark_value=mark_value)
    deliver(result, as_json, outputs, passed=result.agree is not False, **options, **look)


@tabulates
def verify(
    model: ModelName,
    claims: Annotated[
        str | None, typer.Option(metavar="FILE", help="By default, NAME.claims.toml beside the model.")
    ] = None,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Say which of a paper's claims hold, and give the right value for those that do not."""
    check_outputs(outputs, drawable=False)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    with progress_bar("claims") as report:
        result = ct.verify(loaded, claims, progress=report)
    deliver(result, as_json, outputs, passed=result.confirmed, **look)

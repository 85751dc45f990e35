"""Commands that put a diagram or a paper to the test."""

from typing import Annotated

import typer

import continuation as ct

from . import arguments
from .arguments import AsJson, LogX, LogY, ModelName, Outputs, Settings, States, Vary
from .output import check_outputs, deliver


def crosscheck(
    model: ModelName,
    vary: Vary,
    settings: Settings = None,
    outputs: Outputs = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="How long PyDSTool may run.")] = 600.0,
    states: States = None,
    log_x: LogX = False,
    log_y: LogY = False,
    as_json: AsJson = False,
) -> None:
    """Have PyDSTool follow the same branches, and compare what the two programs find."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings)
    [(parameter, ends)] = arguments.varied_exactly(1, vary)
    result = ct.crosscheck(loaded, parameter, ends, time_limit=time_limit)
    options = arguments.given(states=arguments.names(states), log_x=log_x, log_y=log_y)
    deliver(result, as_json, outputs, passed=result.agree is not False, **options)

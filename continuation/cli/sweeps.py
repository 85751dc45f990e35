"""The command that repeats a diagram over many parameter sets."""

from pathlib import Path
from typing import Annotated

import typer

import continuation as ct

from ..errors import InputError
from . import arguments
from .appearance import DEFAULT, Look, draws
from .arguments import AsJson, LogX, ModelName, NewInfections, NoCycles, Outputs, Prcc, Settings
from .output import check_outputs, deliver, progress_bar


@draws
def sweep(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=LOW:HIGH]", help="The parameter to vary. Leave it out for R0 alone."),
    ] = None,
    sample: Annotated[
        list[str] | None, typer.Option(metavar="NAME[=LOW:HIGH]", help="A parameter to sample. Repeatable.")
    ] = None,
    log_sample: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=LOW:HIGH]", help="One to sample log-uniformly. Repeatable."),
    ] = None,
    count: Annotated[int | None, typer.Option(metavar="N", help="How many Sobol sets.")] = None,
    table: Annotated[
        str | None, typer.Option(metavar="SETS.csv", help="A set in each row, in place of sampling.")
    ] = None,
    infected: Annotated[
        str | None, typer.Option(metavar="E,I", help="Give R0, with these infected states.")
    ] = None,
    new: NewInfections = None,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    no_cycles: NoCycles = False,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="How many cores; by default all.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    log_x: LogX = False,
    prcc: Prcc = False,
    mark_value: arguments.MarkValue = False,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Repeat a diagram or R0 over many parameter sets, to show how robust it is and what moves it."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    [(parameter, ends)] = arguments.varied_exactly(1, vary) if vary else [(None, None)]
    if (log_x or mark_value) and (prcc or not vary):
        flag = "--log-x" if log_x else "--mark-value"
        raise InputError(f"{flag} has no meaning for a figure of correlations; leave it out")
    journal = Path(f"{outputs[0]}.partial") if outputs else None
    with progress_bar("sets") as report:
        result = ct.sweep(
            loaded,
            parameter,
            ends,
            sample=_ranges("--sample", sample),
            log_sample=_ranges("--log-sample", log_sample),
            count=count,
            table=table,
            infected=arguments.names(infected),
            new_infections=arguments.assignments("--new", new or ()),
            cycles=not no_cycles,
            journal=journal,
            jobs=jobs,
            scheduler=scheduler,
            progress=report,
        )
    deliver(
        result,
        as_json,
        outputs,
        spent=journal,
        **arguments.given(log_x=log_x, prcc=prcc, mark_value=mark_value),
        **look,
    )


def _ranges(option: str, texts: list[str] | None) -> dict[str, tuple[float, float] | None]:
    ranges = dict(arguments.varied(text, option) for text in texts or ())
    if len(ranges) < len(texts or ()):
        raise InputError(f"{option} names a parameter twice; remove one")
    return ranges

"""The command that repeats a diagram over many parameter sets."""

from pathlib import Path
from typing import Annotated

import typer

import continuation as ct

from ..errors import InputError
from . import arguments
from .arguments import AsJson, LogX, ModelName, NoCycles, Outputs, Settings, Vary
from .output import check_outputs, deliver, progress_bar


def sweep(
    model: ModelName,
    vary: Vary,
    sample: Annotated[
        list[str] | None, typer.Option(metavar="NAME[=LOW:HIGH]", help="A parameter to sample. Repeatable.")
    ] = None,
    count: Annotated[int | None, typer.Option(metavar="N", help="How many Sobol sets.")] = None,
    table: Annotated[
        str | None, typer.Option(metavar="SETS.csv", help="A set in each row, in place of sampling.")
    ] = None,
    settings: Settings = None,
    outputs: Outputs = None,
    no_cycles: NoCycles = False,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="How many cores; by default all.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    log_x: LogX = False,
    as_json: AsJson = False,
) -> None:
    """Repeat a diagram over many parameter sets, to show how robust its thresholds are."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings)
    [(parameter, ends)] = arguments.varied_exactly(1, vary)
    ranges = dict(arguments.varied(text, "--sample") for text in sample or ())
    if len(ranges) < len(sample or ()):
        raise InputError("--sample names a parameter twice; remove one")
    journal = Path(f"{outputs[0]}.partial") if outputs else None
    with progress_bar("sets") as report:
        result = ct.sweep(
            loaded,
            parameter,
            ends,
            sample=ranges,
            count=count,
            table=table,
            cycles=not no_cycles,
            journal=journal,
            jobs=jobs,
            scheduler=scheduler,
            progress=report,
        )
    deliver(result, as_json, outputs, spent=journal, **arguments.given(log_x=log_x))

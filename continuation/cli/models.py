"""Commands about a model at fixed parameter values."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

import continuation as ct

from ..errors import InputError
from ..files import write_whole
from ..model.model import restored
from ..readers.loading import bundled
from ..report.model_file import toml_text
from ..report.page import Page, Table
from ..report.saving import json_text
from ..results.base import STAMP
from ..results.quantities import TIME
from . import arguments
from .appearance import DEFAULT, Look, draws, tabulates
from .arguments import AsJson, LogY, ModelName, NewInfections, Outputs, Settings, Starts, States, model_from
from .output import check_outputs, deliver, show_page


def systems(settings: Settings = None, as_json: AsJson = False) -> None:
    """List the bundled models."""
    if settings:
        raise InputError("--set has no effect on the list of models; leave it out")
    models = {name: ct.load(path) for name, path in bundled().items()}
    if as_json:
        entries = [{"name": name, **model.to_dict()} for name, model in models.items()]
        print(json_text({**STAMP, "systems": entries}))
    else:
        rows = [(name, ", ".join(model.states), model.title) for name, model in models.items()]
        show_page(Page("", [Table("", ("name", "states", "title"), rows)]))


@tabulates
def equilibria(
    model: ModelName,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
    prove: Annotated[
        bool, typer.Option("--prove", help="Work much harder to prove that none is missing.")
    ] = False,
    states: arguments.Formulas = None,
    look: Look = DEFAULT,
) -> None:
    """List every equilibrium, with its eigenvalues, its type and invasion rates."""
    check_outputs(outputs, drawable=False)
    loaded = model_from(model, settings, forcing_period, angles)
    options = arguments.given(states=arguments.formulas(states, loaded))
    deliver(ct.equilibria(loaded, prove=prove), as_json, outputs, **options, **look)


@draws
def simulate(
    model: ModelName,
    starts: Starts = None,
    until: Annotated[float | None, typer.Option(metavar="T", help="The time to stop at.")] = None,
    times: Annotated[
        str | None,
        typer.Option(metavar="T1,T2|FIRST:LAST:STEP", help="The times at which to give the states."),
    ] = None,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    states: States = None,
    view: Annotated[str, typer.Option(help="What to draw: series, phase or both.")] = "both",
    log_y: LogY = False,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Integrate from several starts, and name what each orbit approaches."""
    check_outputs(outputs)
    loaded = model_from(model, settings, forcing_period, angles)
    given = [arguments.state(start) for start in starts or ()]
    options = arguments.given(states=arguments.formulas(states, loaded, [TIME]), view=view, log_y=log_y)
    result = ct.simulate(loaded, given or None, until, None if times is None else arguments.times(times))
    deliver(result, as_json, outputs, **options, **look)


@draws
def r0(
    model: ModelName,
    infected: Annotated[
        str | None, typer.Option(metavar="E,I", help="The infected states. By default they are proposed.")
    ] = None,
    new: NewInfections = None,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Give the basic reproduction number, with its formula and its elasticities."""
    check_outputs(outputs)
    loaded = model_from(model, settings, forcing_period, angles)
    deliver(
        ct.reproduction_number(loaded, arguments.names(infected), arguments.assignments("--new", new or ())),
        as_json,
        outputs,
        **look,
    )


def convert(
    model: ModelName,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.toml", help="By default it is printed.")
    ] = None,
    nonnegative: Annotated[
        bool, typer.Option("--nonnegative", help="Declare that no state can be negative.")
    ] = False,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    as_json: AsJson = False,
) -> None:
    """Write a model, such as an SBML or XPPAUT file, as a TOML model file."""
    if output and output.suffix.lower() != ".toml":
        raise InputError(f"cannot write {output}: its name must end in .toml")
    loaded = model_from(model, settings, forcing_period, angles)
    loaded = restored(loaded.to_dict() | {"nonnegative": nonnegative or loaded.nonnegative})
    if output:
        write_whole(output, toml_text(loaded))
    if as_json:
        print(json_text(loaded.to_dict()))
    elif not output:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # as TOML is, whatever the console
        print(toml_text(loaded), end="")

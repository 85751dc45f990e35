"""Commands that compute and draw diagrams."""

from pathlib import Path
from typing import Annotated

import typer

import continuation as ct

from ..errors import InputError
from ..files import require_writable, write_whole
from ..report.saving import json_text
from ..results.base import STAMP
from . import arguments
from .appearance import DEFAULT, Look, draws
from .arguments import (
    AsJson,
    LogX,
    LogY,
    ModelName,
    NewInfections,
    NoCycles,
    Outputs,
    Period,
    Settings,
    States,
    Vary,
)
from .output import INCOMPLETE, check_outputs, deliver, progress_bar
from .status import status_when_slow


@draws
def diagram(
    model: ModelName,
    vary: Vary,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriodBesidePanel = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="A=1,B=2", help="Follow only the branch through this state."),
    ] = None,
    no_cycles: NoCycles = False,
    orbits: Annotated[
        bool,
        typer.Option("--orbits", help="Add the orbit diagram, swept both ways, and the Lyapunov exponent."),
    ] = False,
    prove: Annotated[
        bool,
        typer.Option("--prove", help="Prove each point, and work much harder to prove that none is missing."),
    ] = False,
    formulas: Annotated[
        bool, typer.Option("--formulas", help="Seek a closed form for each invasion threshold.")
    ] = False,
    infected: Annotated[
        str | None, typer.Option(metavar="E,I", help="The infected states: R0 becomes the axis.")
    ] = None,
    new: NewInfections = None,
    states: States = None,
    log_x: LogX = False,
    log_y: LogY = False,
    period: Period = False,
    lanes: arguments.Lanes = False,
    mark_value: arguments.MarkValue = False,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Follow every branch as one parameter varies, and name the bifurcations."""
    check_outputs(outputs, interactive=True)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    [(parameter, ends)] = arguments.varied_exactly(1, vary)
    drawn = arguments.formulas(states, loaded, [parameter])
    with status_when_slow("following equilibria"):
        result = ct.diagram(
            loaded,
            parameter,
            ends,
            cycles=not no_cycles,
            prove=prove,
            formulas=formulas,
            infected=arguments.names(infected),
            new_infections=arguments.assignments("--new", new or ()),
            start=None if start is None else arguments.state(start),
            orbits=orbits,
        )
    options = arguments.given(
        states=drawn, log_x=log_x, log_y=log_y, period=period, lanes=lanes, mark_value=mark_value
    )
    deliver(result, as_json, outputs, **options, **look)


def atlas(
    model: ModelName,
    folder: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to fill.")],
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    no_cycles: NoCycles = False,
    as_json: AsJson = False,
) -> None:
    """Draw the diagram of every parameter that has a range, with interactive pages and an index."""
    from ..report.atlas import file_stems, index_page

    loaded = arguments.model_from(model, settings, forcing_period, angles)
    if not loaded.ranges:
        raise InputError(
            "the model has no [ranges]; add a line such as k = [0.1, 20] for each parameter to draw"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    require_writable(folder / "index.html")
    results: dict[str, ct.Diagram | str] = {}
    with progress_bar("diagrams") as report:
        for name, stem in file_stems(loaded.ranges).items():
            report(len(results), len(loaded.ranges))
            try:
                result = results[name] = ct.diagram(loaded, name, cycles=not no_cycles)
            except InputError as error:
                results[name] = str(error)
                continue
            for suffix in ("json", "png", "html"):
                result.save(folder / f"{stem}.{suffix}")
        report(len(results), len(results))
    write_whole(folder / "index.html", index_page(loaded, results))
    lacking = [name for name, result in results.items() if isinstance(result, str) or not result.complete]
    if as_json:
        diagrams = {name: {"error": r} if isinstance(r, str) else r.to_dict() for name, r in results.items()}
        print(json_text({**STAMP, "complete": not lacking, "diagrams": diagrams}))
    else:
        print(f"Wrote {folder / 'index.html'}." + f" Incomplete: {', '.join(lacking)}." * bool(lacking))
    if lacking:
        raise typer.Exit(INCOMPLETE)


@draws
def plot(
    saved: Annotated[str, typer.Argument(metavar="RESULT.json", help="A result saved with -o.")],
    outputs: Outputs = None,
    settings: Settings = None,
    states: States = None,
    log_x: LogX = False,
    log_y: LogY = False,
    period: Period = False,
    lanes: arguments.Lanes = False,
    mark_value: arguments.MarkValue = False,
    prcc: arguments.Prcc = False,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Draw a saved result again, without computing it."""
    if settings:
        raise InputError("--set cannot change a saved result; compute it again with the new value")
    check_outputs(outputs, interactive=True)
    options = arguments.given(
        states=arguments.formulas(states),
        log_x=log_x,
        log_y=log_y,
        period=period,
        prcc=prcc,
        lanes=lanes,
        mark_value=mark_value,
    )
    deliver(ct.load_result(saved), as_json, outputs, **options, **look)

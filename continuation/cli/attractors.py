"""Commands about where orbits end."""

from pathlib import Path
from typing import Annotated

import typer

import continuation as ct

from ..errors import InputError
from ..report.saving import FIGURES
from ..results.quantities import quantities
from . import arguments
from .appearance import DEFAULT, Look, draws, tabulates
from .arguments import AsJson, ModelName, Outputs, Settings, Starts
from .output import check_outputs, deliver, progress_bar

Box = Annotated[
    str | None,
    typer.Option("--box", metavar="A=LOW:HIGH,B=VALUE", help="The ends of some states, or one value."),
]
Pair = Annotated[str | None, typer.Option("--states", metavar="A,B", help="The two states to draw.")]


@tabulates
def persistence(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="NAME[=LOW:HIGH]", help="Also give the intervals of this parameter."),
    ] = None,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Say whether every state stays away from zero and infinity, from every positive start."""
    check_outputs(outputs, drawable=False)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    parameter, ends = arguments.varied_exactly(1, vary)[0] if vary else (None, None)
    with progress_bar("values") as report:
        result = ct.persistence(loaded, parameter, ends, progress=report)
    deliver(result, as_json, outputs, **look)


@draws
def portrait(
    model: ModelName,
    states: Annotated[
        str | None,
        typer.Option(
            "--states", metavar="A,B", help="Two states; or formulas, onto which the flow is projected."
        ),
    ] = None,
    starts: Starts = None,
    box: Box = None,
    project: Annotated[
        bool, typer.Option("--project", help="Project the whole flow, and do not show a face.")
    ] = False,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Draw the phase plane: nullclines, equilibria, separatrices, cycles and orbits."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    given = [arguments.state(start) for start in starts or ()]
    drawn = quantities(loaded, arguments.formulas(states))
    pair = [each.text for each in drawn]
    if not all(each.is_state for each in drawn):
        if len(drawn) != 2:
            raise InputError(f"a portrait is of two states or formulas, not {len(drawn)}")
        look, pair, project = {**look, "states": pair}, [], True
    result = ct.portrait(loaded, pair, given or None, arguments.box(box), project=project)
    deliver(result, as_json, outputs, **look)


@draws
def basins(
    model: ModelName,
    box: Box = None,
    states: Pair = None,
    count: Annotated[int, typer.Option(help="The starts from which the shares are estimated.")] = 4096,
    pixels: Annotated[
        int | None,
        typer.Option(help="On each side of the picture: by default 200 for a figure, and otherwise 0."),
    ] = None,
    settings: Settings = None,
    forcing_period: arguments.ForcingPeriod = None,
    angles: arguments.Angles = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
    look: Look = DEFAULT,
) -> None:
    """Give each attractor's share of a box of starts, and draw a plane through it."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings, forcing_period, angles)
    drawn = quantities(loaded, arguments.formulas(states))
    if derived := [each.text for each in drawn if not each.is_state]:
        raise InputError(
            f"basins are drawn over starts, and {derived[0]} does not fix one; choose two states"
        )
    if pixels is None:
        pixels = 200 * any(Path(path).suffix.lower() in FIGURES for path in outputs or ())
    with progress_bar("orbits") as report:
        result = ct.basins(
            loaded,
            arguments.box(box),
            [each.text for each in drawn],
            count=count,
            pixels=pixels,
            progress=report,
        )
    deliver(result, as_json, outputs, **look)

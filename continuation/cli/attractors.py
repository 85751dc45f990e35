"""Commands about where orbits end."""

from pathlib import Path
from typing import Annotated

import typer

import continuation as ct

from ..report.saving import FIGURES
from . import arguments
from .arguments import AsJson, ModelName, Outputs, Settings, Starts
from .output import check_outputs, deliver, progress_bar

Box = Annotated[
    str | None,
    typer.Option("--box", metavar="A=LOW:HIGH,B=VALUE", help="The ends of some states, or one value."),
]
Pair = Annotated[str | None, typer.Option("--states", metavar="A,B", help="The two states to draw.")]


def persistence(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="NAME[=LOW:HIGH]", help="Also give the intervals of this parameter."),
    ] = None,
    settings: Settings = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Say whether every state stays away from zero and infinity, from every positive start."""
    check_outputs(outputs, drawable=False)
    loaded = arguments.model_from(model, settings)
    parameter, ends = arguments.varied_exactly(1, vary)[0] if vary else (None, None)
    with progress_bar("values") as report:
        result = ct.persistence(loaded, parameter, ends, progress=report)
    deliver(result, as_json, outputs)


def portrait(
    model: ModelName,
    states: Pair = None,
    starts: Starts = None,
    box: Box = None,
    project: Annotated[
        bool, typer.Option("--project", help="Project the whole flow, and do not show a face.")
    ] = False,
    settings: Settings = None,
    outputs: Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Draw the phase plane: nullclines, equilibria, separatrices, cycles and orbits."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings)
    given = [arguments.state(start) for start in starts or ()]
    result = ct.portrait(loaded, arguments.names(states), given or None, arguments.box(box), project=project)
    deliver(result, as_json, outputs)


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
    outputs: Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Give each attractor's share of a box of starts, and draw a plane through it."""
    check_outputs(outputs)
    loaded = arguments.model_from(model, settings)
    if pixels is None:
        pixels = 200 * any(Path(path).suffix.lower() in FIGURES for path in outputs or ())
    with progress_bar("orbits") as report:
        result = ct.basins(
            loaded, arguments.box(box), arguments.names(states), count=count, pixels=pixels, progress=report
        )
    deliver(result, as_json, outputs)

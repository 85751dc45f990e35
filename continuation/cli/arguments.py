"""The options that commands share, and what their text means."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError
from ..model.entries import entry, exact, interval
from ..model.model import Model
from ..readers.loading import bundled, load
from ..results.quantities import quantities

_MOST_TIMES = 2_000_000
_PERIOD_HELP = "The period of the forcing, in place of the file's."

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, or a bundled name (see 'systems').")
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable.")
]
ForcingPeriod = Annotated[
    str | None, typer.Option("--period", "--forcing-period", metavar="FORMULA", help=_PERIOD_HELP)
]
ForcingPeriodBesidePanel = Annotated[
    str | None,
    typer.Option("--forcing-period", metavar="FORMULA", help=f"{_PERIOD_HELP} Or --period FORMULA."),
]
Angles = Annotated[
    str | None, typer.Option(metavar="A,B|none", help="The states taken modulo 2*pi, in place of the file's.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Vary = Annotated[
    list[str], typer.Option("--vary", metavar="NAME[=LOW:HIGH]", help="The parameter to vary, and its range.")
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        readable=False,
        help="Write .csv, .json, .tex or .md; if there is a figure, .png, .pdf, .svg, .eps or .tiff; and for a "
        "diagram or a plane, .html. Repeatable.",
    ),
]
NoCycles = Annotated[bool, typer.Option("--no-cycles", help="Follow equilibria only.")]
LogX = Annotated[bool, typer.Option("--log-x", help="Logarithmic horizontal axis.")]
LogY = Annotated[bool, typer.Option("--log-y", help="Logarithmic vertical axes.")]
Period = Annotated[bool, typer.Option("--period", help="Add a panel for the period of cycles.")]
Prcc = Annotated[bool, typer.Option("--prcc", help="Draw a sweep's partial rank correlations.")]
NewInfections = Annotated[
    list[str] | None,
    typer.Option("--new", metavar="STATE=FORMULA", help="The new infections of a state. Repeatable."),
]
Starts = Annotated[list[str] | None, typer.Option("--from", metavar="A=1,B=2", help="A start. Repeatable.")]
States = Annotated[
    str | None,
    typer.Option(
        "--states",
        metavar="A,B",
        help="Draw these states, definitions or formulas, and add them to a CSV file.",
    ),
]
Formulas = Annotated[
    str | None,
    typer.Option("--states", metavar="A,B", help="Add these definitions or formulas to a CSV file."),
]
Lanes = Annotated[bool, typer.Option("--lanes", help="Draw apart the branches that coincide at zero.")]
MarkValue = Annotated[bool, typer.Option("--mark-value", help="Mark the model's own parameter value.")]


def assignments(option: str, texts: Sequence[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} {text}: write it as name=value")
        if name in values:
            raise InputError(f"{option} gives {name} twice; remove one")
        values[name] = value
    return values


def state(text: str) -> dict[str, Any]:
    return assignments("--from", text.split(","))


def box(text: str | None) -> dict[str, Any]:
    sides = assignments("--box", text.split(",") if text else ())
    return {name: side.split(":") if ":" in side else side for name, side in sides.items()}


def times(text: str) -> list[float]:
    """From a list, or from FIRST:LAST:STEP, which is worked out exactly so that 0.1 three times is 0.3."""
    with entry("", f"--times {text}"):
        numbers = [exact(part) for part in text.split(":" if ":" in text else ",")]
    if ":" not in text:
        return [float(number) for number in numbers]
    if len(numbers) != 3 or numbers[2] <= 0 or numbers[1] < numbers[0]:
        raise InputError(f"--times {text}: write FIRST:LAST:STEP with a positive step, as in 0:100:0.5")
    first, last, step = numbers
    if (count := (last - first) // step + 1) > _MOST_TIMES:
        raise InputError(f"--times {text}: that is more than {_MOST_TIMES:,} times; take a longer step")
    return [float(first + k * step) for k in range(count)]


def model_from(name: str, settings: Sequence[str] | None, period: str | None, angles: str | None) -> Model:
    turning = None if angles is None else [] if angles == "none" else names(angles)
    return load(name, period=period, angles=turning).with_parameters(**assignments("--set", settings or ()))


def with_period_spelt_out(words: Sequence[str]) -> list[str]:
    """To `diagram`, a bare --period asks for a panel. With a value, it is the forcing's, as on other commands."""
    spelt = list(words)
    for k, (word, following) in enumerate(zip(words, [*words[1:], "-"], strict=False)):
        has_value = word == "--period" and not (
            following.startswith("-") or following in bundled() or os.path.isfile(following)
        )
        if words[0] == "diagram" and (has_value or word.startswith("--period=")):
            spelt[k] = word.replace("--period", "--forcing-period", 1)
    return spelt


def varied(text: str, option: str = "--vary") -> tuple[str, tuple[float, float] | None]:
    name, equals, ends = text.partition("=")
    if not equals:
        return name.strip(), None
    if ends.count(":") != 1:
        raise InputError(f"{option} {text}: write the range as {name}=LOW:HIGH")
    with entry("", f"{option} {text}"):
        return name.strip(), interval(ends.split(":"))


def varied_exactly(count: int, texts: Sequence[str]) -> list[tuple[str, tuple[float, float] | None]]:
    if len(texts) != count:
        raise InputError(
            f"this command takes --vary {('once', 'twice')[count - 1]}; 'diagram' varies one parameter, and 'plane' two"
        )
    return [varied(text) for text in texts]


def names(text: str | None) -> list[str]:
    return re.findall(r"[^,\s]+", text or "")


def formulas(text: str | None, model: Model | None = None, free: Sequence[str] = ()) -> list[str]:
    """Split at the commas outside brackets, and at spaces between bare names. With a model, they are checked."""
    pieces, depth = [""], 0
    for character in text or "":
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            pieces.append("")
        else:
            pieces[-1] += character
    bare = r"\s*([^\W\d]\w*\s+)*([^\W\d]\w*)?"
    found = [each for p in pieces for each in (p.split() if re.fullmatch(bare, p) else [p.strip()])]
    if model:
        quantities(model, found, free)
    return found


def given(**options: Any) -> dict[str, Any]:
    """The figure options that were asked for."""
    return {name: value for name, value in options.items() if value}

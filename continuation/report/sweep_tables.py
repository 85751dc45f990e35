"""A sweep as tables."""

from collections.abc import Iterator

import numpy as np

from ..results.correlations import R0, Correlations
from ..results.outcomes import trouble
from ..results.partial_ranks import CONFIDENCE, Correlation
from ..results.sweep import LEVELS, Sweep
from . import cells
from .diagram_tables import attractors
from .page import Page, Part, Table
from .pieces import Cell, Name, decimals, listed, number
from .vocabulary import Vocabulary

_MOST_FAILURES = 10
_AT_ONE = 1e-9  # an R0 this near 1 may be above it by rounding alone
_QUANTILES = tuple(f"{level:.0%}" for level in LEVELS)


def page(result: Sweep) -> Page:
    words = Vocabulary.of(
        result.model, (item.present for regime in result.regimes for item in regime.attractors)
    )
    parts: list[Part] = []
    subject = R0
    if result.parameter and result.range:
        subject = f"{result.parameter} from {result.range[0]:g} to {result.range[1]:g}"
        parts += _diagrams(result, result.parameter, result.range[0], words)
    if result.infected:
        parts += _r0(result)
    for output, found in result.correlations.items():
        parts += _correlations(output, found, len(result.sets))
    troubled = [
        (
            str(o["set"]),
            cells.assignments(o["values"]),
            "no R0" if o["status"] == "done" else o["status"],
            trouble(o),
        )
        for o in result.sets
        if o["status"] != "done" or trouble(o)
    ]
    if troubled:
        parts.append(
            Table(
                f"{len(troubled)} sets failed or are incomplete; the CSV and JSON list all",
                ("set", "values", "status", "reason"),
                troubled[:_MOST_FAILURES],
            )
        )
    return Page(
        cells.title(result.model, "Sweep", f": {subject}, over {len(result.sets)} sets"), parts, words
    )


def _diagrams(result: Sweep, name: str, low: float, words: Vocabulary) -> list[Table]:
    own = result.model.parameters.get(name, low)
    nearest = int(np.argmin(np.abs(result.grid - own)))
    thresholds = [(t.name, f"{t.share:.1%}", *map(number, t.quantiles.values())) for t in result.thresholds]
    regimes = [
        (
            attractors(r.attractors, words) or "no attractor is known",
            f"{r.anywhere:.1%}",
            f"{r.along[nearest]:.1%}",
        )
        for r in result.regimes
    ]
    return [
        Table(
            "Thresholds: the share of sets that have each, and its quantiles",
            ("threshold", "share", *_QUANTILES),
            thresholds,
        ),
        Table(
            "Regimes: the share of sets in each",
            ("what is stable", "somewhere", ("at ", Name(name), " = ", number(result.grid[nearest], 4))),
            regimes,
        ),
    ]


def _r0(result: Sweep) -> Iterator[Part]:
    values = result.r0[np.isfinite(result.r0)]
    if not values.size:
        yield "R0 could not be computed in any set."
        return
    caption = f"R0 and its quantiles, in {values.size} of {len(result.sets)} sets"
    if result.parameter and result.parameter in result.model.parameters:
        caption += f", at {result.parameter} = {result.model.parameters[result.parameter]:g}"
    above = np.mean(values > 1 + _AT_ONE)
    row = (
        listed(map(Name, result.infected)),
        f"{above:.1%}",
        *map(number, np.quantile(values, LEVELS)),
    )
    yield Table(caption, ("infected", "above 1", *_QUANTILES), [row])
    for name, text in result.new_infections.items():
        yield "The new infections of ", Name(name), " were given as ", cells.formula(text), "."


def _correlations(output: str, found: Correlations, total: int) -> Iterator[Table | str]:
    caption = f"Partial rank correlations of {output}, in {found.used} of {total} sets"
    if found.undecided:
        yield f"{caption}: undecided, because {found.undecided}."
    else:
        ordered = sorted(found.coefficients.items(), key=lambda item: -abs(item[1].value or 0))
        rows = [(Name(name), *_coefficient(each)) for name, each in ordered]
        yield Table(caption, ("parameter", "PRCC", f"{CONFIDENCE:.0%} interval"), rows)
    if found.remarks:
        yield " ".join(found.remarks)


def _coefficient(each: Correlation) -> tuple[str, Cell]:
    interval = listed((decimals(end, 3) for end in each.interval or ()), " to ") or f"none: {each.reason}"
    return "undecided" if each.value is None else decimals(each.value, 3), interval


def columns(result: Sweep) -> cells.Columns:
    names, fixed = list(result.sets[0]["values"]), ["set", "label", "status", "reason"]
    fixed += [R0, "disease-free states", "R0 warnings"] * bool(result.infected)
    if not result.parameter:
        return cells.tidy(fixed, names, _rows(result, names))
    return cells.tidy(
        (*fixed, "threshold", "kind"), (*names, result.parameter, *result.model.states), _rows(result, names)
    )


def _rows(result: Sweep, names: list[str]) -> Iterator[tuple[object, ...]]:
    """One for each point of each set; a set with no point still has one."""
    for outcome in result.sets:
        about = [outcome["set"], outcome["label"], outcome["status"], trouble(outcome)]
        if result.infected:
            r0 = outcome["r0"]
            about += [r0["value"], r0["equilibria"], "; ".join(r0["warnings"])]
        values = list(map(outcome["values"].get, names))
        if not result.parameter:
            yield (*about, *values)
            continue
        for point in outcome["points"] or [dict.fromkeys(("threshold", "kind", "parameter", "state"))]:
            state = map((point["state"] or {}).get, result.model.states)
            yield (*about, point["threshold"], point["kind"], *values, point["parameter"], *state)

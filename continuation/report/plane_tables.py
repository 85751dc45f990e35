"""A two-parameter diagram as tables."""

import re
from collections.abc import Sequence

from ..results.diagram import Attractor
from ..results.plane import Curve, Plane, PlanePoint, Region
from . import cells
from .diagram_tables import attractors
from .page import Page, Part, Table
from .pieces import Cell, Name, clauses, joined, listed, maths, number
from .vocabulary import Vocabulary

Attracting = tuple[tuple[Attractor, ...], tuple[Attractor, ...]]  # what is stable, and what is neutral


def regime_names(result: Plane) -> dict[Attracting, str]:
    """A letter for each regime, however many regions it has."""
    regimes = dict.fromkeys(map(regime_of, result.regions))
    return {regime: chr(ord("A") + k % 26) + "'" * (k // 26) for k, regime in enumerate(regimes)}


def regime_of(region: Region) -> Attracting:
    return region.attractors, region.neutral


def vocabulary_of(result: Plane) -> Vocabulary:
    stable = (item.present for region in result.regions for item in region.attractors)
    return Vocabulary.of(result.model, (*stable, *(curve.present for curve in result.curves)))


def _end(curve: Curve, side: int) -> Cell:
    values = listed(number(values[side], 5) for values in curve.parameters.values())
    return ["(", *values, f") {curve.ends[side]}"]


def coefficient_name(name: str) -> str:
    if lyapunov := re.fullmatch(r"l(\d)", name):
        return maths(name, rf"\ell_{lyapunov[1]}")
    return Name(name) if re.fullmatch(r"\w\d*", name) else name


def point_table(points: Sequence[PlanePoint], parameters: Sequence[str]) -> Table:
    rows = [
        (
            p.label,
            p.kind,
            *(number(value, 10) for value in p.parameters.values()),
            state,
            clauses(
                listed(
                    (coefficient_name(name), " = ", number(value)) for name, value in p.coefficients.items()
                ),
                p.reason and f"not generic: {p.reason}",
            ),
        )
        for p, state in zip(points, cells.states(p.state for p in points), strict=True)
    ]
    return Table("Special points", ("", "kind", *map(Name, parameters), "state", "details"), rows)


def what_is_stable(regime: Attracting, words: Vocabulary) -> Cell:
    stable, neutral = (attractors(items, words) for items in regime)
    return clauses(stable or "no attractor is known", neutral and ["neutral: ", *neutral])


def curve_kind(curve: Curve, words: Vocabulary) -> Cell:
    return listed(filter(None, (curve.kind, words.entering(curve.invaders))))


def page(result: Plane) -> Page:
    words = vocabulary_of(result)
    curves = [
        (curve_kind(curve, words), words.community(curve.present), _end(curve, 0), _end(curve, -1))
        for curve in result.curves
    ]
    regions = [(letter, what_is_stable(regime, words)) for regime, letter in regime_names(result).items()]
    parts: list[Part] = [
        point_table(result.points, result.parameters) if result.points else "No special point.",
        Table("Curves", ("kind", words.heading, "one end", "the other"), curves)
        if curves
        else "No curve of bifurcations.",
        Table("Regions", ("", "what is stable"), regions),
    ]
    parts += ["Some borders between regions follow no exactly computed curve, and are approximate."] * bool(
        result.approximate_borders
    )
    spans = listed(
        joined(Name(name), f" from {low:g} to {high:g}")
        for name, (low, high) in zip(result.parameters, result.ranges, strict=True)
    )
    return Page(cells.title(result.model, "Plane", ": ", spans), [*parts, *cells.warnings_of(result)], words)


def columns(result: Plane) -> cells.Columns:
    blank = [None] * len(result.model.states)
    rows: list[tuple[object, ...]] = [
        ("point", p.label, p.kind, None, None, *p.parameters.values(), *p.state.values())
        for p in result.points
    ]
    for index, curve in enumerate(result.curves, 1):
        for k in range(len(curve.attracting)):
            state = [float(values[k]) for values in curve.state.values()] if curve.state else blank
            about = (
                curve.criticality and curve.criticality[k],
                None if curve.period is None else float(curve.period[k]),
            )
            rows.append(
                (
                    "curve",
                    f"C{index}",
                    curve.kind,
                    *about,
                    *(float(values[k]) for values in curve.parameters.values()),
                    *state,
                )
            )
    return cells.tidy(
        ("record", "label", "kind", "criticality", "period"), (*result.parameters, *result.model.states), rows
    )

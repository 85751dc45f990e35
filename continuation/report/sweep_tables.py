"""A sweep as tables."""

from collections.abc import Iterator

import numpy as np

from ..results.sweep import LEVELS, Sweep
from . import cells
from .diagram_tables import attractors
from .page import Name, Page, Table

_MOST_FAILURES = 10


def page(result: Sweep) -> Page:
    name, (low, high) = result.parameter, result.range
    own = result.model.parameters.get(name, low)
    nearest = int(np.argmin(np.abs(result.grid - own)))
    thresholds = [
        (t.name, f"{t.share:.1%}", *(f"{value:.6g}" for value in t.quantiles.values()))
        for t in result.thresholds
    ]
    regimes = [
        (attractors(r.attractors) or "no attractor is known", f"{r.anywhere:.1%}", f"{r.along[nearest]:.1%}")
        for r in result.regimes
    ]
    troubled = [
        (str(o["set"]), cells.assignments(o["values"]), o["status"], o["reason"])
        for o in result.sets
        if o["status"] != "done"
    ]
    parts: list[Table | str] = [
        Table(
            "Thresholds: the share of sets that have each, and its quantiles",
            ("threshold", "share", *(f"{level:.0%}" for level in LEVELS)),
            thresholds,
        ),
        Table(
            "Regimes: the share of sets in each",
            ("what is stable", "somewhere", ("at ", Name(name), f" = {result.grid[nearest]:.4g}")),
            regimes,
        ),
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
        f"{result.model.title or 'Sweep'}: {name} from {low:g} to {high:g}, over {len(result.sets)} sets",
        parts,
    )


def columns(result: Sweep) -> cells.Columns:
    names = list(result.sets[0]["values"])
    return cells.tidy(
        ("set", "label", "status", "reason", "threshold", "kind"),
        (*names, result.parameter, *result.model.states),
        _rows(result, names),
    )


def _rows(result: Sweep, names: list[str]) -> Iterator[tuple[object, ...]]:
    """One for each point of each set; a set with no point still has one."""
    for outcome in result.sets:
        about = [outcome[key] for key in ("set", "label", "status", "reason")]
        for point in outcome["points"] or [dict.fromkeys(("threshold", "kind", "parameter", "state"))]:
            values = (
                *map(outcome["values"].get, names),
                point["parameter"],
                *map((point["state"] or {}).get, result.model.states),
            )
            yield (*about, point["threshold"], point["kind"], *values)

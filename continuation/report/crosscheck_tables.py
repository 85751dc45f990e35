"""A cross-check as tables."""

from ..results.crosscheck import AGREE, DISAGREE, Crosscheck
from . import cells
from .page import Page, Table, community


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def page(result: Crosscheck) -> Page:
    points = [
        (
            p.kind,
            p.label or "-",
            _number(p.ours, ".10g"),
            _number(p.pydstool, ".10g"),
            _number(p.difference, ".1e"),
            p.status,
            p.reason,
        )
        for p in result.points
    ]
    branches = [
        (community(b.present), _number(b.distance, ".1e"), b.status, b.reason) for b in result.branches
    ]
    agreed, disagreed = (sum(p.status == status for p in result.points) for status in (AGREE, DISAGREE))
    verdict = {
        True: "Agrees",
        False: "Disagrees",
        None: "Undecided, since PyDSTool could not follow everything",
    }
    summary = (
        f"{verdict[result.agree]}. Points: {agreed} agreed, {disagreed} disagreed, "
        f"{len(points) - agreed - disagreed} not compared. "
        f"Largest distance between the curves: {_number(result.distance, '.1e')}."
    )
    parts: list[Table | str] = [
        Table("Points", ("kind", "label", "ours", "PyDSTool", "difference", "status", ""), points)
        if points
        else "Neither program found a point.",
        Table("Branches", ("present", "distance", "status", ""), branches),
        summary,
        *cells.warnings_of(result.diagram),
    ]
    return Page(f"Cross-check with PyDSTool, in {result.diagram.parameter}", parts)


def columns(result: Crosscheck) -> cells.Columns:
    fields = ("kind", "label", "ours", "pydstool", "difference", "status", "reason")
    return {field: [getattr(point, field) for point in result.points] for field in fields}

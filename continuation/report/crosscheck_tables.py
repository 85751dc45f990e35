"""A cross-check as tables."""

from ..results.crosscheck import AGREE, DISAGREE, Crosscheck
from . import cells
from .page import Page, Part, Table
from .pieces import number
from .vocabulary import Vocabulary


def _value(value: float | None) -> str:
    return "-" if value is None else number(value, 10)


def _gap(value: float | None) -> str:
    return "-" if value is None else f"{value:.1e}"


def page(result: Crosscheck) -> Page:
    words = Vocabulary.of(result.diagram.model)
    points = [
        (
            p.kind,
            p.label or "-",
            _value(p.ours),
            _value(p.pydstool),
            _gap(p.difference),
            p.status,
            p.reason,
        )
        for p in result.points
    ]
    branches = [(words.community(b.present), _gap(b.distance), b.status, b.reason) for b in result.branches]
    agreed, disagreed = (sum(p.status == status for p in result.points) for status in (AGREE, DISAGREE))
    verdict = {
        True: "Agrees",
        False: "Disagrees",
        None: "Undecided, since PyDSTool could not follow everything",
    }
    summary = (
        f"{verdict[result.agree]}. Points: {agreed} agreed, {disagreed} disagreed, "
        f"{len(points) - agreed - disagreed} not compared. "
        f"Largest distance between the curves: {_gap(result.distance)}."
    )
    parts: list[Part] = [
        Table("Points", ("kind", "label", "ours", "PyDSTool", "difference", "status", ""), points)
        if points
        else "Neither program found a point.",
        Table("Branches", (words.heading, "distance", "status", ""), branches),
        summary,
        *cells.warnings_of(result.diagram),
    ]
    return Page(f"Cross-check with PyDSTool, in {result.diagram.parameter}", parts, words)


def columns(result: Crosscheck) -> cells.Columns:
    fields = ("kind", "label", "ours", "pydstool", "difference", "status", "reason")
    return {field: [getattr(point, field) for point in result.points] for field in fields}

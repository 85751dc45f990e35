"""A verdict on permanence as tables."""

from ..results.persistence import PERMANENT, Invaded, Persistence
from . import cells
from .page import Cell, Name, Page, Table, community

_ANSWERS = {True: "yes", False: "no", None: "unknown"}


def _what(each: Invaded) -> Cell:
    return cells.assignments(each.state) if each.state else f"period {each.period:.7g}" if each.period else ""


def page(result: Persistence) -> Page:
    has_own = any(each.weights for each in result.boundary)
    rows = [
        (
            each.type,
            community(each.present),
            _what(each),
            _ANSWERS[each.attracts],
            cells.assignments(each.invasion_rates),
            *[cells.assignments(each.weights or {}, 3)] * has_own,
        )
        for each in result.boundary
    ]
    headers = ("set", "present", "where", "attracts in its face", "invasion rates", *["weights"] * has_own)
    parts: list[Table | str] = [Table("On the boundary", headers, rows)] * bool(rows)
    if result.weights:
        parts.append(Table("", ("weights",), [(cells.assignments(result.weights, 3),)]))
    parts.append(
        f"{result.verdict.capitalize()}: {result.reason}."
        + (f" See it with: simulate {result.start}" if result.start else "")
    )
    if result.verdict != PERMANENT and result.attractors_invaded:
        parts.append("Something weaker holds: every attractor on the boundary can be invaded.")
    if result.parameter:
        rows = [
            (
                f"{each.low:.8g}",
                f"{each.high:.8g}",
                each.verdict,
                _ANSWERS[each.attractors_invaded],
                each.ended_by,
            )
            for each in result.intervals
        ]
        name = Name(result.parameter)
        parts.append(
            Table(
                "Intervals",
                ((name, " from"), "to", "verdict", "attractors invaded", "at the upper end"),
                rows,
            )
        )
        parts += [
            f"From {each.low:.8g} to {each.high:.8g}, for example: {each.reason}."
            for each in result.intervals
            if each.verdict != PERMANENT
        ]
    return Page(
        result.model.title or "Persistence", [*parts, *(f"Warning: {text}." for text in result.warnings)]
    )


def columns(result: Persistence) -> cells.Columns:
    """The intervals if a parameter was varied, and otherwise a row for each invasion rate."""
    if result.parameter:
        fields = ("low", "high", "verdict", "ended_by", "reason")
        return {field: [getattr(each, field) for each in result.intervals] for field in fields}
    rows = [
        (k, each.type, " ".join(each.present), each.period, name, rate)
        for k, each in enumerate(result.boundary, 1)
        for name, rate in each.invasion_rates.items()
    ]
    return cells.tidy(("set", "type", "present", "period", "invader", "rate"), (), rows)

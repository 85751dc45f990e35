"""A verdict on permanence as tables."""

from ..results.persistence import PERMANENT, Invaded, Persistence
from . import cells
from .page import Page, Part, Table
from .pieces import Cell, Command, Name, number, place
from .vocabulary import Vocabulary

_ANSWERS = {True: "yes", False: "no", None: "unknown"}


def _what(each: Invaded) -> Cell:
    return (
        cells.assignments(each.state)
        if each.state
        else ("period ", number(each.period, 7))
        if each.period
        else ""
    )


def page(result: Persistence) -> Page:
    words = Vocabulary.of(result.model)
    has_own = any(each.weights for each in result.boundary)
    rows = [
        (
            each.type,
            words.community(each.present),
            _what(each),
            _ANSWERS[each.attracts],
            cells.assignments(each.invasion_rates),
            *[cells.assignments(each.weights or {}, 3)] * has_own,
        )
        for each in result.boundary
    ]
    headers = ("set", "present", "where", "attracts in its face", "invasion rates", *["weights"] * has_own)
    parts: list[Part] = [Table("On the boundary", headers, rows)] * bool(rows)
    if result.weights:
        parts.append(Table("", ("weights",), [(cells.assignments(result.weights, 3),)]))
    witness = (" See it with: ", Command(f"simulate {result.start}")) if result.start else ()
    parts.append((f"{result.verdict.capitalize()}: {result.reason}.", *witness))
    if result.verdict != PERMANENT and result.attractors_invaded:
        parts.append("Something weaker holds: every attractor on the boundary can be invaded.")
    if result.parameter:
        rows = [
            (
                place(each.low, 8),
                place(each.high, 8),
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
            ("From ", place(each.low, 8), " to ", place(each.high, 8), f", for example: {each.reason}.")
            for each in result.intervals
            if each.verdict != PERMANENT
        ]
    parts += [f"Warning: {text}." for text in result.warnings]
    return Page(cells.title(result.model, "Persistence"), parts, words)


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

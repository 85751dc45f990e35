"""Equilibria as tables."""

from collections.abc import Sequence

from ..model.kinds import Kind
from ..results.equilibria import Equilibria, Equilibrium
from . import cells
from .certificate_line import certificate_line
from .page import Page, Part, Table
from .pieces import Cell
from .vocabulary import Vocabulary

_SIDE_BY_SIDE = 6  # equilibria; up to this, many states are set out with a column for each
_LEADING = 4  # eigenvalues, of many


def page(result: Equilibria | Equilibrium) -> Page:
    if isinstance(result, Equilibrium):
        words = Vocabulary.of(result._model) if result._model else Vocabulary.judging_by(result.state)
        return Page("", _tables([result], words), words)
    words = Vocabulary.of(result.model)
    notes = (*certificate_line(result.certificate, words.noun("equilibrium")), *cells.warnings_of(result))
    return Page(cells.title(result.model, ""), [*_tables(result.equilibria, words), *notes], words)


def _tables(items: Sequence[Equilibrium], words: Vocabulary) -> list[Part]:
    apart = words.many and 0 < len(items) <= _SIDE_BY_SIDE
    labels = [f"E{k}" * apart for k in range(1, len(items) + 1)]

    def state(item: Equilibrium) -> Cell:
        if not words.many:
            return cells.assignments(item.state, 7)
        return "" if apart else cells.assignments({name: item.state[name] for name in item.present}, 7) or "0"

    rows = [
        (
            label,
            words.community(item.present) if words.species and (apart or not words.many) else "",
            state(item),
            _type(item),
            cells.eigenvalues(
                item.eigenvalues,
                _LEADING if words.many or words.kind is Kind.DELAY else len(item.eigenvalues),
            ),
            cells.assignments(item.invasion_rates, 5) if words.species else "",
        )
        for label, item in zip(labels, items, strict=True)
    ]
    table = Table("", ("", "present", "state", "type", words.spectrum, "invasion rates"), rows)
    whole = [cells.whole_states(labels, [item.state for item in items], 7)] if apart else []
    return [table.without_empty("", "present", "state", "invasion rates"), *whole]


def _type(item: Equilibrium) -> str:
    if item.continuum:
        words = f"{item.continuum.stability} across a continuum of dimension {item.continuum.dimension}"
    elif item.stability in item.type or "saddle" in item.type or item.type in ("sink", "source"):
        words = item.type
    else:
        words = f"{item.type} ({item.stability})"
    return words + "; reached from [initial]" * item.reached


def columns(result: Equilibria) -> cells.Columns:
    states = result.model.states
    rows = [
        (
            " ".join(item.present),
            item.stability,
            item.type,
            *item.state.values(),
            *map(item.invasion_rates.get, states),
        )
        for item in result
    ]
    return cells.tidy(
        ("present", "stability", "type"), [*states, *(f"{name} invasion rate" for name in states)], rows
    )

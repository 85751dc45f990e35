"""The conditions of a claim, as they are written.

In `when`, a state stands for its value at an equilibrium; so does its name followed by _e. In `starts` only the
second does.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..errors import EntryError, unknown
from ..expressions.graph import Expr, names_in, substituted, symbol
from ..expressions.parser import Formula
from ..expressions.typography import plain_name

STABLE, STABLE_IN_ITS_FACE, NO_BOUNDARY_CYCLE = PHRASES = (
    "stable",
    "stable in its face",
    "no boundary cycle",
)
_PLACE = re.compile(r"(?P<formula>.*?)\s+at\s*\{(?P<community>[^{}]*)\}\s*", re.DOTALL)
_MOVING = (
    "this is a condition on the moving state, and so no test of the parameters: it may hold along one orbit and fail "
    "along another. Say how to read it: at an equilibrium, as in '{name} < 1 at {{{name}}}'; at a bound on the state, "
    "by writing that bound in its place; or at the start of an orbit, under 'starts'"
)


class Condition(NamedTuple):
    """A chain of inequalities as (smaller, larger) pairs, or else one of the PHRASES."""

    text: str
    links: tuple[tuple[Expr, Expr], ...] = ()
    community: tuple[str, ...] | None = None  # at each of whose equilibria it must hold
    written: frozenset[str] = frozenset()  # the names in its text

    @property
    def allows_equality(self) -> bool:
        return any(mark in self.text for mark in "=≤≥")

    @property
    def names(self) -> set[str]:
        return names_in(side for link in self.links for side in link)


def at_rest(state: str) -> str:
    """The symbol for a state's value at the equilibrium. No user's name can clash with it."""
    return f"e:{state}"


def with_resting_names(meanings: Mapping[str, Expr], states: Sequence[str]) -> dict[str, Expr]:
    return {**{f"{name}_e": symbol(at_rest(name)) for name in states}, **meanings}


def inequality(text: str, meanings: Mapping[str, Expr]) -> Condition:
    formula = Formula(text)
    return Condition(text, tuple(formula.margins(meanings)), written=frozenset(formula.names))


def hypothesis(
    text: str, meanings: Mapping[str, Expr], states: Sequence[str], has_a_subject: bool
) -> Condition:
    """An entry of `when`. A claim `has_a_subject` if it is about one equilibrium."""
    if (phrase := " ".join(text.lower().split())) in PHRASES:
        if phrase != NO_BOUNDARY_CYCLE and not has_a_subject:
            raise EntryError(f"'{phrase}' is said of an equilibrium, and this claim is about none")
        return Condition(phrase)
    formula, community = text, None
    if placed := _PLACE.fullmatch(text):
        listed = [plain_name(name) for name in re.findall(r"[^,\s]+", placed["community"])]
        for name in (name for name in listed if name not in states):
            raise EntryError(unknown("state", name, states))
        formula, community = placed["formula"], tuple(name for name in states if name in listed)
    for name in (name for name in states if re.search(rf"(?<!\w){re.escape(name)}\s*\(\s*t\s*\)", formula)):
        raise EntryError(_MOVING.format(name=name))
    read = inequality(formula, meanings)
    bare, resting = (
        [name for name in states if name in read.names],
        [name for name in states if at_rest(name) in read.names],
    )
    if (bare and resting) or (bare + resting and community is None and not has_a_subject):
        raise EntryError(_MOVING.format(name=(bare + resting)[0]))
    plain = {at_rest(name): symbol(name) for name in resting}
    links = tuple((first, second) for link in read.links for first, second in [substituted(link, plain)])
    return Condition(text, links, community, read.written)

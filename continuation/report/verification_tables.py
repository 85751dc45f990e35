"""Verdicts as tables."""

import re

from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict, Verification
from . import cells
from .diagram_tables import evidence
from .page import Page, Part, Table
from .pieces import Cell, Command, Quoted, clauses, joined
from .vocabulary import Vocabulary


def _finding(claim: Verdict) -> Cell:
    witness = (". Reproduce with ", Command(claim.counterexample)) if claim.counterexample else ()
    return claim.reason, *witness


def _statement(claim: Verdict) -> Cell:
    """The reading at its end is the user's own remark."""
    ours, opening, reading = claim.statement.partition(" (reading: ")
    return ours, Quoted(opening + reading)


def _defined(result: Verification) -> set[str]:
    """A claims file may define names of its own. They are known by the operators beside them."""
    text = "\n".join(_statement(claim)[0] for claim in result.claims)
    name, sign = r"[^\W\d]\w*", r"(?: ?[*/^<>=≤≥+]=? ?| - )"
    return {
        "".join(found) for found in re.findall(rf"\b({name})(?=\)*{sign})|{sign}\(*({name})\b(?!\()", text)
    }


def page(result: Verification) -> Page:
    rows = [
        (Quoted(claim.label), _statement(claim), claim.verdict, claim.strength, _finding(claim))
        for claim in result.claims
    ]
    points = [
        (
            Quoted(claim.label),
            clauses(*(joined(name, ": ", value) for name, value in evidence(claim.point, brief=True))),
        )
        for claim in result.claims
        if claim.point
    ]
    counts = (
        f"{sum(claim.verdict == verdict for claim in result.claims)} {verdict}"
        for verdict in (CONFIRMED, REFUTED, UNDECIDED)
    )
    parts: list[Part] = [Table("Claims", ("where", "as printed", "verdict", "strength", "as computed"), rows)]
    parts += [Table("Evidence at the points found", ("where", "quantities"), points)] * bool(points)
    parts.append(f"{', '.join(counts)}.")
    return Page(
        cells.title(result.model, "Verification"), parts, Vocabulary.of(result.model, more=_defined(result))
    )


def columns(result: Verification) -> cells.Columns:
    fields = ("label", "type", "statement", "verdict", "strength", "reason", "counterexample")
    return {field: [getattr(claim, field) for claim in result.claims] for field in fields}

"""Verdicts as tables."""

from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict, Verification
from .cells import Columns
from .diagram_tables import evidence
from .page import Cell, Page, Table, listed


def _finding(claim: Verdict) -> Cell:
    return claim.reason + (f". Reproduce with {claim.counterexample}" if claim.counterexample else "")


def page(result: Verification) -> Page:
    rows = [
        (claim.label, claim.statement, claim.verdict, claim.strength, _finding(claim))
        for claim in result.claims
    ]
    points = [
        (
            claim.label,
            listed(
                (
                    [name, ": ", *([value] if isinstance(value, str) else value)]
                    for name, value in evidence(claim.point, brief=True)
                ),
                "; ",
            ),
        )
        for claim in result.claims
        if claim.point
    ]
    counts = (
        f"{sum(claim.verdict == verdict for claim in result.claims)} {verdict}"
        for verdict in (CONFIRMED, REFUTED, UNDECIDED)
    )
    parts: list[Table | str] = [
        Table("Claims", ("where", "as printed", "verdict", "strength", "as computed"), rows)
    ]
    parts += [Table("Evidence at the points found", ("where", "quantities"), points)] * bool(points)
    return Page(result.model.title or "Verification", [*parts, f"{', '.join(counts)}."])


def columns(result: Verification) -> Columns:
    fields = ("label", "type", "statement", "verdict", "strength", "reason", "counterexample")
    return {field: [getattr(claim, field) for claim in result.claims] for field in fields}

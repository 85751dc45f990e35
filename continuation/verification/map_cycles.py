"""A claim that fails for a map's fixed points may be about its k-cycles, whose bifurcations have the same names."""

import dataclasses

from ..diagrams.lookup import row_at
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from .claims import Claim
from .lookups import accuracy_of, diagram_over
from .stated import Agreement

# A cycle's branch points are not told apart, so such a point neither confirms nor refutes either name.
_ON_A_CYCLE = {"saddle-node": "fold", "transcritical": "branch", "pitchfork": "branch"}


def with_cycles(claim: Claim, ends: tuple[float, float], of_fixed_points: Verdict) -> Verdict:
    assert claim.at is not None
    model, name = claim.model, claim.parameter
    if (found := diagram_over(model, name, ends, cycles=True)) is None:
        return of_fixed_points
    reason = f"among the fixed points, {of_fixed_points.reason}"
    alike = [
        p
        for p in found.cycle_points
        if claim.kind is None or _ON_A_CYCLE.get(claim.kind, claim.kind) == p.kind
    ]
    for point in alike:
        agreement = claim.at.agreement(
            point.parameter, model.parameters, accuracy_of(model, multiple=False), 0.0
        )
        there = (
            f"there is a {point.kind} point of a {point.period:g}-cycle at {name} = {point.parameter:.12g}"
        )
        if agreement is Agreement.AGREES and (point.kind != "branch" or claim.kind is None):
            return Verdict(CONFIRMED, there, point.parameter)
        if agreement is not Agreement.DIFFERS:
            return Verdict(UNDECIDED, f"{there}, which may be the one meant; {reason}", point.parameter)
    attractors = row_at(found.regimes, claim.at.at(model.parameters)).attractors
    if any(each.simulated for each in attractors) or not (attractors or found.complete):
        reason += "; but not all the cycles there are known. If a fixed point is meant, give `present`"
        return Verdict(UNDECIDED, reason)
    reason += "; no cycle that was followed has one there" * (of_fixed_points.verdict == REFUTED)
    return dataclasses.replace(of_fixed_points, reason=reason, strength="computed")

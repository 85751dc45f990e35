"""Claims that an attractor exists, at one parameter set or over an interval."""

from collections.abc import Sequence

from ..model.model import Model
from ..results.diagram import Attractor, Diagram, Regime
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from .claims import Claim, Stated
from .lookups import all_equilibria, diagram_over, simulated, what_attracts
from .wording import braces, spelt

_ORBITS = 4
_AT_THE_END = 1e-10  # of an interval's end; a threshold this near it is that end, but for our own error


def _is_claimed(claim: Claim, attractors: Sequence[Attractor]) -> bool:
    kind = "cycle" if claim.attractor == "cycle" else "equilibrium"
    return any(item.type == kind and claim.present in (None, item.present) for item in attractors)


def _at_one_set(claim: Claim, model: Model) -> Verdict:
    listed = all_equilibria(model)
    own = [item for item in listed if claim.present in (None, item.present)]
    centres = [item for item in own if item.type == "centre"]
    for item in centres if claim.attractor == "centre" else ():
        reason = (
            f"{spelt(item.state)} is a centre of the linearised flow: neutral, "
            "and not asymptotically stable by its eigenvalues"
        )
        return Verdict(CONFIRMED, reason, item.state)
    for item in own if claim.attractor == "equilibrium" else ():
        if item.stability == "stable":
            return Verdict(CONFIRMED, f"{spelt(item.state)} is a {item.type}", item.state)
    outcomes = simulated(model, listed, _ORBITS) if claim.attractor == "cycle" else []
    for outcome in outcomes:
        if outcome.type == "cycle" and claim.present in (None, outcome.present):
            return Verdict(
                CONFIRMED,
                f"there is a stable cycle {braces(outcome.present)} of period {outcome.period:.8g}",
                outcome.period,
            )
    doubtful = [item for item in own if item.stability in ("neutral", "undetermined")]
    unsettled = any(outcome.type in ("undecided", "closed orbit") for outcome in outcomes)
    reasons = [
        f"{spelt(item.state)} is of type {item.type}"
        for item in own
        if item.stability != "stable" and claim.present is not None
    ]
    reasons += [f"none of {_ORBITS} simulated orbits approaches such a cycle"] * bool(outcomes)
    may_yet_attract = bool(doubtful) and claim.attractor != "centre"
    verdict = UNDECIDED if may_yet_attract or unsettled or not listed.complete else REFUTED
    return Verdict(verdict, "; ".join([*reasons, what_attracts(listed, outcomes)]))


def _failing(claim: Claim, found: Diagram, low: float, high: float) -> list[Regime]:
    rows = (row for row in found.regimes if row.low < high and row.high > low)
    return [
        row
        for row in rows
        if not _is_claimed(claim, row.neutral if claim.attractor == "centre" else row.attractors)
    ]


def _surely_meant(first: Stated, last: Stated) -> tuple[float, float]:
    """The interval without the last digit of either end. At least its middle third is kept."""
    low, high = first.at({}), last.at({})
    third = (high - low) / 3
    return (
        low + min(first.unit, third) + _AT_THE_END * abs(low),
        high - min(last.unit, third) - _AT_THE_END * abs(high),
    )


def _holding(claim: Claim, found: Diagram) -> list[list[float]]:
    """The intervals in which the claim holds, with neighbours joined."""
    wrong = _failing(claim, found, *found.range)
    intervals: list[list[float]] = []
    for row in (row for row in found.regimes if row not in wrong):
        if intervals and intervals[-1][1] == row.low:
            intervals[-1][1] = row.high
        else:
            intervals.append([row.low, row.high])
    return intervals


def check_regime(claim: Claim) -> Verdict:
    if claim.range is None:
        return _at_one_set(claim, claim.model)
    (first, last), name, cycles = claim.range, claim.parameter, claim.attractor == "cycle"
    ends = first.at({}), last.at({})
    low, high = _surely_meant(first, last)
    found = diagram_over(claim.model, name, ends, cycles)
    wider = claim.model.ranges.get(name, ends)
    if not found or _failing(claim, found, low, high):  # the true threshold, or a Hopf point, may lie outside
        found = diagram_over(claim.model, name, (min(wider[0], ends[0]), max(wider[1], ends[1])), cycles)
    if found is None:
        return Verdict(UNDECIDED, "no equilibrium was found in the domain, so no branch could be followed")
    failing, holding = _failing(claim, found, low, high), _holding(claim, found)
    spans = " and ".join(f"[{a:.9g}, {b:.9g}]" for a, b in holding)
    within = [[max(a, ends[0]), min(b, ends[1])] for a, b in holding if a < ends[1] and b > ends[0]]
    if not failing:
        rivals = [
            f"for {name} in [{row.low:.9g}, {row.high:.9g}] it is one of {len(row.attractors)} attractors"
            for row in found.regimes
            if len(row.attractors) > 1 and row.low < high and row.high > low
        ]
        return Verdict(CONFIRMED, "; ".join([f"it holds for {name} in {spans}", *rivals]), within)
    widest = max(failing, key=lambda row: min(row.high, high) - max(row.low, low))
    value = float(f"{(max(widest.low, low) + min(widest.high, high)) / 2:.12g}")
    # A second, independent look inside the failing part guards against a branch that was missed.
    there = _at_one_set(claim, claim.model.with_parameters(**{name: value}))
    reason = (
        f"it holds only for {name} in {spans}"
        if holding
        else f"it holds nowhere for {name} in [{found.range[0]:g}, {found.range[1]:g}]"
    )
    verdict = REFUTED if there.verdict == REFUTED else UNDECIDED
    return Verdict(verdict, f"{reason}; at {name} = {value:.6g}, {there.reason}", within)

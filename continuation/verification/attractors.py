"""Claims that an attractor exists, at one parameter set or over an interval.

Both rest on the same two kinds of evidence: a direct look at one set, and the diagram that passes through it.
"""

from collections.abc import Sequence

from ..model.arguments import parameter_range
from ..model.model import Model
from ..results.base import braces
from ..results.diagram import Attractor, Diagram, Regime
from ..results.simulation import Approached
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from .certainty import count_of
from .claims import Claim
from .lookups import all_equilibria, diagram_over, simulated, what_attracts
from .stated import Stated
from .wording import NOT_FOUND, counted, spelt

_AT_THE_END = 1e-10  # of an interval's end; a threshold this near it is that end, but for our own error
_MOST_DIAGRAMS = 3  # through a set for which the claim names no parameter
_UNSEEN = "unseen"  # the outcome of a look that found no such attractor, and nothing that might be one


def _is_claimed(claim: Claim, attractors: Sequence[Attractor]) -> bool:
    kind = "cycle" if claim.attractor == "cycle" else "equilibrium"
    return any(item.type == kind and claim.present in (None, item.present) for item in attractors)


def _look_at(claim: Claim, model: Model) -> Verdict:
    """What the equilibria and some orbits show. Such an equilibrium's true type refutes, or a proof of none."""
    listed = all_equilibria(model)
    own = [item for item in listed if claim.present in (None, item.present)]
    for item in own:
        if claim.attractor == "centre" and item.type == "centre":
            reason = (
                f"{spelt(item.state)} is a centre of the linearised flow: neutral, "
                "and not asymptotically stable by its eigenvalues"
            )
            return Verdict(CONFIRMED, reason, item.state)
        if claim.attractor == "equilibrium" and item.stability == "stable":
            return Verdict(CONFIRMED, f"{spelt(item.state)} is a {item.type}", item.state)
    if not own and claim.attractor != "cycle" and not count_of(model, claim.present).most:
        return Verdict(
            REFUTED, f"there is {counted(0, claim.present)}; {what_attracts(listed)}", strength="proved"
        )
    outcomes: list[Approached] = []
    for outcome in simulated(model, listed) if claim.attractor == "cycle" else ():
        if outcome.type == "cycle" and claim.present in (None, outcome.present):
            reason = f"there is a stable cycle {braces(outcome.present)} of period {outcome.period:.8g}"
            return Verdict(CONFIRMED, reason, outcome.period)
        outcomes.append(outcome)
    reasons = [
        f"{spelt(item.state)} is of type {item.type}"
        for item in own
        if item.stability != "stable" and claim.present is not None
    ]
    reasons += [f"none of {len(outcomes)} simulated orbits approaches such a cycle"] * bool(outcomes)
    reasons += [what_attracts(listed, outcomes), *listed.warnings[: not listed.complete]]
    may_attract = claim.attractor != "centre" and any(
        item.stability in ("neutral", "undetermined") for item in own
    )
    if (
        may_attract
        or not listed.complete
        or any(each.type in ("undecided", "closed orbit") for each in outcomes)
    ):
        return Verdict(UNDECIDED, "; ".join(reasons))
    return Verdict(REFUTED if own and claim.attractor != "cycle" else _UNSEEN, "; ".join(reasons))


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


def _spans(found: Diagram, holding: list[list[float]]) -> str:
    return f"for {found.parameter} in " + " and ".join(f"[{a:.9g}, {b:.9g}]" for a, b in holding)


def _diagram_through(claim: Claim, name: str, ends: tuple[float, float]) -> Diagram | None:
    """Over the model's range too, since the true threshold, or a Hopf point, may lie outside these ends."""
    model = claim.model
    low, high = model.ranges.get(name) or parameter_range(model, name, None)
    return diagram_over(model, name, (min(low, ends[0]), max(high, ends[1])), claim.attractor == "cycle")


def _shows_the_true_interval(claim: Claim, found: Diagram) -> bool:
    return found.complete and bool(_holding(claim, found))


def _at_one_set(claim: Claim) -> Verdict:
    model, look = claim.model, _look_at(claim, claim.model)
    if look.verdict in (CONFIRMED, REFUTED):
        return look
    named = [claim.parameter] if claim.parameter else dict.fromkeys((*claim.held, *model.ranges))
    for name in [name for name in named if name in model.parameters][:_MOST_DIAGRAMS]:
        value = model.parameters[name]
        if (found := _diagram_through(claim, name, (value, value))) is None:
            continue
        holding, margin = _holding(claim, found), _AT_THE_END * abs(value)
        # At an end of the diagram's own range the interval is cut off, and does not end.
        if any(
            (a < value - margin or a == value == found.range[0])
            and (value + margin < b or b == value == found.range[1])
            for a, b in holding
        ):
            return Verdict(CONFIRMED, f"it holds {_spans(found, holding)}", holding)
        if _shows_the_true_interval(claim, found):
            if look.verdict == _UNSEEN:
                return Verdict(REFUTED, f"it is found only {_spans(found, holding)}; {look.reason}")
            break
    return Verdict(UNDECIDED, look.reason + f"; {NOT_FOUND}" * (look.verdict == _UNSEEN))


def check_regime(claim: Claim) -> Verdict:
    if claim.range is None:
        return _at_one_set(claim)
    (first, last), name = claim.range, claim.parameter
    ends = first.at({}), last.at({})
    low, high = _surely_meant(first, last)
    found = diagram_over(claim.model, name, ends, claim.attractor == "cycle")
    if not found or _failing(claim, found, low, high):
        found = _diagram_through(claim, name, ends)
    if found is None:
        return Verdict(UNDECIDED, "no equilibrium was found in the domain, so no branch could be followed")
    failing, holding = _failing(claim, found, low, high), _holding(claim, found)
    within = [[max(a, ends[0]), min(b, ends[1])] for a, b in holding if a < ends[1] and b > ends[0]]
    if not failing:
        rivals = [
            f"for {name} in [{row.low:.9g}, {row.high:.9g}] it is one of {len(row.attractors)} attractors"
            for row in found.regimes
            if len(row.attractors) > 1 and row.low < high and row.high > low
        ]
        return Verdict(CONFIRMED, "; ".join([f"it holds {_spans(found, holding)}", *rivals]), within)
    widest = max(failing, key=lambda row: min(row.high, high) - max(row.low, low))
    value = float(f"{(max(widest.low, low) + min(widest.high, high)) / 2:.12g}")
    # A second, independent look inside the failing part guards against a branch that was missed.
    look = _look_at(claim, claim.model.with_parameters(**{name: value}))
    there = f"at {name} = {value:.6g}, {look.reason}"
    if look.verdict == REFUTED or (look.verdict == _UNSEEN and _shows_the_true_interval(claim, found)):
        reason = f"it is found only {_spans(found, holding)}; {there}" if holding else there
        return Verdict(REFUTED, reason, within, look.strength)
    seen = f"only {_spans(found, holding)}" if holding else f"nowhere {_spans(found, [list(found.range)])}"
    why = found.warnings[0] if not found.complete else NOT_FOUND
    if look.verdict == CONFIRMED:
        return Verdict(
            UNDECIDED, f"{there}; but continuation found it {seen}, and so missed a branch", within
        )
    return Verdict(UNDECIDED, f"it was found {seen}; {there}; {why}", within)

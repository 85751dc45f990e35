"""Claims about an equilibrium's coordinates."""

import dataclasses
import math

import numpy as np

from ..expressions.graph import ZERO, names_in
from ..model.accumulation import without_accumulators
from ..model.angles import in_turn_from
from ..model.model import Model, dynamics_of
from ..proof.absence import rate_that_excludes
from ..results.equilibria import Equilibria, Equilibrium
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from .certainty import count_of
from .claims import Claim
from .existence import only_one
from .lookups import accuracy_of, all_equilibria, equilibria_from, equilibria_with, what_attracts
from .presence import present_in, rounded_zeros
from .sampling import Sampler, Trial
from .stated import Agreement
from .wording import NOT_FOUND, spelt


def _is_general(claim: Claim) -> bool:
    return not all(stated.is_number for stated in claim.state.values())


def _claimed(claim: Claim, model: Model, item: Equilibrium) -> dict[str, float]:
    return {name: stated.at({**model.parameters, **item.state}) for name, stated in claim.state.items()}


def _explicit(claim: Claim, model: Model) -> dict[str, float]:
    """The coordinates that the claim gives without naming any state."""
    return {
        name: stated.at(model.parameters)
        for name, stated in claim.state.items()
        if not names_in([stated.expression]) & set(model.states)
    }


def _absent(claim: Claim) -> list[str]:
    return [name for name in claim.model.states if claim.present is not None and name not in claim.present]


def _agreement(claim: Claim, model: Model, item: Equilibrium) -> Agreement:
    if claim.present not in (None, present_in(model, item.state)):
        return Agreement.DIFFERS
    values, zeros = {**model.parameters, **item.state}, rounded_zeros(model)
    accuracy = accuracy_of(model, multiple=item.type in ("non-hyperbolic", "no Jacobian"))
    for name in (name for name in model.angles if name in claim.state):  # in whichever turn it is claimed
        values[name] = float(in_turn_from(claim.state[name].at(values) - math.pi, values[name]))
    return min(
        stated.agreement(values[name], values, accuracy, zeros[name]) for name, stated in claim.state.items()
    )


def _matching(claim: Claim, model: Model, items: list[Equilibrium]) -> list[Equilibrium]:
    return [item for item in items if _agreement(claim, model, item) is Agreement.AGREES]


def _candidates(claim: Claim, listed: Equilibria) -> list[Equilibrium]:
    """Those listed, and if none is the one claimed, those that the claimed point itself leads to."""
    model, items = listed.model, list(listed)
    if _matching(claim, model, items):
        return items
    return items + equilibria_from(model, dict.fromkeys(_absent(claim), 0.0) | _explicit(claim, model))


def _zeros_agree(claim: Claim, model: Model, item: Equilibrium) -> bool:
    present = present_in(model, item.state)
    alike = all((stated.expression is ZERO) != (name in present) for name, stated in claim.state.items())
    return alike and claim.present in (None, present)


def _nearest(claim: Claim, model: Model, items: list[Equilibrium]) -> Equilibrium | None:
    def distance(item: Equilibrium) -> float:
        gaps = [
            abs(v - item.state[k]) / (abs(v) + abs(item.state[k]) + 1e-300)
            for k, v in _claimed(claim, model, item).items()
        ]
        return float(np.nan_to_num(sum(gaps), nan=math.inf))

    return min(
        [item for item in items if _zeros_agree(claim, model, item)] or items, key=distance, default=None
    )


def _proof_of_absence(claim: Claim, model: Model, thoroughly: bool = False) -> str:
    """Why no equilibrium can have the stated coordinates, in words; or nothing."""
    dynamics, explicit = without_accumulators(dynamics_of(model)), _explicit(claim, model)
    if not all(map(math.isfinite, explicit.values())):
        return ""
    box = dict.fromkeys(_absent(claim), (0.0, 0.0))
    box |= {name: (value, claim.state[name].radius(model.parameters)) for name, value in explicit.items()}
    zeros = rounded_zeros(model)
    box = {name: (value, radius + zeros[name]) for name, (value, radius) in box.items()}
    if name := rate_that_excludes(dynamics, box):
        return f"the rate of {name} is not zero there"
    sides = {name: (value - radius, value + radius) for name, (value, radius) in box.items()}
    sides = {name: ends for name, ends in sides.items() if name not in model.angles}
    if thoroughly and _is_in_the_domain(claim, model) and not count_of(model, claim.present, sides).most:
        return "it is proved that there is no such equilibrium"
    return ""


def _unmatched(claim: Claim, listed: Equilibria, items: list[Equilibrium], absence: str) -> Verdict:
    """It is refuted by a proof of absence, or by the true coordinates of such an equilibrium in a complete list."""
    model = listed.model
    item = _nearest(claim, model, items)
    if item is None:
        reasons = ["no equilibrium was found"]
    else:
        given = f"the formulas give {spelt(_claimed(claim, model, item))}, and " * _is_general(claim)
        reasons = [f"{given}the nearest equilibrium is {spelt(item.state)} ({item.type})"]
    close = any(_agreement(claim, model, each) is Agreement.TOO_CLOSE_TO_CALL for each in items)
    is_true_value = item is not None and listed.complete and _zeros_agree(claim, model, item)
    refuted = not close and (is_true_value or bool(absence))
    if close:
        reasons.append("the difference is too small to settle")
    elif not is_true_value:
        reasons += [absence] if absence else listed.warnings[:1] if not listed.complete else [NOT_FOUND]
    strength = "proved" if refuted and absence else "computed"
    return Verdict(
        REFUTED if refuted else UNDECIDED, "; ".join(reasons), item.state if item else None, strength
    )


def _is_in_the_domain(claim: Claim, model: Model) -> bool:
    """Whether the formulas have values that an equilibrium could take, as far as they give any by themselves."""
    domain = dict(zip(model.states, zip(*dynamics_of(model).domain, strict=True), strict=True))
    return all(domain[name][0] <= value <= domain[name][1] for name, value in _explicit(claim, model).items())


def _trial(claim: Claim, model: Model, present: tuple[str, ...]) -> Trial:
    items = equilibria_with(model, present)
    if _matching(claim, model, items):
        return Trial(exercised=True)
    # Where its equilibrium does not exist, a formula says nothing, unless it is no root at all.
    inside, absence = _is_in_the_domain(claim, model), _proof_of_absence(claim, model)
    if not (items and (inside or absence)) and not (inside and absence):
        return Trial()
    items = _candidates(claim, listed := all_equilibria(model))  # a refutation deserves the thorough search
    if _matching(claim, model, items):
        return Trial(exercised=True)
    outcome = _unmatched(claim, listed, items, absence)
    return Trial(True, outcome.reason) if outcome.verdict == REFUTED else Trial(doubt=outcome.reason)


def check_equilibrium(claim: Claim) -> Verdict:
    model, listed = claim.model, all_equilibria(claim.model)
    items = _candidates(claim, listed)
    if not (matching := _matching(claim, model, items)):
        verdict = _unmatched(claim, listed, items, _proof_of_absence(claim, model, thoroughly=True))
        if claim.stable and not any(
            item.state == verdict.found and item.stability == "stable" for item in items
        ):
            return dataclasses.replace(verdict, reason=f"{verdict.reason}; {what_attracts(listed)}")
        return verdict
    wanted = "stable" if claim.stable else "unstable"
    item = min(
        matching, key=lambda item: (item.stability != wanted, item.stability in ("stable", "unstable"))
    )
    reason = f"there is an equilibrium at {spelt(item.state)} ({item.type})"
    if claim.stable is not None and item.stability not in ("stable", "unstable"):
        return Verdict(UNDECIDED, f"{reason}, but its eigenvalues do not decide its stability", item.state)
    if claim.stable is not None and item.stability != wanted:
        instead = f"; {what_attracts(listed)}" if claim.stable else ""
        return Verdict(REFUTED, f"{reason}, but it is {item.stability}{instead}", item.state)
    if not _is_general(claim):
        return Verdict(CONFIRMED, reason + only_one(model, present_in(model, item.state)), item.state)
    # A number beside a formula belongs to the paper's own values only.
    formulas = dataclasses.replace(
        claim, state={k: v for k, v in claim.state.items() if not v.is_number or v.expression is ZERO}
    )
    sampler = Sampler(claim, lambda changed: _trial(formulas, changed, present_in(model, item.state)))
    sampler.scatter(enough=60, most=200)
    reason += ", whose stability was judged at the given values only" * (claim.stable is not None)
    return sampler.judge(Verdict(CONFIRMED, reason, item.state))

"""Hunting for a counterexample to a theorem, at the given values and then among other sets."""

import dataclasses
import math
from collections.abc import Callable

from ..attractors.boundary import Boundary
from ..attractors.limits import Limits
from ..model.model import Model
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, VACUOUS, Verdict
from .claims import Claim
from .conditions import NO_BOUNDARY_CYCLE
from .hypotheses import ON_THE_BOUNDARY, combined, margin_elsewhere, margin_of_parameters, never_met
from .sampling import Sampler, Trial, counterexample

_WORK = 200  # in lists of equilibria; a set costs one more for its orbits
_STEPS_IN_A_LIST = 12_000  # of orbits, which take as long as one list of equilibria

# What a set says, given its limit sets and the margin of the conditions that do not involve the claim's subject.
Test = Callable[[Limits, float], Trial]


def _trial(claim: Claim, model: Model, test: Test) -> Trial:
    def says_nothing(margin: float) -> bool:
        return not (abs(margin) if claim.only_when else margin) > ON_THE_BOUNDARY

    if says_nothing(margin := margin_of_parameters(claim, model)):
        return Trial(margin=None if math.isnan(margin) else margin, cost=0)
    limits = Limits.of_model(model)
    margin = combined((margin, margin_elsewhere(claim, model, limits.listed.equilibria)))
    if margin > ON_THE_BOUNDARY and any(each.text == NO_BOUNDARY_CYCLE for each in claim.when):
        boundary = Boundary(limits)
        if boundary.doubts or not all(each.limit.equilibrium for each in boundary.sets):
            return Trial(cost=6)
    if says_nothing(margin):
        return Trial(margin=None if math.isnan(margin) else margin)
    trial = test(limits, margin)
    return trial._replace(cost=trial.cost + limits.steps // _STEPS_IN_A_LIST)


def hunted(claim: Claim, test: Test) -> Verdict:
    at_data = _trial(claim, claim.model, test)
    if at_data.violation:
        return Verdict(
            REFUTED,
            f"at the given values {at_data.violation}",
            strength="proved" if at_data.is_proved else "computed",
            sets_tried=1,
            sets_exercised=1,
            counterexample=counterexample({**claim.model.parameters, **claim.held}, at_data),
        )
    if not at_data.exercised and (why := never_met(claim)):
        return Verdict(UNDECIDED, why, strength=VACUOUS)
    holds = (at_data.margin or 0) > ON_THE_BOUNDARY
    reason = "at the given values " + (
        at_data.finding or at_data.doubt or f"the conditions {'hold' if holds else 'do not hold'}"
    )
    alone = Verdict(
        CONFIRMED if at_data.exercised else UNDECIDED,
        reason,
        strength="proved" if at_data.is_proved else "sampled",
    )
    if not claim.general:
        return dataclasses.replace(alone, strength=alone.strength if at_data.exercised else "computed")
    sampler = Sampler(claim, lambda model: _trial(claim, model, test)._replace(doubt=""))
    sampler.hunt(_WORK)
    if at_data.doubt and not sampler.refuted:
        return Verdict(UNDECIDED, reason, sets_tried=len(sampler.trials), sets_exercised=sampler.exercised)
    if sampler.exercised:
        return sampler.judge(Verdict(CONFIRMED, reason), at_data)
    if (
        not at_data.exercised
        and sampler.trials
        and not any((t.margin or 0) > ON_THE_BOUNDARY for _, t in sampler.trials)
    ):
        reason += f"; nor were they met on any of {len(sampler.trials)} other sets"
        return Verdict(UNDECIDED, reason, strength="sampled on 0 sets", sets_tried=len(sampler.trials))
    return alone if at_data.exercised else sampler.judge(alone)

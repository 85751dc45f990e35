"""Claims that an equilibrium is stable when some conditions hold."""

import math

from ..equilibrium.listing import FULL_EFFORT
from ..model.model import Model
from ..results.base import braces
from ..results.equilibria import Equilibrium
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, VACUOUS, Verdict
from .claims import Claim
from .hypotheses import ON_THE_BOUNDARY, margin_at, never_met
from .lookups import equilibria_with
from .sampling import Sampler, Trial, set_arguments
from .wording import spelt


def _described(item: Equilibrium) -> str:
    return f"{spelt(item.state)} is {item.stability} ({item.type})"


def _weigh(claim: Claim, model: Model, items: list[Equilibrium]) -> Trial:
    """An equilibrium that disobeys refutes the claim only if no other one could have been meant."""
    margins = [(margin, item) for item in items if not math.isnan(margin := margin_at(claim, model, item))]
    trials = [Trial(margin=margin) for margin, _ in margins]
    for holds in (True, False) if claim.only_when else (True,):
        subjects = [(m, item) for m, item in margins if abs(m) > ON_THE_BOUNDARY and (m > 0) == holds]
        obeys, disobeys = ("stable", "unstable") if holds else ("unstable", "stable")
        wrong = [item for _, item in subjects if item.stability == disobeys]
        condition = f"the condition {'holds' if holds else 'fails'}"
        if wrong and len(wrong) == len(subjects):
            trials.append(Trial(True, f"{condition}, yet {_described(wrong[0])}", subjects[0][0]))
        elif wrong:
            each = ", and ".join(_described(item) for _, item in subjects)
            doubt = (
                f"the claim is ambiguous, since {condition} at {len(subjects)} equilibria "
                f"{braces(claim.present or ())}: {each}; a condition on their states would tell them apart"
            )
            trials.append(Trial(margin=subjects[0][0], doubt=doubt))
        else:
            trials += [Trial(True, margin=m) for m, item in subjects if item.stability == obeys]
    return max(
        trials,
        key=lambda trial: (bool(trial.violation), bool(trial.doubt), trial.exercised, trial.margin),
        default=Trial(),
    )


def _trial(claim: Claim, model: Model) -> Trial:
    trial = _weigh(claim, model, equilibria_with(model, claim.present or ()))
    if trial.violation:  # a quick search may have missed the equilibrium that was meant
        return _weigh(claim, model, equilibria_with(model, claim.present or (), FULL_EFFORT))
    return trial


def check_stability(claim: Claim) -> Verdict:
    at_data = _trial(claim, claim.model)
    if at_data.violation:
        return Verdict(
            REFUTED,
            f"at the given values {at_data.violation}",
            sets_tried=1,
            sets_exercised=1,
            counterexample=set_arguments(claim.model.parameters),
        )
    if at_data.doubt:
        return Verdict(UNDECIDED, f"at the given values {at_data.doubt}", sets_tried=1)
    if not at_data.exercised and not claim.only_when and (why := never_met(claim)):
        return Verdict(UNDECIDED, why, strength=VACUOUS)
    situation = "the condition " + ("holds" if (at_data.margin or 0) > 0 else "fails")
    reason = "at the given values " + (
        f"no equilibrium {braces(claim.present or ())} was found at which the condition has a value"
        if at_data.margin is None
        else situation
    )
    sampler = Sampler(claim, lambda changed: _trial(claim, changed))
    sampler.scatter(enough=100, most=150)
    sampler.press_on_the_boundary(most=300)
    return sampler.judge(
        Verdict(CONFIRMED if sampler.trials or at_data.exercised else UNDECIDED, reason), at_data
    )

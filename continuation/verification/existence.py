"""Claims about how many equilibria there are."""

import math

from ..attractors.limits import Limits
from ..model.model import Model
from ..results.base import braces
from ..results.equilibria import Equilibria
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from .certainty import count_of
from .claims import Claim
from .hunting import hunted
from .lookups import all_equilibria
from .presence import present_in
from .sampling import Trial
from .wording import counted, spelt

_MOST_SHOWN = 4


def only_one(model: Model, present: tuple[str, ...]) -> str:
    """A remark, if it is proved that a community has just one equilibrium."""
    is_alone = count_of(model, present)[:2] == (1, 1)
    return f"; it is proved to be the only equilibrium {braces(present)}" * is_alone


def _counted(claim: Claim, listed: Equilibria) -> Verdict:
    """At the values of one list."""
    model, (fewest, most) = listed.model, claim.counts
    items = [item for item in listed if claim.present in (None, present_in(model, item.state))]
    shown = [spelt(item.state) for item in items[:_MOST_SHOWN]] + ["others"] * (len(items) > _MOST_SHOWN)
    where = f": {' and '.join(shown)}" * bool(items)

    proved = count_of(model, claim.present)
    holds, fails = fewest <= proved.least and proved.most <= most, proved.least > most or proved.most < fewest
    if holds or fails:
        is_upper = proved.most < fewest or (holds and most < math.inf)
        bound, number = ("at most ", int(proved.most)) if is_upper else ("at least ", proved.least)
        bound = ("exactly " if proved.least == proved.most else bound) * bool(number)
        reason = f"there {'are' if number > 1 else 'is'} {bound}{counted(number, claim.present)}{where}"
        return Verdict(CONFIRMED if holds else REFUTED, reason, strength="proved")

    reason = f"{counted(len(items), claim.present)} {'were' if len(items) > 1 else 'was'} found{where}"
    if proved.borderline:
        return Verdict(UNDECIDED, f"{reason}; one lies too close to a bound or a switch to be counted")
    if most == math.inf and items:
        return Verdict(CONFIRMED, reason)
    if not listed.complete:
        return Verdict(UNDECIDED, f"{reason}; {listed.warnings[0]}")
    if any(item.type in ("non-hyperbolic", "no Jacobian") for item in items):
        return Verdict(UNDECIDED, f"{reason}; a singular equilibrium cannot be counted in floating point")
    if len(items) > most:
        return Verdict(REFUTED, reason)
    if proved.most_in_sight <= max(len(items), fewest - 1):
        reason += "; it is proved that any other has a state a million times its usual size"
        return Verdict(CONFIRMED if len(items) >= fewest else REFUTED, reason)
    why = listed.certificate.reason if listed.certificate else ""
    return Verdict(
        UNDECIDED, f"{reason}; that there is no other could not be proved" + f": {why}" * bool(why)
    )


def check_existence(claim: Claim) -> Verdict:
    def test(limits: Limits, margin: float) -> Trial:
        found = _counted(claim, limits.listed)
        words = f"the conditions {'hold' if margin > 0 else 'fail'}, and " * bool(claim.when) + found.reason
        if found.verdict == UNDECIDED:
            return Trial(margin=margin, doubt=words, cost=2)
        obeys, is_proved = (found.verdict == CONFIRMED) == (margin > 0), found.strength == "proved"
        return Trial(
            True,
            words * (not obeys),
            margin,
            finding=words,
            danger=len(limits.listed),
            is_proved=is_proved,
            cost=2,
        )

    return (
        hunted(claim, test) if claim.when or claim.general else _counted(claim, all_equilibria(claim.model))
    )

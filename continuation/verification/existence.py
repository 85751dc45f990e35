"""Claims about how many equilibria there are."""

from ..model.model import Model
from ..report.certificate_line import certificate_line
from ..results.base import braces
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from .certainty import count_of
from .claims import Claim
from .lookups import all_equilibria
from .presence import present_in
from .wording import NOT_FOUND, counted, spelt

_MOST_SHOWN = 4


def only_one(model: Model, present: tuple[str, ...]) -> str:
    """A remark, if it is proved that a community has just one equilibrium."""
    return f"; it is proved to be the only equilibrium {braces(present)}" * (
        count_of(model, present)[:2] == (1, 1)
    )


def check_existence(claim: Claim) -> Verdict:
    model, listed = claim.model, all_equilibria(claim.model)
    items = [item for item in listed if claim.present in (None, present_in(model, item.state))]
    shown = [spelt(item.state) for item in items[:_MOST_SHOWN]] + ["others"] * (len(items) > _MOST_SHOWN)
    where = f": {' and '.join(shown)}" * bool(items)
    fewest, most = (1, float("inf")) if claim.count is None else (claim.count, claim.count)

    proved = count_of(model, claim.present)
    holds, fails = fewest <= proved.least and proved.most <= most, proved.least > most or proved.most < fewest
    if holds or fails:
        bound, number = (
            ("exactly ", proved.least)
            if proved.least == proved.most
            else ("at most ", int(proved.most))
            if proved.most < fewest
            else ("at least ", proved.least)
        )
        reason = (
            f"there {'are' if number > 1 else 'is'} {bound * bool(number)}{counted(number, claim.present)}"
        )
        return Verdict(CONFIRMED if holds else REFUTED, reason + where, strength="proved")

    reason = f"{counted(len(items), claim.present)} {'were' if len(items) > 1 else 'was'} found{where}"
    if proved.borderline:
        return Verdict(UNDECIDED, f"{reason}; one lies too close to a bound or a switch to be counted")
    if claim.count is None and items:
        return Verdict(CONFIRMED, reason)
    if not listed.complete:
        return Verdict(UNDECIDED, f"{reason}; {listed.warnings[0]}")
    if any(item.type in ("non-hyperbolic", "no Jacobian") for item in items):
        return Verdict(UNDECIDED, f"{reason}; a singular equilibrium cannot be counted in floating point")
    if len(items) > most:
        return Verdict(REFUTED, reason)
    extent = "".join(certificate_line(listed.certificate, "equilibrium")).removesuffix(".")
    reason = f"{reason}. {extent}"
    if listed.certificate and listed.certificate.status == "proved" and len(items) == claim.count:
        return Verdict(CONFIRMED, reason)
    return Verdict(UNDECIDED, reason + f"; {NOT_FOUND}" * (not items))

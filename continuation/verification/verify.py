"""Verifying a file of claims."""

import dataclasses
from collections.abc import Callable

from ..files import PathLike
from ..model.accumulation import without_accumulators
from ..model.model import Model, dynamics_of, require_model
from ..readers.loading import claims_path
from ..results.base import braces
from ..results.verification import UNDECIDED, Verdict, Verification
from .attractors import check_regime
from .bifurcations import check_bifurcation
from .claims import Claim, read_claims
from .existence import check_existence
from .stability import check_stability
from .states import check_equilibrium
from .wording import counted

_CHECKS = {
    "bifurcation": check_bifurcation,
    "equilibrium": check_equilibrium,
    "existence": check_existence,
    "stability": check_stability,
    "regime": check_regime,
}


def verify(
    model: Model, claims: PathLike | None = None, *, progress: Callable[[int, int], None] | None = None
) -> Verification:
    """A verdict on each claim. For a model read from NAME.toml, the default file is NAME.claims.toml beside it.

    `progress` is called with the number of claims done and the number in all.
    """
    require_model(model)
    read, verdicts = read_claims(claims or claims_path(model), model), []
    report = progress or (lambda done, total: None)
    for done, claim in enumerate(read):
        report(done, len(read))
        verdict = _about_an_accumulator(claim) or _CHECKS[claim.type](claim)
        reason = "; ".join((verdict.reason, *dynamics_of(model).remarks))
        verdicts.append(
            dataclasses.replace(
                verdict, reason=reason, label=claim.label, type=claim.type, statement=_statement(claim)
            )
        )
    report(len(read), len(read))
    return Verification(model, tuple(verdicts))


def _about_an_accumulator(claim: Claim) -> Verdict | None:
    kept = without_accumulators(dynamics_of(claim.model)).states
    named = [name for name in (*claim.state, *(claim.present or ())) if name not in kept]
    reason = "only accumulates, so it has no value at an equilibrium; leave it out of the claim"
    return Verdict(UNDECIDED, f"{named[0]} {reason}") if named else None


def _statement(claim: Claim) -> str:
    community = "" if claim.present is None else f" {braces(claim.present)}"
    if claim.type == "bifurcation":
        text = f"{claim.kind or 'bifurcation'}{community} " + (
            f"at {claim.parameter} = {claim.at.text}" if claim.at else f"in {claim.parameter}"
        )
    elif claim.type == "equilibrium":
        state = ", ".join(f"{name} = {stated.text}" for name, stated in claim.state.items())
        text = {True: "stable ", False: "unstable ", None: ""}[
            claim.stable
        ] + f"equilibrium{community} ({state})"
    elif claim.type == "existence":
        text = (
            "exactly " * bool(claim.count) + counted(claim.count, claim.present)
            if claim.count is not None
            else f"an equilibrium{community}"
        )
    elif claim.type == "stability":
        text = (
            f"{community.strip()} is stable when{', and only when,' * claim.only_when} "
            f"{' and '.join(claim.when) or 'it exists'}"
        )
    else:
        text = f"{'' if claim.attractor == 'centre' else 'stable '}{claim.attractor}{community}"
        text += (
            f" for {claim.parameter} in [{claim.range[0].text}, {claim.range[1].text}]" if claim.range else ""
        )
    held = ", ".join(f"{name} = {value:g}" for name, value in claim.held.items())
    return f"{text}, with {held}" if held else text

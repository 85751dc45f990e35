"""Verifying a file of claims."""

import dataclasses
from collections.abc import Callable

from ..files import PathLike
from ..model.accumulation import without_accumulators
from ..model.kinds import NOUNS, Kind
from ..model.model import Model, dynamics_of, require_model
from ..readers.loading import claims_path
from ..results.verification import UNDECIDED, Verdict, Verification
from .attractors import check_regime
from .bifurcations import check_bifurcation
from .claims import OF_MAPS, Claim, read_claims
from .conditions import NO_BOUNDARY_CYCLE
from .existence import check_existence
from .long_run import check_bound, check_global
from .no_cycle import check_no_cycle
from .permanence import check_persistence
from .stability import check_stability
from .statements import statement
from .states import check_equilibrium

_CHECKS = {
    "bifurcation": check_bifurcation,
    "equilibrium": check_equilibrium,
    "existence": check_existence,
    "stability": check_stability,
    "regime": check_regime,
    "global": check_global,
    "bound": check_bound,
    "persistence": check_persistence,
    "no-cycle": check_no_cycle,
}
_NOT_OF = {Kind.MAP: ("hopf",)}
_OF_ALL_ORBITS = ("global", "bound", "persistence", "no-cycle")  # their proofs know no rotation


def verify(
    model: Model, claims: PathLike | None = None, *, progress: Callable[[int, int], None] | None = None
) -> Verification:
    """A verdict on each claim. For a model read from NAME.toml, the default file is NAME.claims.toml beside it.

    `progress` is called with the number of claims done and the number in all.
    """
    require_model(model, "verifying claims", *Kind, angles=True)
    read, verdicts = read_claims(claims or claims_path(model), model), []
    report = progress or (lambda done, total: None)
    for done, claim in enumerate(read):
        report(done, len(read))
        verdict = _beyond_its_kind(claim) or _about_an_accumulator(claim) or _CHECKS[claim.type](claim)
        reason = "; ".join((verdict.reason, *dynamics_of(model).remarks))
        verdicts.append(
            dataclasses.replace(
                verdict, reason=reason, label=claim.label, type=claim.type, statement=statement(claim)
            )
        )
    report(len(read), len(read))
    return Verification(model, tuple(verdicts))


def _beyond_its_kind(claim: Claim) -> Verdict | None:
    if claim.model.kind == Kind.FORCED and (claim.type, claim.attractor) != ("regime", "cycle"):
        reason = 'of a periodically forced model, only a regime with attractor = "cycle" can be checked'
        return Verdict(UNDECIDED, reason)
    needs_orbits = claim.type in _OF_ALL_ORBITS or any(each.text == NO_BOUNDARY_CYCLE for each in claim.when)
    if (kind := dynamics_of(claim.model).kind) in (Kind.DELAY, Kind.MAP) and needs_orbits:
        return Verdict(UNDECIDED, f"what all orbits do cannot be checked for {NOUNS[kind]}")
    if claim.type == "bifurcation" and claim.kind in _NOT_OF.get(kind, OF_MAPS):
        return Verdict(
            UNDECIDED,
            f"the equilibria of {NOUNS[kind]} have no {claim.kind} points; see the manual for their kinds",
        )
    if claim.model.angles and claim.type in _OF_ALL_ORBITS:
        return Verdict(UNDECIDED, f"a claim of type {claim.type} cannot be checked for a model with angles")
    return None


def _about_an_accumulator(claim: Claim) -> Verdict | None:
    kept = without_accumulators(dynamics_of(claim.model)).states
    of_orbits = [each.names for each in (*claim.starts, claim.eventually) if each]
    used = {*claim.state, *(claim.present or ())}.union(*of_orbits)
    named = [name for name in claim.model.states if name in used and name not in kept]
    reason = "only accumulates, so it has no value at an equilibrium; leave it out of the claim"
    return Verdict(UNDECIDED, f"{named[0]} {reason}") if named else None

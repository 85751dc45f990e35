"""Claims that a face holds no periodic orbit."""

import numpy as np

from ..attractors import starts
from ..attractors.limits import Limits
from ..attractors.planar import PlanarCycle, cycles_on, equilibria_on, is_inside, starts_throughout
from ..equilibrium.faces import Face, Faces
from ..equilibrium.family import Family
from ..errors import InputError
from ..expressions.printer import formulas
from ..proof.dulac import is_smooth_at, weight_at, weight_for_all_values
from ..results.base import braces
from ..results.verification import CONFIRMED, Verdict
from .certainty import count_of
from .claims import Claim
from .hunting import hunted
from .hypotheses import positive_names, rates_on
from .long_run import damping
from .sampling import Trial

_KINDS = {"stable": "a stable cycle", "unstable": "an unstable cycle", "neutral": "a closed orbit"}
_BESIDE = 1e-2  # of each state's scale


def _face_of(claim: Claim, faces: Faces) -> Face:
    states = faces.family.dynamics.states
    return faces.spanned_by(range(len(states)) if claim.present is None else map(states.index, claim.present))


def _proof(claim: Claim, limits: Limits, face: Face) -> str:
    family, present = limits.family, face.present
    if face.dimension < 2:
        return "the flow there has fewer than two dimensions"
    if present.size != 2 or not (rates := rates_on(claim, face.names)):
        return ""
    domain = np.column_stack((family.low, family.high))[present]
    if not is_smooth_at(rates, family.dynamics.exact, domain):
        return ""
    # Inside a quadrant, a closed orbit surrounds an equilibrium with both states present.
    if not count_of(family.model, face.names if family.model.nonnegative else None).most:
        return "there is no equilibrium for a cycle to surround"
    weight = weight_at(rates, family.dynamics.exact, domain, family.sizes[present])
    return f"Dulac's criterion holds with the weight {formulas([weight])[0]}" if weight else ""


def _simulated(limits: Limits, face: Face) -> list[PlanarCycle]:
    reached = limits.of(starts_throughout(limits, face, _BESIDE), briefly=True)
    return [PlanarCycle(each, "stable") for each in reached if each.approached.period and each.face is face]


def check_no_cycle(claim: Claim) -> Verdict:
    face = _face_of(claim, Faces(Family(claim.model, keep_faces=True)))
    if claim.present not in (None, face.names):
        raise InputError(
            f"claim '{claim.label}': {braces(claim.present or ())} is no invariant face, "
            f"since those states feed others; the smallest that holds them is {braces(face.names)}"
        )
    rates = rates_on(claim, face.names)
    if len(rates) == 2 and (weight := weight_for_all_values(rates, positive_names(claim))):
        reason = (
            f"Dulac's criterion holds with the weight {formulas([weight])[0]}, for all positive parameters"
        )
        return Verdict(CONFIRMED, reason, strength="proved")

    def test(limits: Limits, margin: float) -> Trial:
        own = _face_of(claim, limits.faces)
        danger = damping(
            [
                each.equilibrium
                for each in equilibria_on(limits, own)
                if each.equilibrium and is_inside(each, own)
            ]
        )
        if limits.family.model is claim.model and (proof := _proof(claim, limits, own)):
            return Trial(True, margin=margin, finding=proof, is_proved=True)
        is_planar = own.dimension == 2
        cycles = cycles_on(limits, own).cycles if is_planar else _simulated(limits, own)
        for limit, stability in sorted(cycles, key=lambda each: each.stability != "stable"):
            kind = _KINDS[stability if limit.type == "cycle" else "neutral"]
            words = f"there is {kind} {braces(own.names)} of period {limit.approached.period:.7g}"
            return Trial(
                True, words, margin, start=starts.as_arguments(limits.family, np.append(limit.states[0], 0.0))
            )
        finding = "none was found" + ", though simulation cannot find one that is a saddle or repels" * (
            not is_planar
        )
        return Trial(True, margin=margin, finding=finding, danger=danger, cost=2 if danger == -1 else 6)

    return hunted(claim, test)

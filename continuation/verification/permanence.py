"""Claims that a system is permanent."""

from ..attractors.boundary import Boundary
from ..attractors.limits import Limits
from ..attractors.permanence import permanence, require_populations
from ..results.persistence import NOT_PERMANENT, PERMANENT
from ..results.verification import Verdict
from .claims import Claim
from .hunting import hunted
from .long_run import damping
from .sampling import Trial


def check_persistence(claim: Claim) -> Verdict:
    def test(limits: Limits, margin: float) -> Trial:
        found = permanence(boundary := Boundary(limits))
        words = f"it is {found.verdict}: {found.reason}"
        if found.verdict == NOT_PERMANENT:
            return Trial(True, words, margin, start=found.start or "")
        # Conditions on a few equilibria are the likeliest to fall short where the boundary holds more than those.
        danger = len(boundary.sets) + damping([each for each in limits.listed if each.invasion_rates])
        is_permanent = found.verdict == PERMANENT
        return Trial(
            is_permanent,
            "",
            margin,
            words * (not is_permanent),
            finding=words * is_permanent,
            danger=danger,
            cost=9,
        )

    require_populations(claim.model)
    return hunted(claim, test)

"""Why a branch stops."""

import enum


class End(enum.StrEnum):
    """Each value is the sentence shown to the user."""

    RANGE = "reaches the end of the parameter range"
    FACE = "meets a face, where a state vanishes"
    DOMAIN = "leaves the domain"
    INVADED = "can be invaded beyond here, and was not followed further"
    TANGENT = "joins another branch, at a tangent"
    NOT_REACHED = "is no longer what the initial state reaches"
    CLOSED = "closes into a loop"
    UNBOUNDED = "leaves for infinity (unbounded)"
    SINGULAR = "reaches a pole or other singularity of the equations"
    SWITCH = "reaches a switch of a non-smooth function"
    HOPF = "shrinks to a Hopf point"
    HALVING = "meets a period doubling of a cycle of half the period"
    BRANCH_POINT = "meets another branch of cycles"
    JOINED = "goes on as another of these branches"
    LONG_PERIOD = "its period grows without bound (a homoclinic or heteroclinic orbit)"
    SNIC = "its period grows without bound (a saddle-node appears on it)"
    UNNAMED_LIMIT = "its period grows very long, for a reason that was not identified"
    GRAZING = "passes too close to a face for floating point"
    DOUBLE_ZERO = "stops at a double zero eigenvalue"
    CUSP = "ends at a cusp of cycles"
    SHRINKS = "shrinks to a point"
    NOT_HYPERBOLIC = "ends where one of its saddles changes its stability"
    MEETS_EQUILIBRIUM = "runs into another equilibrium"
    SPECIAL = "ends at a special point"
    STALLED = "failed: no step could be taken"
    TOO_LONG = "failed: stopped at the limit on steps"

    @property
    def failed(self) -> bool:
        return self.startswith("failed")

"""What the follower asks of a defining system G: R^(k+1) -> R^k.

A system is a named tuple of arrays that implements these three operations.
"""

from typing import Any

from ..arrays import Floats
from ..compiled.jit import operation

ACCEPT, REFUSE, PAUSE = range(3)


@operation
def newton(system: Any, u: Floats, normal: Floats, update: Floats, tangent: Floats) -> bool:
    """Solve [G'(u); normal] update = [-G(u); 0] and [G'(u); normal] tangent = [0; 1]. False if singular."""
    raise NotImplementedError


@operation
def measure(system: Any, u: Floats, weights: Floats) -> None:
    """The metric near u: the length of a displacement d is the Euclidean norm of weights * d."""
    raise NotImplementedError


@operation
def examine(system: Any, u: Floats, tangent: Floats, tests: Floats, noise: Floats) -> int:
    """The test functions at a point that `newton` just converged to, and the rounding error of each.

    A test that has no meaning there is NaN, and one with infinite noise is only recorded.
    Returns ACCEPT, REFUSE, or PAUSE to accept the point and stop.
    """
    raise NotImplementedError

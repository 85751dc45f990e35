"""What no formula of a model can say, such as a delay.

It stands in an expression as a symbol that carries its reason. So it travels with whatever uses it, and
refuses the model only if it reaches a rate.
"""

import math

from ..entries import exact
from ..expression import Expr, number, symbol
from .document import ONLY_ODES

_MARK = "!"  # no SBML id has it


def obstacle(reason: str) -> Expr:
    """The reason completes a sentence whose subject is the quantity."""
    return symbol(_MARK + reason)


def reason_of(name: str) -> str:
    """Why this name is an obstacle; empty if it is none."""
    return name[1:] if name.startswith(_MARK) else ""


def finite(value: float) -> Expr:
    return number(exact(value)) if math.isfinite(value) else obstacle(f"holds {value}, which is not finite")


TIME = obstacle(f"depends on time itself; {ONLY_ODES}")
DELAY = obstacle(f"has a delay; {ONLY_ODES}")
RANDOM = obstacle(f"draws a random number (distrib); {ONLY_ODES}")
NO_VALUE = obstacle("has no value; give it one in the file")

"""What no formula of a model can say, such as a random draw.

It stands in an expression as a symbol that carries its reason. So it travels with whatever uses it, and
refuses the model only if it reaches a rate.
"""

import math

from ...expressions import history
from ...expressions.graph import Expr, number, symbol
from ...model.entries import exact

_MARK = "!"  # no SBML id has it


def obstacle(reason: str, owner: str = "") -> Expr:
    """The reason completes a sentence whose subject is the quantity."""
    return symbol(owner + _MARK + reason)


def reason_of(name: str) -> str:
    """Why this name is an obstacle; empty if it is none."""
    return name.partition(_MARK)[2]


def blocks(value: Expr) -> bool:
    return value.op == "symbol" and bool(reason_of(value.value))


def finite(value: float) -> Expr:
    return number(exact(value)) if math.isfinite(value) else obstacle(f"holds {value}, which is not finite")


TIME = symbol(history.TIME)
RANDOM = obstacle("draws a random number (distrib); noise is not supported")
NOT_A_NUMBER = finite(math.nan)
NO_VALUE = obstacle("has no value; give it one in the file")

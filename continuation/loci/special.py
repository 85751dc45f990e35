"""What is found out about a point of codimension two."""

from typing import NamedTuple

from ..arrays import Floats


class Special(NamedTuple):
    kind: str
    coefficients: dict[str, float]
    reason: str = ""  # why it is not the generic case


class TakensForm(NamedTuple):
    a: float
    b: float
    q0: Floats

"""A value as a paper gives it, and whether a computed value bears it out."""

import enum
import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from ..expressions.calculus import magnitudes
from ..expressions.floating import evaluate
from ..expressions.graph import Expr, names_in, number
from ..expressions.typography import SUPERSCRIPTS, plain_name, plain_signs
from ..model.dynamics import Dynamics
from ..model.entries import exact

_CLEARLY = 1e-9  # of a last digit, lest rounding decide an error of exactly one, or exactly a half
_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_DECIMAL = re.compile(rf"[-+]?{_DIGITS}(?:[eE][-+]?[0-9]{{1,3}})?")
_TIMES_TEN = re.compile(
    rf"(?P<digits>[-+]?{_DIGITS})(?:[dD]|(?:[*xX]|\\times|\\cdot)10(?:\^|\*\*))"
    r"(?:(?P<bare>[-+]?[0-9]+)|\((?P<round>[-+]?[0-9]+)\)|\{(?P<curly>[-+]?[0-9]+)\})"
)
# With two places or more. A factor such as 0.5 or 1.5 is meant exactly.
_INEXACT = re.compile(r"(?<![\w.])[0-9]*\.[0-9]{2,}(?:[eE][-+]?[0-9]+)?")


class Accuracy(NamedTuple):
    """Of a computed value, relative to it: the error that is usual, and one that it surely does not exceed."""

    usual: float
    worst: float


PROVED = Accuracy(1e-13, 1e-11)  # a parameter such as 2*pi is still rounded to a float
COMPUTED = Accuracy(1e-11, 1e-9)
DIFFERENCED = Accuracy(1e-8, 1e-5)  # with derivatives by finite differences
MULTIPLE_ROOT = Accuracy(1e-8, 1e-3)


class Agreement(enum.IntEnum):
    DIFFERS = 0
    TOO_CLOSE_TO_CALL = 1
    AGREES = 2


class Stated(NamedTuple):
    text: str
    expression: Expr
    unit: float = 0.0  # of a printed decimal's last digit; 0 for anything else
    # A formula such as 0.39*pi, with each of its decimals one last digit higher.
    nudged: tuple[Expr, ...] = ()

    @property
    def is_number(self) -> bool:
        return not names_in([self.expression])

    def at(self, values: Mapping[str, float]) -> float:
        return evaluate([self.expression], values)[0]

    def agreement(
        self, true: float, values: Mapping[str, float], accuracy: Accuracy, zero: float = 0.0
    ) -> Agreement:
        """A true value below `zero` may be nothing but rounding."""
        claimed, rounding = self.at(values), zero * (abs(true) <= zero)
        miss = abs(claimed - true) - self._leeway(claimed, true) - rounding
        size = max(abs(true), self._terms(values))
        if miss <= accuracy.usual * size:
            return Agreement.AGREES
        return (
            Agreement.TOO_CLOSE_TO_CALL
            if miss <= accuracy.worst * size + self._doubt(values)
            else Agreement.DIFFERS
        )

    def radius(self, values: Mapping[str, float]) -> float:
        """No true value that is farther than this from the stated one can agree with it."""
        size = max(abs(self.at(values)), self._terms(values))
        return self.unit * (1 + _CLEARLY) + self._doubt(values) + COMPUTED.worst * size

    def _leeway(self, claimed: float, true: float) -> float:
        """Papers truncate and round either way. But a lone digit that is off by one is another number."""
        if 0 < abs(claimed) < 9.5 * self.unit:
            return self.unit * (0.5 + _CLEARLY if abs(true) < abs(claimed) else 1 - _CLEARLY)
        return self.unit * (1 + _CLEARLY)

    def _doubt(self, values: Mapping[str, float]) -> float:
        """How far a formula may be out if its decimals were rounded."""
        moves = (abs(other - self.at(values)) for other in evaluate(self.nudged, values))
        return sum(move for move in moves if math.isfinite(move))

    def _terms(self, values: Mapping[str, float]) -> float:
        """A formula loses digits in proportion to the size of its terms."""
        size = evaluate(magnitudes([self.expression]), values)[0]
        return size if math.isfinite(size) else 0.0


def stated(value: object, dynamics: Dynamics) -> Stated:
    """A number in any spelling, or else a formula."""
    text = plain_signs(value).strip() if isinstance(value, str) else str(value)
    decimal = _as_decimal(text) if isinstance(value, str) else text
    if decimal is not None:
        expression = number(exact(decimal if isinstance(value, str) else value))
        return Stated(text, expression, 0.0 if re.fullmatch(r"[-+]?[0-9]+", decimal) else _unit(decimal))
    expression = dynamics.expression(text)
    nudged = (
        f"{text[: digits.start()]}({digits[0]} + {_unit(digits[0])!r}){text[digits.end() :]}"
        for digits in _INEXACT.finditer(text)
    )
    return Stated(text, expression, nudged=tuple(map(dynamics.expression, nudged)))


def _as_decimal(text: str) -> str | None:
    """The text as 1.2e-3, if it is that number however it is set: 1.2×10⁻³, (1.2d-3), 1.2\\times10^{-3}, 0.12%."""
    text = re.sub(f"[{SUPERSCRIPTS}]+", lambda raised: "^" + plain_signs(plain_name(raised[0])), text)
    text = re.sub(r"(?<![0-9.\s])\s+|\s+(?![0-9.\s])", "", text.strip("$"))
    text = re.sub(r"(?<=[0-9]) (?=[0-9]{3}(?![0-9]))", "", text)  # thousands, set apart by a space
    while text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    if power := _TIMES_TEN.fullmatch(text):
        text = f"{power['digits']}e{power['bare'] or power['round'] or power['curly']}"
    elif text.endswith("%"):
        text = f"{text[:-1]}e-2"
    return text if _DECIMAL.fullmatch(text) else None


def _unit(decimal: str) -> float:
    return float(Decimal(1).scaleb(int(Decimal(decimal).as_tuple().exponent)))

"""The period of a forcing, read off the form of the equations.

Each part of a formula is seen as drift*t + something periodic. A sine uses up the drift of its argument, and a floor
keeps it, so that it cancels in t - T*floor(t/T). The equations are periodic if no drift is left in them. Nothing is
sampled, so the period is a formula of the parameters, and stays right as they vary.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..errors import EntryError
from ..expressions.floating import evaluate
from ..expressions.graph import (
    EVEN_FUNCTIONS,
    ODD_FUNCTIONS,
    ONE,
    PI,
    TWO,
    ZERO,
    Expr,
    fold,
    in_order,
    is_whole,
    names_in,
    number,
)
from ..expressions.history import TIME
from ..expressions.printer import formulas

_REPEATS_AFTER = {"sin": TWO * PI, "cos": TWO * PI, "tan": PI, "floor": ONE}
_MOST_WAVES = 1000  # in one period: days in a year pass, and sin(t) + sin(1.41421*t) does not

_Powers = frozenset[tuple[Expr, int]]
_Drift = dict[_Powers, Fraction]  # a sum of products


class Aperiodic(Exception):
    """Says why no period can be read off."""


class MissingPeriod(EntryError):
    """The equations hold t, and no period was given."""

    period = ""  # the one that can be read off
    reason = ""  # or why there is none


def missing_period(rates: Mapping[str, Expr], parameters: Mapping[str, float], key: str) -> MissingPeriod:
    try:
        period = with_pi(period_of(list(rates.values()), parameters), {*rates, *parameters})
    except Aperiodic as why:
        error = MissingPeriod(
            f"this depends on the time t, and {why}; aperiodic forcing is not supported, but if it is periodic, "
            'give its period at the top of the file, as in period = "2*pi/omega"',
            "equations",
            key,
        )
        error.reason = str(why)
        return error
    problem = f'this depends on the time t; give its period at the top of the file: period = "{period}"'
    error = MissingPeriod(problem, "equations", key)
    error.period = period
    return error


def with_pi(value: Expr, taken: Collection[str]) -> str:
    """Its formula, with pi by name unless the model has a pi of its own."""
    return formulas([value], {} if "pi" in taken else {PI: "pi"})[0]


class _Product(NamedTuple):
    coefficient: Fraction
    powers: _Powers = frozenset()

    def times(self, other: "_Product", power: int = 1) -> "_Product":
        powers = Counter(dict(self.powers))
        powers.update({factor: power * count for factor, count in other.powers})
        left = frozenset(item for item in powers.items() if item[1])
        return _Product(self.coefficient * other.coefficient**power, left)

    def expression(self) -> Expr:
        above, below = number(self.coefficient.numerator), number(self.coefficient.denominator)
        for factor, count in sorted(self.powers, key=lambda item: formulas([item[0]])):
            if count > 0:
                above *= factor ** number(count)
            else:
                below *= factor ** number(-count)
        return above / below


def _factorised(node: Expr, parts: list[_Product]) -> _Product:
    if node.op == "number":
        return _Product(node.value)
    if node.op == "neg":
        return parts[0].times(_Product(Fraction(-1)))
    if node is not PI and node.op in ("mul", "div") and parts[1].coefficient:
        return parts[0].times(parts[1], 1 if node.op == "mul" else -1)
    return _Product(Fraction(1), frozenset({(node, 1)}))


def _product(value: Expr) -> _Product:
    return fold([value], _factorised)[0]


def _scaled(drift: _Drift, factor: _Product, power: int = 1) -> _Drift:
    terms = (_Product(weight, powers).times(factor, power) for powers, weight in drift.items())
    return {term.powers: term.coefficient for term in terms if term.coefficient}


def _combined(first: _Drift, second: _Drift, sign: int) -> _Drift:
    sums = {powers: first.get(powers, 0) + sign * second.get(powers, 0) for powers in first | second}
    return {powers: Fraction(weight) for powers, weight in sums.items() if weight}


def _total(drift: _Drift) -> Expr:
    return sum((_Product(weight, powers).expression() for powers, weight in drift.items()), ZERO)


class _Reading:
    """The drift of each node, which is None where it has no such form, and the period of each wave."""

    def __init__(self, parameters: Mapping[str, float]) -> None:
        self.waves: dict[Expr, _Product] = {}
        self._parameters = parameters

    def drift(self, node: Expr, parts: list[_Drift | None]) -> _Drift | None:
        if node.op == "symbol" and node.value == TIME:
            return {frozenset(): Fraction(1)}
        if node.op == "select" and parts != [{}] * 3 and (taken := self._branch(node.args[0], parts[0])):
            return parts[taken]
        known = [part for part in parts if part is not None]
        if len(known) < len(parts):
            return None
        return self._of_drifting(node, known) if any(known) else {}

    def _of_drifting(self, node: Expr, parts: list[_Drift]) -> _Drift | None:
        first, last = parts[0], parts[-1]
        match node.op:
            case "add" | "sub":
                return _combined(first, last, 1 if node.op == "add" else -1)
            case "neg":
                return _combined({}, first, -1)
            case "mul" if self._is_constant(factor := node.args[bool(first)]):
                return _scaled(first or last, _product(factor))
            case "div" if self._is_constant(node.args[1]) and _product(node.args[1]).coefficient:
                return _scaled(first, _product(node.args[1]), -1)
            case "select" if not first and parts[1] == last:
                return last
            case op if op in _REPEATS_AFTER:
                self.waves[node] = _product(_REPEATS_AFTER[op] / _total(first))
                return first if op == "floor" else {}
        return None

    def _is_constant(self, value: Expr) -> bool:
        return names_in([value]) <= self._parameters.keys()

    def _branch(self, test: Expr, drift: _Drift | None) -> int | None:
        """The argument that a switch selects at every t > 0, as it does in SBML's rem(t, T)."""
        if drift is None or not names_in([test]) <= {TIME, *self._parameters}:
            return None
        if TIME in names_in([test]) and (not drift or any(node in self.waves for node in in_order([test]))):
            return None
        start, slope = evaluate([test, _total(drift)], {**self._parameters, TIME: 0.0})
        return None if not start * slope >= 0 else 1 if start + slope > 0 else 2


def period_of(rates: Sequence[Expr], parameters: Mapping[str, float]) -> Expr:
    reading = _Reading(parameters)
    if any(drift != {} for drift in fold(rates, reading.drift)) or not reading.waves:
        raise Aperiodic("t does not enter only through sin, cos, tan or mod of a constant multiple of t")
    first, *others = periods = list(reading.waves.values())

    def shown(period: _Product) -> str:
        return with_pi(period._replace(coefficient=abs(period.coefficient)).expression(), parameters)

    if stranger := next((other for other in others if other.powers != first.powers), None):
        raise Aperiodic(f"the periods {shown(first)} and {shown(stranger)} are in no fixed whole ratio")
    lengths = [abs(period.coefficient) for period in periods]
    common = Fraction(
        math.lcm(*(each.numerator for each in lengths)), math.gcd(*(each.denominator for each in lengths))
    )
    if common > _MOST_WAVES * min(lengths):
        raise Aperiodic(f"its parts come back into step only after more than {_MOST_WAVES:,} waves")
    counts = {wave: int(common / period.coefficient) for wave, period in reading.waves.items()}
    # With twice the true period, a period doubling would be taken for a pitchfork.
    if set(fold(rates, lambda node, signs: _half_way_sign(node, signs, counts))) == {1}:
        common /= 2
    period = first._replace(coefficient=common).expression()
    return abs(period) if evaluate([period], parameters)[0] < 0 else period


def _half_way_sign(node: Expr, signs: list[int], counts: Mapping[Expr, int]) -> int:
    """What half a period multiplies a node by, apart from its drift: 1, -1, or 0 if it is neither."""
    if node in counts:
        flips = -1 if node.op in ("sin", "cos") else 0
        return 0 if signs != [1] else flips if counts[node] % 2 else 1
    if set(signs) <= {1}:
        return 1
    match node.op:
        case "mul" | "div":
            return signs[0] * signs[1]
        case "add" | "sub" if signs[0] == signs[1]:
            return signs[0]
        case "pow" if is_whole(node.args[1]):
            return signs[0] ** (2 - int(node.args[1].value) % 2)
        case op if op in (*ODD_FUNCTIONS, "neg"):
            return signs[0]
    return abs(signs[0]) if node.op in EVEN_FUNCTIONS else 0

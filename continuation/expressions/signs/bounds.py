"""Bounds on a factored form, where some linear inequalities between the states hold."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction

from .sums import UNIT, Factor, Product, Sum, combined, function_value, value_of

Bound = Fraction | float
Range = tuple[Bound, Bound]

_ANY: Range = (-math.inf, math.inf)
_NONNEGATIVE: Range = (0, math.inf)
_RISING = ("exp", "log", "sinh", "tanh", "atan", "asinh", "erf", "log1p", "floor")
_RANGES: dict[str, Range] = {
    "sin": (-1, 1),
    "cos": (-1, 1),
    "cosh": (1, math.inf),
    "sech": (0, 1),
    "erfc": (0, 2),
    "exprel": _NONNEGATIVE,
}


class Region:
    """The points where each of some linear forms is at least 0. `spend` is told of all work done."""

    def __init__(self, margins: Iterable[Sum], spend: Callable[[int], None]) -> None:
        self._spend = spend
        self._products: dict[Product, Range] = {}
        self._known: dict[Factor, Range] = {}
        self._margins: dict[Product, list[Sum]] = defaultdict(list)
        for margin in margins:
            products = [product for product in margin if product]
            if len(products) == 1:
                [(state, _)], slope = products[0], margin[products[0]]
                edge = -margin.get(UNIT, Fraction(0)) / slope
                side = (edge, math.inf) if slope > 0 else (-math.inf, edge)
                self._known[state] = _both(self._known.get(state, _ANY), side)
            else:
                for product in products:
                    self._margins[product].append(margin)

    def range_of(self, terms: Sum) -> Range:
        low, high = self._termwise(terms)
        for product, coefficient in terms.items():
            for margin in self._margins.get(product, ()):
                # The sum is a multiple of the margin, whose sign is known, and a rest without this term.
                multiple = coefficient / margin[product]
                rest = self._termwise(combined((1, terms), (-multiple, margin)))
                low, high = (max(low, rest[0]), high) if multiple > 0 else (low, min(high, rest[1]))
        if low < 0 < high and len(terms) > 1 and (common := frozenset.intersection(*terms)):
            rest = self.range_of({product - common: value for product, value in terms.items()})
            return _both((low, high), _times(self._of_product(common), rest))
        return low, high

    def _termwise(self, terms: Sum) -> Range:
        self._spend(len(terms))
        ranges = [_times((value, value), self._of_product(product)) for product, value in terms.items()]
        return sum(low for low, _ in ranges), sum(high for _, high in ranges)

    def _of_product(self, product: Product) -> Range:
        if product not in self._products:
            self._products[product] = self._of_powers(dict(product))
        return self._products[product]

    def _of_powers(self, powers: dict[Factor, int]) -> Range:
        result: Range = (1, 1)
        for factor in sorted(powers, key=lambda factor: factor.rank):
            if factor.op == "sum" and powers[factor] == -1 and (share := self._share(factor, powers)):
                result = _times(result, share)
        for factor, power in powers.items():
            result = _times(result, _power(self._of_factor(factor), power))
        return result

    def _share(self, whole: Factor, powers: dict[Factor, int]) -> Range | None:
        """Takes a fraction such as x/(K + x) out of the product. It is bounded, though x is not."""
        [terms] = whole.args
        if all(value > 0 and self._of_product(product)[0] >= 0 for product, value in terms.items()):
            for product, value in terms.items():
                if product and all(powers.get(factor, 0) >= power > 0 for factor, power in product):
                    powers[whole] = 0
                    for factor, power in product:
                        powers[factor] -= power
                    return 0, 1 / value
        return None

    def _of_factor(self, factor: Factor) -> Range:
        if factor not in self._known:
            self._known[factor] = _ANY if factor.op == "state" else self._of_function(factor.op, *factor.args)
        return self._known[factor]

    def _of_function(self, op: str, *args: Sum) -> Range:
        low, high = self.range_of(args[0])
        match op:
            case "sum":
                return low, high
            case "abs":
                return max(low, -high, 0), max(high, -low)
            case "select":
                return self._of_choice(*args) if low <= 0 < high else self.range_of(args[1 if low > 0 else 2])
            case "pow":
                # A negative base is allowed only with a whole exponent.
                exponent = value_of(args[1])
                if exponent is not None and exponent.denominator == 1:
                    return _NONNEGATIVE if low >= 0 or exponent % 2 == 0 else _ANY
                if exponent is not None and exponent > 0 and high <= 1:
                    return 0, 1
                return _NONNEGATIVE if low >= 0 or exponent is not None else _ANY
            case _ if op in _RISING:
                ends = function_value(op, low), function_value(op, high)
                return _exact(ends[0], -math.inf), _exact(ends[1], math.inf)
        return _RANGES.get(op, _ANY)

    def _of_choice(self, test: Sum, positive: Sum, otherwise: Sum) -> Range:
        """Each outcome knows the sign of the test, which settles max(x, 0) and its like."""
        ranges = []
        for sign, outcome in ((1, positive), (-1, otherwise)):
            low, high = self.range_of(outcome)
            for product in sorted(outcome.keys() & test.keys() - {UNIT}, key=len)[:1]:
                multiple = outcome[product] / test[product]
                rest = self.range_of(combined((1, outcome), (-multiple, test)))
                low, high = (max(low, rest[0]), high) if sign * multiple > 0 else (low, min(high, rest[1]))
            ranges.append((low, high))
        return min(low for low, _ in ranges), max(high for _, high in ranges)


def _exact(value: float, otherwise: float) -> Bound:
    return Fraction(value) if math.isfinite(value) else otherwise


def _both(a: Range, b: Range) -> Range:
    return max(a[0], b[0]), min(a[1], b[1])


def _times(a: Range, b: Range) -> Range:
    corners = [_corner(x, y) for x in a for y in b]
    return min(corners), max(corners)


def _corner(x: Bound, y: Bound) -> Bound:
    if not x or not y:
        return 0
    if isinstance(x, float) or isinstance(y, float):  # only an infinite end is a float
        return math.inf if (x > 0) == (y > 0) else -math.inf
    return x * y


def _power(base: Range, power: int) -> Range:
    low, high = base
    if power < 0:
        if low < 0 < high or low == high == 0:
            return _ANY if power % 2 else _NONNEGATIVE
        low, high = _reciprocal(high, -math.inf), _reciprocal(low, math.inf)
    if power % 2 == 0:
        low, high = max(low, -high, 0), max(high, -low)
    return (low ** abs(power), high ** abs(power)) if power else (1, 1)


def _reciprocal(value: Bound, of_zero: float) -> Bound:
    return of_zero if not value else 0 if isinstance(value, float) else 1 / Fraction(value)

"""Exact derivatives of expressions, and bounds on their rounding error."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

from .graph import HALF, ONE, PI, TWO, ZERO, Expr, call, fold, gate, number, select, symbol

_LOST = number(10**7)  # with a divisor this many times smaller than its terms, a slope may have no digit left
_UNDERFLOW = number(Fraction(1, 10**305))  # the magnitude of a zero that may be only an underflow
UNDERFLOWED = 1e-270  # a magnitude below this, but not 0, is one of those times ordinary factors
_STIRLING = ((1, 12), (-1, 120), (1, 252), (-1, 240), (1, 132), (-691, 32760), (1, 12))  # B_2k / 2k
_STIRLING_SHIFT = 12  # from here on, those terms give every digit


def _digamma(x: Expr) -> Expr:
    """The slope of lgamma, which the C library lacks: Stirling's series, reached by recurrence and reflection."""
    positive = select(x, x, ONE - x)
    far, series = positive + number(_STIRLING_SHIFT), ZERO
    for coefficient in reversed(_STIRLING):
        series = (series + number(Fraction(*coefficient))) / far**TWO
    steps = sum((ONE / (positive + number(k)) for k in range(_STIRLING_SHIFT)), ZERO)
    return call("log", far) - HALF / far - series - steps - select(x, ZERO, PI / call("tan", PI * x))


# The derivative of each function, from its argument x and its value y.
_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda x, y: y,
    "expm1": lambda x, y: call("exp", x),
    "log1p": lambda x, y: ONE / (ONE + x),
    "log": lambda x, y: ONE / x,
    "sin": lambda x, y: call("cos", x),
    "cos": lambda x, y: -call("sin", x),
    "tan": lambda x, y: ONE + y * y,
    "sinh": lambda x, y: call("cosh", x),
    "cosh": lambda x, y: call("sinh", x),
    "tanh": lambda x, y: call("sech", x) ** TWO,  # 1 - y*y would cancel in saturation
    "sech": lambda x, y: -y * call("tanh", x),
    "asinh": lambda x, y: (ONE + x * x) ** -HALF,
    "acosh": lambda x, y: (x * x - ONE) ** -HALF,
    "atanh": lambda x, y: ONE / (ONE - x * x),
    "erf": lambda x, y: TWO / PI**HALF * call("exp", -(x * x)),
    "erfc": lambda x, y: -_SLOPES["erf"](x, y),
    "gamma": lambda x, y: y * _digamma(x),
    "lgamma": lambda x, y: _digamma(x),
    "floor": lambda x, y: ZERO,
    "asin": lambda x, y: (ONE - x * x) ** -HALF,
    "acos": lambda x, y: -((ONE - x * x) ** -HALF),
    "atan": lambda x, y: ONE / (ONE + x * x),
    "abs": lambda x, y: select(-x, -ONE, ONE),
}


def _power_slopes(power: Expr) -> tuple[Expr, Expr]:
    base, exponent = power.args
    return gate(exponent, base ** (exponent - ONE)), gate(power, call("log", base))


def chain_rule(node: Expr, changes: Sequence[Expr]) -> Expr:
    """The change of a node, from the changes of its arguments."""
    a, b, da, db = node.args[0], node.args[-1], changes[0], changes[-1]
    match node.op:
        case "add":
            return da + db
        case "sub":
            return da - db
        case "neg":
            return -da
        case "mul":
            return da * b + a * db
        case "gate":
            return gate(da, b) + gate(a, db)
        case "div":
            return (da - node * db) / b
        case "pow" if b is TWO:
            return TWO * a * da
        case "pow":
            by_base, by_exponent = _power_slopes(node)
            return gate(da, by_base) + gate(db, by_exponent)
        case "select":
            return select(a, changes[1], db)
    return _SLOPES[node.op](a, node) * da


def derivative(
    roots: Iterable[Expr],
    direction: Mapping[str, Expr],
    change: Callable[[Expr, Sequence[Expr]], Expr] = chain_rule,
) -> list[Expr]:
    """The derivatives along a direction, given as the rate of change of each name that moves."""

    def rule(node: Expr, changes: list[Expr]) -> Expr:
        if node.op == "symbol":
            return direction.get(node.value, ZERO)
        return change(node, changes) if any(c is not ZERO for c in changes) else ZERO

    return fold(roots, rule)


def partial_derivatives(roots: Iterable[Expr], names: Iterable[str]) -> list[dict[str, Expr]]:
    """Of each root, by those of the names that it holds: in one pass, at a cost that follows their number."""
    wanted = set(names)

    def rule(node: Expr, gradients: list[dict[str, Expr]]) -> dict[str, Expr]:
        if node.op == "symbol":
            return {node.value: ONE} if node.value in wanted else {}
        if node.op in ("add", "sub"):  # a long sum would otherwise be gone through again for each term
            first, last = gradients
            return first | {name: chain_rule(node, [first.get(name, ZERO), last[name]]) for name in last}
        moving = {name: None for gradient in gradients for name in gradient}
        return {name: chain_rule(node, [g.get(name, ZERO) for g in gradients]) for name in moving}

    return fold(roots, rule)


def jacobian(roots: Iterable[Expr], names: Sequence[str]) -> list[list[Expr]]:
    return [[gradient.get(name, ZERO) for name in names] for gradient in partial_derivatives(roots, names)]


def direction_symbols(names: Iterable[str], index: int) -> dict[str, Expr]:
    """Symbols for the components of a direction. No user's name can clash with them."""
    return {name: symbol(f"{index}:{name}") for name in names}


def _unless_lost(divisor: Expr, magnitude: Expr) -> Expr:
    """The size of a divisor; NaN where it cancels so far that any value at all would be "within rounding"."""
    return (
        select(magnitude - _LOST * abs(divisor), ZERO / ZERO, abs(divisor)) if divisor.args else abs(divisor)
    )


def magnitudes(roots: Iterable[Expr]) -> list[Expr]:
    """How far each value moves, to first order, per unit relative error in every input and operation.

    For a sum this is the sum of the sizes of its terms. It has the units of the value itself, so
    "small beside its magnitude" means the same in any system of units.
    """

    def rule(node: Expr, sizes: list[Expr]) -> Expr:
        if not node.args:
            return abs(node)
        a, b, of_a, of_b = node.args[0], node.args[-1], sizes[0], sizes[-1]
        match node.op:
            case "add" | "sub":
                return of_a + of_b
            case "neg" | "abs":
                return of_a
            case "mul" if not a.args or not b.args:
                return of_a * of_b
            case "mul":
                return of_a * abs(b) + abs(a) * of_b
            case "gate":
                return gate(abs(a), of_b) + abs(node)
            case "div":
                return (of_a + abs(node) * of_b) / _unless_lost(b, of_b)
            case "log":
                return abs(node) + of_a / _unless_lost(a, of_a)
            case "pow" if b.op == "number" and b.value < 0:
                return abs(node) * (ONE + abs(b) * of_a / _unless_lost(a, of_a))
            case "pow":
                underflow = ZERO if b.op == "number" and b.value <= 2 else select(abs(a), _UNDERFLOW, ZERO)
                return abs(node) + gate(of_a, abs(_power_slopes(node)[0])) + underflow
            case "exp" | "erfc" | "sech":
                return abs(node) + abs(_SLOPES[node.op](a, node)) * of_a + _UNDERFLOW
            case "select":
                return select(a, sizes[1], of_b)
        return abs(node) + abs(_SLOPES[node.op](a, node)) * of_a

    return fold(roots, rule)

"""MathML's operators, in terms of ours. A truth value is 0 or 1."""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence

from ...expressions.graph import (
    HALF,
    ONE,
    TWO,
    ZERO,
    Expr,
    fold,
    in_order,
    number,
    operation,
    rebuilt,
    select,
)
from ...expressions.parser import BUILT_IN, where
from .obstacles import obstacle
from .timing import DELAYED

_MOST_COMPARISONS = 4  # in a piecewise that is tested for gaps, at a cost of 3^n


def _built_in(name: str, *arguments: Expr) -> Expr:
    return BUILT_IN[name][1](*arguments)


def _is_truth(value: Expr) -> bool:
    outcomes = {value}
    while choices := {node for node in outcomes if node.op == "select"}:
        outcomes = (outcomes - choices) | {outcome for node in choices for outcome in node.args[1:]}
    return outcomes <= {ZERO, ONE}


def _if(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    compound = condition.op == "select" and any(outcome.args for outcome in condition.args[1:])
    if compound and _is_truth(condition):
        # Compared with 0, a false condition would seem to sit on its switch.
        return select(condition - HALF, then, otherwise)
    return where(condition, then, otherwise)


def _truth(value: Expr) -> Expr:
    return value if _is_truth(value) else where(value, ONE, ZERO)


def _not(value: Expr) -> Expr:
    return _if(value, ZERO, ONE)


def _and(*values: Expr) -> Expr:
    return functools.reduce(lambda rest, value: _if(value, rest, ZERO), reversed(values), ONE)


def _or(*values: Expr) -> Expr:
    return functools.reduce(lambda rest, value: _if(value, ONE, rest), reversed(values), ZERO)


def _xor(*values: Expr) -> Expr:
    return functools.reduce(lambda odd, value: _truth(odd - _truth(value)), values, ZERO)


def _chained(relation: Callable[[Expr, Expr], Expr]) -> Callable[..., Expr]:
    return lambda *values: _and(*itertools.starmap(relation, itertools.pairwise(values)))


def _piecewise(*parts: Expr) -> Expr:
    values, conditions = list(parts[::2]), list(parts[1::2])
    if not parts:
        return obstacle("has a piecewise with no pieces")
    if len(values) == len(conditions):
        # With no <otherwise>, the value is undefined where no piece applies: there it divides by 0.
        covered, last = _leave_no_gap(conditions), conditions.pop()
        values[-1] = values[-1] if covered else values[-1] / _truth(last)
    result = values.pop()
    for value, condition in zip(reversed(values), reversed(conditions), strict=True):
        result = _if(condition, value, result)
    return result


def _leave_no_gap(conditions: Sequence[Expr]) -> bool:
    """Whether one condition holds, however each pair of values that they compare is ordered."""
    either = _or(*conditions)
    tests = (node.args[0] for node in in_order([either]) if node.op == "select")
    compared = {test: sides for test in tests if (sides := _sides(test))[0].op != "select"}
    pairs = {frozenset(sides): sides for sides in compared.values()}

    def holds(signs: tuple[int, ...]) -> bool:
        order = dict(zip(pairs.values(), signs, strict=True))

        def rule(node: Expr, args: list[Expr]) -> Expr:
            if node not in compared:
                return rebuilt(node, args)
            sign = order[sides] if (sides := compared[node]) in order else -order[sides[::-1]]
            return number(abs(sign) if node.op == "abs" else sign)

        return fold([either], rule)[0] is ONE

    return len(pairs) <= _MOST_COMPARISONS and all(
        map(holds, itertools.product((-1, 0, 1), repeat=len(pairs)))
    )


def _sides(test: Expr) -> tuple[Expr, ...]:
    """The two values whose difference, or the size of whose difference, this is."""
    difference = test.args[0] if test.op == "abs" else test
    return {"sub": difference.args, "neg": (ZERO, *difference.args)}.get(difference.op, (difference, ZERO))


def _root(degree: Expr, value: Expr) -> Expr:
    if degree.op == "number" and degree.value % 2 == 1:
        return select(-value, -((-value) ** (ONE / degree)), value ** (ONE / degree))
    return value ** (HALF if degree is TWO else ONE / degree)


def _quotient(a: Expr, b: Expr) -> Expr:
    """Rounded towards 0."""
    return select(-(a / b), _built_in("ceil", a / b), _built_in("floor", a / b))


def _of_one(name: str) -> Callable[[Expr], Expr]:
    return lambda x: _built_in(name, x)


def _reciprocal(name: str) -> Callable[[Expr], Expr]:
    return lambda x: ONE / _built_in(name, x)


def _of_reciprocal(name: str) -> Callable[[Expr], Expr]:
    return lambda x: _built_in(name, ONE / x)


def _extreme(name: str) -> Callable[..., Expr]:
    return lambda first, *rest: functools.reduce(BUILT_IN[name][1], rest, first)


_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCALS = dict(zip(("csc", "sec", "cot", "csch", "sech", "coth"), _CIRCULAR, strict=True))

# The keys are libsbml's names for the types of node.
OPERATORS: dict[str, Callable[..., Expr]] = {
    "PLUS": lambda *terms: sum(terms, ZERO),
    "MINUS": lambda a, b=None: -a if b is None else a - b,
    "TIMES": lambda *factors: functools.reduce(operator.mul, factors, ONE),
    "DIVIDE": lambda a, b: a / b,
    "POWER": lambda a, b: a**b,
    "FUNCTION_POWER": lambda a, b: a**b,
    "FUNCTION_ROOT": _root,
    "FUNCTION_LOG": lambda base, x: _built_in("log", x) / _built_in("log", base),
    "FUNCTION_CEILING": _of_one("ceil"),
    "FUNCTION_FACTORIAL": lambda x: _built_in("gamma", x + ONE),
    "FUNCTION_QUOTIENT": _quotient,
    "FUNCTION_REM": lambda a, b: a - b * _quotient(a, b),
    "FUNCTION_MIN": _extreme("min"),
    "FUNCTION_MAX": _extreme("max"),
    "FUNCTION_PIECEWISE": _piecewise,
    "FUNCTION_DELAY": lambda value, lag: value if lag is ZERO else operation(DELAYED, value, lag),
    **{f"FUNCTION_{name.upper()}": _of_one(name) for name in ("abs", "exp", "ln", "floor", *_CIRCULAR)},
    **{f"FUNCTION_ARC{name.upper()}": _of_one(f"a{name}") for name in _CIRCULAR},
    **{f"FUNCTION_{name.upper()}": _reciprocal(of) for name, of in _RECIPROCALS.items()},
    **{f"FUNCTION_ARC{name.upper()}": _of_reciprocal(f"a{of}") for name, of in _RECIPROCALS.items()},
    "LOGICAL_AND": _and,
    "LOGICAL_OR": _or,
    "LOGICAL_XOR": _xor,
    "LOGICAL_NOT": _not,
    "LOGICAL_IMPLIES": lambda a, b: _or(_not(a), b),
    "RELATIONAL_EQ": _chained(lambda a, b: select(abs(a - b), ZERO, ONE)),
    "RELATIONAL_NEQ": lambda a, b: select(abs(a - b), ONE, ZERO),
    "RELATIONAL_GT": _chained(lambda a, b: select(a - b, ONE, ZERO)),
    "RELATIONAL_LT": _chained(lambda a, b: select(b - a, ONE, ZERO)),
    "RELATIONAL_GEQ": _chained(lambda a, b: select(b - a, ZERO, ONE)),
    "RELATIONAL_LEQ": _chained(lambda a, b: select(a - b, ZERO, ONE)),
}

"""Expressions as a graph in which equal sub-expressions are one node.

Nothing is rearranged: only exact arithmetic on constants, and on 0 and 1, is carried out. So the graph
is what the user wrote, and a definition used many times is still computed once.
"""

from __future__ import annotations

import math
import operator
import threading
import weakref
from collections.abc import Callable, Container, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

T = TypeVar("T")

ODD_FUNCTIONS = ("sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh", "erf")
EVEN_FUNCTIONS = ("cos", "cosh", "sech", "abs")
FUNCTIONS = (
    *ODD_FUNCTIONS,
    *EVEN_FUNCTIONS,
    *("exp", "expm1", "log", "log1p", "acos", "acosh", "erfc", "gamma", "lgamma", "floor"),
)
_AT_ZERO = dict.fromkeys((*ODD_FUNCTIONS, "abs", "expm1", "log1p"), 0) | dict.fromkeys(
    ("exp", "cos", "cosh", "sech", "erfc"), 1
)
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "pow": operator.pow,
}
_FOLDED_BITS = 1000  # constants that would grow past this stay unevaluated


class Expr:
    """A node: a "number", a "symbol", one of ARITHMETIC or FUNCTIONS, "select" or "gate"."""

    __slots__ = ("__weakref__", "args", "op", "size", "value")
    op: str
    args: tuple[Expr, ...]
    value: Any  # a number's Fraction, or a symbol's name
    size: int  # how many nodes it has when written out as a tree

    def __add__(self, other: Expr) -> Expr:
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        return _folded("add", self, other)

    def __sub__(self, other: Expr) -> Expr:
        if self is ZERO or other is ZERO:
            return -other if self is ZERO else self
        return _folded("sub", self, other)

    def __mul__(self, other: Expr) -> Expr:
        if self is ZERO or other is ZERO:
            return ZERO
        if self is ONE or other is ONE:
            return other if self is ONE else self
        return _folded("mul", self, other)

    def __truediv__(self, other: Expr) -> Expr:
        if other is ZERO:
            return _node("div", (self, other))
        return self if self is ZERO or other is ONE else _folded("div", self, other)

    def __neg__(self) -> Expr:
        if self.op == "number":
            return number(-self.value)
        return self.args[0] if self.op == "neg" else _node("neg", (self,))

    def __pow__(self, other: Expr) -> Expr:
        if other is ZERO or other is ONE:
            return ONE if other is ZERO else self
        whole = self.op == other.op == "number" and other.value.denominator == 1 and self is not ZERO
        if whole and _bits(self.value) * abs(other.value) <= _FOLDED_BITS:
            return number(self.value**other.value)
        return _node("pow", (self, other))

    def __abs__(self) -> Expr:
        if self.op == "number":
            return number(abs(self.value))
        return self if self.op == "abs" else _node("abs", (self,))


_nodes: weakref.WeakValueDictionary[tuple[Any, ...], Expr] = weakref.WeakValueDictionary()
_adding = threading.Lock()


def _node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    key = (op, value, *map(id, args))  # a node keeps its arguments alive, so their ids stay valid
    node = _nodes.get(key)
    if node is None:
        node = Expr()
        node.op, node.args, node.value = op, args, value
        node.size = min(1 + sum(arg.size for arg in args), 2**60)
        with _adding:  # another thread may have made its twin meanwhile
            node = _nodes.setdefault(key, node)
    return node


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _folded(op: str, left: Expr, right: Expr) -> Expr:
    if left.op == right.op == "number" and _bits(left.value) + _bits(right.value) <= _FOLDED_BITS:
        return number(ARITHMETIC[op](left.value, right.value))
    return _node(op, (left, right))


def number(value: int | Fraction) -> Expr:
    return _node("number", value=Fraction(value))


def symbol(name: str) -> Expr:
    return _node("symbol", value=name)


def call(function: str, argument: Expr) -> Expr:
    if function == "floor" and argument.op == "number":
        return number(math.floor(argument.value))
    return abs(argument) if function == "abs" else _node(function, (argument,))


def select(test: Expr, positive: Expr, otherwise: Expr) -> Expr:
    """`positive` where test > 0, else `otherwise`: the form behind min, max, heav and if."""
    if test.op == "number":
        return positive if test.value > 0 else otherwise
    return positive if positive is otherwise else _node("select", (test, positive, otherwise))


def gate(factor: Expr, other: Expr) -> Expr:
    """A product that is 0 where `factor` is, even if `other` is infinite there, as in x^n log x at 0."""
    if factor.op == "number" or other.op == "number":
        return factor * other
    return _node("gate", (factor, other))


def operation(name: str, *arguments: Expr) -> Expr:
    """A node of a kind that only one arithmetic knows."""
    return _node(name, arguments)


ZERO, ONE, TWO, HALF = number(0), number(1), number(2), number(Fraction(1, 2))
PI = number(4) * call("atan", ONE)


def in_order(roots: Iterable[Expr], known: Container[Expr] = ()) -> list[Expr]:
    """Every node under the roots, once, each after its arguments. What is under a `known` node is left out."""
    done: dict[Expr, None] = {}
    for root in dict.fromkeys(roots):
        stack = [root]
        while stack:
            waiting = [arg for arg in stack[-1].args if arg not in done and arg not in known]
            if waiting:
                stack.extend(reversed(waiting))
            else:
                done[stack.pop()] = None
    return list(done)


def fold(roots: Iterable[Expr], rule: Callable[[Expr, list[T]], T]) -> list[T]:
    """Apply `rule(node, results for its arguments)` from the leaves up."""
    roots = list(roots)
    results: dict[Expr, T] = {}
    for node in in_order(roots):
        results[node] = rule(node, [results[arg] for arg in node.args])
    return [results[root] for root in roots]


def interpret(
    roots: Iterable[Expr], values: Mapping[str, T], operations: Mapping[str, Callable[..., T]]
) -> list[T]:
    """Evaluate in any arithmetic. `operations["number"]` converts a Fraction."""

    def rule(node: Expr, args: list[T]) -> T:
        if node.op == "symbol":
            return values[node.value]
        return operations["number"](node.value) if node.op == "number" else operations[node.op](*args)

    return fold(roots, rule)


def rebuilt(node: Expr, args: list[Expr]) -> Expr:
    """The same operation on other arguments."""
    if node.op in FUNCTIONS:
        return call(node.op, args[0])
    if node.op in ARITHMETIC:
        return ARITHMETIC[node.op](*args)
    if node.op in ("select", "gate"):
        return select(*args) if node.op == "select" else gate(*args)
    return operation(node.op, *args) if args else node


def substituted(roots: Iterable[Expr], values: Mapping[str, Expr]) -> list[Expr]:
    """The expressions with some names replaced, and with what then cancels exactly taken out."""

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if not args:
            return values.get(node.value, node) if node.op == "symbol" else node
        if node.op == "sub" and args[0] is args[1]:
            return ZERO
        if args[0] is ZERO and node.op in _AT_ZERO:
            return number(_AT_ZERO[node.op])
        if args[0] is ZERO and node.op == "pow" and args[1].op == "number" and args[1].value > 0:
            return ZERO
        return rebuilt(node, args)

    return fold(roots, rule)


def with_numbers(roots: Iterable[Expr], values: Mapping[str, Fraction]) -> list[Expr]:
    return substituted(roots, {name: number(value) for name, value in values.items()})


def names_in(roots: Iterable[Expr]) -> set[str]:
    return {node.value for node in in_order(roots) if node.op == "symbol"}


def is_whole(node: Expr) -> bool:
    return node.op == "number" and node.value.denominator == 1

"""One XPPAUT formula as an expression, with its sums written out and its functions substituted."""

import collections
from collections.abc import Mapping
from typing import Any, Protocol

import lark

from ...errors import EntryError
from ...expressions import limits
from ...expressions.graph import ZERO, Expr, number, operation, substituted
from ...expressions.parser import BUILT_IN, where
from .formulas import reduce_xpp
from .lines import Line
from .statements import Definition

_TERMS_IN_A_ROW = 100  # printing a longer sum without brackets would take quadratic memory


class Surroundings(Protocol):
    """What a formula needs to know about the rest of its file."""

    defined: dict[str, Definition]
    meanings: dict[str, Expr]
    trees: dict[str, lark.Tree]
    bodies: dict[str, Expr]

    def whole_part(self, value: Expr, line: Line) -> int: ...
    def shifted(self, name: str, places: int, line: Line) -> Expr: ...
    def spend(self, operations: int) -> None: ...


def placeholders(function: Definition) -> list[str]:
    """What stands for each argument in a function's body."""
    return [f"#{k}" for k in range(len(function.arguments))]


class Expansion:
    """Works from left to right as XPPAUT does, because all its sums share the one index i'."""

    def __init__(self, file: Surroundings, line: Line) -> None:
        self._file, self._line = file, line
        self._index: int | None = None
        self._index_overwritten = False

    def expression(self, tree: lark.Tree, arguments: Mapping[str, Expr], repeated: bool = False) -> Expr:
        """Work that is `repeated` is not bounded by the size of the file, so it is counted."""
        meanings = collections.ChainMap(dict(arguments), self._file.meanings)
        waiting: list[tuple[lark.Tree | lark.Token, bool]] = [(tree, False)]
        done: list[Any] = []
        while waiting:
            node, ready = waiting.pop()
            if isinstance(node, lark.Token):
                done.append(node)
                continue
            if ready:
                parts = [done.pop() for _ in node.children][::-1]
                own = node.data == "call" and self._is_function(parts[0])
                result = (
                    self._applied(parts[0], parts[1:]) if own else reduce_xpp(str(node.data), parts, meanings)
                )
            elif (lazily := self._lazily(node, arguments, repeated)) is not None:
                result = lazily
            else:
                waiting += [(node, True), *((child, False) for child in reversed(node.children))]
                continue
            if result.size > limits.WRITTEN_OUT:
                raise EntryError(f"written out, this passes the limit of {limits.WRITTEN_OUT:,} operations")
            self._file.spend(repeated)
            done.append(result)
        return done[0]

    def _is_function(self, name: str) -> bool:
        return self._has_role(name, "function")

    def _has_role(self, name: str, role: str) -> bool:
        return name in self._file.defined and self._file.defined[name].role == role

    def _earlier(self, state: Expr, delay: Expr) -> Expr:
        if state.op != "symbol" or not self._has_role(state.value.lower(), "state"):
            raise EntryError(
                "XPPAUT keeps the past of states only; write delay(state,delay) for each of them"
            )
        return operation("lag", state, delay)

    def _lazily(self, node: lark.Tree, arguments: Mapping[str, Expr], repeated: bool) -> Expr | None:
        """The forms that do not simply work out each of their parts once."""

        def value(part: lark.Tree) -> Expr:
            return self.expression(part, arguments, repeated)

        match node.data, node.children:
            case "index", _:
                return self._index_value()
            case "conditional", [condition, then, otherwise]:
                if (test := value(condition)).op == "number":
                    return value(otherwise if test is ZERO else then)
                return where(test, value(then), value(otherwise))
            case "series", ["sum", first, last, term]:
                low, high = (self._file.whole_part(value(end), self._line) for end in (first, last))
                return self._sum(range(low, high + 1), term, arguments)
            case "series", _:
                raise EntryError("a sum is written sum(first,last)of(term)")
            case "call", [name, *_] if self._is_function(str(name)):
                return None
            case "call", ["shift", base, places] if base.data == "name" and base.children[0] not in arguments:
                count = self._file.whole_part(value(places), self._line)
                return self._file.shifted(str(base.children[0]), count, self._line)
            case "call", ["delay", base, delay]:
                return self._earlier(value(base), value(delay))
            case "call", ["del_shft", base, places, delay]:
                return self._earlier(value(lark.Tree("call", ["shift", base, places])), value(delay))
            case "call", ["delay" | "del_shft", *_]:
                raise EntryError("write delay(state,delay), or del_shft(state,places,delay)")
            case "call", [name, _] if name not in BUILT_IN and self._has_role(str(name), "state"):
                raise EntryError(f"{name} is not a function; its earlier value is written delay({name},tau)")
            case "call", ["shift", *_]:
                raise EntryError(
                    "write shift(name,places), with the name of a state, a parameter or a quantity"
                )
            case "call", ["sum", *_]:
                raise EntryError("a sum is written sum(first,last)of(term)")
        return None

    def _index_value(self) -> Expr:
        if self._index is None:
            raise EntryError("i' has a meaning only in the term of sum(first,last)of(term)")
        if self._index_overwritten:
            self._line.doubt(
                "sum",
                "after an inner sum, i' keeps that sum's last value, as it does in XPPAUT; "
                "to mean the outer index, write it before the inner sum",
            )
        return number(self._index)

    def _sum(self, indices: range, term: lark.Tree, arguments: Mapping[str, Expr]) -> Expr:
        self._file.spend(max(0, indices.stop - indices.start))
        inner, terms = self._index is not None, []
        for index in indices:
            self._index, self._index_overwritten = index, False
            terms.append(self.expression(term, arguments, repeated=True))
        if not inner:
            self._index = None
        elif terms:
            self._index_overwritten = True
        while len(terms) > 1:
            terms = [sum(terms[k : k + _TERMS_IN_A_ROW], ZERO) for k in range(0, len(terms), _TERMS_IN_A_ROW)]
        return terms[0] if terms else ZERO

    def _applied(self, name: str, values: list[Expr]) -> Expr:
        function = self._file.defined[name]
        if len(values) != len(function.arguments):
            raise EntryError(
                f"{function.spelling} takes {len(function.arguments)} argument(s), not {len(values)}"
            )
        if (body := self._file.bodies.get(name)) is None:  # what it sums or shifts depends on the call
            given = dict(zip(function.arguments, values, strict=True))
            return self.expression(self._file.trees[name], given, repeated=True)
        if body.size > limits.FUNCTION:
            raise EntryError(
                f"written out, {function.spelling} passes the limit of {limits.FUNCTION:,} operations in a function"
            )
        self._file.spend(body.size * (self._index is not None))
        return substituted([body], dict(zip(placeholders(function), values, strict=True)))[0]

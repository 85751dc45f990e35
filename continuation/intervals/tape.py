"""Expressions as a list of instructions, which kernels run forward and backward."""

import functools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from ..arrays import Floats, Ints
from ..expressions.floating import to_float
from ..expressions.graph import ONE, ZERO, Expr, in_order, is_whole
from .arithmetic import Interval
from .forms import chain_rule
from .functions import NAMES

# A function's code is its index in NAMES. The others follow.
_OPERATIONS = ("add", "sub", "neg", "mul", "div", "saturating", "whole power", "pow", "select", "leaf")
ADD, SUB, NEG, MUL, DIV, SATURATING, WHOLE_POWER, POWER, SELECT, LEAF = range(len(NAMES), len(NAMES) + 10)
_CODES = {name: code for code, name in enumerate((*NAMES, *_OPERATIONS))} | {"gate": MUL}

# An instruction is its code, three arguments, and the partial derivative by each. What it lacks is NONE.
ARGUMENTS, PARTIALS, NONE = 1, 4, -1
_LONGEST_PRODUCT = 1000


@functools.lru_cache(maxsize=4096)
def around(value: Fraction) -> Interval:
    """The floats on either side of a number; or itself twice, if it is one."""
    near = to_float(value)
    return (
        near if near <= value else math.nextafter(near, -math.inf),
        near if near >= value else math.nextafter(near, math.inf),
    )


def _partials(node: Expr) -> list[Expr]:
    if node.op in ("add", "sub", "neg", "select"):  # the kernels know these
        return []
    units = ([ONE if j == k else ZERO for j in range(len(node.args))] for k in range(len(node.args)))
    return [
        ZERO if arg.op == "number" else chain_rule(node, unit)
        for arg, unit in zip(node.args, units, strict=True)
    ]


def _code(node: Expr) -> int:
    if node.op == "pow" and is_whole(node.args[1]) and abs(node.args[1].value) <= _LONGEST_PRODUCT:
        return WHOLE_POWER
    return _CODES[node.op] if node.args else LEAF


class Tape:
    """The `equations` are to be zero and the `margins` at least zero. The `watched` are only evaluated."""

    def __init__(
        self, equations: Sequence[Expr], margins: Sequence[Expr] = (), watched: Sequence[Expr] = ()
    ) -> None:
        partials = {node: _partials(node) for node in in_order(equations) if node.args}
        outputs = [*equations, *margins, *watched]
        nodes = dict.fromkeys(in_order([ZERO, *outputs]))
        self.slopes_begin = len(nodes)
        nodes |= dict.fromkeys(in_order((part for parts in partials.values() for part in parts), nodes))
        row = {node: k for k, node in enumerate(nodes)}

        def instruction(node: Expr) -> list[int]:
            arguments = [row[arg] for arg in node.args]
            slopes = [NONE if part is ZERO else row[part] for part in partials.get(node, ())]
            return [_code(node), *(arguments + [NONE] * 3)[:3], *(slopes + [NONE] * 3)[:3]]

        self.code = np.array([instruction(node) for node in nodes], np.int64)
        self.outputs = np.array([row[output] for output in outputs], np.int64)
        self.equations, self.margins = len(equations), len(margins)
        self._names = {node.value: k for node, k in row.items() if node.op == "symbol"}
        self._values = np.zeros((len(nodes) + 1, 3))
        for node, k in row.items():
            if node.op == "number":
                self._values[k, :2] = around(node.value)

    def rows(self, names: Sequence[str]) -> Ints:
        """Where these names are read from. One that the tape does not use has a spare row."""
        return np.array([self._names.get(name, len(self.code)) for name in names], np.int64)

    def values(self, constants: Mapping[str, Interval]) -> Floats:
        """A row for each instruction, with the constants filled in: two ends, and how it behaves between them."""
        values = self._values.copy()
        for name, k in self._names.items():
            if name in constants:
                values[k, 0], values[k, 1] = constants[name]
        return values

"""What can be seen of a large model's rates before anything is respelt or differentiated."""

import functools
import operator
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from . import limits
from .graph import Expr, fold

_FULLEST = 0.25  # of the matrix; with more entries than this, its factors would have no zeros left


def sparse_entries(rates: Sequence[Expr], states: Sequence[str]) -> tuple[Ints, Ints] | None:
    """The rows and columns of the Jacobian's entries that may not be zero. None if it is small, or too full."""
    if len(states) < limits.SPARSE_FROM:
        return None
    slots = {name: slot for slot, name in enumerate(states)}

    def states_in(node: Expr, parts: list[int]) -> int:  # as bits, since sets could fill the memory
        if node.op == "symbol" and node.value in slots:
            return 1 << slots[node.value]
        return functools.reduce(operator.or_, parts, 0)

    uses = fold(rates, states_in)
    count = sum(used.bit_count() for used in uses)
    if len(rates) > limits.DENSE_STATES and count > limits.JACOBIAN_ENTRIES:
        raise InputError(
            f"the Jacobian has {count:,} entries that are not always zero, and with more than "
            f"{limits.DENSE_STATES:,} states the limit is {limits.JACOBIAN_ENTRIES:,}"
        )
    if count > _FULLEST * len(rates) ** 2:
        return None
    pairs = [(row, column) for row, used in enumerate(uses) for column in _set_bits(used)]
    rows, columns = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
    return rows, columns


def _set_bits(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits).bit_length() - 1
        bits ^= lowest


def are_mild_polynomials(rates: Sequence[Expr]) -> list[bool]:
    return fold(rates, _is_mild)


def _is_mild(node: Expr, parts: list[bool]) -> bool:
    if node.op == "pow":
        return node.args[1].op == "number" and node.args[1].value in (2, 3) and not node.args[0].args
    if node.op == "div":
        return parts[0] and node.args[1].op == "number"
    return all(parts) and node.op in ("number", "symbol", "add", "sub", "mul", "neg")

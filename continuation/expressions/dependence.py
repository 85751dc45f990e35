"""Linear relations between rates, decided exactly.

Rounding cannot tell a slow leak from none. So the rates are evaluated at random points modulo a large
prime, where arithmetic is exact, and every other function is replaced by a random one. What holds there
holds identically.
"""

import hashlib
import math
import operator
import random
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from .floating import evaluate
from .graph import Expr, fold, is_whole, names_in, with_numbers

_PRIME = 2**521 - 1  # weights of up to 78 digits can be recovered from their residues
_RING: dict[str, Callable[..., int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
}


def relations(rates: Sequence[Expr], constants: Mapping[str, Fraction]) -> list[list[Fraction]]:
    """A basis of the weights that make the rates sum to zero, whatever the values of all other names."""
    import flint

    rates = with_numbers(rates, constants)
    names, draw, n = sorted(names_in(rates)), random.Random(0), len(rates)
    points = ({name: draw.randrange(_PRIME) for name in names} for _ in range(n))
    matrix = flint.fmpz_mod_mat([_residues(rates, point) for point in points], flint.fmpz_mod_ctx(_PRIME))
    reduced, rank = matrix.rref()
    rows = [[int(entry) for entry in row] for row in reduced.tolist()[:rank]]
    pivots = {row.index(1): row for row in rows}
    return [
        [-_fraction(pivots[k][free]) if k in pivots else Fraction(k == free) for k in range(n)]
        for free in range(n)
        if free not in pivots
    ]


def _residues(rates: Sequence[Expr], point: Mapping[str, int]) -> list[int]:
    def rule(node: Expr, args: list[int]) -> int:
        if node.op == "symbol":
            return point[node.value]
        if node.op == "number":
            return _residue(node.value)
        if node.op in _RING:
            return _RING[node.op](*args) % _PRIME
        if node.op == "div" and args[1]:
            return args[0] * pow(args[1], -1, _PRIME) % _PRIME
        if node.op == "pow" and is_whole(node.args[1]) and args[0]:
            return pow(args[0], int(node.args[1].value), _PRIME)
        if node.op == "select":  # linear in its two choices
            return (args[2] + _scrambled("select", args[0]) * (args[1] - args[2])) % _PRIME
        if node.size < 50 and not names_in([node]) and math.isfinite(value := evaluate([node], {})[0]):
            return _residue(Fraction(value))  # such as pi, which may be a weight
        return _scrambled(node.op, *args)

    return fold(rates, rule)


def _residue(value: Fraction) -> int:
    return value.numerator * pow(value.denominator, -1, _PRIME) % _PRIME


def _scrambled(*arguments: object) -> int:
    return int.from_bytes(hashlib.sha512(repr(arguments).encode()).digest())


def _fraction(residue: int) -> Fraction:
    """The fraction of least height with this residue, by Euclid's algorithm stopped halfway."""
    previous, (numerator, denominator) = (_PRIME, 0), (residue, 1)
    while 2 * numerator**2 > _PRIME:
        quotient = previous[0] // numerator
        previous, (numerator, denominator) = (
            (numerator, denominator),
            (previous[0] - quotient * numerator, previous[1] - quotient * denominator),
        )
    return Fraction(numerator, denominator)

"""Expressions and matrices in Arb's ball arithmetic: every result encloses the exact one, or is NaN."""

import contextlib
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import scipy.linalg
from flint import acb, acb_mat, arb, ctx, fmpq
from numpy.typing import NDArray

from ..arrays import eigenpairs
from ..expressions.graph import ARITHMETIC, FUNCTIONS, Expr, fold, interpret, names_in, with_numbers
from ..process_state import IN_TURN

Entry: TypeAlias = "acb | complex"  # a plain number stands for itself exactly

_UNKNOWN = acb(arb("nan"), arb("nan"))
_PRECISION = 128  # bits, so that rounding is negligible beside any box
_GRADES = (1e-2, 1e-4)  # of each Schur vector to the one before; any is sound, and the best is kept


class NotProved(Exception):
    """Carries the step at which a proof failed."""


@contextlib.contextmanager
def precisely() -> Iterator[None]:
    with IN_TURN, ctx.workprec(_PRECISION):
        yield


def exactly(value: Fraction) -> acb:
    return acb(fmpq(value.numerator, value.denominator))


def around(centre: float, radius: float) -> acb:
    return acb(arb(centre, radius))


def ends(ball: arb) -> tuple[float, float]:
    """Floats on either side of the whole ball."""
    return math.nextafter(float(ball.lower()), -math.inf), math.nextafter(float(ball.upper()), math.inf)


def _select(test: acb, positive: acb, otherwise: acb) -> acb:
    return positive if test.real > 0 else otherwise if test.real < 0 else _UNKNOWN


def _power(base: acb, exponent: acb) -> acb:
    if exponent.is_exact() and exponent.real.is_integer():
        return base ** int(exponent.real.unique_fmpz() or 0)
    return base**exponent if base.real > 0 else _UNKNOWN


def _within(low: float, high: float, name: str) -> Callable[[acb], acb]:
    """Beyond these ends Arb would go on into the complex plane, and at them the slope is infinite."""
    return lambda x: getattr(x, name)() if low < x.real < high else _UNKNOWN


def _of_known(operation: Callable[..., acb]) -> Callable[..., acb]:
    return lambda *args: operation(*args) if all(arg.is_finite() for arg in args) else _UNKNOWN


# Each has a finite value only where it is analytic throughout the balls that it is given.
_ANALYTIC: dict[str, Callable[..., acb]] = {
    **ARITHMETIC,
    **{name: operator.methodcaller(name) for name in FUNCTIONS},
    **{name: _within(-1, 1, name) for name in ("asin", "acos", "atanh")},
    **{name: _within(low, math.inf, name) for name, low in (("log", 0), ("log1p", -1), ("acosh", 1))},
    "pow": _power,
    "abs": lambda x: _select(x, x, -x),
    "floor": lambda x: _select(x - (whole := acb(x.real.floor())), whole, _UNKNOWN),
    # Their derivatives are truncated series, which no ball accounts for.
    **dict.fromkeys(("gamma", "lgamma"), lambda x: _UNKNOWN),
    "gate": operator.mul,
}
_OPERATIONS: dict[str, Callable[..., acb]] = {
    **{name: _of_known(operation) for name, operation in _ANALYTIC.items()},
    "number": exactly,
    "select": _select,  # the formula that is not chosen need have no value
}
_NOT_SMOOTH = "the equations are not defined and smooth throughout the box"


def enclose(roots: Iterable[Expr], values: Mapping[str, acb]) -> list[acb]:
    results = interpret(roots, values, _OPERATIONS)
    if not all(result.is_finite() for result in results):
        raise NotProved(_NOT_SMOOTH)
    return results


def require_smooth(roots: Iterable[Expr], box: Mapping[str, acb], constants: Mapping[str, Fraction]) -> None:
    """Show that every operation, as it is written, is analytic around the box.

    Only then may the formulas be simplified and differentiated, which takes 0 times anything to be 0.
    """

    def rule(node: Expr, args: list[acb]) -> acb:
        if not args:
            return box[node.value] if node.op == "symbol" else exactly(node.value)
        value = _OPERATIONS[node.op](*args)
        # A constant, such as the root of a parameter that is 0, needs a value but no slope.
        if (
            not value.is_finite()
            and all(arg.is_finite() for arg in args)
            and names_in([node]) <= constants.keys()
        ):
            return interpret(with_numbers([node], constants), {}, _OPERATIONS)[0]
        return value

    if not all(value.is_finite() for value in fold(roots, rule)):
        raise NotProved(_NOT_SMOOTH)


def column(entries: Iterable[Entry]) -> acb_mat:
    return acb_mat([[entry] for entry in entries])


def midpoints(matrix: acb_mat) -> NDArray[np.complex128]:
    return np.array([[complex(entry.mid()) for entry in row] for row in matrix.tolist()])


def solve(matrix: acb_mat, rhs: Sequence[Entry]) -> list[acb]:
    try:
        return matrix.solve(column(rhs)).entries()
    except ZeroDivisionError:
        raise NotProved("a matrix that must be invertible may be singular in the box") from None


def dot(a: Iterable[acb], b: Iterable[acb]) -> acb:
    return sum((x * y for x, y in zip(a, b, strict=False)), acb(0))


def shifted(matrix: acb_mat, shift: acb) -> list[list[acb]]:
    """The rows of matrix - shift I."""
    return [
        [entry - shift if i == j else entry for j, entry in enumerate(row)]
        for i, row in enumerate(matrix.tolist())
    ]


def eigenvalue_discs(matrix: acb_mat) -> list[acb]:
    """Boxes around Gershgorin's discs, in a basis that makes the matrix nearly diagonal.

    Their union holds the spectrum, and one that meets no other holds exactly one eigenvalue.
    """
    size, approximate, found = matrix.nrows(), midpoints(matrix), []
    schur = scipy.linalg.schur(approximate, "complex")[1]
    # Where eigenvectors are parallel, a graded Schur basis shrinks the entries above the diagonal instead.
    for basis in (
        eigenpairs(approximate)[1],
        *(schur * grade ** np.arange(size) for grade in _GRADES),
    ):
        change = acb_mat(basis.tolist())
        rows = change.solve(matrix * change, nonstop=True).tolist()
        radii = [
            sum((abs(e) for j, e in enumerate(row) if j != i), arb(0)).upper() for i, row in enumerate(rows)
        ]
        if all(radius.is_finite() for radius in radii):
            found.append([rows[i][i] + acb(arb(0, radius), arb(0, radius)) for i, radius in enumerate(radii)])
    if not found:
        raise NotProved("the eigenvalues could not be enclosed")
    return min(found, key=lambda discs: max(float(disc.rad()) for disc in discs))


def krawczyk(
    centre: Sequence[acb], box: Sequence[acb], residual: Sequence[acb], jacobian: acb_mat
) -> list[acb]:
    """A tight enclosure of the one zero in a real box, from G at its centre and G' over all of it."""
    size = len(box)
    try:
        inverse = acb_mat(np.linalg.inv(midpoints(jacobian).real).tolist())
    except np.linalg.LinAlgError:
        raise NotProved("the defining system is singular at the point") from None
    offsets = column(x - c for x, c in zip(box, centre, strict=True))
    image = (
        column(centre)
        - inverse * column(residual)
        + (acb_mat(np.eye(size).tolist()) - inverse * jacobian) * offsets
    )
    if not all(x.real.contains_interior(k.real) for x, k in zip(box, image.entries(), strict=True)):
        raise NotProved("Krawczyk's test fails: the box may hold no such point, or several")
    return [acb(k.real) for k in image.entries()]

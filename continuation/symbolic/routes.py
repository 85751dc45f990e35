"""R0 as papers print it: a sum over the routes of infection, with each state's exit rate kept whole.

An entry of V^-1 is a sum over the paths between two infected states, of the rates of transfer along the path
over the exit rates. Rates and brackets stand as single symbols until the end, so that none is multiplied out.
Work is limited by the size of the formulas and not by a clock.
"""

import functools
import graphlib
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ..arrays import Floats
from ..errors import InputError
from ..expressions.floating import evaluate
from ..expressions.graph import ZERO, Expr, fold, names_in, rebuilt, substituted, symbol
from ..expressions.parser import Formula
from ..expressions.sympy_bridge import to_sympy
from ..report.typeset import math_name
from ..results.base import ROUNDED_ZERO
from ..results.point import ClosedForm
from .closed_forms import LONGEST, REPRODUCED
from .disease_free import Setting
from .next_generation import Matrix, NextGeneration, evaluated
from .state_formulas import Formulas, factored, is_small, state_formulas
from .terms import nudged

_MOST_ROUTES = 60  # to one state
_LARGEST_LOOP = 4  # states that pass individuals back and forth; a determinant of more is too long to read
_LARGEST = 20_000  # nodes of F, V and the equations of the state, written out
_IDENTICAL = 1e-12  # relative; agreement this close at values with no coincidence is an identity
_TOO_LONG = "it would be too long to read"

Routes = list[sympy.Expr]  # products, to be summed


class _NoFormulaError(Exception):
    pass


class _PlusFirst:
    """For SymPy's printers, which would write -a*b + c."""

    def _as_ordered_terms(self, formula: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        return sorted(formula.as_ordered_terms(order), key=lambda term: term.could_extract_minus_sign())


class _Text(_PlusFirst, StrPrinter):
    pass


class _Latex(_PlusFirst, LatexPrinter):
    pass


def r0_formula(method: NextGeneration, setting: Setting, value: float) -> ClosedForm:
    """Shown only if, read back from its text, it gives the number."""
    try:
        formula = _Derivation(method, setting).formula()
    except _NoFormulaError as error:
        return ClosedForm(reason=str(error))
    text = _Text().doprint(formula).replace("**", "^").replace("Max(", "max(")
    if len(text) > LONGEST:
        return ClosedForm(reason=_TOO_LONG)
    if not math.isclose(_read_back(text, setting), value, rel_tol=REPRODUCED, abs_tol=ROUNDED_ZERO):
        return ClosedForm(reason="none was found that gives this number")
    names = {each: math_name(each.name) for each in formula.free_symbols}
    return ClosedForm(text, _Latex({"symbol_names": names}).doprint(formula))


def _read_back(text: str, setting: Setting) -> float:
    try:
        return evaluate([Formula(text).expression({k: symbol(k) for k in setting.values})], setting.values)[0]
    except InputError:  # it uses a function that model files lack
        return math.nan


class _Derivation:
    def __init__(self, method: NextGeneration, setting: Setting) -> None:
        self.method, self.setting = method, setting
        self.symbols = {name: sympy.Symbol(name) for name in setting.values}
        self.at: Formulas = {self.symbols[name]: sympy.Float(value) for name, value in setting.values.items()}
        self.whole: Formulas = {}  # what each stand-in is
        absent = dict.fromkeys(method.infected, ZERO)
        self.births, self.changes = (
            [substituted(row, absent) for row in matrix] for matrix in (method.births, method.changes)
        )
        parts = [*itertools.chain(*self.births, *self.changes), *setting.conditions.values()]
        if sum(part.size for part in parts) > _LARGEST:
            raise _NoFormulaError(_TOO_LONG)
        self.states = state_formulas(setting, self.symbols, self.at)

    def formula(self) -> sympy.Expr:
        births = self._matrix(self.births, lambda entry, _: self._product(entry))
        changes = self._matrix(
            self.changes, lambda entry, own: self._exit_rate(entry) if own else -self._product(-entry)
        )
        born = [i for i in range(births.rows) if any(births.row(i))]
        times = {b: _times(changes, b) for b in born}
        generation = sympy.Matrix(
            len(born),
            len(born),
            [sum(births[a, j] * time for j in times[b] for time in times[b][j]) for a in born for b in born],
        )
        numbers = self._nearby()[np.ix_(born, born)]
        roots = [
            _radius(generation.extract(group, group), numbers[np.ix_(group, group)])
            for group in _groups(generation)
        ]
        roots = list(dict.fromkeys(root.xreplace(self.whole) for root in roots if root != 0))
        return sympy.Max(*roots, evaluate=False) if len(roots) > 1 else sum(roots, sympy.S.Zero)

    def _nearby(self) -> Floats:
        """F V^-1 at values with no coincidences."""
        at = nudged(self.setting.values) | {k.name: 0.0 for k, value in self.states.items() if value == 0}
        births, changes = (evaluated(matrix, at)[0] for matrix in (self.births, self.changes))
        if not np.isfinite(births + changes).all():
            raise _NoFormulaError("R0 is not defined at nearby values of the parameters")
        return births @ np.linalg.inv(changes)

    def _matrix(self, entries: Matrix, written: Callable[[sympy.Expr, bool], sympy.Expr]) -> sympy.Matrix:
        return sympy.Matrix(
            [
                [written(self._converted(entry), i == j) for j, entry in enumerate(row)]
                for i, row in enumerate(entries)
            ]
        )

    def _converted(self, entry: Expr) -> sympy.Expr:
        """With a stand-in for each of the author's brackets that is a complement, such as (1 - p)."""
        symbols = dict(self.symbols)

        def rule(node: Expr, args: list[Expr]) -> Expr:
            if (
                node.op == "sub"
                and node.args[0].op == "number"
                and names_in([node]).isdisjoint(self.setting.state)
            ):
                stand_in = self._stand_in(to_sympy([node], self.symbols)[0])
                symbols[str(stand_in)] = stand_in
                return symbol(str(stand_in))
            if (
                node.op == "select" and args[0].size <= 2
            ):  # on the sign of one name, as min(r*I, k) is at I = 0
                return args[1] if evaluate([args[0]], self.setting.values)[0] > 0 else args[2]
            return rebuilt(node, args)

        return to_sympy(fold([entry], rule), symbols)[0].xreplace(self.states)

    def _stand_in(self, formula: sympy.Expr) -> sympy.Expr:
        if not (formula := formula.xreplace(self.whole)).is_Add:
            return formula
        stand_in = next(
            (k for k, v in self.whole.items() if v == formula), sympy.Symbol(f"#{len(self.whole)}")
        )
        self.whole[stand_in], self.at[stand_in] = formula, formula.xreplace(self.at)
        return stand_in

    def _product(self, entry: sympy.Expr) -> sympy.Expr:
        """Factored, with each bracket the way round that makes it positive."""
        product = sympy.S.One
        for part in sympy.Mul.make_args(factored(entry)):
            base, power = part.as_base_exp()
            sign = -1 if base.is_Add and power.is_Integer and base.xreplace(self.at).is_negative else 1
            product *= sign**power * self._stand_in(sign * base) ** power if base.is_Add else part
        return product

    def _exit_rate(self, entry: sympy.Expr) -> sympy.Expr:
        terms = sympy.Add.make_args(sympy.expand_mul(entry, deep=False) if is_small(entry) else entry)
        return self._stand_in(sympy.Add(*map(self._product, terms)))


def _groups(matrix: sympy.Matrix) -> list[list[int]]:
    """The sets of indices that all lead to one another, each after those that lead to it."""
    links = np.array([entry != 0 for entry in matrix], bool).reshape(matrix.shape)
    labels = connected_components(links, connection="strong")[1] if links.size else np.zeros(0, int)
    before = {k: set(labels[links[labels == k].any(axis=0)]) - {k} for k in labels}
    return [np.flatnonzero(labels == k).tolist() for k in graphlib.TopologicalSorter(before).static_order()]


def _times(changes: sympy.Matrix, start: int) -> dict[int, Routes]:
    """A column of V^-1: the time that one who starts here spends in each state, route by route."""
    times: dict[int, Routes] = {}
    for group in _groups(changes):
        arrivals = [
            [sympy.S.One] * (i == start)
            + [-changes[i, j] * time for j in times if changes[i, j] != 0 for time in times[j]]
            for i in group
        ]
        if not any(arrivals):
            continue
        if len(group) > _LARGEST_LOOP or sum(map(len, arrivals)) > _MOST_ROUTES:
            raise _NoFormulaError(_TOO_LONG)
        stays = _inverse(len(group)).xreplace(
            dict(zip(_blank(len(group)), changes.extract(group, group), strict=True))
        )
        for row, i in enumerate(group):
            times[i] = [stays[row, k] * route for k, routes in enumerate(arrivals) for route in routes]
    return times


def _blank(size: int) -> sympy.Matrix:
    return sympy.Matrix(size, size, lambda i, j: sympy.Symbol(f"#{i},{j}"))


@functools.cache
def _inverse(size: int) -> sympy.ImmutableMatrix:
    return sympy.ImmutableMatrix(_blank(size).adjugate() / _blank(size).det())


def _radius(block: sympy.Matrix, numbers: Floats) -> sympy.Expr:
    """The spectral radius, by the first of the forms that is right for this block."""
    radius = np.abs(np.linalg.eigvals(numbers)).max()
    for form, number in zip(_forms(np.array(block), sympy.factor_terms), _forms(numbers, float), strict=True):
        if abs(complex(number()) - radius) <= _IDENTICAL * radius:
            return form()
    raise _NoFormulaError(f"it is the largest root of a polynomial of degree {block.rows}")


def _forms(k: np.ndarray, tidy: Callable[[Any], Any]) -> Iterator[Callable[[], Any]]:
    """For numbers or formulas alike."""
    size, pairs = len(k), list(itertools.combinations(range(len(k)), 2))

    def mutual() -> Any:
        return tidy(sum(tidy(k[i, j]) * tidy(k[j, i]) for i, j in pairs))

    def own() -> Any:
        return tidy(k.trace())

    yield own  # one kind of new case, or several in fixed shares
    yield lambda: sympy.root(mutual(), 2)  # hosts and vectors
    yield lambda: sympy.root(
        math.prod(tidy(row.sum()) for row in k), size
    )  # a life cycle through several hosts
    yield (
        lambda: (own() + sympy.root(own() ** 2 + 4 * mutual(), 2)) / 2
    )  # vectors, and direct transmission too
    if size == 2:
        yield lambda: (own() + sympy.root((tidy(k[0, 0]) - tidy(k[1, 1])) ** 2 + 4 * mutual(), 2)) / 2

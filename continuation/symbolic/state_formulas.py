"""The disease-free state in terms of the parameters, as far as eliminating one state at a time gets."""

import math
from collections.abc import Mapping

import sympy

from ..expressions.graph import ZERO, names_in, substituted, symbol
from ..expressions.sympy_bridge import to_sympy
from ..model.conservation import RATE
from .disease_free import Setting

# Multiplied out; factoring more could take long, and gives nothing that a paper would print.
_MOST_TERMS = 400
_LONGEST = 40  # operations; a state with a longer formula reads better as its name
_VANISHES = 1e-8  # of its terms; the factor that belongs to this equilibrium is zero to half a float's digits

Formulas = dict[sympy.Symbol, sympy.Expr]


def factored(formula: sympy.Expr) -> sympy.Expr:
    """In lowest terms, unless it is too large for that to be quick."""
    return sympy.factor(formula) if is_small(formula) else formula


def is_small(formula: sympy.Expr) -> bool:
    return max(_terms(formula)) <= _MOST_TERMS


def _terms(formula: sympy.Expr) -> tuple[int, int]:
    """Bounds on the number of terms above and below the line, were it one fraction multiplied out."""
    parts = [_terms(part) for part in formula.args]
    below = math.prod(count for _, count in parts)
    if formula.is_Add:
        return sum(above * below // own for above, own in parts), below
    if formula.is_Mul:
        return math.prod(count for count, _ in parts), below
    if formula.is_Pow and formula.exp.is_Integer:
        power = min(abs(int(formula.exp)), _MOST_TERMS)
        above, below = (math.comb(count + power - 1, power) for count in parts[0])
        return (above, below) if formula.exp > 0 else (below, above)
    return max((max(part) for part in parts), default=1), 1


def state_formulas(setting: Setting, symbols: Mapping[str, sympy.Symbol], at: Formulas) -> Formulas:
    """For the states that have a short one. An initial value that is a bare number keeps its name."""
    absent = dict.fromkeys(_always_absent(setting), ZERO)
    conditions = {
        name: rate
        for name, rate in zip(
            setting.conditions, substituted(setting.conditions.values(), absent), strict=True
        )
        if name not in absent
        and not (rate.op == "sub" and rate.args[0] is symbol(name) and not names_in([rate.args[1]]))
    }
    solved: Formulas = {symbols[name]: sympy.S.Zero for name in absent}
    unknowns = [symbols[name] for name in conditions]
    waiting = to_sympy(conditions.values(), symbols)
    while step := _eliminate(waiting, unknowns, at):
        solved = {state: factored(value.xreplace(step)) for state, value in solved.items()} | step
        waiting = [equation.xreplace(step) for equation in waiting]
        unknowns = [state for state in unknowns if state not in step]
    return {
        state: value
        for state, value in solved.items()
        if not value.has(*unknowns, sympy.Symbol(RATE))
        and is_small(value)
        and sympy.count_ops(value) <= _LONGEST
    }


def _always_absent(setting: Setting) -> list[str]:
    """The states that are zero whatever the parameters, and not only because one of those is zero for now."""
    absent = [name for name in setting.conditions if not setting.state[name]]
    while True:
        rates = substituted((setting.conditions[name] for name in absent), dict.fromkeys(absent, ZERO))
        if all(rate is ZERO for rate in rates):
            return absent
        absent = [name for name, rate in zip(absent, rates, strict=True) if rate is ZERO]


def _eliminate(waiting: list[sympy.Expr], unknowns: list[sympy.Symbol], at: Formulas) -> Formulas:
    """Take out an equation whose vanishing factor is linear in some state, and solve it for that."""
    for equation in sorted(filter(is_small, waiting), key=sympy.count_ops):
        factors = (part.as_base_exp()[0] for part in sympy.Mul.make_args(sympy.numer(sympy.factor(equation))))
        for factor in (factor for factor in factors if _vanishes(factor, at)):
            for state in (state for state in unknowns if factor.has(state)):
                slope = factor.diff(state)
                if not slope.has(state) and not _vanishes(slope, at):
                    waiting.remove(equation)
                    return {state: factored(-factor.xreplace({state: 0}) / slope)}
    return {}


def _vanishes(formula: sympy.Expr, at: Formulas) -> bool:
    terms = [complex(term.xreplace(at)) for term in sympy.Add.make_args(formula)]
    return abs(sum(terms)) <= _VANISHES * sum(map(abs, terms))

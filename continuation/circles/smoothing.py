"""A forcing without its switches, which collocation could not cross.

The clock halts at each switch whose moment is known for every value of the varied parameter, and that changes nothing.
A switch that comes and goes as the parameter varies is rounded off instead, and the result says so.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..expressions.floating import Values, evaluate_arrays
from ..expressions.graph import HALF, ONE, Expr, call, fold, number, rebuilt, select
from ..expressions.history import TIME
from ..expressions.singularities import seam
from ..model.dynamics import Dynamics
from .knots import Varied, forcing_terms, knots_of, timed_switches

_ROUNDING = 1e-3  # of the swing of a switch's test; it is symmetric, so it errs by about the square of this
ROUGHNESS = 100.0  # a mesh may pass over so sharp a bend, and then errs by this many times its aim
_PHASES = np.linspace(0, 1, 101)[:, None]


class Smoothed(NamedTuple):
    formulas: list[Expr]
    knots: list[Expr]
    remarks: list[str]


def smoothed(model: Dynamics, period: Expr, varied: Varied, values: Values) -> Smoothed:
    """`values` are those of the parameters, with several for those that vary."""
    assert model.evolution
    formulas, remarks = list(model.evolution.formulas), []
    switches, halted = timed_switches(formulas, model.states), list[Expr]()

    def knots(terms: list[Expr], chosen: list[Expr]) -> list[Expr] | None:
        return knots_of(terms, chosen, period, model.parameters, varied)

    if knots([], switches) is not None:
        halted = switches
    else:
        for switch in switches:
            halted += [switch] * (knots([], [*halted, switch]) is not None)
        remarks.append(
            f"the forcing has switches that come and go, or move abruptly, with {' and '.join(sorted(varied))}, "
            f"so each was rounded off over {_ROUNDING:.1%} of its argument's swing; "
            "values are good to about 1e-4, and less where one appears"
        )

    def rule(node: Expr, args: list[Expr]) -> Expr:
        if node in halted:
            test = seam(args[0])
            return select(test, args[0], -args[0]) if node.op == "abs" else rebuilt(node, [test, *args[1:]])
        if node not in switches or node.op == "floor":
            return rebuilt(node, args)
        [tests] = evaluate_arrays(
            [node.args[0]], {**values, TIME: _PHASES * evaluate_arrays([period], values)[0]}
        )
        sign = call("tanh", args[0] / number(Fraction(_ROUNDING * np.median(np.ptp(tests, axis=0)))))
        return (
            sign * args[0] if node.op == "abs" else HALF * ((ONE + sign) * args[1] + (ONE - sign) * args[2])
        )

    found = knots(forcing_terms(formulas, model.states), halted) if halted == switches else None
    return Smoothed(fold(formulas, rule), found or knots([], halted) or [], remarks)

"""The child process in which SymPy solves, since nothing but ending a process can interrupt it.

It reads one task as JSON and writes candidate formulas, one to a line, each better than the last.
"""

import json
import sys
from collections.abc import Iterator
from typing import Any

import sympy

from ..expressions.sympy_bridge import to_sympy
from ..model.conservation import held_to_totals
from ..model.model import dynamics_of, restored
from ..report.typeset import math_name
from ..results.base import ROUNDED_ZERO
from .closed_forms import REPRODUCED


class Task:
    def __init__(self, task: dict[str, Any]) -> None:
        self.task, self.model = (
            task,
            held_to_totals(dynamics_of(restored(task["model"])), [task["parameter"]])[0],
        )
        self.symbols = {name: sympy.Symbol(name) for name in task["at"]}
        self.at = {self.symbols[name]: value for name, value in task["at"].items()}
        self.rates = dict(zip(self.model.states, to_sympy(self.model.rates or (), self.symbols), strict=True))
        self.absent = {self.symbols[name]: 0 for name in self.model.states if name not in task["present"]}
        self.present = [self.symbols[name] for name in task["present"]]

    def holds(self, value: sympy.Expr, expected: float) -> bool:
        number = value.evalf(30, subs=self.at)
        return (
            bool(number.is_number and number.is_finite)
            and abs(complex(number) - expected) <= REPRODUCED * abs(expected) + ROUNDED_ZERO
        )

    def vanishing_factor(self, expression: sympy.Expr) -> sympy.Expr:
        """The one factor of an equation that is zero at the point. The others belong to other equilibria."""
        factors = [factor for factor, _ in sympy.factor_list(sympy.numer(sympy.together(expression)))[1]]

        def share(factor: sympy.Expr) -> float:
            terms = [abs(term.evalf(subs=self.at)) for term in sympy.Add.make_args(factor)]
            return float(abs(factor.evalf(subs=self.at)) / sum(terms)) if sum(terms) else 0.0

        return min(factors, key=share)

    def solution(
        self, unknowns: list[sympy.Symbol], more: list[sympy.Expr]
    ) -> dict[sympy.Symbol, sympy.Expr] | None:
        """The solution of the face's equations, and any more, that passes through the point."""
        equations = [self.rates[state.name].subs(self.absent) for state in self.present] + more
        for found in (
            sympy.solve(
                list(map(self.vanishing_factor, equations)), unknowns, dict=True, simplify=False, check=False
            )
            if unknowns
            else [{}]
        ):
            if all(unknown in found and self.holds(found[unknown], self.at[unknown]) for unknown in unknowns):
                return found
        return None

    def linearised(self, rates: list[sympy.Expr]) -> sympy.Matrix:
        return (
            sympy.Matrix(rates).jacobian([self.symbols[name] for name in self.task["rare"]]).subs(self.absent)
        )

    def threshold(self) -> Iterator[sympy.Expr]:
        parameter = self.symbols[self.task["parameter"]]
        invasion = self.linearised([self.rates[name] for name in self.task["rare"]]).det(method="berkowitz")
        if found := self.solution([*self.present, parameter], [invasion]):
            yield found[parameter]
            yield sympy.factor(found[parameter])


def main() -> None:
    task = Task(json.load(sys.stdin))
    names = {symbol: math_name(name) for name, symbol in task.symbols.items()}
    for formula in task.threshold():
        print(
            json.dumps([sympy.sstr(formula).replace("**", "^"), sympy.latex(formula, symbol_names=names)]),
            flush=True,
        )


if __name__ == "__main__":
    main()

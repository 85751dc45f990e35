"""R0 as the spectral radius of F V^-1, where F holds the new infections and V every other change."""

import functools
import operator
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats, Mask
from ..equilibrium.listing import equilibria
from ..errors import InputError, unknown
from ..expressions.calculus import jacobian
from ..expressions.floating import Values, evaluate, evaluate_arrays
from ..expressions.graph import ZERO, Expr, fold, names_in
from ..expressions.printer import formulas
from ..expressions.typography import plain_name
from ..model.entries import entry
from ..model.model import Model, dynamics_of, require_model
from ..results.reproduction import DiseaseFree, ReproductionNumber
from .closed_forms import TIME_LIMIT, closed_form

_NEUTRAL = 1e-9  # of the fastest rate: the zero eigenvalue of a conserved population is no growth
_ROUNDING = 1e-12  # relative; the same term, evaluated in two equations, agrees this well
RULE = (
    "a term counts as new infections if it adds to an infected state, and either involves an uninfected state "
    "or is that state's own growth; but not if the same term leaves another infected state"
)
_MOST_TERMS = 200


class NextGeneration:
    def __init__(
        self, model: Model, infected: Sequence[str], new_infections: Mapping[str, str] | None
    ) -> None:
        require_model(model)
        self.model = model
        self.infected = tuple(
            dict.fromkeys(map(plain_name, [infected] if isinstance(infected, str) else infected))
        )
        if (rates := dynamics_of(model).rates) is None or not self.infected:
            raise InputError(
                "R0 needs the names of the infected states, and a model whose equations are formulas"
            )
        for name in self.infected:
            if name not in model.states:
                raise InputError(unknown("state", name, model.states))
        self.rates, self.new, self.rule = dict(zip(model.states, rates, strict=True)), dict[str, Expr](), RULE
        for name, text in (new_infections or {}).items():
            if name not in self.infected:
                raise InputError(unknown("infected state", name, self.infected))
            with entry("", f"new infections of {name}"):
                self.new[name], self.rule = dynamics_of(model).expression(text), "they were given"
        self.rows = [model.states.index(name) for name in self.infected]
        self._jacobian = [part for row in jacobian(rates, model.states) for part in row]

    @property
    def texts(self) -> dict[str, str]:
        return dict(
            zip(self.infected, formulas(self.new.get(name, ZERO) for name in self.infected), strict=True)
        )

    def _matrices(self, entries: list[Expr], at: Values) -> Floats:
        *columns, _ = np.broadcast_arrays(*evaluate_arrays(entries, at), at[self.infected[0]])
        size = int(np.sqrt(len(entries)))
        return np.reshape(columns, (size, size, -1)).transpose(2, 0, 1)

    def resists_without_disease(self, at: Values) -> Mask:
        """For arrays of disease-free equilibria: which have no growing perturbation among the uninfected states."""
        healthy = np.delete(np.delete(self._matrices(self._jacobian, at), self.rows, 1), self.rows, 2)
        smooth = np.asarray(np.isfinite(healthy).all(axis=(1, 2)))
        values = np.linalg.eigvals(np.where(smooth[:, None, None], healthy, 0.0))
        fastest = np.abs(values).max(axis=1, keepdims=True, initial=0.0)
        return smooth & (values.real <= _NEUTRAL * fastest).all(axis=1)

    def split(self, at: Mapping[str, float]) -> None:
        """Tell new infections from transitions by RULE, unless they were given."""
        if self.new:
            return
        terms = {name: _terms(self.rates[name], set(self.model.states)) for name in self.infected}
        slopes = {
            name: np.reshape(
                evaluate([s for row in jacobian(each, self.infected) for s in row], at), (len(each), -1)
            )
            for name, each in terms.items()
        }
        for own, name in enumerate(self.infected):
            losses = np.vstack(
                [np.zeros(len(self.infected)), *(slopes[other] for other in self.infected if other != name)]
            )
            chosen = [
                term
                for term, slope in zip(terms[name], slopes[name], strict=True)
                if slope.max() > 0
                and (slope[own] > 0 or (names_in([term]) & set(self.model.states)) - set(self.infected))
                and not np.isclose(losses, -slope, rtol=_ROUNDING, atol=0).all(axis=1).any()
            ]
            self.new[name] = functools.reduce(operator.add, chosen, ZERO)

    def solve(self, at: Values) -> tuple[Floats, Floats, Floats]:
        """R0, F and V, for arrays of disease-free equilibria."""
        new = jacobian([self.new.get(name, ZERO) for name in self.infected], self.infected)
        births = self._matrices([part for row in new for part in row], at)
        changes = births - self._matrices(self._jacobian, at)[:, self.rows][:, :, self.rows]
        slack = _ROUNDING * np.abs(changes).max()
        sound = (births >= -slack).all() and (changes * (1 - np.eye(len(self.rows))) <= slack).all()
        if not sound or not np.isfinite(changes).all() or not (np.linalg.eigvals(changes).real > 0).all():
            raise InputError(
                f"with new infections {self.texts}, F is not non-negative "
                "or V is not an M-matrix, so the next-generation "
                "matrix has no meaning; give the new infections of each infected state yourself"
            )
        return np.abs(np.linalg.eigvals(births @ np.linalg.inv(changes))).max(axis=1), births, changes


def _terms(rate: Expr, states: set[str]) -> list[Expr]:
    """The rate as a sum. Brackets that hold no state, such as (1 - p), stay whole."""

    def rule(node: Expr, parts: list[list[Expr]]) -> list[Expr]:
        if node.op in ("add", "sub") and names_in([node]) & states:
            terms = parts[0] + (parts[1] if node.op == "add" else [-term for term in parts[1]])
        elif node.op == "mul" and len(parts[0]) * len(parts[1]) <= _MOST_TERMS:
            terms = [a * b for a in parts[0] for b in parts[1]]
        elif node.op in ("neg", "div"):
            terms = [-term if node.op == "neg" else term / node.args[1] for term in parts[0]]
        else:
            terms = [node]
        return terms if len(terms) <= _MOST_TERMS else [node]

    return fold([rate], rule)[0]


def reproduction_number(
    model: Model, infected: Sequence[str], new_infections: Mapping[str, str] | None = None
) -> ReproductionNumber:
    """R0 at each stable disease-free equilibrium. `new_infections` maps infected states to formulas."""
    method, found = NextGeneration(model, infected, new_infections), []
    for item in equilibria(model):
        at = {**model.parameters, **item.state}
        if not any(item.state[name] for name in method.infected) and method.resists_without_disease(at)[0]:
            method.split(at)
            value, births, changes = (part[0] for part in method.solve(at))
            task = {"present": item.present, "rare": method.infected, "new": list(method.texts.values())}
            found.append(
                DiseaseFree(
                    item.state,
                    item.present,
                    float(value),
                    closed_form(model, at, float(value), TIME_LIMIT, **task),
                    births,
                    changes,
                )
            )
    if not found:
        raise InputError(
            f"no equilibrium without {', '.join(method.infected)} is stable in their absence, so R0 is not defined"
        )
    return ReproductionNumber(model, method.infected, method.texts, method.rule, tuple(found))

"""R0 as the spectral radius of F V^-1, where F holds the new infections and V every other change."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats, Mask
from ..compiled.balancing import eigenvalues_of
from ..errors import InputError, unknown
from ..expressions.calculus import jacobian
from ..expressions.floating import Values, evaluate_arrays
from ..expressions.graph import ZERO, Expr
from ..expressions.printer import formulas
from ..expressions.typography import plain_name
from ..model.entries import entry
from ..model.model import Model, dynamics_of, require_model
from ..results.base import braces
from .infected_states import completed, proposed
from .new_infections import RULE, split
from .terms import Expansion

_NEUTRAL = 1e-9  # of the fastest rate: the zero eigenvalue of a conserved population is no growth
_ROUNDING = 1e-12  # of the largest rate; what is left of an entry whose terms cancel
_AT_THRESHOLD = 1e-7  # a double eigenvalue has half the digits, so an R0 this near 1 may be on either side
_ADVICE = 'give the new infections of each infected state yourself, as in --new E="beta*S*I"'

Matrix = list[list[Expr]]


def evaluated(matrix: Matrix, at: Values) -> Floats:
    """A stack of matrices, one for each of the points that the values hold."""
    count = max(map(np.size, at.values()))
    entries = evaluate_arrays((entry for row in matrix for entry in row), at)
    stack = np.array([np.broadcast_to(entry, count) for entry in entries], float)
    return stack.T.reshape(count, len(matrix), len(matrix[0]) if matrix else 0)


def named_infected(model: Model, infected: Sequence[str] | None, with_new: Sequence[str]) -> list[str]:
    """The infected states that were named, checked against the model and the states given new infections."""
    names = [infected] if isinstance(infected, str) else infected or ()
    named = list(dict.fromkeys(plain_name(str(name)) for name in names))
    for name in named or with_new:
        if name not in model.states:
            raise InputError(unknown("state", name, model.states))
    for name in with_new if named else ():
        if name not in named:
            raise InputError(unknown("infected state", name, named))
    return named


class NextGeneration:
    """The infected states, and F and V as expressions. None of it depends on the disease-free state."""

    def __init__(
        self, model: Model, infected: Sequence[str], new_infections: Mapping[str, str] | None
    ) -> None:
        model = require_model(model, "R0")
        self.model, dynamics = model, dynamics_of(model)
        if dynamics.rates is None:
            raise InputError("R0 needs a model whose equations are formulas")
        self.rates = dict(zip(model.states, dynamics.rates, strict=True))
        self.expansion = Expansion(dynamics)
        self.remarks: list[str] = []
        if not isinstance(new_infections or {}, Mapping):
            raise InputError("new_infections gives a formula for each state, as in {'E': 'beta*S*I'}")
        given = {plain_name(str(name)): str(text) for name, text in (new_infections or {}).items()}
        self.infected = self._infected(named_infected(model, infected, list(given)), list(given))
        self.rule = "they were given" if given else RULE
        parts = {name: self._parts(name, given) for name in self.infected}
        self.new = {name: new for name, (new, _) in parts.items()}
        if all(new is ZERO for new in self.new.values()):
            raise InputError(
                f"no term of {', '.join(self.infected)} has the form of new infections; {_ADVICE}"
            )
        self.births = jacobian(self.new.values(), self.infected)
        self.changes = jacobian((-rest for _, rest in parts.values()), self.infected)
        self._rows = [model.states.index(name) for name in self.infected]
        self._jacobian = jacobian(dynamics.rates, model.states)

    def _infected(self, named: list[str], with_new: list[str]) -> tuple[str, ...]:
        if not named:
            parameters = self.model.parameters
            found = completed(self.expansion, with_new, parameters) or proposed(self.expansion, parameters)
            found = [name for name in self.rates if name in found]
            self.remarks.append(
                f"no infected states were named, so the equations' form gave them: {', '.join(found)}"
            )
            groups = dict.fromkeys(frozenset(completed(self.expansion, [name], parameters)) for name in found)
            apart = [group for group in groups if not any(group < other for other in groups)]
            if len(apart) > 1:
                listed = " and ".join(braces(name for name in found if name in group) for group in apart)
                self.remarks.append(
                    f"{listed} spread separately, and R0 is the largest of theirs; "
                    "if one of them is no infection, name the infected states yourself"
                )
            return tuple(found)
        found = completed(self.expansion, named, self.model.parameters)
        if missing := [name for name in self.rates if name in found and name not in named]:
            problem = f"the infected states were missing {', '.join(missing)}, through which infection passes"
            if with_new:
                raise InputError(f"{problem}; name them all, with any new infections of theirs")
            self.remarks.append(f"{problem}; R0 is that of {', '.join(named + missing)} together")
        return (*named, *missing)

    def _parts(self, name: str, given: Mapping[str, str]) -> tuple[Expr, Expr]:
        if not given:
            return split(self.expansion, self.infected, name)
        with entry("", f"new infections of {name}"):
            new = dynamics_of(self.model).expression(given.get(name, "0"))
        return new, self.rates[name] - new

    @property
    def texts(self) -> dict[str, str]:
        meanings = dynamics_of(self.model).meanings
        defined = {meanings[name]: name for name in self.model.definitions if meanings[name].args}
        return dict(zip(self.infected, formulas(self.new.values(), defined), strict=True))

    def resists_without_disease(self, at: Values) -> Mask:
        """For arrays of disease-free equilibria: which have no growing perturbation among the uninfected states."""
        healthy = np.delete(np.delete(evaluated(self._jacobian, at), self._rows, 1), self._rows, 2)
        smooth = np.asarray(np.isfinite(healthy).all(axis=(1, 2)))
        values = eigenvalues_of(np.where(smooth[:, None, None], healthy, 0.0))
        fastest = np.abs(values).max(axis=1, keepdims=True, initial=0.0)
        return smooth & (values.real <= _NEUTRAL * fastest).all(axis=1)

    def solve(self, at: Values) -> tuple[Floats, Floats, Floats]:
        """R0, F and V, for arrays of disease-free states."""
        births, changes = evaluated(self.births, at) + 0.0, evaluated(self.changes, at) + 0.0
        if not np.isfinite(births + changes).all():
            raise InputError(
                "the infected states' rates have no derivative at the disease-free state, so R0 is not defined"
            )
        slack = _ROUNDING * np.abs(changes).max()
        sound = (births >= -slack).all() and (changes * (1 - np.eye(len(self._rows))) <= slack).all()
        if not sound or not (eigenvalues_of(changes).real > 0).all():
            raise InputError(
                f"with new infections {self.texts}, F is not non-negative or V is not an M-matrix, so the "
                f"next-generation matrix has no meaning; check that every infected state has a way out, or {_ADVICE}"
            )
        values = np.abs(eigenvalues_of(births @ np.linalg.inv(changes))).max(axis=1)
        self._check_threshold(values, evaluated([self._jacobian[row] for row in self._rows], at))
        return values, births, changes

    def _check_threshold(self, values: Floats, rows: Floats) -> None:
        """R0 - 1 must have the sign of the infection's growth rate, by the whole Jacobian as it was written."""
        feeds = (np.abs(rows) > _ROUNDING * np.abs(rows).max()).any(axis=(0, 1))
        others = [
            name for name, feed in zip(self.rates, feeds, strict=True) if feed and name not in self.infected
        ]
        if others:
            raise InputError(
                f"the infected states are missing {', '.join(others)}, through which infection passes; name them all"
            )
        growth = eigenvalues_of(rows[:, :, self._rows]).real.max(axis=1)
        if (
            not np.isfinite(growth).all()
            or ((np.abs(values - 1) > _AT_THRESHOLD) & (growth * (values - 1) < 0)).any()
        ):
            raise InputError(f"R0 - 1 does not have the sign of the infection's growth rate; {_ADVICE}")

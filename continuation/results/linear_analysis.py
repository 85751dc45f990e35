"""What a paper prints about an equilibrium: its Jacobian, characteristic polynomial and Hurwitz determinants."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..arrays import Floats
from ..errors import InputError
from ..expressions.floating import to_float
from ..model.callables import limiting_jacobian
from ..model.kinds import NOUNS, Kind
from ..model.model import Model, dynamics_of
from .base import frozen

_MOST_EIGENVALUES = 40  # the last determinant is a product of n(n + 1)/2 rates, and past this says nothing


@dataclasses.dataclass(frozen=True)
class RouthHurwitz:
    """For λ^n + a1 λ^(n-1) + ... + an. With three states the determinants are a1, a1 a2 - a3, and a3 times that."""

    coefficients: tuple[float, ...]  # a1 to an
    determinants: tuple[float, ...]  # the leading minors of the Hurwitz matrix
    satisfied: bool  # whether all are positive, by more than rounding


class LinearAnalysis:
    """Of an equilibrium, whether it is an ordinary one or a bifurcation."""

    state: Mapping[str, float]
    eigenvalues: tuple[complex, ...]

    def _model_here(self) -> Model | None:
        raise NotImplementedError

    def _is_differentiable(self) -> bool:
        raise NotImplementedError

    def _is_stable(self) -> bool:
        raise NotImplementedError

    def _has_every_eigenvalue(self) -> bool:
        return True

    @property
    def jacobian(self) -> Floats:
        """Of the equations as written, with rows and columns in the order of the model's states.

        Beside `eigenvalues`, it has a zero for each conserved total and each state that only accumulates.
        """
        self._require_derivatives(Kind.MAP)
        if (model := self._model_here()) is None:
            raise InputError("this point does not hold its model; call model.jacobian(0, point.state)")
        return frozen(limiting_jacobian(dynamics_of(model), self.state))

    @property
    def characteristic_polynomial(self) -> Floats:
        """The coefficients 1, a1, ..., an of the polynomial whose roots are `eigenvalues`, as NumPy orders them."""
        self._require_derivatives(Kind.MAP)
        return frozen(list(map(to_float, self._exact_polynomial())))

    @property
    def routh_hurwitz(self) -> RouthHurwitz:
        """The coefficients and the Hurwitz determinants of the characteristic polynomial."""
        self._require_derivatives()
        if (count := len(self.eigenvalues)) > _MOST_EIGENVALUES:
            raise InputError(
                f"there are {count} eigenvalues, and Hurwitz determinants are given for at most "
                f"{_MOST_EIGENVALUES}; use `eigenvalues`"
            )
        polynomial = self._exact_polynomial()
        minors = _hurwitz_determinants(polynomial)
        return RouthHurwitz(
            tuple(map(to_float, polynomial[1:])),
            tuple(map(to_float, minors)),
            self._is_stable() and all(minor > 0 for minor in minors),
        )

    def _exact_polynomial(self) -> list[Fraction]:
        if not self._has_every_eigenvalue():
            raise InputError(
                "this needs every eigenvalue, and of so large a model only the rightmost are found"
            )
        return _polynomial(self.eigenvalues)

    def _require_derivatives(self, *also: Kind) -> None:
        if (model := self._model_here()) and (kind := dynamics_of(model).kind) not in (Kind.ODE, *also):
            raise InputError(f"this does not apply to {NOUNS[kind]}; use `eigenvalues`")
        if not self._is_differentiable():
            raise InputError("there is no Jacobian here, since the equations are not differentiable")


def _polynomial(roots: Sequence[complex]) -> list[Fraction]:
    """Exact, since on several time scales the determinants are small differences of large products."""
    product = [Fraction(1)]
    for root in (root for root in roots if root.imag >= 0):
        real, imaginary = Fraction(root.real), Fraction(root.imag)
        factor = [Fraction(1), *([-2 * real, real**2 + imaginary**2] if imaginary else [-real])]
        longer = [Fraction(0)] * (len(product) + len(factor) - 1)
        for shift, weight in enumerate(factor):
            for index, coefficient in enumerate(product, shift):
                longer[index] += weight * coefficient
        product = longer
    return product


def _hurwitz_determinants(polynomial: Sequence[Fraction]) -> list[Fraction]:
    from flint import fmpq, fmpq_mat

    entries = {k: fmpq(a.numerator, a.denominator) for k, a in enumerate(polynomial)}
    minors = (
        fmpq_mat([[entries.get(2 * j - i + 1, 0) for j in range(size)] for i in range(size)]).det()
        for size in range(1, len(polynomial))
    )
    return [Fraction(int(minor.p), int(minor.q)) for minor in minors]

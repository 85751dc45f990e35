"""The coefficients that the bifurcation theorems ask about, computed from one jet."""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, RealOrComplex
from ..results.point import CentreManifold
from .delayed_jet import DelayedJet
from .jet import Jet


class Expansion(Protocol):
    """What the formulas need of a jet."""

    by_parameter: Floats

    def eigenvectors(self, near: complex) -> tuple[complex, RealOrComplex, RealOrComplex]: ...

    def solve(self, shift: complex, rhs: RealOrComplex) -> RealOrComplex: ...

    def form(self, *directions: RealOrComplex) -> RealOrComplex: ...


class ZeroForm(NamedTuple):
    v: Floats
    w: Floats
    drift: Floats  # how the equilibrium moves with the parameter, across v; then 1, for the parameter
    textbook: tuple[float, float, float, float]  # w.F_p, w.DF_p v, w.D²F(v,v), w.D³F(v,v,v)
    reduced: CentreManifold

    @property
    def discriminant(self) -> float:
        """Positive where two branches cross, if `reduced.p` is zero."""
        return self.reduced.xp**2 - self.reduced.xx * self.reduced.pp


def zero_form(jet: Jet, orientation: Floats) -> ZeroForm:
    """At a simple zero eigenvalue, with v on the side of `orientation`."""
    _, right, left = jet.eigenvectors(0.0)
    sign = 1.0 if right.real @ orientation >= 0 else -1.0
    v, w = sign * right.real, sign * left.real
    quadratic = jet.form(v, v)
    drift = np.append(jet.solve_singular(v, w, jet.by_parameter), 1.0)
    bend = jet.solve_singular(v, w, quadratic)
    if jet.characteristic:  # a delay changes the pace along v, and may even reverse it
        w = w / (w @ jet.characteristic.slope_at(np.zeros(())).real @ v)
    cubic = float(w @ jet.form(v, v, v))
    reduced = CentreManifold(
        p=float(w @ jet.by_parameter),
        xx=float(w @ quadratic),
        xp=float(w @ jet.form(v, drift)),
        pp=float(w @ jet.form(drift, drift)),
        xxx=cubic + 3 * float(w @ jet.form(v, bend)),
    )
    mixed = float(w @ jet.form(v, np.append(0 * v, 1.0)))
    return ZeroForm(v, w, drift, (reduced.p, mixed, reduced.xx, cubic), reduced)


def crossing_tangents(form: ZeroForm) -> list[Floats]:
    """The tangents of the two branches through a branch point: the roots of the quadratic terms."""
    reduced, along = form.reduced, np.append(form.v, 0.0)
    pivot = -(reduced.xp + np.copysign(np.sqrt(form.discriminant), reduced.xp))
    return [pivot * along + reduced.xx * form.drift, reduced.pp * along + pivot * form.drift]


class HopfForm(NamedTuple):
    frequency: float
    crossing_speed: float
    lyapunov: float
    q: RealOrComplex  # the eigenvector of i*frequency, of unit length


def hopf_form(jet: Jet, frequency: float) -> HopfForm:
    """At a simple pair ±i*frequency. `lyapunov` is Re(c1)/frequency."""
    delayed = DelayedJet(jet) if jet.characteristic else None
    own: Expansion = delayed or jet
    eigenvalue, q, p = own.eigenvectors(1j * frequency)
    omega = eigenvalue.imag
    speed = p @ own.form(q, np.append(own.solve(0.0, own.by_parameter), 1.0))
    speed += delayed.retardation(eigenvalue, q, p) if delayed else 0.0
    return HopfForm(omega, float(speed.real), resonant_cubic(own, q, p, 2j * omega).real / omega, q[: p.size])


def resonant_cubic(jet: Expansion, q: RealOrComplex, p: RealOrComplex, doubled: complex) -> complex:
    """The c1 of z|z|² in the normal form along q, whose second harmonic has the eigenvalue `doubled`."""
    mean = jet.solve(0.0, jet.form(q, q.conj()).real)
    harmonic = jet.solve(doubled, jet.form(q, q))
    return complex(p @ (jet.form(q, q, q.conj()) + 2 * jet.form(q, mean) + jet.form(q.conj(), harmonic)) / 2)

"""The coefficients that the bifurcation theorems ask about, computed from one jet."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, RealOrComplex
from ..results.point import CentreManifold
from .jet import Jet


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
    quadratic, cubic = jet.form(v, v), float(w @ jet.form(v, v, v))
    drift = np.append(jet.solve_singular(v, w, jet.by_parameter), 1.0)
    bend = jet.solve_singular(v, w, quadratic)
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
    eigenvalue, q, p = jet.eigenvectors(1j * frequency)
    omega = eigenvalue.imag
    mean = jet.solve(0.0, jet.form(q, q.conj()).real)
    harmonic = jet.solve(2j * omega, jet.form(q, q))
    c1 = p @ (jet.form(q, q, q.conj()) + 2 * jet.form(q, mean) + jet.form(q.conj(), harmonic)) / 2
    drift = np.append(jet.solve(0.0, jet.by_parameter), 1.0)
    return HopfForm(omega, float((p @ jet.form(q, drift)).real), float(c1.real / omega), q)

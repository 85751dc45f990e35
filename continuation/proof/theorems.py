"""That exactly one bifurcation lies in a box, and that its theorem's quantities are not zero.

The defining system is F = 0 with g = 0, where [J - s, b; c, 0] [v; g] = [0; 1] and s is 0 or i omega. As
long as that matrix is invertible, g vanishes exactly where s is an eigenvalue, so Krawczyk's test counts
the bifurcations in the box whatever their eigenvectors. States pinned to a face or a trivial branch are
left out of the unknowns, which is what makes a transcritical or pitchfork point a regular solution.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np
from flint import acb, acb_mat

from ..expressions.calculus import derivative, direction_symbols, jacobian
from ..expressions.graph import with_numbers
from ..model.accumulation import without_accumulators
from ..model.conservation import laws_of
from ..model.dynamics import Dynamics
from ..model.kinds import NOUNS, Kind
from ..model.model import Model, dynamics_of
from ..model.scales import natural_sizes
from ..results.base import ROUNDED_ZERO, with_values
from ..results.point import Point, Proof
from . import balls
from .balls import NotProved, dot
from .structure import is_symmetry, pinned_states

# These choose the box. A poor choice can lose a proof, but cannot make a false one.
_RADIUS = 1e-10  # of each value; wide enough to hold the point's error, narrow enough for Krawczyk's test
_SIZE_OF_ZERO = 1e-2  # of its natural size; stands in for a value that is zero but for rounding
_MOST_STATES = 40
# The sign of the last of a theorem's quantities, for each word that says on which side the new branch lies.
_SIDES = {"supercritical": -1, "subcritical": 1, "forward": -1, "backward": 1}

Values = dict[str, acb]


def prove(model: Model, parameter: str, point: Point) -> Proof:
    """A failure says only that nothing was proved."""
    return prove_and_pin_down(model, parameter, point)[0]


def prove_and_pin_down(
    model: Model, parameter: str, point: Point
) -> tuple[Proof, tuple[float, float] | None]:
    """The proof, and an enclosure of the parameter that is far tighter than the box in which the point is unique."""
    try:
        return _attempt(model, parameter, point)
    except NotProved as failure:
        return Proof(False, str(failure)), None


def _attempt(model: Model, parameter: str, point: Point) -> tuple[Proof, tuple[float, float]]:
    if point.kind == "degenerate":
        raise NotProved("no theorem applies to a degenerate point")
    dynamics = without_accumulators(dynamics_of(model), (parameter,))
    point = dataclasses.replace(point, state=with_values(point.state))
    if dynamics.kind in (Kind.DELAY, Kind.MAP):
        raise NotProved(f"proofs of points are not attempted for {NOUNS[dynamics.kind]}")
    if dynamics.rates is None:
        raise NotProved("the model is a function that could not be traced into formulas")
    if len(dynamics.states) > _MOST_STATES:
        raise NotProved(f"proofs are attempted for at most {_MOST_STATES} states")
    if laws_of(dynamics, (parameter,)):
        raise NotProved("proofs are not attempted for models with conserved totals")
    reason = ""
    for only_zeros in (True, False):  # a face first, then a trivial branch away from zero
        try:
            with balls.precisely():
                return _Prover(dynamics, parameter, point, only_zeros).proof()
        except NotProved as failure:
            reason = reason or str(failure)
    raise NotProved(reason)


class _Prover:
    def __init__(self, dynamics: Dynamics, parameter: str, point: Point, only_zeros: bool) -> None:
        self.dynamics, self.parameter, self.point = dynamics, parameter, point
        self.constants = constants = {
            name: value for name, value in dynamics.exact.items() if name != parameter
        }
        rates = with_numbers(dynamics.rates or (), constants)
        self.rates = dict(zip(dynamics.states, rates, strict=True))
        self.n, self.names = len(self.rates), (*dynamics.states, parameter)
        self.pinned = pinned_states(
            self.rates, {k: v for k, v in point.state.items() if not (v and only_zeros)}
        )
        self.fixed = {name: balls.exactly(value) for name, value in (constants | self.pinned).items()}
        self.free = [i for i, name in enumerate(dynamics.states) if name not in self.pinned]
        self.gradients = [entry for row in jacobian(self.rates.values(), self.names) for entry in row]
        self.directions = [direction_symbols(self.names, k) for k in range(3)]
        second = derivative(derivative(self.rates.values(), self.directions[0]), self.directions[1])
        self.forms = {2: second, 3: derivative(second, self.directions[2])}

    def linearise(self, at: Values) -> tuple[acb_mat, list[acb]]:
        """The Jacobian, and the derivative by the parameter."""
        rows = acb_mat(self.n, self.n + 1, balls.enclose(self.gradients, at)).tolist()
        return acb_mat([row[:-1] for row in rows]), [row[-1] for row in rows]

    def form(self, at: Values, *vectors: Sequence[balls.Entry]) -> list[acb]:
        values = dict(at)
        for symbols, vector in zip(self.directions, vectors, strict=False):
            values |= {s.value: acb(entry) for s, entry in zip(symbols.values(), (*vector, 0), strict=False)}
        return balls.enclose(self.forms[len(vectors)], values)

    def bordered(self, at: Values, shift: acb) -> acb_mat:
        rows = balls.shifted(self.linearise(at)[0], shift)
        return acb_mat([*([*row, b] for row, b in zip(rows, self.left, strict=True)), [*self.right, 0]])

    def null_vectors(self, at: Values, shift: acb) -> tuple[list[acb], list[acb], acb]:
        """v, w and g."""
        matrix, last = self.bordered(at, shift), [0] * self.n + [1]
        *v, g = balls.solve(matrix, last)
        return v, balls.solve(matrix.transpose(), last)[:-1], g

    def proof(self) -> tuple[Proof, tuple[float, float]]:
        point, hopf = self.point, self.point.kind == "hopf"
        crossing = point.kind in ("transcritical", "pitchfork")
        if crossing and not self.pinned:
            raise NotProved("the branch through it is neither on an invariant face nor trivial")
        centre, box = self._box()
        balls.require_smooth(self.dynamics.rates or (), box, self.constants)
        discs = balls.eigenvalue_discs(self.linearise(box)[0])
        critical, others = _split_spectrum(discs, point.frequency if hopf else None)
        shifts = (
            (acb(0, critical.imag.mid()), acb(0, critical.imag + (critical.imag - critical.imag.mid())))
            if hopf
            else (acb(0), acb(0))
        )
        left, _, right = np.linalg.svd(
            balls.midpoints(acb_mat(balls.shifted(self.linearise(centre)[0], shifts[0]))).astype(complex)
            if hopf
            else balls.midpoints(self.linearise(centre)[0]).real
        )
        self.left, self.right = left[:, -1].tolist(), right[-1].tolist()
        tight, shift = self._locate(centre, box, shifts)
        quantities = self._hopf_quantities(tight, shift) if hopf else self._zero_quantities(tight)
        for name, ball in quantities.items():
            if ball.real.contains(0):
                raise NotProved(f"{name} cannot be shown to differ from zero")
        for side in filter(None, (point.criticality, point.direction)):
            if not list(quantities.values())[-1].real * _SIDES.get(side, 0) > 0:
                raise NotProved(f"the point cannot be shown to be {side}")
        hyperbolic = not any(disc.real.contains(0) for disc in others)
        if not hyperbolic and not (crossing and point.other_eigenvalues_on_axis):
            raise NotProved("other eigenvalues may lie on the imaginary axis")
        proof = Proof(
            proved=True,
            reason=""
            if hyperbolic
            else "the branches are proved to cross; other eigenvalues may lie on the imaginary axis",
            enclosure=balls.ends(box[self.parameter].real),
            state={
                name: (point.state[name],) * 2 if box[name].is_exact() else balls.ends(box[name].real)
                for name in self.rates
            },
            quantities={name: balls.ends(ball.real) for name, ball in quantities.items()},
        )
        return proof, balls.ends(tight[self.parameter].real)

    def _box(self) -> tuple[Values, Values]:
        values = {**self.point.state, self.parameter: self.point.parameter}
        sizes = natural_sizes(
            self.dynamics.rates or (),
            self.names,
            {k: v for k, v in self.dynamics.parameters.items() if k != self.parameter},
        )
        centre, box = dict(self.fixed), dict(self.fixed)
        for name, size in zip(self.names, sizes, strict=True):
            if name not in self.pinned:
                magnitude = abs(values[name])
                radius = _RADIUS * (magnitude if magnitude > ROUNDED_ZERO * size else _SIZE_OF_ZERO * size)
                centre[name], box[name] = acb(values[name]), balls.around(values[name], radius)
        for name, low, high in zip(self.rates, *self.dynamics.domain, strict=True):
            if name not in self.pinned and not float(low) < box[name].real < float(high):
                raise NotProved("the box is not inside the domain")
        return centre, box

    def _locate(self, centre: Values, box: Values, shifts: tuple[acb, acb]) -> tuple[Values, acb]:
        """Krawczyk's test. Returns a far tighter enclosure of the point, and of its eigenvalue."""
        hopf, columns = self.point.kind == "hopf", [*self.free, self.n]
        unknowns = [self.names[j] for j in columns]
        rates, g = balls.enclose(self.rates.values(), centre), self.null_vectors(centre, shifts[0])[2]
        v, w, _ = self.null_vectors(box, shifts[1])
        gradients = acb_mat(self.n, self.n + 1, balls.enclose(self.gradients, box))
        slopes = [-dot(w, self.form(box, v, np.eye(self.n + 1)[j].tolist())) for j in columns] + [
            acb(0, 1) * dot(w, v)
        ] * hopf
        rows = [[gradients[i, j] for j in columns] + [0] * hopf for i in self.free]
        rows += [[slope.real for slope in slopes]] + [[slope.imag for slope in slopes]] * hopf
        residual = [rates[i] for i in self.free] + [acb(g.real)] + [acb(g.imag)] * hopf
        middle, whole = (
            [at[name] for name in unknowns] + [acb(s.imag)] * hopf
            for at, s in zip((centre, box), shifts, strict=True)
        )
        tight = balls.krawczyk(middle, whole, residual, acb_mat(rows))
        return box | dict(zip(unknowns, tight, strict=False)), acb(0, tight[-1].real) if hopf else acb(0)

    def _eigenvectors(self, at: Values, shift: acb) -> tuple[list[acb], list[acb]]:
        """v of unit length, pointing as the computed one does, and w with w.v = 1."""
        v, w, _ = self.null_vectors(at, shift)
        length = dot(v, (entry.conjugate() for entry in v)).real.sqrt()
        if self.point.sotomayor and dot(v, map(acb, self.point.sotomayor.v.values())).real < 0:
            length = -length
        v = [entry / length for entry in v]
        return v, [entry / dot(w, v) for entry in w]

    def _zero_quantities(self, at: Values) -> dict[str, acb]:
        (v, w), (matrix, by_parameter) = self._eigenvectors(at, acb(0)), self.linearise(at)
        if self.point.direction:
            self._require_inward(v)
        quadratic = self.form(at, v, v)
        if self.point.kind == "saddle-node":
            return {"w.F_p": dot(w, by_parameter), "w.D2F(v,v)": dot(w, quadratic)}
        # The known branch is a graph over the parameter, so w.F_p is zero exactly.
        drift = [acb(0)] * self.n + [acb(1)]
        if self.free:
            inner = acb_mat([[matrix[i, j] for j in self.free] for i in self.free])
            for i, entry in zip(
                self.free, balls.solve(inner, [-by_parameter[i] for i in self.free]), strict=True
            ):
                drift[i] = entry
        speed = {"crossing speed": dot(w, self.form(at, v, drift))}
        if self.point.kind == "transcritical":
            return speed | {"w.D2F(v,v)": dot(w, quadratic)}
        flipped = [name for name, entry in zip(self.rates, v, strict=True) if not entry.contains(0)]
        symmetric = all(self.pinned.get(name) == 0 for name in flipped) and is_symmetry(self.rates, flipped)
        if not symmetric and not dot(w, quadratic).is_zero():
            raise NotProved("no symmetry shows the quadratic term to be exactly zero")
        rows = [[*row, entry] for row, entry in zip(matrix.tolist(), v, strict=True)]
        bend = balls.solve(acb_mat([*rows, [*w, 0]]), [*(-entry for entry in quadratic), 0])[:-1]
        return speed | {
            "cubic coefficient": dot(w, self.form(at, v, v, v)) + 3 * dot(w, self.form(at, v, bend))
        }

    def _require_inward(self, v: Sequence[acb]) -> None:
        """Forward and backward are told along the invaders' growth from zero, and would swap if v were reversed."""
        inward = np.where(self.dynamics.domain[1] <= 0, -1, 1).tolist()
        growing = {
            name for name, sign, entry in zip(self.rates, inward, v, strict=True) if sign * entry.real > 0
        }
        if not any(self.pinned.get(name) == 0 for name in growing & {*self.point.invaders}):
            raise NotProved("the null vector cannot be shown to point into the domain")

    def _hopf_quantities(self, at: Values, shift: acb) -> dict[str, acb]:
        (q, p), (matrix, by_parameter) = self._eigenvectors(at, shift), self.linearise(at)
        conjugate = [entry.conjugate() for entry in q]
        mean = balls.solve(-matrix, self.form(at, q, conjugate))
        harmonic = balls.solve(-acb_mat(balls.shifted(matrix, 2 * shift)), self.form(at, q, q))
        terms = (
            self.form(at, q, q, conjugate),
            self.form(at, q, [2 * entry for entry in mean]),
            self.form(at, conjugate, harmonic),
        )
        speed = dot(p, self.form(at, q, [*balls.solve(-matrix, by_parameter), 1]))
        return {
            "frequency": acb(shift.imag),
            "crossing speed": speed,
            "l1": dot(p, map(sum, zip(*terms, strict=True))) / (2 * shift.imag),
        }


def _split_spectrum(discs: list[acb], frequency: float | None) -> tuple[acb, list[acb]]:
    """The disc of the critical eigenvalue, which must be simple, and those of the non-critical ones."""
    others, critical = list(discs), []
    for target in (1j * frequency, -1j * frequency) if frequency else (0.0,):
        critical.append(others.pop(int(np.argmin([abs(complex(disc.mid()) - target) for disc in others]))))
    if any(a.overlaps(b) for a in critical for b in discs if a is not b):
        raise NotProved("the critical eigenvalue cannot be shown to be simple")
    return critical[0], others

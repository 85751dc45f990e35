"""Curves of bifurcations of a delay equation's equilibria, or of a map's fixed points.

Folds, invasions and crossings are those of the stand-in, and only their tests differ. On the other curves the
characteristic determinant vanishes at a pair of points, which the further unknown kappa places: at ±i omega with
kappa = omega², or at exp(±i angle) with kappa = 2 - 2 cos(angle). Its mean and its divided difference over the
pair stay regular where the two meet. At a period doubling it vanishes at -1.
"""

from __future__ import annotations

import contextlib

import numpy as np

from ..arclength.callback import Callback
from ..arclength.follower import Follower, Sample
from ..arclength.interpreted import InterpretedFollower
from ..arclength.system import ACCEPT
from ..arrays import Complexes, Floats, Ints
from ..equilibrium.faces import Face
from ..equilibrium.jet import Jet, jets_at
from ..equilibrium.map_points import circle_form
from ..equilibrium.normal_forms import hopf_form
from ..equilibrium.spectra import Spectra
from ..results.ends import End
from ..results.point import Point
from .locus import CONTROL, SQUARED_FREQUENCY_FLOOR, Locus
from .system import HOPF, ZERO

_TURNING = ("hopf", "neimark-sacker", "period-doubling")
_RESONANT = np.array([3.0, 2.0])  # kappa at a third and at a quarter of a turn
_HALF_A_TURN = 4.0  # kappa there
_DIFFERENCE = (
    1e-6  # of each unknown's scale; the slopes then have ten digits, and Newton's method needs fewer
)
_NOISE = 1e-10  # of a block's fastest rate; a thousand times the corrector's tolerance
_MERGING = 1e-5  # likewise; a double root splits by the root of that


class SpectralLocus(Locus):
    def _system_of(self, point: Point, site: Floats, face: Face) -> tuple[int, int]:
        if self.kind not in _TURNING:
            return super()._system_of(point, site, face)
        family = self.chart.family
        modes = Spectra(family, face.across, face.absent).modes(family.point(face.evaluable(site[:-1])))
        [target, *_] = self._critical_modes(self._kappa_of(point))
        return HOPF, int(
            np.argmin(
                [np.abs(each.values - target).min(initial=np.inf) if each else np.inf for each in modes]
            )
        )

    def _kappa_of(self, point: Point) -> float:
        frequency = point.frequency or 0.0
        return frequency**2 if self.kind == "hopf" else 2 - 2 * float(np.cos(frequency))

    def _critical_modes(self, kappa: float) -> Complexes:
        """As `Spectra` gives them."""
        if self.kind == "hopf":
            return np.sqrt(complex(-kappa or -1e-100)) * np.array([1, -1])
        if self.kind == "neimark-sacker":
            return -kappa / 2 + np.sqrt(complex(kappa * (kappa / 4 - 1) or -1e-100)) * np.array([1, -1])
        return np.array([-2.0 if self.kind == "period-doubling" else 0.0], complex)

    def _test_counts(self, blocks: list[Ints]) -> list[int]:
        self._spectra, critical = (
            Spectra(self.chart.family, blocks, self.face.absent),
            self._critical_modes(1.0).size,
        )
        return [count - critical * (k == self.critical) for k, count in enumerate(self._spectra.counts)]

    def _begin(self, point: Point, site: Floats, spanned: Face) -> Sample | None:
        if self.kind not in _TURNING:
            return super()._begin(point, site, spanned)
        if self.kind == "period-doubling":
            self.mode, self.walls = ZERO, ([], [])
        elif self.kind == "neimark-sacker":
            self.walls = [0.0], [_HALF_A_TURN]
            self.watched = [*self.groups, *(slice(self.count + k, self.count + k + 1) for k in (1, 2))]
        u = np.append(site[self.unknowns], [self._kappa_of(point)] * (self.mode == HOPF))
        self._kappa_floor = SQUARED_FREQUENCY_FLOOR * u[-1] if self.kind == "hopf" else 1.0
        self._limits = np.full(2, np.inf)
        self.follower = _Follower(self, self.weights(u), self.watched[-1].stop, CONTROL)
        across = self.unknowns.size - 1 - self.axis
        return self.follower.settle(u, np.eye(u.size)[across] / self.weights(u)[across])

    def _follower(self, spanned: Face, rate: float) -> Follower:
        follower = super()._follower(spanned, rate)
        system, trial, n = follower.system, follower.trial, self.chart.family.n

        def test() -> None:
            trial.tests[: self.count], trial.noise[: self.count] = self._growth(system.calculus.point, 0.0)
            system.ceilings[n : n + 2] = np.minimum(
                [each.ceilings[-1] for each in self.chart.families], self._longest(system.calculus.point)
            )

        follower.callback = Callback(test, lambda: trial.tests.fill(np.nan))
        follower.system = system._replace(spectra=follower.callback.address)
        return follower

    def _growth(self, point: Floats, kappa: float) -> tuple[Floats, Floats]:
        """The tests of every mode but the critical ones, and their noise."""
        tests, noise = np.zeros((2, self.count))
        for k, (group, modes) in enumerate(zip(self.groups, self._spectra.modes(point), strict=False)):
            for target in self._critical_modes(kappa) if modes and k == self.critical else ():
                assert modes is not None
                index = int(np.abs(modes.values - target).argmin())
                left = np.delete(modes.values, index)
                # Of two that merge, only the sum is accurate.
                left[np.abs(left - target) < _MERGING * modes.size] += modes.values[index] - target
                modes = modes._replace(values=left)
            tests[group] = self._spectra.tests(modes, group.stop - group.start)
            noise[group] = _NOISE * modes.size if modes else np.nan
        return tests, noise

    def _longest(self, point: Floats) -> list[float]:
        return [self._spectra.longest_scale(point, family.direction) for family in self.chart.families]

    def _point(self, u: Floats) -> Floats:
        return self.chart.family.point(self.face.evaluable(self.chart.place(self.sites(u))))

    def weights(self, u: Floats) -> Floats:
        scales = self.chart.scales(self.sites(u))[self.unknowns]
        scales[-2:] = np.minimum(scales[-2:], self._limits)
        return 1 / np.append(scales, [abs(u[-1]) + self._kappa_floor] * (self.mode == HOPF))

    def _residual(self, u: Floats) -> Floats:
        family, present, point = self.chart.family, self.face.present, self._point(u)
        rates, _, jacobian = family.field.linearise(point)
        at = self._critical_modes(u[-1])
        if family.lagged:
            matrices = family.lagged.equation(point).block(present).at(at)
        else:
            matrices = at[:, None, None] * np.eye(present.size) - jacobian[present][:, present]
        values = np.linalg.det(matrices)
        return np.concatenate((rates[present], [values.mean().real], (np.diff(values) / np.diff(at)).real))

    def newton(self, u: Floats, normal: Floats) -> tuple[Floats, Floats] | None:
        scales = 1 / self.follower.system.weights
        slopes = [
            (self._residual(u + step) - self._residual(u - step)) / (2 * _DIFFERENCE)
            for step in np.diag(_DIFFERENCE * scales)
        ]
        matrix, sides = np.vstack((np.transpose(slopes), normal * scales)), np.zeros((u.size, 2))
        sides[:-1, 0], sides[-1, 1] = -self._residual(u), 1.0
        sizes = np.abs(matrix).max(axis=1, keepdims=True)
        if not (np.isfinite(sizes).all() and sizes.all()):
            return None
        try:
            update, tangent = np.linalg.solve(matrix / sizes, sides / sizes).T * scales
        except np.linalg.LinAlgError:
            return None
        return update, tangent

    def examine(self, u: Floats) -> tuple[Floats, Floats, Floats, int]:
        tests, noise = self._growth(point := self._point(u), u[-1])
        self._limits[:] = self._longest(point)
        place = self.chart.place(self.sites(u))
        coefficient, *shaken = (self._coefficient(jet, u[-1]) for jet in jets_at(self.face, place, 0 * place))
        resonances = u[-1] - _RESONANT if self.kind == "neimark-sacker" else np.zeros(0)
        tests = np.concatenate((tests, [coefficient], resonances))
        noise = np.concatenate(
            (noise, [np.abs(np.subtract(shaken, coefficient)).max()], 0 * resonances + _NOISE)
        )
        return tests, noise, self.weights(u), ACCEPT

    def _coefficient(self, jet: Jet, kappa: float) -> float:
        """Positive where the bifurcation is subcritical. A factor takes out its pole where the pair meets."""
        mode, value = self._critical_modes(kappa)[0], np.nan
        with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            if self.kind == "hopf":
                value = hopf_form(jet, mode.imag).lyapunov * mode.imag**3
            else:
                value = circle_form(jet, 1 + mode).coefficient * (mode.imag**2 if self.mode == HOPF else -1.0)
        return value if np.isfinite(value) else np.nan

    def _end_of_the_pair(self, end: Sample, weights: Floats, near: float) -> End | None:
        if self.kind != "neimark-sacker":
            return super()._end_of_the_pair(end, weights, near)
        return End.SPECIAL if min(end.u[-1], _HALF_A_TURN - end.u[-1]) * weights[-1] < near else None


class _Follower(InterpretedFollower):
    def weights(self, u: Floats) -> Floats:
        assert isinstance(self._source, SpectralLocus)
        self.system.weights[:] = self._source.weights(u)
        return self.system.weights.copy()

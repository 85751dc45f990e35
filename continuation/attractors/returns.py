"""Cycles round an equilibrium of a planar face, as fixed points of the return map on a ray from it.

This finds in a few dozen laps what a weakly damped orbit would take thousands to reach.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize_scalar

from ..arrays import Floats
from ..equilibrium.faces import Face, Faces
from ..simulation.integration import Integration

_DISTANCES = np.geomspace(1e-4, 100, 44)  # from the equilibrium, in its scales
_LAP_STEPS = (120, 500, 2000)
_NO_DRIFT = 3e-9  # of the scale, in one lap: thirty times the integrator's tolerance
_CLOSES = 1e-6  # of the distance; a sign change that leaves more is a jump of the map
_SLOW = 0.1  # of the distance; only so slow a drift can hide two cycles between neighbouring samples
_SMALL = 0.01  # of the scale
_DIP = 1.1  # the mean of its neighbours over a drift; a shallower dip does not reach zero between them
_FAMILY = 6  # neighbouring samples that show no drift


class Loop(NamedTuple):
    start: Floats
    period: float
    stability: str


def free_directions(face: Face, scales: Floats) -> Floats:
    """Two rows of states that span the level sets of the totals, and are orthonormal in these scales."""
    own = (face.family.law_weights * scales)[:, face.present]
    basis = np.linalg.svd(own)[2][-2:] if own.any() else np.eye(2)
    return face.place(np.column_stack((basis, np.zeros(2))))[:, :-1] * scales


class Ray:
    def __init__(self, faces: Faces, face: Face, state: Floats) -> None:
        self.faces, self.state = faces, state
        scales = faces.family.scales(np.append(state, 0.0))[:-1]
        self.along, across = free_directions(face, scales)
        self.coordinates = np.array([self.along, across]).T / scales[:, None] ** 2

    def _start(self, distance: float) -> Floats:
        return np.append(self.state + distance * self.along, 0.0)

    def _lap(self, distance: float) -> tuple[float, float]:
        """Where the orbit next crosses the ray the same way, and when; or NaN."""
        if not self.faces.family.contains(start := self._start(distance), slack=0.0):
            return np.nan, np.nan
        run = Integration(self.faces, start)
        for steps in _LAP_STEPS:
            run.extend(steps)
            times, states = run.record()
            along, across = ((states - self.state) @ self.coordinates).T
            across = across * np.sign(across[min(1, len(across) - 1)])
            has_gone_round = np.minimum.accumulate(along)[1:-1] < 0
            for k in (
                1
                + np.flatnonzero((across[1:-1] < 0) & (across[2:] >= 0) & (along[2:] > 0) & has_gone_round)[
                    :1
                ]
            ):
                moments = np.linspace(0, times[k + 1] - times[k], 9)
                moments, near = Integration(self.faces, np.append(states[k], 0.0)).sample(moments, steps)
                along, across = ((near - self.state) @ self.coordinates).T
                if moments.size > 3 and (roots := CubicSpline(moments, across).roots()).size:
                    moment = roots[np.abs(roots - moments.mean()).argmin()]
                    return float(CubicSpline(moments, along)(moment)), float(times[k] + moment)
        return np.nan, np.nan

    def _drift(self, distance: float) -> float:
        return self._lap(distance)[0] / distance - 1

    def loops(self) -> Iterator[Loop]:
        """Of a family of closed orbits, a few members."""
        drifts = {float(distance): self._drift(distance) for distance in _DISTANCES}
        is_still = {at: abs(drift) * at < _NO_DRIFT * (1 + at) for at, drift in drifts.items()}
        for still, group in itertools.groupby(is_still, is_still.__getitem__):
            # Beside a weak focus the smallest laps all seem to close.
            members = [at for at in group if still and at > _SMALL]
            if len(members) >= _FAMILY:
                yield from (Loop(self._start(at), self._lap(at)[1], "neutral") for at in members[2::4][:3])
                return
        drifts = {at: drift for at, drift in drifts.items() if not is_still[at]}
        samples = list(drifts.items())
        for (low, a), (_, b), (high, c) in zip(samples, samples[1:], samples[2:], strict=False):
            if a * b > 0 < b * c and abs(b) < min(abs(a), abs(c), _SLOW) and abs(a + c) > 2 * _DIP * abs(b):
                way = np.sign(b)
                best = minimize_scalar(
                    lambda at, way=way: np.nan_to_num(way * self._drift(at), nan=1.0),
                    bounds=(low, high),
                    options={"xatol": 1e-3 * low},
                )
                drifts[float(best.x)] = way * best.fun
        for (low, a), (high, b) in itertools.pairwise(sorted(drifts.items())):
            if a * b < 0:
                at = brentq(
                    lambda at, b=b: np.nan_to_num(self._drift(at), nan=b),
                    low,
                    high,
                    xtol=1e-10 * low,
                    disp=False,
                )
                reached, period = self._lap(at)
                if abs(reached / at - 1) < _CLOSES:
                    yield Loop(self._start(at), period, "stable" if a > 0 else "unstable")

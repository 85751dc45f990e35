"""A curve of bifurcations of cycles in a plane of two parameters.

Each step moves the parameter in which the curve travels faster. At its new value the cycles form a branch
in the other parameter, along which the secant method finds the zero of the multiplier's test. A curve of
cycles of one long period stands in for a homoclinic orbit.
"""

import numpy as np

from ..arrays import Floats
from ..cycles import mesh, monitors
from ..cycles.branch import at_a_pole, is_outside, repeats
from ..cycles.space import Cycle, Space
from ..equilibrium.faces import Faces
from ..results.ends import End
from .locus import Chart

_LONGEST, _SHORTEST, _MOST_STEPS = 0.15, 3e-4, 250
_MOST_INTERVALS = 300


class CycleLocus:
    """`kind` is that of a cycle point, or "homoclinic". The cycle came from a diagram in parameter `axis`."""

    def __init__(
        self, chart: Chart, kind: str, source: Space, cycle: Cycle, block: int, axis: int, at: Floats
    ) -> None:
        self.chart, self.kind, self.block = chart, kind, block
        self.present = source.face.names
        side = source.states(source.nodes(cycle.sample.u)[0])
        self._spaces = [
            Space(faces, faces.spanned_by(source.face.present.tolist())).on_side_of(side)
            for faces in (chart.faces, Faces(chart.families[1]))
        ]
        for space in self._spaces:
            space.signs = source.signs
        self.work = 0  # mesh intervals solved on
        self._seed = cycle, axis, at
        self.rows: list[
            tuple[float, float, float, bool]
        ] = []  # both parameters, the period, whether the rest is stable
        self.ends = (End.STALLED, End.STALLED)

    def _scales(self, at: Floats) -> Floats:
        return np.array(
            [family.parameter_scale(value) for family, value in zip(self.chart.families, at, strict=True)]
        )

    def lies_on(self, other: "CycleLocus") -> bool:
        cycle, _, at = self._seed
        if (self.kind, self.present, self.block) != (other.kind, other.present, other.block) or len(
            other.rows
        ) < 2:
            return False
        rows = np.array(other.rows)
        line = np.column_stack(
            (
                (rows[:, :2] - at) / self._scales(at),
                0.3 * np.log(rows[:, 2] / cycle.period) * (self.kind != "homoclinic"),
            )
        )
        chords = np.diff(line, axis=0)
        share = np.clip(-(line[:-1] * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
        return bool(np.linalg.norm(line[:-1] + share[:, None] * chords, axis=1).min() < 0.01)

    def _test(self, space: Space, cycle: Cycle) -> float:
        if self.kind == "torus" or self.block:
            logs = cycle.sample.tests[space.groups[self.block]]
            return float(logs[np.argmin(np.abs(logs))])
        return float(
            cycle.sample.tests[
                space.count + (monitors.AT_MINUS_ONE if self.kind == "period-doubling" else monitors.AT_ONE)
            ]
        )

    def _solve(self, on: Floats, guess: Floats, along: Floats, axis: int, at: Floats) -> Cycle | None:
        """The bifurcation near a guess, with only parameter `axis` free. `along` is a tangent of its branch."""
        space, self.work = self._spaces[axis], self.work + 5 * on.size
        space.family.fix(str(self.chart.families[1 - axis].parameter), at[1 - axis])
        guess, direction = np.append(guess[:-1], at[axis]), np.zeros(guess.size)
        if self.kind == "fold":
            direction[:-1] = along[:-1]
        else:
            direction[-2:] = (1.0, 0.0) if self.kind == "homoclinic" else (0.0, self._scales(at)[axis])
        cycle = space.settle(on, guess, direction, again=False)
        if cycle is None or self.kind == "homoclinic":
            return cycle
        step, value = 1e-3, self._test(space, cycle)
        for _ in range(8):
            following = space.settle(
                on, cycle.sample.u + step * cycle.sample.tangent, cycle.sample.tangent, again=False
            )
            if following is None or (new := self._test(space, following)) == value:
                return None
            cycle, step, value = following, float(np.clip(step * new / (value - new), -0.1, 0.1)), new
            if abs(step) < 1e-6:
                return space.settle(
                    on, cycle.sample.u + step * cycle.sample.tangent, cycle.sample.tangent, again=False
                )
        return None

    def _row(self, space: Space, cycle: Cycle, at: Floats) -> tuple[float, float, float, bool]:
        logs = np.concatenate([cycle.sample.tests[group] for group in space.groups])
        others = logs[np.argsort(np.abs(logs))][{"homoclinic": 0, "torus": 2}.get(self.kind, 1) :]
        return float(at[0]), float(at[1]), cycle.period, bool((others < 0).all())

    def follow(self) -> None:
        backward, first = self._walk(-1)
        forward, last = (backward[:1], first) if first is End.CLOSED else self._walk(1)
        self.rows, self.ends = backward[::-1] + forward[1:], (first, last)

    def _walk(self, way: int) -> tuple[list[tuple[float, float, float, bool]], End]:
        cycle, axis, at = self._seed
        low, high, rows = (
            self.chart.low[-2:],
            self.chart.high[-2:],
            [self._row(self._spaces[axis], cycle, at)],
        )
        heading, drift, step = (
            way * np.eye(2)[1 - axis] * self._scales(at),
            np.zeros(cycle.sample.u.size),
            0.01,
        )
        while len(rows) < _MOST_STEPS:
            scales = self._scales(at)
            with np.errstate(divide="ignore", invalid="ignore"):
                rooms = np.where(heading == 0, np.inf, (np.where(heading > 0, high, low) - at) / heading)
            if rooms.min() < 1e-9:
                return rows, End.RANGE
            step = min(step, rooms.min())
            axis = 1 - int(np.argmin(rooms) if step == rooms.min() else np.argmax(np.abs(heading) / scales))
            space, target = self._spaces[axis], at + step * heading
            found = self._solve(cycle.mesh, cycle.sample.u + step * drift, cycle.sample.tangent, axis, target)
            reached = np.where(np.arange(2) == axis, found.parameter if found else np.nan, target)
            weights = space.follower(cycle.mesh).weights(np.append(cycle.sample.u[:-1], at[axis]))
            change = np.append((found or cycle).sample.u[:-1] - cycle.sample.u[:-1], 0.0)
            length = float(
                np.hypot(np.linalg.norm((reached - at) / scales), np.linalg.norm(change * weights))
            )
            astray = np.hypot(
                np.linalg.norm((reached - target) / scales), np.linalg.norm((change - step * drift) * weights)
            )
            if found is None or not (astray < 0.3 * step if len(rows) > 1 else length < 0.1):
                if (step := step / 3) < _SHORTEST:
                    # At a cusp the orbit goes on changing while the parameters come to rest.
                    resting = self.kind == "fold" and np.linalg.norm(heading / scales) < 0.05
                    return rows, self._end(space, cycle, rows, stalled=True) or (
                        End.CUSP if resting else End.STALLED
                    )
                continue
            heading, drift, at, cycle = (
                (reached - at) / length,
                change / length,
                np.clip(reached, low, high),
                found,
            )
            step = min(_LONGEST, length * (2.0 if astray < 0.1 * step or len(rows) == 1 else 1.0))
            rows.append(self._row(space, cycle, at))
            if end := self._end(space, cycle, rows, stalled=False):
                return rows + rows[:1] * (end is End.CLOSED), end
            if (errors := space.follower(cycle.mesh).system.errors).max() > mesh.WORST_ERROR:
                old, new = cycle.mesh, mesh.equidistributed(cycle.mesh, errors)
                u, tangent, drift = (
                    space.moved(vector, old, new) for vector in (cycle.sample.u, cycle.sample.tangent, drift)
                )
                cycle = Cycle(new, cycle.sample._replace(u=u, tangent=tangent))
        return rows, End.TOO_LONG

    def _end(
        self, space: Space, cycle: Cycle, rows: list[tuple[float, float, float, bool]], stalled: bool
    ) -> End | None:
        tests, present = cycle.sample.tests, space.face.present
        low, high = space.extremes(tests)[:, present]
        generous = 20.0 if stalled else 1.0
        if ((high - low) / (np.abs(high) + space.family.floors[present])).max() < (0.15 if stalled else 0.02):
            return End.HOPF
        if tests[space.count + monitors.ASYMMETRY] < 0.004 * generous and repeats(space, cycle, 0.004):
            return End.HALVING
        if (np.maximum(high, -low) < 3e-4 * generous * space.family.sizes[present])[space.signs != 0].any():
            return End.FACE
        if is_outside(space, cycle) or at_a_pole(space, cycle):
            return End.DOMAIN if is_outside(space, cycle) else End.SINGULAR
        slow = tests[space.count + monitors.SLOWNESS] < 1e-4 * generous**2
        if self.kind != "homoclinic" and (
            slow or cycle.mesh.size > _MOST_INTERVALS or cycle.period > 20 * rows[0][2]
        ):
            return End.LONG_PERIOD
        away = np.linalg.norm(
            (np.array(rows)[:, :2] - rows[0][:2]) / self._scales(np.array(rows[0][:2])), axis=1
        )
        return (
            End.CLOSED
            if away[-1] < min(0.5 * _LONGEST, 0.2 * away.max()) and abs(cycle.period / rows[0][2] - 1) < 0.03
            else None
        )

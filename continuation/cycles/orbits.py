"""From collocation solutions to the orbits that users see."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from ..equilibrium.faces import Faces
from ..results.base import frozen
from ..results.cycles import CyclePoint, Orbit
from ..results.ends import End
from . import mesh, starts
from .branch import CycleTrace
from .crossings import Crossing
from .location import Located
from .monitors import INEXACT, MULTIPLIER_ERROR, TRIVIAL_MARGIN
from .space import Cycle, Space, as_complex
from .spaces import space_on

_SAMPLES = 3  # of the orbit, for each node
_AT_THE_FAMILY = 1e-9  # of the range; the value asked for may differ from a family's own by a solver's error


def orbit_of(space: Space, cycle: Cycle, in_a_family: bool = False) -> Orbit:
    family = space.family
    logs, angles = space.multipliers(cycle)
    trivial, logs, angles = (
        logs[space.trivial],
        np.delete(logs, space.trivial),
        np.delete(angles, space.trivial),
    )
    error = abs(trivial)
    if in_a_family:  # a second multiplier is then 1, and measures the error as well
        error += np.abs(logs[: space.trivial]).min()
    doubt = MULTIPLIER_ERROR + TRIVIAL_MARGIN * error + space.shaped(cycle.sample.u).system.product.lost[0]
    own = family.own(logs + 1j * angles, cycle.period)
    logs, angles = logs[own], angles[own]
    largest = logs.max(initial=-np.inf)  # a lone angle has no multiplier
    stability = "unstable" if largest > doubt else "stable" if largest < -doubt else "neutral"
    count = cycle.intervals * mesh.DEGREE * _SAMPLES
    phases = np.interp(np.linspace(0, cycle.intervals, count + 1), np.arange(cycle.intervals + 1), cycle.mesh)
    states = space.states(mesh.interpolate(cycle.mesh, space.nodes(cycle.sample.u), phases))
    low, high = space.extremes(cycle.sample.tests)
    return Orbit(
        parameter=cycle.parameter,
        period=cycle.period,
        time=frozen(phases * cycle.period),
        state=family.columns(states.T),
        min=family.state(low),
        max=family.state(high),
        present=space.face.names,
        multipliers=tuple(as_complex(logs, angles).tolist()),
        trivial_multiplier=float(np.exp(np.minimum(trivial, 700))),
        stability="undetermined" if stability == "neutral" and doubt > INEXACT else stability,
    )


def cycle_point(space: Space, crossing: Crossing, located: Located) -> CyclePoint:
    orbit, names = orbit_of(space, located.cycle), space.family.dynamics.states
    invaders = (
        tuple(names[i] for i in space.blocks[crossing.block])
        if crossing.block and crossing.kind == "branch"
        else ()
    )
    return CyclePoint(
        crossing.kind,
        orbit.parameter,
        orbit.period,
        orbit.min,
        orbit.max,
        orbit.present,
        orbit.multipliers,
        invaders,
        located.parameter_error,
        located.period_error,
    )


class Solutions:
    """What a branch keeps so as to give any of its orbits later. It holds no compiled code, so it can be pickled."""

    def __init__(self, branch: CycleTrace, limits: list[tuple[int, float]], only_at: float | None) -> None:
        """`limits` are the parameter values of the singular points beyond the first or last sample (0 or -1).

        `only_at` is the one parameter value of a family of cycles.
        """
        self._only_at = only_at
        family = branch.space.family
        self.family = functools.partial(type(family), family.model, family.parameter, family.ends)
        self._sizes, self._floors = family.sizes, family.floors
        self._present = branch.space.face.present.tolist()
        self._signs = branch.space.signs
        self._cycles, self._steps, self._limits = branch.cycles, branch.steps, limits

    def orbits(self, value: float) -> Iterator[Orbit]:
        family = self.family()
        family.sizes, family.floors = self._sizes, self._floors
        faces = Faces(family)
        space = space_on(faces, faces.spanned_by(self._present))
        space.signs = self._signs
        if self._only_at is not None:
            there = abs(value - self._only_at) <= _AT_THE_FAMILY * (family.ends[1] - family.ends[0])
            return (orbit_of(space, cycle, in_a_family=True) for cycle in self._cycles if there)
        branch = CycleTrace(space, self._cycles, self._steps, (End.RANGE, End.RANGE))
        found = dict(branch.at_parameter(value))
        for end, limit in self._limits:
            if (value - limit) * (value - self._cycles[end].parameter) < 0:
                cycle = starts.nearer(space, self._cycles[end], 1 if end else -1, limit, value)
                found |= {len(self._cycles) if end else -1: cycle} if cycle else {}
        return (orbit_of(space, found[index]) for index in sorted(found))

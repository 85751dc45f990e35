"""One orbit, integrated for as long as it is asked to be."""

import numpy as np
from scipy.integrate import LSODA, solve_ivp

from ..arrays import Floats
from ..compiled.jit import kernel
from ..cycles.collocation import Flow, evaluate, slope
from ..cycles.space import Space
from ..equilibrium.faces import Faces
from ..expressions.singularities import comes_near_zero
from ..process_state import without_warnings

_TOLERANCE = 1e-10
_HUGE = 1e15  # times a state's size; beside this, a term of ordinary size is lost in rounding
_LARGE = 1e3  # times a state's size; an integration that fails out here is put down to a blow-up
_OUTSIDE = 1e-6  # of a state's scale; far enough past a wall that the integrator's error is not the cause
FOREVER = 1e100  # the time at which the integrator would stop by itself
_RAREST = -230.0  # a logarithm below this counts as this, so that nothing underflows
BLOWS_UP, LEAVES, FAILS = "grows without bound", "leaves the domain", "cannot be integrated further"


@kernel
def _velocity(flow: Flow, z: Floats, p: float, held: Floats, rates: Floats, jacobian: Floats) -> None:
    for i in range(z.size):
        held[i] = max(z[i], _RAREST) if flow.signs[flow.order[i]] else z[i]
    evaluate(flow, held, p)
    for i in range(z.size):
        rates[i] = flow.rates[flow.order[i]]
        for j in range(jacobian.shape[0]):
            jacobian[i, j] = slope(flow, flow.order[i], flow.order[j]) * (held[j] == z[j])


class Integration:
    """States that start at zero on an invariant face stay exactly zero, and positive ones stay positive.

    LSODA changes between Adams and BDF formulas by itself, so stiff models need no setting.
    """

    def __init__(self, faces: Faces, place: Floats) -> None:
        self.start, self.family = place, faces.family
        self.space = space = Space(faces, faces.of(place)).on_side_of(place)
        self.stopped = ""  # why it cannot go on
        self._flow, self._held = space.flow(space.face.present, np.ones(self.family.n)), np.zeros(space.d)
        self._no_jacobian = np.zeros((0, 0))
        self._times, self._coordinates = [0.0], [space.coordinates(place[space.face.present])]
        self._solver: LSODA | None = None
        present, logs = space.face.present, space.signs != 0
        reach = _HUGE * np.maximum(self.family.sizes, np.abs(place[:-1]))[present]
        self._reach = np.where(logs, np.log(reach), reach)
        atol = _TOLERANCE * np.where(logs, 10.0, self.family.floors[present])
        self._settings = {"rtol": _TOLERANCE, "atol": atol, "jac": self.jacobian}
        if not np.isfinite(self._rates(0.0, self._coordinates[0])).all():
            self.stopped = FAILS
        elif space.d:
            self._solver = LSODA(self._rates, 0.0, self._coordinates[0], FOREVER, **self._settings)

    def flow_on(self, z: Floats, duration: float) -> Floats:
        """Where these coordinates are after a given time."""
        return solve_ivp(self._rates, (0.0, duration), z, LSODA, **self._settings).y[:, -1]

    def _rates(self, time: float, z: Floats) -> Floats:
        rates = np.empty(z.size)
        _velocity(self._flow, z, self.start[-1], self._held, rates, self._no_jacobian)
        return rates

    def jacobian(self, time: float, z: Floats) -> Floats:
        matrix = np.empty((z.size, z.size))
        _velocity(self._flow, z, self.start[-1], self._held, np.empty(z.size), matrix)
        return matrix

    @property
    def steps(self) -> int:
        return len(self._times) - 1

    @property
    def time(self) -> float:
        return self._times[-1]

    @property
    def running(self) -> bool:
        return self._solver is not None and self._solver.status == "running" and not self.stopped

    def record(self, first: int = 0) -> tuple[Floats, Floats]:
        """The times and coordinates from a step on."""
        return np.array(self._times[first:]), np.array(self._coordinates[first:])

    def extend(self, steps: int, until: float = np.inf) -> None:
        """Go on to this many steps in all, or to this time, whichever comes first."""
        solver = self._solver
        while solver is not None and self.running and self.steps < steps and self.time < until:
            first = len(self._times)
            with without_warnings():
                for _ in range(min(50, steps - self.steps)):
                    solver.step()
                    if solver.status == "failed" or solver.t <= self._times[-1]:
                        self.stopped = FAILS
                        break
                    self._times.append(solver.t)
                    self._coordinates.append(solver.y)
                    if solver.t >= until or solver.status != "running":
                        break
            self._check(first)

    def _check(self, first: int) -> None:
        space, family = self.space, self.family
        z = self.record(first - 1)[1]
        huge = np.asarray((np.where(space.signs, z, np.abs(z)) > self._reach).any(axis=1))
        places = np.column_stack((space.states(z), np.full(len(z), self.start[-1])))
        with np.errstate(invalid="ignore"):
            bad = np.flatnonzero(huge | ~family.contains(places, slack=_OUTSIDE))
        if bad.size:
            self.stopped = BLOWS_UP if huge[bad[0]] else LEAVES if np.isfinite(z[bad[0]]).all() else FAILS
            del self._times[max(first - 1 + bad[0], 1) :], self._coordinates[max(first - 1 + bad[0], 1) :]
        elif (
            self.stopped
            and (np.abs(places[-1, :-1]) > _LARGE * np.maximum(family.sizes, np.abs(self.start[:-1]))).any()
        ):
            self.stopped = BLOWS_UP
        if self.stopped == FAILS:
            along = family.values_along(space.states(self.record()[1]), self.start[-1])
            if (self._coordinates[-1][space.signs != 0] < _RAREST).any():
                self.stopped = "lingers ever longer beside the faces, as on the way to a heteroclinic cycle"
            elif comes_near_zero(family.switches, along):
                self.stopped = "sticks at a switch of a non-smooth function"
            elif comes_near_zero(family.poles, along):
                self.stopped = "runs into a singularity of the equations"

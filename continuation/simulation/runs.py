"""One orbit of any kind of model, and what it approaches."""

from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Faces
from ..equilibrium.family import Family
from ..equilibrium.listing import describe
from ..equilibrium.search import converge
from ..model.kinds import Kind
from .ensemble import Outcome
from .fate import Fate, fate_of
from .integration import BLOWS_UP, TOLERANCE, Integration
from .known import is_beside
from .observer import FIRST_STAGE, LONGEST_STAGE, Observer
from .observers import observer_of


class Run(Protocol):
    start: Floats
    faces: Faces
    family: Family

    @property
    def time(self) -> float: ...

    @property
    def last(self) -> Floats: ...

    @property
    def stopped(self) -> str: ...

    def extend(self, steps: int, until: float = ..., longest: float = ...) -> object: ...

    def record(self) -> tuple[Floats, Floats]: ...

    def sample(self, times: Floats, steps: int, longest: float = ...) -> tuple[Floats, Floats]: ...


def run_from(faces: Faces, place: Floats) -> Run:
    """A delay equation's history is constant. The kernels of the other kinds are imported only for them."""
    if faces.family.kind is Kind.DELAY:
        from .history import DelayedOrbit

        return DelayedOrbit(faces, place, TOLERANCE)
    if faces.family.kind is Kind.MAP:
        from .iterated import IteratedOrbit

        return IteratedOrbit(faces, place)
    return Integration(faces, place)


def judged(run: Run, most_steps: int) -> Fate:
    """The run is left extended, by enough to show how it begins."""
    if isinstance(run, Integration):
        return fate_of(run, most_steps)
    observer, place, steps, time, earlier = observer_of(run.faces, np.inf), run.start, FIRST_STAGE, 0.0, None
    run.extend(4 * FIRST_STAGE)
    while True:
        [outcome] = observer.screen(place[None], steps)
        time += outcome.time
        if outcome.kind in ("diverges", "leaves", "stalls"):
            run.extend(4 * most_steps)
            return Fate(
                "unbounded" if run.stopped == BLOWS_UP else "stopped" if run.stopped else "undecided",
                time=time,
            )
        is_last = 4 * steps > min(most_steps, LONGEST_STAGE)
        if fate := _settled(observer, run, outcome, is_last) or (
            is_last and _unsettled(observer, outcome, earlier)
        ):
            return fate._replace(time=time)
        place, steps, earlier = outcome.last, 4 * steps, outcome


def _settled(observer: Observer, run: Run, outcome: Outcome, is_last: bool) -> Fate | None:
    face, own = observer.face_of(outcome), run.faces.of(run.start)
    if outcome.kind == "recurs":
        solution = observer.cycle_through(outcome._replace(last=observer.on_its_face(outcome)))
        if solution:
            space, (tests, noise) = solution[0], solution[1].sample[2:]
            felt = (
                group
                for group, rows in zip(space.groups, face.across, strict=True)
                if not own.absent[rows[0]]
            )
            if all((tests[group] < -noise[group]).all() for group in felt):
                return Fate("cycle", face, solution=solution, period=solution[1].period)
        return Fate("closed orbit", face, period=outcome.period) if is_last else None
    roots = (
        converge(face, outcome.last[None, face.unknowns], np.zeros(1, np.int64))
        if outcome.kind == "rests"
        else ()
    )
    for place in (root for root in roots if is_beside(run.family, outcome, root)):
        # One that only lingers at a saddle gets away in time; one that a face or a symmetry holds there does not.
        if is_last or describe(run.faces.of(place), place).stability == "stable":
            return Fate("equilibrium", run.faces.of(place), place)
    return None


def _unsettled(observer: Observer, outcome: Outcome, earlier: Outcome | None) -> Fate:
    seen, exponent = observer.irregular(outcome, earlier), outcome.exponent and outcome.exponent.largest
    if seen and seen.kind == "torus":
        return Fate("torus", observer.face_of(outcome), lyapunov_exponent=exponent)
    kind = "irregular" if outcome.kind == "chaotic" else "undecided"
    return Fate(kind, lyapunov_exponent=exponent, is_growing=outcome.kind == "growing")

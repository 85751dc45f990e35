"""Our follower on sahi2025, one kind of step at a time, at a given step count and tolerance."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import continuation as ct
from continuation.arclength import stepping
from continuation.arclength.events import find_events
from continuation.arclength.follower import Follower, Path, Sample
from continuation.cycles import starts
from continuation.equilibrium.faces import Faces
from continuation.equilibrium.family import Family
from continuation.equilibrium.tracing import starting_sample
from continuation.loci.locus import Locus
from continuation.planes.plane import chart_of

TOLERANCE = 1e-10
MODEL = ct.load("sahi2025")


class Work(NamedTuple):
    timed: Callable[[], float]  # does it again, and returns the seconds for one step
    steps: int
    found: float  # what both sides must agree on


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _walk(
    follower: Follower, start: Sample, wall: tuple[int, float], count: int
) -> tuple[Callable[[], float], Path]:
    """A timer of each step, and the path, on the way to a wall in about `count` equal steps."""
    low, high = np.full((2, start.u.size), [[-np.inf], [np.inf]])
    high[wall[0]], start = wall[1], start if start.tangent[wall[0]] > 0 else start.reversed()
    parts: list[Path] = []

    def walk() -> None:
        cursor, outcome = follower.cursor(start), stepping.FULL
        parts.clear()
        while outcome in (stepping.FULL, stepping.PAUSED):
            path, outcome = follower.advance(cursor, low, high, 200)
            parts.append(path)

    walk()
    follower.control = follower.control._replace(
        longest=Path.joined(parts).steps.sum() / count, tolerance=TOLERANCE
    )
    walk()
    path = Path.joined(parts)
    return lambda: seconds(walk) / path.size, path


def coexistence(k: float) -> list[float]:
    return list(ct.equilibria(MODEL.with_parameters(k=k))[-1].state.values())


def equilibrium_steps(count: int) -> Work:
    """From k = 3 to 20, finding the Hopf point."""
    place = np.array([*coexistence(3), 3.0])
    face = Faces(Family(MODEL, "k", (0.1, 20))).of(place)
    each, path = _walk(face.follower, starting_sample(face, place), (-1, 20.0), count)
    return Work(each, path.size, find_events(face.follower, path, face.groups)[0].sample.u[-1])


def _hopf_point() -> ct.Point:
    return ct.diagram(MODEL, "k", cycles=False).points[-1]


def cycle_steps(count: int) -> Work:
    """On 50 intervals, from the Hopf point to k = 13, finding the period there."""
    faces, point = Faces(Family(MODEL, "k", (0.1, 20))), _hopf_point()
    place = np.array([*point.state.values(), point.parameter])
    space, q = starts.hopf_space(faces, faces.of(place), place, point.frequency)
    first, on = starts.from_hopf(space, place, q, point.frequency), np.linspace(0, 1, 51)
    start = space.on_mesh(first, on)
    assert start.intervals == 50
    each, path = _walk(space.follower(start.sample.u), start.sample, (-1, 13.0), count)
    return Work(each, path.size, float(np.exp(path.points[-1, -2])))


def hopf_curve_steps(count: int) -> Work:
    """From mu = 0.2 to 1, finding k there."""
    point = _hopf_point()
    locus = Locus(
        chart_of(MODEL, ("k", "mu"), (None, None)),
        point,
        np.array([*point.state.values(), point.parameter, 0.2]),
        0,
    )
    each, path = _walk(locus.follower, locus.start, (-2, 1.0), count)
    return Work(each, path.size, path.points[-1, -3])

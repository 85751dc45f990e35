"""The cost of orbits: beside SciPy's integrator, and in batches."""

import time
from collections import Counter
from collections.abc import Callable

import numpy as np
from food_chain import FOOD_CHAIN
from scipy.integrate import solve_ivp

import continuation as ct
from continuation.equilibrium.faces import Faces
from continuation.equilibrium.family import Family
from continuation.simulation.ensemble import outcomes
from continuation.simulation.integration import Integration

OREGONATOR = ct.Model(
    {"x": "77.27*(y - x*y + x - 8.375e-6*x^2)", "y": "(z - y - x*y)/77.27", "z": "0.161*(x - z)"},
    nonnegative=True,
)


def food_chain(t: float, state: list[float]) -> list[float]:
    x, y, z = state
    first, second = 5 * x * y / (1 + 3 * x), 0.1 * y * z / (1 + 2 * y)
    return [x * (1 - x) - first, first - second - 0.4 * y, second - 0.01 * z]


def oregonator(t: float, state: list[float]) -> list[float]:
    x, y, z = state
    return [77.27 * (y - x * y + x - 8.375e-6 * x * x), (z - y - x * y) / 77.27, 0.161 * (x - z)]


def timed(work: Callable[..., object], *arguments: object, **options: object) -> tuple[float, object]:
    began = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - began, result


def beside_scipy(name: str, model: ct.Model, rates: Callable, start: list[float], until: float) -> None:
    faces, place = Faces(Family(model)), np.append(start, 0.0)
    Integration(faces, place).extend(1)
    run = Integration(faces, place)
    ours, _ = timed(run.extend, 10**7, until)
    theirs, peer = timed(solve_ivp, rates, (0, until), start, "LSODA", rtol=1e-10, atol=1e-12)
    exact = solve_ivp(rates, (0, until), start, "LSODA", rtol=1e-13, atol=1e-16).y[:, -1]
    errors = [np.abs(end / exact - 1).max() for end in (run.last[:-1], peer.y[:, -1])]
    print(
        f"{name:11} {1e6 * ours / run.steps:.2f} µs a step, {theirs / ours:.0f} times as fast as LSODA;"
        f" errors {errors[0]:.0e} and its {errors[1]:.0e}"
    )


def batch(name: str, family: Family, starts: np.ndarray, steps: int, **options: object) -> None:
    faces = Faces(family)
    outcomes(faces, starts[:1], 30)
    spent, found = timed(outcomes, faces, starts, steps, **options)
    kinds = dict(Counter(outcome.kind for outcome in found))
    print(f"{name:11} {len(starts)} orbits in {spent:.2f} s, {sum(o.steps for o in found):,} steps: {kinds}")


beside_scipy("food chain", FOOD_CHAIN, food_chain, [0.8, 0.2, 8], 1000)
beside_scipy("Oregonator", OREGONATOR, oregonator, [1, 2, 3], 1000)
family = Family(ct.load("sahi2025"), "k", (1, 15))
batch("sahi2025", family, np.array([family.generic_place(k) for k in np.linspace(1, 15, 2000)]), 6000)
stable = [family.place_of(item.state) for item in ct.equilibria(family.model) if item.stability == "stable"]
starts = np.array([family.generic_place(family.own_value) for _ in range(2000)])
batch("known rest", family, starts, 6000, targets=[np.array(stable)] * len(starts))
values = np.linspace(2, 3.2, 500)
starts = np.column_stack((np.tile([0.8, 0.2, 8], (values.size, 1)), values))
batch("food chain", Family(FOOD_CHAIN, "b", (2, 3.2)), starts, 6000, maxima=64)

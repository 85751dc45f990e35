"""The sparse methods against dense eigenvalues, on models that are awkward for them in different ways.

Blocks of any size are made to do without the dense fallback. Each sample's stability is compared, and every change
in the number of unstable eigenvalues must have a point.
"""

import itertools
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np

import continuation as ct
from continuation.expressions import limits

Case = tuple[ct.Model, list[float]]
CASES: dict[str, Callable[[int], Case]] = {}


def case(build: Callable[[int], Case]) -> Callable[[int], Case]:
    CASES[build.__name__] = build
    return build


def varying(equations: dict[str, str], low: float, high: float, nonnegative: bool = False) -> ct.Model:
    return ct.Model(equations, {"p": low}, ranges={"p": (low, high)}, nonnegative=nonnegative)


def transport(name: str, k: int, count: int, spread: float, speed: float, edge: str | None) -> str:
    """Diffusion and upwind advection on the unit interval, with fixed ends or, with no `edge`, on a ring."""
    left, right = (f"{name}{j % count}" if edge is None or 0 <= j < count else edge for j in (k - 1, k + 1))
    return (
        f"{spread * count**2:.8g}*({left} - 2*{name}{k} + {right}) - {speed * count:.8g}*({name}{k} - {left})"
    )


@case
def reactor(size: int) -> Case:
    """An exothermic reaction in a tube: two folds."""
    count, equations = size // 2, {}
    for k in range(count):
        rate = f"p*(1 - c{k})*exp(T{k})"
        equations[f"c{k}"] = f"{transport('c', k, count, 0.2, 1, '0')} + {rate}"
        equations[f"T{k}"] = f"{transport('T', k, count, 0.2, 1, '0')} + 12*{rate} - 2*T{k}"
    return varying(equations, 0.02, 0.5), [0.01] * size


def _flowing(size: int, speeds: tuple[float, float], is_ring: bool, high: float) -> Case:
    count, equations = size // 2, {}
    for k in range(count):
        u, v = (
            transport(name, k, count, 0.002, speed, None if is_ring else edge)
            for name, speed, edge in zip("uv", speeds, ("2", "p/2"), strict=True)
        )
        equations |= {
            f"u{k}": f"{u} + 2 - (p + 1)*u{k} + u{k}^2*v{k}",
            f"v{k}": f"{v} + p*u{k} - u{k}^2*v{k}",
        }
    return varying(equations, 3, high), [2.0, 1.5] * count


@case
def flow_on_a_ring(size: int) -> Case:
    """Travelling waves, whose frequencies are far from those of the slowest modes."""
    return _flowing(size, (1.0, 0.5), True, 5.6)


@case
def differential_flow(size: int) -> Case:
    """Two species carried at different speeds: no choice of units makes its Jacobian nearly normal."""
    return _flowing(size, (0.1, 0.02), False, 7.5)


@case
def neural_field(size: int) -> Case:
    """Local excitation, lateral inhibition and adaptation. Most eigenvalues crowd round two values."""
    count, equations = size // 2, {}
    for k in range(count):
        near = (j for j in range(k - 6, k + 7) if 0 <= j < count)
        weights = {j: np.exp(-((j - k) ** 2) / 4) - 0.4 * np.exp(-((j - k) ** 2) / 16) for j in near}
        gain = 0.5 + 0.5 * np.exp(-(((k - 0.4 * count) / 12) ** 2))
        felt = " + ".join(f"{gain * weight:.4f}*tanh(u{j})" for j, weight in weights.items())
        equations |= {f"u{k}": f"-u{k} + p*({felt}) - 2*a{k} + 0.1", f"a{k}": f"0.2*(u{k} - a{k})"}
    return varying(equations, 0.2, 0.9), [0.0] * size


@case
def network(size: int) -> Case:
    """Rate neurons on a directed small world, with a cloud of complex eigenvalues."""
    random, equations = np.random.default_rng(1), {}
    for k in range(size):
        sources = {(k + step) % size for step in (-2, -1, 1, 2)}
        sources |= {int(random.integers(size))} if k % 25 == 0 else set()
        felt = " + ".join(f"{random.normal() / 2:.3f}*tanh(x{j})" for j in sorted(sources))
        equations[f"x{k}"] = f"-x{k} + p*({felt}) + {random.normal() / 50:.4f}"
    return varying(equations, 0.2, 0.85), [0.0] * size


@case
def hidden_oscillator(size: int) -> Case:
    """A fast oscillator on a slow rod. Its pair crosses beyond a hundred eigenvalues that are nearer to zero."""
    count = size - 2
    equations = {f"u{k}": f"{transport('u', k, count, 0.01, 0, '1')} - u{k}^3" for k in range(count)}
    equations["u9"] += " + x"
    equations |= {"x": "(40*p - 60)*x - 900*y - x^3 + u9", "y": "900*x + (40*p - 60)*y"}
    return varying(equations, 0.1, 2), [0.3] * count + [0.0, 0.0]


@case
def hidden_switch(size: int) -> Case:
    """One fast cell on a slow rod, with two folds only 0.0003 apart."""
    count = size - 1
    equations = {f"u{k}": f"{transport('u', k, count, 0.01, 0, '1')} - u{k}^3" for k in range(count)}
    equations["u9"] += " + x/100"
    equations["x"] = "500*(p - 1 + 0.005*(x - 2) - (x - 2)^3 + u9/100)"
    return varying(equations, 0.1, 2), [0.3] * count + [1.0]


@case
def springs(size: int) -> Case:
    """A lightly damped chain, driven at one mass: every eigenvalue is near the axis."""
    count, equations = size // 2, {}
    for k in range(count):
        left, right = (f"x{j}" if 0 <= j < count else "0" for j in (k - 1, k + 1))
        drive = f" + (p - x{k}^2)*v{k} - 3*x{k}" * (k == count // 3)
        equations |= {f"x{k}": f"v{k}", f"v{k}": f"{left} - 2*x{k} + {right} - 0.1*v{k} + 0.0001{drive}"}
    return varying(equations, 0.01, 0.3), [0.0] * size


@case
def star(size: int) -> Case:
    """An epidemic in a hub and identical towns, where one eigenvalue has a copy for each town."""
    towns = [f"I{k}" for k in range(1, size)]
    equations = {"I0": f"p*(1 - I0)*(I0 + ({' + '.join(towns)})/{size}) - I0"}
    equations |= {town: f"p*(1 - {town})*({town}/4 + I0) - {town}" for town in towns}
    return varying(equations, 0.1, 2, nonnegative=True), [0.0] * size


@case
def square(size: int) -> Case:
    """The Brusselator in two dimensions, where symmetry makes eigenvalues double."""
    side, equations = round((size / 2) ** 0.5), {}
    for i, j in itertools.product(range(side), repeat=2):
        u, v, around = f"u{i}_{j}", f"v{i}_{j}", ((i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1))
        for own, edge, reaction in (
            (u, "2", f"2 - (p + 1)*{u} + {u}^2*{v}"),
            (v, "p/2", f"p*{u} - {u}^2*{v}"),
        ):
            others = " + ".join(
                f"{own[0]}{a}_{b}" if 0 <= a < side and 0 <= b < side else edge for a, b in around
            )
            equations[own] = f"{0.01 * (side + 1) ** 2:.6g}*({others} - 4*{own}) + {reaction}"
    return varying(equations, 4, 6.3), [2.0] * len(equations)


def audit(name: str, size: int) -> str:
    (model, start), began = CASES[name](size), time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ct.ModelWarning)
        branch = ct.follow(model, "p", start)
    spent, stops = time.process_time() - began, {point.parameter for point in branch.points}
    rows = [row for row, value in enumerate(branch.parameter) if value not in stops]
    states, counts, wrong = np.array(list(branch.state.values())).T, [], 0
    for row in rows:
        jacobian = model.with_parameters(p=branch.parameter[row]).jacobian(0, states[row])
        counts.append(int((np.linalg.eigvals(jacobian).real > 0).sum()))
        wrong += branch.stability[row] == ("stable" if counts[-1] else "unstable")
    unexplained = sum(
        a != b and j == i + 1 for (i, a), (j, b) in itertools.pairwise(zip(rows, counts, strict=True))
    )
    undecided = sum(label not in ("stable", "unstable") for label in branch.stability)
    return (
        f"{name:18}{len(model.states):5} states {spent:6.1f} s  {len(rows)} samples, {wrong} wrong, "
        f"{undecided} undecided; {unexplained} changes without a point; points: "
        + ", ".join(f"{point.kind} {point.parameter:.6g}" for point in branch.points)
        + "".join(f"\n    {each.message}" for each in caught)
    )


if __name__ == "__main__":
    limits.DENSE_STATES = 120
    for name in sys.argv[1:] or CASES:
        print(audit(name, 200), flush=True)

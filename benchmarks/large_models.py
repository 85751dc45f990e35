"""CPU time and peak memory from 3 to 10,000 states. Each case runs in a new process.

The cache holds the kernels, which serve every model, and nothing of the model itself.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np

import continuation as ct


def food_web(size: int) -> ct.Model:
    """A third are producers that compete; each consumer eats up to three earlier species, with saturation."""
    random, producers = np.random.default_rng(size), max(1, size // 3)
    growth = {
        k: f"{random.uniform(0.8, 1.2):.3f}*(1 - (x{k} + 0.2*x{(k + 1) % producers})/K)"
        for k in range(producers)
    }
    growth |= {k: f"-{random.uniform(0.05, 0.15):.3f} - 0.05*x{k}" for k in range(producers, size)}
    definitions = {}
    for k in range(producers, size):
        diet = {
            int(prey): f"{random.uniform(0.2, 0.6):.3f}"
            for prey in random.choice(k, min(k, 3), replace=False)
        }
        definitions[f"food{k}"] = " + ".join(f"{attack}*x{prey}" for prey, attack in diet.items())
        growth[k] += f" + 0.5*food{k}/(1 + 0.3*food{k})"
        for prey, attack in diet.items():
            growth[prey] += f" - {attack}*x{k}/(1 + 0.3*food{k})"
    equations = {f"x{k}": f"x{k}*({rate})" for k, rate in growth.items()}
    return ct.Model(equations, {"K": 1}, definitions=definitions, ranges={"K": (0.05, 5)}, nonnegative=True)


def patches(size: int) -> ct.Model:
    """SIR on a ring of patches, with infection between neighbours."""
    count, equations = size // 3, {}
    for k in range(count):
        force = f"beta*{1 + 0.3 * np.sin(k):.3f}*(I{k} + 0.1*(I{(k - 1) % count} + I{(k + 1) % count}))*S{k}"
        equations |= {
            f"S{k}": f"0.1 - {force} - 0.1*S{k}",
            f"I{k}": f"{force} - 0.5*I{k}",
            f"R{k}": f"0.4*I{k} - 0.1*R{k}",
        }
    return ct.Model(equations, {"beta": 1}, ranges={"beta": (0.05, 2)}, nonnegative=True)


def brusselator(size: int) -> ct.Model:
    """Reaction and diffusion on a line with fixed ends. Its Hopf points in b are known in closed form."""
    count, equations = size // 2, {}
    for k in range(count):
        for name, edge, spread, reaction in (
            ("u", "2", 0.008, f"2 - (b + 1)*u{k} + u{k}^2*v{k}"),
            ("v", "b/2", 0.004, f"b*u{k} - u{k}^2*v{k}"),
        ):
            left, right = (f"{name}{j}" if 0 <= j < count else edge for j in (k - 1, k + 1))
            equations[f"{name}{k}"] = (
                f"{spread}*{(count + 1) ** 2}*({left} - 2*{name}{k} + {right}) + {reaction}"
            )
    return ct.Model(equations, {"b": 4}, ranges={"b": (4, 6.5)})


def brusselator_hopf_points(size: int) -> list[float]:
    modes = (
        4 * (size // 2 + 1) ** 2 * np.sin(np.pi * np.arange(1, size // 2 + 1) / (2 * (size // 2 + 1))) ** 2
    )
    return [value for value in 5 + 0.012 * modes if value < 6.5]


def bratu(size: int) -> ct.Model:
    """u'' + p exp(u) = 0 with fixed ends. As the grid is refined its fold tends to 3.513830719."""
    u = ["0", *(f"u{k}" for k in range(size)), "0"]
    equations = {
        u[k]: f"{(size + 1) ** 2}*({u[k - 1]} - 2*{u[k]} + {u[k + 1]}) + p*exp({u[k]})"
        for k in range(1, size + 1)
    }
    return ct.Model(equations, {"p": 1}, ranges={"p": (0.5, 4)})


def river(size: int) -> ct.Model:
    """A population in a chain of patches that a current washes downstream, at a Péclet number of 200."""
    u, (down, up) = ["0", *(f"u{k}" for k in range(size)), "0"], _river_rates(size)
    equations = {
        u[k]: f"{down}*({u[k - 1]} - {u[k]}) + {up}*({u[k + 1]} - {u[k]}) + r*{u[k]}*(1 - {u[k]})"
        for k in range(1, size + 1)
    }
    return ct.Model(
        equations, {"r": 40}, ranges={"r": (40, river_thresholds(size)[2] - 0.01)}, nonnegative=True
    )


def _river_rates(size: int) -> tuple[float, float]:
    return size**2 / 200 + size / 2, size**2 / 200 - size / 2


def river_thresholds(size: int) -> list[float]:
    down, up = _river_rates(size)
    return (down + up - 2 * np.sqrt(down * up) * np.cos(np.pi * np.arange(1, 4) / (size + 1))).tolist()


def one_branch(name: str, model: ct.Model) -> str:
    size, [parameter] = len(model.states), model.ranges
    kind, start, exact, tolerance = {
        "brusselator": lambda: ("hopf", 2.0, brusselator_hopf_points(size), 1e-9),
        "river": lambda: ("transcritical", 0.0, river_thresholds(size)[:2], 1e-9),
        "bratu": lambda: ("saddle-node", 0.0, [3.513830719], 1 / size**2),  # the error of the grid
    }[name]()
    points = ct.follow(model, parameter, [start] * size).points
    assert [point.kind for point in points] == [kind] * len(exact)
    error = max(abs(point.parameter / value - 1) for point, value in zip(points, exact, strict=True))
    assert error < tolerance
    return f"one branch, {len(points)} {kind}, within {error:.0e} of the closed form"


def measure(name: str, size: int) -> str:
    model = globals()[name](size)
    if name in ("brusselator", "river", "bratu"):
        found = one_branch(name, model)
    else:
        result = ct.diagram(model, next(iter(model.ranges)))
        found = (
            f"{len(result.branches)} branches, {len(result.points)} points, "
            f"{len(result.cycles)} of cycles, complete: {result.complete}"
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{name:12}{len(model.states):6} states {time.process_time():7.1f} s {peak:6.0f} MB  {found}"


WARMING = ("food_web 6", "brusselator 100")  # between them they compile every kernel
CASES = (
    *("food_web 3", "food_web 30", "patches 3", "patches 30", "patches 300"),
    *(f"brusselator {size}" for size in (30, 300, 1000, 3000, 10_000)),
    *("bratu 3000", "river 3000"),
)

if __name__ == "__main__":
    if sys.argv[1:]:
        print(measure(sys.argv[1], int(sys.argv[2])))
    else:
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"CONTINUATION_CACHE": cache, "OPENBLAS_NUM_THREADS": "1"}
            for case in (*WARMING, *CASES):
                command = [sys.executable, __file__, *case.split()]
                subprocess.run(command, env=environment, check=True, capture_output=case in WARMING)

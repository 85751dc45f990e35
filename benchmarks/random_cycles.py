"""Diagrams of random models of prey, disease and predator: python benchmarks/random_cycles.py [COUNT [FIRST_SEED]]

Each stable cycle in the regime table is checked by one lap of SciPy's integrator, which must come back to its start.
"""

import sys
import time
import warnings

import numpy as np
import sympy
from scipy.integrate import solve_ivp

import continuation as ct

CLOSES = 1e-3  # in the logarithm of each state, over its swing plus one

GROWTH = ("r*S*(1 - S/K)", "r*S*(1 - S/K)*(S - A)/(S + B)", "r*S/(1 + f*Y) - m*S - c*S*(S + I)")
INCIDENCE = ("b*S*I", "b*S*I/(1 + u*I)", "b*S*I*(1 + v*I)/(1 + u*S)")
RECOVERY = ("0", "g*I", "g*I/(1 + w*I)")
HUNTING = ("Y", "Y/(1 + h*(S + I))", "Y*(1 + j*Y)/(1 + h*S*(1 + j*Y))", "Y/(1 + h*S + j*Y)", "Y/(1 + h*S^2)")
TYPICAL = {"r": 1.5, "K": 5, "m": 0.1, "c": 0.1, "a1": 0.8, "a2": 0.4, "d": 0.2, "h": 0.3}
OTHERWISE = 0.45


def random_model(seed: int) -> tuple[ct.Model, str, tuple[float, float]]:
    random = np.random.default_rng(seed)
    growth, incidence, recovery, hunting = map(random.choice, (GROWTH, INCIDENCE, RECOVERY, HUNTING))
    equations = {
        "S": f"{growth} - {incidence} + {recovery} - a1*S*{hunting}",
        "I": f"{incidence} - {recovery} - a2*I*{hunting} - mu*I",
        "Y": f"e*(a1*S + a2*I)*{hunting} - d*Y",
    }
    names = sorted({name for text in equations.values() for name in _names(text)} - set(equations))
    values = {name: float(f"{TYPICAL.get(name, OTHERWISE) * random.lognormal(0, 0.7):.3g}") for name in names}
    parameter = str(random.choice(names))
    ends = values[parameter] / 10, values[parameter] * 6
    return ct.Model(equations, values, nonnegative=True), parameter, ends


def _names(text: str) -> list[str]:
    return [word for word in "".join(c if c.isalnum() else " " for c in text).split() if word[0].isalpha()]


def lap_error(model: ct.Model, parameter: str, orbit: ct.Orbit) -> float:
    """How far the integrator ends from where it began, in logarithms."""
    symbols = {name: sympy.Symbol(name) for name in model.states}
    known = symbols | dict(model.parameters) | {parameter: orbit.parameter}
    absent = {symbols[name]: 0 for name in model.states if name not in orbit.present}
    per_head = [
        sympy.cancel(sympy.sympify(model.equations[name], known).subs(absent) / symbols[name])
        for name in orbit.present
    ]
    rates = sympy.lambdify([symbols[name] for name in orbit.present], per_head)
    logs = np.log(np.maximum([orbit.state[name] for name in orbit.present], 1e-300))
    start = logs[:, logs.min(axis=0).argmax()]
    lap = solve_ivp(
        lambda _, z: rates(*np.exp(np.clip(z, -600, 50))),
        (0, orbit.period),
        start,
        "DOP853",
        rtol=1e-12,
        atol=1e-12,
    )
    return float((np.abs(lap.y[:, -1] - start) / (1 + np.ptp(lap.y, axis=1))).max())


def stable_orbits(diagram: ct.Diagram) -> list[ct.Orbit]:
    middles = [
        (row.low + row.high) / 2 for row in diagram.regimes if any(a.type == "cycle" for a in row.attractors)
    ]
    orbits = (orbit for value in middles for branch in diagram.cycles for orbit in branch.orbits(value))
    return [orbit for orbit in orbits if orbit.stability == "stable"]


def main(count: str = "300", first: str = "0") -> None:
    warnings.simplefilter("ignore")
    ct.diagram(ct.load("rosenzweig_macarthur"), "K")  # so that compiling the kernels is not timed
    complete, oscillating, errors, times = 0, 0, [], []
    for seed in range(int(first), int(first) + int(count)):
        model, parameter, ends = random_model(seed)
        began = time.process_time()
        diagram = ct.diagram(model, parameter, ends)
        times.append(time.process_time() - began)
        complete, oscillating = complete + diagram.complete, oscillating + bool(diagram.cycles)
        own = [lap_error(model, parameter, orbit) for orbit in stable_orbits(diagram)]
        errors += own
        if not diagram.complete:
            print(f"{seed}: {times[-1]:.1f} s; {diagram.warnings[0]}", flush=True)
        if not np.max(own, initial=0) < CLOSES:
            print(f"{seed}: a lap misses its start by {np.max(own):.2g}", flush=True)
    print(f"{complete} of {count} are complete; {oscillating} have cycles")
    print(f"{sum(error < CLOSES for error in errors)} of {len(errors)} stable cycles close under integration")
    print(f"median {np.median(times):.2f} s of CPU; slowest {max(times):.1f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])

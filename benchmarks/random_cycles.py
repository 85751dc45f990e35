"""Diagrams of random models of prey, disease and predator: python benchmarks/random_cycles.py [COUNT [FIRST_SEED]]

Each stable cycle in the regime table is checked by one lap of SciPy's integrator, which must come back to its start.
Then SciPy follows random orbits at random values, and whatever they settle on must be in the table.
"""

import math
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import sympy
from scipy.integrate import odeint, solve_ivp
from scipy.interpolate import CubicSpline

import continuation as ct

CLOSES = 1e-3  # in the logarithm of each state, over its swing plus one
LEGS = 20  # in which a lap that misses is integrated again
UNDERFLOW = 1e-300  # a sample below this no longer gives its logarithm
VALUES, STARTS = 3, 2  # of the parameter in each diagram, and of orbits at each
SPANS = (400, 1600, 6400)  # of time, one after the other, until an orbit has settled
ABSENT = -25.0  # a logarithm
STILL, REPEATS = 1e-5, 1e-4  # in logarithms: over half a span, and from one period to the next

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


def logarithmic_rates(model: ct.Model, parameter: str, present: tuple[str, ...]) -> Callable:
    """Of the time, the logarithms of the present states, and the parameter."""
    symbols = {name: sympy.Symbol(name) for name in (*model.states, parameter)}
    absent = {symbols[name]: 0 for name in model.states if name not in present}
    terms = (
        sympy.Add.make_args(
            sympy.sympify(model.equations[name], dict(model.parameters) | symbols).subs(absent)
        )
        for name in present
    )
    per_head = [sum(term / symbols[name] for term in own) for name, own in zip(present, terms, strict=True)]
    rates = sympy.lambdify([symbols[name] for name in (*present, parameter)], per_head, "math")

    def in_logarithms(time: float, z: np.ndarray, value: float) -> list[float]:
        logs = z.tolist()
        if len(logs) == len(model.states):  # S feeds on I, so their ratio counts however rare both are
            lift = max(0.0, -300 - max(logs[:2]))
            logs[:2] = logs[0] + lift, logs[1] + lift
        return rates(*(math.exp(min(max(each, -600), 50)) for each in logs), value)

    return in_logarithms


def _miss(model: ct.Model, parameter: str, orbit: ct.Orbit, first: int, last: int) -> float:
    """How far the integrator ends from the last of two samples, in logarithms. If they are one, it goes round."""
    logs = _logarithms(orbit)
    path = solve_ivp(
        logarithmic_rates(model, parameter, orbit.present),
        (0, orbit.time[last] - orbit.time[first] or orbit.period),
        logs[:, first],
        "DOP853",
        args=(orbit.parameter,),
        rtol=1e-12,
        atol=1e-12,
    )
    return float((np.abs(path.y[:, -1] - logs[:, last]) / (1 + np.ptp(path.y, axis=1))).max())


def _logarithms(orbit: ct.Orbit) -> np.ndarray:
    return np.log(np.maximum([orbit.state[name] for name in orbit.present], UNDERFLOW))


def lap_error(model: ct.Model, parameter: str, orbit: ct.Orbit) -> float:
    start = int(_logarithms(orbit).min(axis=0).argmax())
    return _miss(model, parameter, orbit, start, start)


def error_in_legs(model: ct.Model, parameter: str, orbit: ct.Orbit) -> float:
    """A slow passage by a saddle magnifies any error in a lap, but not in a short leg. NaN if a state underflows."""
    if _logarithms(orbit).min() <= math.log(UNDERFLOW):
        return math.nan
    ends = np.unique(np.searchsorted(orbit.time[:-1], np.linspace(0, orbit.period, LEGS + 1)))
    return max(_miss(model, parameter, orbit, first, last) for first, last in pairwise(ends))


def settled(rates: Callable, value: float, z: np.ndarray) -> tuple[str, np.ndarray, float]:
    """What an orbit ends on, the highest value of each state there, and its period."""
    for span in SPANS:
        times = np.linspace(0, span, 20 * span)
        path = odeint(rates, z, times, (value,), tfirst=True, rtol=1e-9, atol=1e-9, mxstep=20_000)
        z, late, times = path[-1], path[len(path) // 2 :], times[len(path) // 2 :]
        if not np.isfinite(path).all() or path.max() > 30:
            return "unbounded", z, 0.0
        present = late.max(axis=0) > ABSENT
        half, peaks = len(late) // 2, np.exp(late.max(axis=0)) * present
        if (late[half:].max(axis=0) > late[:half].max(axis=0) + STILL)[~present].any():
            continue
        if np.ptp(late[:, present], axis=0).max(initial=0) < STILL:
            return "equilibrium", peaks, 0.0
        curve, first = CubicSpline(times, late[:, present]), late[:, present][:, 0]
        passages = CubicSpline(times, first).solve((first.min() + first.max()) / 2, extrapolate=False)
        passages = passages[curve(passages, 1)[:, 0] > 0]
        gaps = np.abs(curve(passages) - curve(passages[-1:])).max(axis=1) if passages.size else passages
        again = passages[gaps < REPEATS]
        if (
            again.size > 2
            and again[0] < times[half]
            and np.ptp(np.diff(again)) < 1e-3 * (again[1] - again[0])
        ):
            return "cycle", peaks, float(np.diff(again).mean())
    return "unsettled", peaks, 0.0


def is_listed(diagram: ct.Diagram, value: float, kind: str, peaks: np.ndarray, period: float) -> bool:
    [row] = [row for row in diagram.regimes if row.low <= value < row.high]
    present = tuple(name for name, peak in zip(diagram.model.states, peaks, strict=True) if peak)
    listed = [each for each in row.attractors if each.present == present]
    if kind == "cycle" and any(each.simulated for each in listed):  # a window is part of chaos
        return True
    if not any(each.type == kind for each in listed):
        return False
    if kind == "cycle":
        orbits = (orbit for branch in diagram.cycles for orbit in branch.orbits(value))
        return any(o.stability == "stable" and abs(o.period / period - 1) < 1e-3 for o in orbits)
    for branch in diagram.branches:
        states = np.array(list(branch.state.values())).T
        for k in np.flatnonzero(np.diff(branch.parameter > value)):
            low, high = np.sort(states[k : k + 2], axis=0)
            if branch.stability[k + 1] == "stable" and ((0.99 * low <= peaks) & (peaks <= 1.01 * high)).all():
                return True
    return False


def reached_by_scipy(diagram: ct.Diagram, seed: int) -> Counter[str]:
    random, counts = np.random.default_rng([seed, 1]), Counter[str]()
    rates = logarithmic_rates(diagram.model, diagram.parameter, diagram.model.states)
    # Half of the weight goes evenly to the intervals, so that narrow ones are tried too.
    widths = np.array([math.log(row.high / row.low) for row in diagram.regimes])
    weights = widths / widths.sum() + (widths > 1e-3) / (widths > 1e-3).sum()
    for index in random.choice(len(widths), VALUES, p=weights / 2):
        value = diagram.regimes[index].low * math.exp(random.random() * widths[index])
        for start in random.uniform(-4, 2.5, (STARTS, 3)):
            kind, peaks, period = settled(rates, value, start)
            if kind in ("equilibrium", "cycle") and not is_listed(diagram, value, kind, peaks, period):
                print(
                    f"{seed}: unlisted {kind} at {value:.9g}, peaks {peaks}, period {period:.6g}", flush=True
                )
                kind = (
                    "MISSING FROM A COMPLETE TABLE"
                    if diagram.complete
                    else "missing from an incomplete table"
                )
            counts[kind] += 1
    return counts


def stable_orbits(diagram: ct.Diagram) -> list[ct.Orbit]:
    middles = [
        (row.low + row.high) / 2 for row in diagram.regimes if any(a.type == "cycle" for a in row.attractors)
    ]
    orbits = (orbit for value in middles for branch in diagram.cycles for orbit in branch.orbits(value))
    return [orbit for orbit in orbits if orbit.stability == "stable"]


def main(count: str = "300", first: str = "0") -> None:
    warnings.simplefilter("ignore")
    ct.diagram(ct.load("rosenzweig_macarthur"), "K")  # so that compiling the kernels is not timed
    complete, oscillating, errors, retried, times = 0, 0, [], [], []
    reached, simulated = Counter[str](), Counter[str]()
    for seed in range(int(first), int(first) + int(count)):
        model, parameter, ends = random_model(seed)
        began = time.process_time()
        diagram = ct.diagram(model, parameter, ends)
        times.append(time.process_time() - began)
        complete, oscillating = complete + diagram.complete, oscillating + bool(diagram.cycles)
        orbits = stable_orbits(diagram)
        own = [lap_error(model, parameter, orbit) for orbit in orbits]
        errors += own
        retried += [
            error_in_legs(model, parameter, orbit)
            for orbit, error in zip(orbits, own, strict=True)
            if not error < CLOSES
        ]
        reached += reached_by_scipy(diagram, seed)
        simulated.update({item.type for item in diagram.simulated})
        if not diagram.complete or times[-1] > 5:
            print(
                f"{seed}: {times[-1]:.1f} s; {'complete' if diagram.complete else diagram.warnings[0]}",
                flush=True,
            )
        if not np.max(own, initial=0) < CLOSES:
            print(f"{seed}: a lap misses its start by {np.max(own):.2g}", flush=True)
    print(f"{complete} of {count} are complete; {oscillating} have cycles")
    print(f"{sum(error < CLOSES for error in errors)} of {len(errors)} stable cycles close under integration")
    print(
        f"of the others, {sum(error < CLOSES for error in retried)} hold in {LEGS} legs,"
        f" and {sum(map(math.isnan, retried))} have a state that underflows"
    )
    print(f"diagrams with attractors known from simulation: {dict(simulated)}")
    print(f"SciPy's orbits: {dict(reached)}")
    print(f"median {np.median(times):.2f} s of CPU; slowest {max(times):.1f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])

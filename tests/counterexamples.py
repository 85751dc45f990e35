"""Each counterexample to a paper's claim, confirmed by SciPy's integrator on SymPy's reading of the equations."""

import re
import types

import numpy as np
from scipy.integrate import solve_ivp
from support import independent

import continuation as ct


class Counterexample:
    def __init__(self, source, arguments):
        self.values = {name: float(value) for name, value in re.findall(r"--set (\w+)=(\S+)", arguments)}
        self.model, self.rates = source.with_parameters(**self.values), independent(source)[0]
        self.p = types.SimpleNamespace(**self.model.parameters)
        self.start = np.array(
            [float(value) for value in re.findall(r"=([^,]+)", arguments.partition("--from")[2])]
        )

    def run(self, start, until):
        """In logarithms, so that no trough is lost. Returns the times and rows of the states."""
        there = start > 0

        def states(logs):
            full = np.zeros(start.size)
            full[there] = np.exp(logs.clip(-600, 60))
            return full

        def rates(t, logs):
            return (self.rates(x := states(logs), **self.values) / np.where(there, x, 1))[there]

        def halts(t, logs):
            return 1e7 - np.abs(rates(t, logs)).max()

        halts.terminal = True
        solved = solve_ivp(
            rates, (0, until), np.log(start[there]), "LSODA", events=halts, rtol=1e-8, atol=1e-10
        )
        return solved.t, np.array([states(logs) for logs in solved.y.T])

    def late(self, start=None, until=3000):
        times, states = self.run(self.start if start is None else start, until)
        assert times[-1] == until
        return states[times >= until / 2]

    def ends_early(self):
        return self.run(self.start, 50)[0][-1] < 50

    def equilibria(self, *present):
        """Ours, once the independent rates are seen to vanish there."""
        found = [np.array(list(e.state.values())) for e in ct.equilibria(self.model) if e.present == present]
        assert all(np.allclose(self.run(state, 1)[1], state, rtol=1e-6) for state in found if state.any())
        return found

    def leaves(self, state):
        """Whether an absent state grows from beside an equilibrium."""
        return self.run(state + 1e-9, 5000)[1][:, state == 0].max() > 1e-7


def _origin_of_alhusseiny(c):
    p = c.p
    return (1 - p.m) * p.g4 + p.g5 > 1 and p.g4 + p.g6 + p.g10 < p.g7 and c.leaves(np.zeros(3))


def _not_one_equilibrium_in_hussein(c):
    p = c.p
    s1 = p.K1 * (p.p * p.r1 - p.a1 * p.r2 * p.K2) / (p.p * p.r1 + p.a1 * p.r2 * p.K1)
    s2 = (p.p * (p.alpha + p.d1) + p.a2 * p.r2 * p.K2) / (p.b1 * p.p - p.a2 * p.r2)
    holds = p.p / p.r2 > max(p.a1 * p.K2 / p.r1, p.a2 / p.b1) and s2 > s1
    return holds and (len(c.equilibria("S", "I", "Y")) > 1 or c.late(np.ones(3))[-1].min() < 1e-9)


def _second_attractor_in_majeed(c):
    p, (w1, w2, w3) = c.p, c.start
    top = p.F * (p.alpha1 - p.alpha5) / p.alpha1
    stable = p.alpha6 * top / (p.alpha3 + p.alpha4 * top**2) < p.alpha8 * top + p.alpha9
    left = p.alpha1 * (w1 - top) ** 2 / p.F + p.alpha9 * w2 + p.alpha10 * w3
    allowed = left > p.alpha2 * top * w2 / (p.alpha3 + p.alpha4 * w1**2)
    return stable and allowed and c.late(until=8000)[:, 1].max() > 0.01


def _cycle_in_sahi(c):
    times, states = c.run(c.start, 2000)
    early, late = (np.ptp(states[part, 2]) for part in (times < 200, times > 1800))
    return late > 1e-3 and np.isclose(early, late, rtol=0.02)


def _predators_stay_in_sahi(c):
    p = c.p
    top = p.k * (p.r - p.q1) / p.r
    holds = p.q2 + p.d2 > p.alpha * p.r * (1 - top / p.k) + p.c * top and p.d1 > (p.delta + p.r / p.k) * top
    return holds and c.late()[:, 2].max() > 0.01


def _infection_invades_in_sahi(c):
    p = c.p
    meant = [
        x
        for x in c.equilibria("s", "y")
        if p.delta * x[2] < x[2] / (1 / (p.c + p.m * x[2]) + p.h * x[0]) + p.d1
    ]
    return any(map(c.leaves, meant))


CHECKS = {
    "alhusseiny2021": {
        "(12), (13)": _origin_of_alhusseiny,
        "Theorem 2.1": lambda c: c.late().sum(axis=1).min() > (1 + c.p.g5) / (1 + c.p.g7),
        "Section 3": lambda c: len(c.equilibria("x", "y", "z")) + len(c.equilibria("x", "y")) >= 3,
        "(18), (19)": lambda c: c.leaves(*c.equilibria("x", "y")),
        "Theorem 4.2": lambda c: (c.start >= c.equilibria("x", "y")[0]).all() and c.late()[:, 2].min() > 1,
    },
    "hussein2021": {
        "(5c)-(5f)": _not_one_equilibrium_in_hussein,
        "Theorem 7, beyond the paper's epsilon < 1": lambda c: c.late(until=2e4)[-1, 2] < 1e-9,
    },
    "majeed2022": {
        "Theorem 2.1, lower bound": lambda c: (
            c.p.alpha6 < c.p.alpha2 and c.late().sum(axis=1).min() < min(c.p.alpha5, c.p.alpha9, c.p.alpha10)
        ),
        "Theorem 5.1": lambda c: c.start[0] > c.p.F and c.late().min() > 0.1,
        "Theorem 5.2": _second_attractor_in_majeed,
    },
    "rahi2024": {
        "Theorem 1": lambda c: (
            c.p.delta5 * c.p.delta6 < c.p.delta7 * (c.p.delta3 + c.p.delta4) and c.ends_early()
        ),
        "(13), (14)": lambda c: (
            [
                y * (1 - c.p.delta2 * y) * (1 + c.p.delta1 * y) > c.p.delta3 + c.p.delta4
                for _, y, _ in c.equilibria("x", "y", "z")
            ]
            == [True]
        ),
        "Theorem 2": lambda c: (
            c.p.delta5 * (c.p.delta1 + (1 + c.p.delta6) / (c.p.delta3 + c.p.delta4)) < c.p.delta7
            and c.ends_early()
        ),
        "Theorem 3": lambda c: c.start[0] > 1 and c.late()[:, 0].min() > 0.5,
        "Theorem 5": lambda c: (
            c.start[0] > 1 and c.start[1] > 0.25 and (c.ends_early() or c.late()[:, 0].min() > 0.5)
        ),
    },
    "sahi2025": {
        "(14c)": lambda c: c.leaves(*c.equilibria("s", "I")),
        "(15c)-(15f)": _infection_invades_in_sahi,
        "(18)": _cycle_in_sahi,
        "Theorem 5, at y = 0": _predators_stay_in_sahi,
    },
}

"""The time of a diagram of delay equations and of maps, warm."""

import statistics
import time

import continuation as ct

ROUNDS = 3
# A food chain whose plants regrow with a delay.
CHAIN = ct.Model(
    {"x": "x*(1 - x(t - tau) - y)", "y": "y*(x - 0.2 - 0.5*y - z)", "z": "z*(y - 0.1 - z)"},
    {"tau": 1},
    nonnegative=True,
)
HENON = ct.Model(map={"x": "1 - a*x^2 + y", "y": "0.3*x"}, parameters={"a": 1})
JOBS = {
    "three states with a delay, equilibria": lambda: ct.diagram(CHAIN, "tau", (0, 4), cycles=False),
    "three states with a delay, with cycles": lambda: ct.diagram(CHAIN, "tau", (0, 4)),
    "mackey_glass, into chaos": lambda: ct.diagram(ct.load("mackey_glass"), "tau"),
    "ricker": lambda: ct.diagram(ct.load("ricker"), "r"),
    "Hénon's map": lambda: ct.diagram(HENON, "a", (-0.2, 1.4)),
}

for name, job in JOBS.items():
    result, times = job(), []
    for _ in range(ROUNDS):
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    found = f"{len(result.points)} points, {len(result.cycles)} branches of cycles"
    print(
        f"{name}: {statistics.median(times):.2f} s; {found}; {'complete' if result.complete else 'incomplete'}"
    )

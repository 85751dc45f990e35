"""What the audit by simulation adds to a diagram, and the cost of a chaotic one and of its orbit diagram."""

import time

import numpy as np

import continuation as ct
from continuation.diagrams.cycle_survey import Effort
from continuation.diagrams.diagram import survey_of, surveyed

PAPERS = ("alhusseiny2021", "hussein2021", "majeed2022", "rahi2024", "sahi2025")
FOOD_CHAIN = ct.Model(
    {
        "x": "x*(1 - x) - 5*x*y/(1 + b*x)",
        "y": "5*x*y/(1 + b*x) - 0.1*y*z/(1 + 2*y) - 0.4*y",
        "z": "0.1*y*z/(1 + 2*y) - 0.01*z",
    },
    {"b": 3},
    nonnegative=True,
    initial={"x": 0.8, "y": 0.2, "z": 8},
)


def seconds(model: ct.Model, parameter: str, effort: Effort) -> float:
    began = time.process_time()
    surveyed(survey_of(model, parameter, None), effort)
    return time.process_time() - began


jobs = [(model, parameter) for model in map(ct.load, PAPERS) for parameter in model.ranges]
seconds(ct.load("rosenzweig_macarthur"), "K", Effort())  # so that compiling the kernels is not timed
times = np.array([[seconds(*job, e) for e in (Effort(simulations=0), Effort(extents=True))] for job in jobs])
for name, column in zip(("without", "with"), times.T, strict=True):
    print(
        f"{len(jobs)} diagrams {name} the audit: median {np.median(column):.3f} s, slowest {column.max():.1f} s"
    )
for name, options in (("diagram", {}), ("orbit diagram", {"cycles": False, "orbits": True})):
    began = time.process_time()
    ct.diagram(FOOD_CHAIN, "b", (2, 6.2), **options)
    print(f"food chain, {name}: {time.process_time() - began:.1f} s")

"""What the audit by simulation adds to a diagram, and the cost of a chaotic one and of its orbit diagram."""

import time

import numpy as np
from food_chain import FOOD_CHAIN
from papers import PAPERS

import continuation as ct
from continuation.diagrams.cycle_survey import Effort
from continuation.diagrams.diagram import survey_of, surveyed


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

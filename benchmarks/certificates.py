"""How often diagrams are proved complete, whether they are, and at what cost: python benchmarks/certificates.py JOB"""

import argparse
import inspect
import json
import os
import runpy
import subprocess
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from papers import paper_diagrams

import continuation as ct
from continuation.diagrams.diagram import survey_of, surveyed

ROOT = Path(__file__).parents[1]
PLANTED = runpy.run_path(str(ROOT / "tests" / "planted.py"))
SIZES = (3, 5, 8, 12, 999)  # the most states in each class of published models
ROUNDS = 5
# Each model's first diagram also compiles it, and so only a second pass is timed.
TIME_THE_PAPERS = """
import statistics, time, continuation as ct
from papers import paper_diagrams
for _ in range(2):
    times = []
    for _, model, parameter in paper_diagrams():
        began = time.process_time()
        ct.diagram(model, parameter, cycles=False)
        times.append(time.process_time() - began)
print(statistics.median(times))
"""


def timed(model: ct.Model, parameter: str, ends: tuple[float, float] | None) -> tuple[ct.Diagram, str, float]:
    """The diagram, what its certificate says, and its time in seconds."""
    began = time.process_time()
    found = ct.diagram(model, parameter, ends, cycles=False)
    assert found.certificate
    whole = all(high == np.inf for _, high in found.certificate.region.values())
    return found, found.certificate.status + " out to infinity" * whole, time.process_time() - began


def papers() -> list[tuple[str, float]]:
    """Every diagram of the five papers."""
    return [
        (f"{name}: {status}", seconds)
        for name, model, parameter in paper_diagrams()
        for _, status, seconds in [timed(model, parameter, None)]
    ]


def communities(count: int) -> list[tuple[str, float]]:
    """Random models of three species, each also searched by guesses, which must find nothing more."""
    outcomes = []
    for seed in range(count):
        model, parameter, ends = PLANTED["saturating_community"](seed)
        found, status, seconds = timed(model, parameter, ends)
        guessed = surveyed(survey_of(model, parameter, ends, work=0), None)[0]
        values = [point.parameter for point in found.points]
        if any(not np.isclose(values, point.parameter, rtol=1e-7).any() for point in guessed.points):
            status += ", BUT GUESSES FIND ANOTHER POINT"
        if not status.startswith("proved") or "BUT" in status:
            print(seed, status, found.certificate and found.certificate.reason, flush=True)
        outcomes.append((status, seconds))
    return outcomes


def isolas(count: int) -> list[tuple[str, float]]:
    """A narrow isola is planted in each model, with its folds known in closed form."""
    outcomes = []
    for seed in range(count):
        model, folds = PLANTED["planted_isola"](seed)
        found, status, seconds = timed(model, "p", (0, 1))
        status += ", isola found" if PLANTED["has_the_isola"](found, folds) else ", ISOLA MISSED"
        if not status.startswith("proved") or "MISSED" in status:
            print(
                seed,
                f"{np.ptp(folds):.2g}",
                status,
                found.certificate and found.certificate.reason,
                flush=True,
            )
        outcomes.append((status, seconds))
    return outcomes


def published(folder: Path, values: Path) -> list[tuple[str, float]]:
    """SBML models by their number of states, each in the parameter that the file of values names."""
    warnings.simplefilter("ignore", ct.ModelWarning)
    outcomes = []
    for name, reference in json.loads(values.read_text()).items():
        if reference["parameter"]:
            model = ct.load(folder / f"{name}.xml")
            size = next(most for most in SIZES if len(model.states) <= most)
            try:
                found, status, seconds = timed(model, reference["parameter"], None)
                print(
                    name,
                    len(model.states),
                    status,
                    found.certificate and found.certificate.reason,
                    flush=True,
                )
            except ct.ContinuationError:
                status, seconds = "no diagram", 0.0
            outcomes.append((f"up to {size:3} states: {status.removesuffix(' out to infinity')}", seconds))
    return outcomes


def speed(checkout: Path) -> list[tuple[str, float]]:
    """The papers' median diagram, here and in a checkout of another release, in turn."""

    def median_in(root: Path) -> float:
        paths = {"PYTHONPATH": os.pathsep.join((str(root), str(ROOT / "benchmarks")))}
        command = [sys.executable, "-c", TIME_THE_PAPERS]
        return float(subprocess.check_output(command, cwd=root, env=os.environ | paths))

    ours, theirs = np.transpose([(median_in(ROOT), median_in(checkout.resolve())) for _ in range(ROUNDS)])
    ratios = ours / theirs
    print(
        f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f}) of its {np.median(theirs):.3f} s"
    )
    return [("rounds", seconds) for seconds in ours]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    jobs = parser.add_subparsers(required=True)
    for job in (papers, communities, isolas, published, speed):
        own = jobs.add_parser(job.__name__, help=job.__doc__)
        own.set_defaults(job=job)
        for name, kind in inspect.signature(job).parameters.items():
            own.add_argument(name, type=kind.annotation)
    options = vars(parser.parse_args())
    ct.diagram(ct.load("rosenzweig_macarthur"), "K", cycles=False)  # so that compiling is not timed
    outcomes, times = zip(*options.pop("job")(**options), strict=True)
    for outcome, count in sorted(Counter(outcomes).items()):
        print(f"{count:5}  {outcome}")
    print(f"median {np.median(times):.3f} s, slowest {max(times):.2f} s")


if __name__ == "__main__":
    main()

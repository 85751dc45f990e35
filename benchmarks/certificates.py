"""How often diagrams are proved complete, and whether they are: python benchmarks/certificates.py JOB [COUNT]

papers: every diagram of the five papers.
communities: random models of three species, each also searched by guesses, which must find nothing more.
isolas: a narrow isola is planted in each model, with its folds known in closed form.
"""

import argparse
import runpy
import time
from collections import Counter
from pathlib import Path

import numpy as np
from papers import paper_diagrams

import continuation as ct
from continuation.diagrams.diagram import survey_of, surveyed

PLANTED = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "planted.py"))


def timed(model: ct.Model, parameter: str, ends: tuple[float, float] | None) -> tuple[ct.Diagram, str, float]:
    """The diagram, what its certificate says, and its time in seconds."""
    began = time.process_time()
    found = ct.diagram(model, parameter, ends, cycles=False)
    assert found.certificate
    whole = all(high == np.inf for _, high in found.certificate.region.values())
    return found, found.certificate.status + " out to infinity" * whole, time.process_time() - began


def papers(count: int) -> list[tuple[str, float]]:
    return [
        (f"{name}: {status}", seconds)
        for name, model, parameter in paper_diagrams()
        for _, status, seconds in [timed(model, parameter, None)]
    ]


def communities(count: int) -> list[tuple[str, float]]:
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


def main() -> None:
    jobs = {"papers": papers, "communities": communities, "isolas": isolas}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("count", type=int, nargs="?", default=200)
    options = parser.parse_args()
    ct.diagram(
        ct.load("rosenzweig_macarthur"), "K", cycles=False
    )  # so that compiling the kernels is not timed
    outcomes, times = zip(*jobs[options.job](options.count), strict=True)
    for outcome, count in sorted(Counter(outcomes).items()):
        print(f"{count:5}  {outcome}")
    print(f"median {np.median(times):.3f} s, slowest {max(times):.2f} s")


if __name__ == "__main__":
    main()

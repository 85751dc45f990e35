"""The time to verify each paper, and to draw basins: python benchmarks/long_run.py"""

import functools
import time
from collections import Counter

from papers import PAPERS

import continuation as ct
from continuation.cli.output import progress_bar

HUSSEINS_BOX = {"S": (0, 20), "I": (0, 20), "Y": (0, 10)}
BASINS = {
    "two equilibria of hussein2021": ("hussein2021", {"epsilon": 1.5}, HUSSEINS_BOX),
    "a boundary cycle of majeed2022": ("majeed2022", {"alpha4": 2.6}, None),
    "Lorenz's chaos": ("lorenz", {"rho": 28}, None),
}


def main() -> None:
    ct.basins(ct.load("rosenzweig_macarthur").with_parameters(K=5), count=8, pixels=0)  # compiles the kernels
    jobs = {f"verify {name}": functools.partial(ct.verify, ct.load(name)) for name in PAPERS}
    for title, (name, changes, box) in BASINS.items():
        jobs[f"200 by 200: {title}"] = functools.partial(
            ct.basins, ct.load(name).with_parameters(**changes), box
        )
    for title, job in jobs.items():
        began = time.perf_counter()
        with progress_bar(title) as report:
            result = job(progress=report)
        found = (
            dict(Counter(claim.verdict for claim in result.claims))
            if isinstance(result, ct.Verification)
            else [(each.approached.type, round(each.share, 4)) for each in result.attractors]
        )
        print(f"{title:55} {time.perf_counter() - began:5.1f} s  {found}", flush=True)


if __name__ == "__main__":
    main()

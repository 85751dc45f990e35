"""The long run of the invariance audit: python benchmarks/invariance_audit.py [ROUNDS [FIRST_SEED [MODEL...]]]

In each round every model gets each change alone, and then three random mixtures of them.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from invariance import CHANGES, FIELDS, differences


def main(rounds: str = "10", first: str = "0", *names: str) -> None:
    cases = failures = 0
    for seed in range(int(first), int(first) + int(rounds)):
        random = np.random.default_rng(seed)
        for name in names or FIELDS:
            mixtures = [[change for change in CHANGES if random.random() < 0.5] for _ in range(3)]
            for changes in [[change] for change in CHANGES] + mixtures:
                problems = differences(name, changes, seed)
                cases, failures = cases + 1, failures + bool(problems)
                if problems:
                    print(
                        name,
                        seed,
                        ",".join(change.__name__ for change in changes),
                        *problems[:3],
                        sep="\n    ",
                        flush=True,
                    )
    print(f"{cases - failures} of {cases} changed models have the same answer")


if __name__ == "__main__":
    main(*sys.argv[1:])

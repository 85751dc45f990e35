"""The long audit: python benchmarks/invariance_audit.py [--cycles | --kinds] [ROUNDS [FIRST_SEED [MODEL...]]]

In each round every model gets each change alone, and then three random mixtures of them.
With --cycles, the cycles of the models that have any are compared instead of the equilibria.
With --kinds, both are, for the models that are forced or have angles.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from invariance import (
    CHANGES,
    CHANGES_OF_KINDS,
    FIELDS,
    KINDS,
    cycle_differences,
    differences,
    kind_differences,
    plain_cycles,
)


def main(
    rounds: str = "10", first: str = "0", *names: str, cycles: bool = False, kinds: bool = False
) -> None:
    chosen = [
        name for name in names or (KINDS if kinds else FIELDS) if not cycles or plain_cycles(name).cycles
    ]
    compare = kind_differences if kinds else cycle_differences if cycles else differences
    every, cases, failures = CHANGES_OF_KINDS if kinds else CHANGES, 0, 0
    for seed in range(int(first), int(first) + int(rounds)):
        random = np.random.default_rng(seed)
        for name in chosen:
            mixtures = [[change for change in every if random.random() < 0.5] for _ in range(3)]
            for changes in [[change] for change in every] + mixtures:
                problems = compare(name, changes, seed)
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
    flags = {word[2:]: True for word in sys.argv[1:] if word.startswith("--")}
    main(*(word for word in sys.argv[1:] if not word.startswith("--")), **flags)

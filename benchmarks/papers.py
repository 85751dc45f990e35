"""The five published models that the benchmarks share."""

from collections.abc import Iterator

import continuation as ct

PAPERS = ("alhusseiny2021", "hussein2021", "majeed2022", "rahi2024", "sahi2025")


def paper_diagrams() -> Iterator[tuple[str, ct.Model, str]]:
    for name in PAPERS:
        model = ct.load(name)
        for parameter in model.ranges:
            yield name, model, parameter

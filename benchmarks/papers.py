"""The five published models that the benchmarks share."""

import runpy
from collections.abc import Iterator
from pathlib import Path

import continuation as ct

_GALLERY = runpy.run_path(str(Path(__file__).parents[1] / "diagrams" / "papers.py"))["PAPERS"]
PLANES = {name: plane for name, (_, _, plane) in _GALLERY.items()}
PAPERS = tuple(PLANES)


def paper_diagrams() -> Iterator[tuple[str, ct.Model, str]]:
    for name in PAPERS:
        model = ct.load(name)
        for parameter in model.ranges:
            yield name, model, parameter

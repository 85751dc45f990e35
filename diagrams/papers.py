"""Redraw the five papers: diagrams, time series, a plane, regime tables, and a page of findings for each.

python diagrams/papers.py [--all] [PAPER ...]      With --all, the diagram of every parameter is drawn.
"""

import re
import sys
from pathlib import Path

import continuation as ct

# For each paper: the diagrams to draw, the values at which to simulate, and the plane.
PAPERS = {
    "alhusseiny2021": (["g5", "g11"], {"g5": 1.1}, ("g1", "g11", (0.01, 1), (0.01, 0.6))),
    "hussein2021": (["r1", "epsilon"], {}, ("r2", "a2", (0.01, 0.5), (0.01, 0.3))),
    "majeed2022": (["alpha4", "alpha6"], {"alpha4": 0.8}, ("alpha1", "alpha4", (0.05, 2), (0.01, 1))),
    "rahi2024": (["delta3", "delta7"], {}, ("delta6", "delta7", (0.1, 0.44), (0.01, 0.8))),
    "sahi2025": (["k", "c"], {"k": 15}, ("k", "mu")),
}


def regime_table(diagram: ct.Diagram) -> str:
    lines = [f"### {diagram.parameter}\n", "| from | to | what is stable |", "| --- | --- | --- |"]
    for regime in diagram.regimes:
        stable = " and ".join(f"{item.type} {{{', '.join(item.present)}}}" for item in regime.attractors)
        lines.append(f"| {regime.low:.7g} | {regime.high:.7g} | {stable or regime.note} |")
    return "\n".join([*lines, *(f"\nNote: {warning}." for warning in diagram.warnings), ""])


def redraw(name: str, everything: bool) -> None:
    drawn, changes, plane = PAPERS[name]
    model, folder = ct.load(name), Path(__file__).parent / name
    folder.mkdir(exist_ok=True)
    diagrams = [ct.diagram(model, parameter) for parameter in model.ranges]
    figures = {d.parameter: d for d in diagrams if everything or d.parameter in drawn}
    figures |= {
        "time-series": ct.simulate(model.with_parameters(**changes)),
        "plane": ct.plane(model, *plane),
    }
    for stem, result in figures.items():
        result.save(folder / f"{stem}.png")
    page = folder / "README.md"
    ct.verify(model).save(page)
    at = ", ".join(f"{key} = {value}" for key, value in changes.items()) or "the paper's values"
    sections = [
        f"# {name}\n\n{model.source}.\n",
        f"Each claim is set beside what is computed from the equations and values in `systems/{name}.toml`.\n"
        f"`continuation verify {name}` repeats the check, and `python diagrams/papers.py {name}` rewrites this page.\n",
        re.sub("^#", "##", page.read_text(encoding="utf-8"), flags=re.MULTILINE),
        f"## Figures\n\nThe time series are at {at}.\n",
        *(f"![{stem}]({stem}.png)\n" for stem in figures),
        f"## Regimes\n\nEach table is from `continuation diagram {name} --vary PARAMETER`.\n",
        *map(regime_table, diagrams),
    ]
    page.write_text("\n".join(sections), encoding="utf-8")


if __name__ == "__main__":
    for paper in [word for word in sys.argv[1:] if word != "--all"] or PAPERS:
        redraw(paper, "--all" in sys.argv)

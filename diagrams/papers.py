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


# For each paper: its numbered theorems, and why any has no claim. A claim's label begins with its theorem.
THEOREMS = {
    "alhusseiny2021": (
        ["2.1", "3.1", "4.1", "4.2", "4.3"],
        {
            "3.1": "the indices of its conditions differ between the statement and the proof",
            "4.3": "its conditions are six functions of the moving state, which have not been transcribed",
        },
    ),
    "hussein2021": (range(1, 12), {"2": "its conditions have not been transcribed"}),
    "majeed2022": (["2.1", "5.1", "5.2"], {}),
    "rahi2024": (
        range(1, 10),
        dict.fromkeys(
            "46", "its last condition is on functions of the moving state, which have not been transcribed"
        ),
    ),
    "sahi2025": (range(1, 14), {"2": "its eight conditions on the Jacobian have not been transcribed"}),
}


def coverage(name: str, verification: ct.Verification) -> str:
    numbers, reasons = THEOREMS[name]
    claimed = {
        found[1] for claim in verification.claims if (found := re.match(r"Theorem ([\d.]+)", claim.label))
    }
    left = [str(number) for number in numbers if str(number) not in claimed]
    return (
        f"{len(numbers) - len(left)} of the paper's {len(numbers)} theorems are checked."
        + "".join(f" Theorem {number} is not, since {reasons[number]}." for number in left)
        + " Formulas whose available text is damaged are left out. A claim that is only sampled is not thereby proved,"
        " and one that is refuted as printed may hold after a small correction.\n"
    )


def regime_table(diagram: ct.Diagram) -> str:
    lines = [f"### {diagram.parameter}\n", "| from | to | what is stable |", "| --- | --- | --- |"]
    shown = [regime for regime in diagram.regimes if f"{regime.low:.7g}" != f"{regime.high:.7g}"]
    for regime in shown:
        stable = " and ".join(f"{item.type} {{{', '.join(item.present)}}}" for item in regime.attractors)
        lines.append(f"| {regime.low:.7g} | {regime.high:.7g} | {stable or regime.note} |")
    if narrow := len(diagram.regimes) - len(shown):
        lines.append(f"\nIntervals too narrow for these digits are left out: {narrow}.")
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
    verification = ct.verify(model)
    verification.save(page)
    at = ", ".join(f"{key} = {value}" for key, value in changes.items()) or "the paper's values"
    sections = [
        f"# {name}\n\n{model.source}.\n",
        f"Each claim is set beside what is computed from the equations and values in `systems/{name}.toml`.\n"
        f"`continuation verify {name}` repeats the check, and `python diagrams/papers.py {name}` rewrites this page.\n",
        coverage(name, verification),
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

"""Whole diagrams, planes and verifications of the five papers, and the command from a cold start."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from papers import PAPERS, PLANES, paper_diagrams
from steps import seconds

import continuation as ct


def command(folder: str, *words: str) -> float:
    """The seconds until the command has printed its table and ended."""
    environment = os.environ | {"CONTINUATION_CACHE": f"{folder}/cache"}
    line = [sys.executable, "-m", "continuation", "diagram", *words]
    return seconds(lambda: subprocess.run(line, env=environment, check=True, capture_output=True))


with tempfile.TemporaryDirectory() as folder:
    print(f"command, first run ever       {command(folder, 'sahi2025', '--vary', 'k'):6.2f} s")
    cached = min(command(folder, "sahi2025", "--vary", "k") for _ in range(3))
    print(f"command, cached               {cached:6.2f} s")
    print(
        f"  with a figure               {command(folder, 'sahi2025', '--vary', 'k', '-o', f'{folder}/k.png'):6.2f} s"
    )
    changed = Path(folder, "new.toml")
    subprocess.run([sys.executable, "-m", "continuation", "convert", "sahi2025", "-o", changed], check=True)
    changed.write_text(changed.read_text().replace("- q1*s", "- q1*s*1.001"))
    print(f"  a new model adds            {command(folder, str(changed), '--vary', 'k') - cached:6.2f} s")
    print(
        f"  peak memory, when compiling {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:6.0f} MB"
    )

for cycles in (False, True):
    times = [
        min(seconds(lambda: ct.diagram(model, parameter, cycles=cycles)) for _ in range(2))  # noqa: B023
        for _, model, parameter in paper_diagrams()
    ]
    name = "diagram with cycles" if cycles else "diagram of equilibria"
    print(f"{name:22} median {statistics.median(times):6.3f} s, slowest {max(times):.2f} s, of {len(times)}")
    print(
        f"  peak memory so far          {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:6.0f} MB"
    )

ct.plane(ct.load("hussein2021"), *PLANES["hussein2021"])  # loads the kernels of curves
for paper in PAPERS:
    plane = seconds(lambda: ct.plane(ct.load(paper), *PLANES[paper]))  # noqa: B023
    print(f"{paper:15} plane {plane:5.1f} s, verify {seconds(lambda: ct.verify(ct.load(paper))):5.1f} s")  # noqa: B023

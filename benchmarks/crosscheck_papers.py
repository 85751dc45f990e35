"""Cross-check all diagrams of the five papers with PyDSTool, and count the outcomes."""

import time
from collections import Counter

from papers import paper_diagrams

import continuation as ct

totals: dict[str, Counter] = {"diagrams": Counter(), "points": Counter(), "branches": Counter()}
worst_value = worst_curve = 0.0
for name, model, parameter in paper_diagrams():
    began = time.perf_counter()
    result = ct.crosscheck(model, parameter)
    verdict = {True: "agree", False: "disagree", None: "not followed"}[result.agree]
    totals["diagrams"][verdict] += 1
    totals["points"].update(point.status for point in result.points)
    totals["branches"].update(branch.status for branch in result.branches)
    worst_value = max(
        [worst_value, *(abs(p.difference / p.ours) for p in result.points if p.status == "agree")]
    )
    worst_curve = max(worst_curve, result.distance or 0.0)
    print(f"{name} {parameter}: {verdict} ({time.perf_counter() - began:.0f} s)", flush=True)
    if not result.agree:
        print(result)
for subject, counts in totals.items():
    print(f"{subject}: {dict(counts)}")
print(f"largest relative difference {worst_value:.1e}; largest distance between curves {worst_curve:.1e}")

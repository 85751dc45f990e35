"""Published SBML models against reference values: python benchmarks/biomodels.py FOLDER VALUES.json [ID...]

For each model the reference gives a parameter to vary, each state's `scale`, and the `steady_state` that
integration reaches, if it reaches one. Both the equilibria and the default diagram must hold that state, or
say that they are incomplete. Every equilibrium that they give is put back into the equations as they are
written, in 50 digits. If integration reaches a cycle instead, the diagram must have a stable one of its `period`.
"""

import argparse
import json
import math
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import mpmath
import numpy as np

import continuation as ct
from continuation.expressions.graph import ARITHMETIC, Expr, fold
from continuation.model.model import dynamics_of

SAME = 1e-4  # of a state's value and scale; the reference comes from integration
INTERPOLATED = 1e-2  # the same, between two samples of a branch
BALANCED = 1e-7  # of the terms of a rate
_RENAMED = {"abs": "fabs", "lgamma": "loggamma"}


def is_false(model: ct.Model, values: Mapping[str, float], scale: Mapping[str, float]) -> bool:
    """Whether a rate is not small beside its terms, with every state moved off zero by a trace."""

    def rule(node: Expr, args: list[tuple[Any, Any]]) -> tuple[Any, Any]:
        if not args:
            value = mpmath.mpf(values[node.value]) if node.op == "symbol" else mpmath.mpmathify(node.value)
            trace = mpmath.mpf(scale.get(node.value) or 1) * (node.value in scale)
            return value + 1e-40 * trace, abs(value) + 1e-11 * trace
        if node.op == "select":
            return args[1] if args[0][0] > 0 else args[2]
        function = ARITHMETIC.get(node.op) or getattr(mpmath, _RENAMED.get(node.op, node.op))
        value, sizes = function(*(value for value, _ in args)), [size for _, size in args]
        if node.op in ("add", "sub", "neg"):
            return value, sum(sizes)
        if node.op == "pow" and args[1][0] > 0:
            return value, sizes[0] ** args[1][0]
        return value, sizes[0] * sizes[1] if node.op == "mul" else sizes[0] / abs(
            args[1][0]
        ) if node.op == "div" else abs(value)

    rates = (
        rate
        for name, rate in zip(model.states, dynamics_of(model).rates or (), strict=True)
        if not math.isnan(values[name])
    )
    with mpmath.workdps(50):
        return any(not abs(value) <= BALANCED * size for value, size in fold(rates, rule))


def is_same(state: Mapping[str, float], reference: Mapping[str, Any], tolerance: float) -> bool:
    """A state that was set aside as accumulating has no value, and is not compared."""
    return not any(
        abs(state[name] - value) > tolerance * (abs(value) + 1e-2 * reference["scale"][name])
        for name, value in reference["steady_state"].items()
    )


def states_at(diagram: ct.Diagram, value: float) -> Iterator[dict[str, float]]:
    for branch in diagram.branches:
        offsets = branch.parameter - value
        for k in np.flatnonzero(offsets[:-1] * offsets[1:] <= 0):
            share = offsets[k] / (offsets[k] - offsets[k + 1]) if offsets[k] else 0.0
            yield {name: (1 - share) * at[k] + share * at[k + 1] for name, at in branch.state.items()}


def has_cycle(diagram: ct.Diagram, reference: Mapping[str, Any]) -> bool:
    orbits = (orbit for branch in diagram.cycles for orbit in branch.orbits(reference["value"]))
    return any(o.stability == "stable" and abs(o.period / reference["period"] - 1) < SAME for o in orbits)


def samples(diagram: ct.Diagram) -> Iterator[dict[str, float]]:
    for branch in diagram.branches:
        for k in np.linspace(0, branch.parameter.size - 1, 5).astype(int)[1:-1]:
            yield {diagram.parameter: branch.parameter[k]} | {
                name: at[k] for name, at in branch.state.items()
            }


def audit(path: Path, reference: Mapping[str, Any], cycles: bool) -> Iterator[tuple[str, str, float, str]]:
    """For each job: its name, its verdict, its time, and why it is incomplete."""
    model = ct.load(path)
    for job in ("equilibria", "diagram")[: 1 + bool(reference["parameter"])]:
        began = time.perf_counter()
        try:
            result: Any = (
                ct.equilibria(model)
                if job == "equilibria"
                else ct.diagram(model, reference["parameter"], cycles=cycles)
            )
        except ct.ContinuationError as error:
            yield job, "refused", time.perf_counter() - began, str(error)
            continue
        seconds = time.perf_counter() - began
        if job == "equilibria":
            given = candidates = [item.state for item in result]
        else:
            given, candidates = list(samples(result)), list(states_at(result, reference["value"]))
        if any(is_false(model, {**model.parameters, **state}, reference["scale"]) for state in given):
            verdict = "FALSE EQUILIBRIUM"
        elif job == "diagram" and cycles and reference.get("period"):
            missed = "CYCLE MISSED, YET COMPLETE" if result.complete else "cycle missed"
            verdict = "cycle found" if has_cycle(result, reference) else missed
        elif "steady_state" not in reference:
            verdict = "does not settle"
        elif any(
            is_same(state, reference, SAME if job == "equilibria" else INTERPOLATED) for state in candidates
        ):
            verdict = "found"
        else:
            verdict = "MISSED, YET COMPLETE" if result.complete else "missed"
        yield job, verdict, seconds, "" if result.complete else result.warnings[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("values", type=Path)
    parser.add_argument("only", nargs="*", help="just the models whose names end so")
    parser.add_argument("--no-cycles", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ct.ModelWarning)
    ct.diagram(ct.load("rosenzweig_macarthur"), "K")  # so that compiling the kernels is not timed
    counts: Counter[tuple[str, str, str]] = Counter()
    times = []
    for name, reference in json.loads(options.values.read_text()).items():
        if options.only and not name.endswith(tuple(options.only)):
            continue
        for job, verdict, seconds, why in audit(
            options.folder / f"{name}.xml", reference, not options.no_cycles
        ):
            counts[job, verdict, "incomplete" if why else "complete"] += 1
            times.append((seconds, name, job))
            if why or verdict not in ("found", "cycle found", "does not settle") or seconds > 5:
                print(f"{name} {job:10} {seconds:5.1f} s  {verdict}  {why}", flush=True)
    for key, count in sorted(counts.items()):
        print(f"{count:3}  {', '.join(key)}")
    print("median {:.2f} s; slowest {:.1f} s, {} {}".format(np.median([t[0] for t in times]), *max(times)))


if __name__ == "__main__":
    main()

"""The cycles of a diagram, with simulation wherever that leaves no known attractor."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..results.cycles import CycleBranch, CyclePoint
from ..results.diagram import Branch, Regime
from . import cycle_branches
from .cycle_survey import MOST_STATES, CycleSurvey
from .regimes import Stretch, regimes

_STEPS = 25_000
_WORTH_SIMULATING = 1e-4  # of the parameter's scale; a narrower blank may be where a branch stopped short
_NUDGE = 0.03  # of the way to a generic state: off an equilibrium, but still beside it


class Oscillations(NamedTuple):
    branches: tuple[CycleBranch, ...]
    points: tuple[CyclePoint, ...]
    regimes: tuple[Regime, ...]
    gaps: list[str]
    remarks: list[str]


def oscillations(cycles: CycleSurvey, equilibria: Sequence[Branch], parts: list[Stretch]) -> Oscillations:
    survey, ends = cycles.survey, cycles.family.ends
    cycles.run()
    seen: dict[float, str] = {}
    while True:
        assembled = [cycle_branches.assemble(cycles, followed) for followed in cycles.branches]
        stretches = parts + [part for _, own in assembled for part in own]
        table = regimes(
            stretches,
            ends,
            [point.parameter for point in survey.points],
        )
        blank = [
            row
            for row in table
            if not row.attractors and not any(row.low < value < row.high for value in seen)
        ]
        blank = [
            row
            for row in blank
            if row.high - row.low > _WORTH_SIMULATING * survey.family.parameter_scale(row.low)
        ]
        for row in sorted(blank, key=lambda row: row.low - row.high)[: cycles.effort.simulations - len(seen)]:
            value, known = float(f"{(row.low + row.high) / 2:.12g}"), len(cycles.branches)
            seen[value] = _simulate(cycles, equilibria, value)
            if len(cycles.branches) > known:
                seen[value] = ""
                break
        else:
            break
    table = tuple(_noted(row, seen) for row in table)
    faults = [fault for followed in cycles.branches for fault in cycle_branches.faults(cycles, followed)]
    points = tuple(sorted(cycles.points, key=lambda point: point.parameter))
    branches = tuple(branch for branch, _ in assembled)
    return Oscillations(branches, points, table, cycles.gaps + faults, cycles.remarks + cycles.depth_remarks)


def _noted(row: Regime, seen: dict[float, str]) -> Regime:
    notes = [
        note for value, note in seen.items() if note and row.low < value < row.high and not row.attractors
    ]
    return dataclasses.replace(row, note="; ".join((row.note, *notes))) if notes else row


def _beside_an_equilibrium(
    cycles: CycleSurvey, equilibria: Sequence[Branch], generic: Floats
) -> list[Floats]:
    """A start close to the equilibrium with most states present: what surrounds it is likely to be bounded."""
    for branch in sorted(equilibria, key=lambda branch: -len(branch.present)):
        for k in np.flatnonzero(np.diff(branch.parameter > generic[-1])):
            state = cycles.family.place_of(branch.state, branch.parameter)[k, :-1]
            return [np.append(state + _NUDGE * (generic[:-1] - state), generic[-1])]
    return []


def _simulate(cycles: CycleSurvey, equilibria: Sequence[Branch], value: float) -> str:
    """Follow any cycle that orbits approach at this value; otherwise say what they do."""
    from ..simulation.fate import fate_of
    from ..simulation.integration import Integration
    from ..simulation.simulate import approached  # SciPy's integrators are slow to import

    family, generic = cycles.family, cycles.family.generic_place(value)
    at = f"at {family.parameter} = {value:.6g}"
    if family.n > MOST_STATES:
        return ""
    for start in (*_beside_an_equilibrium(cycles, equilibria, generic), generic):
        run = Integration(cycles.faces, start)
        fate = fate_of(run, _STEPS)
        if fate.solution and cycles.follow(*fate.solution, None, cycles.effort.depth - 1):
            return ""
        if not run.stopped:
            return f"{at} a simulated orbit {approached(run, fate).description}"
    return f"{at} a simulated orbit {run.stopped}"

"""Handing a diagram's branches to PyDSTool, and reading back what it finds."""

import dataclasses
import importlib.util
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..children import run_python
from ..equilibrium.family import Family
from ..errors import ContinuationError
from ..expressions.graph import symbol
from ..expressions.printer import formulas
from ..results.base import with_values
from ..results.diagram import Branch, Diagram
from ..results.ends import End
from .worker import Job

_REACH = 20.0  # an unbounded branch is compared up to this many times its ordinary size
_BOUNDED_REACH = 1e9  # the same for any other branch: in effect, no limit
_OVERSHOOT = 1e-6  # of an ordinary size; PyCont may pass the domain's edge by this, so a branch can lie on it
_ABSENT = 1e-9  # of a state's size; a smaller mean is no unit for it
_ZERO_EIGENVALUE = 1e-9  # of the largest; a smaller one says nothing of the model's pace
_CLEAR = 0.5  # in ordinary sizes; a start this far from every special point is as good as any farther


class Labelled(NamedTuple):
    label: str  # LP, BP or H
    place: Floats
    printed_lyapunov: float  # as PyCont reports it
    lyapunov: float  # with its third derivative mended; 0 if the sign is in doubt


@dataclasses.dataclass
class PeerCurve:
    """What PyCont made of one branch. It was asked to stay between `low` and `high`."""

    low: Floats
    high: Floats
    places: Floats
    points: list[Labelled]
    failure: str  # empty if it was followed to both ends


def places_of(branch: Branch) -> Floats:
    return np.column_stack((*with_values(branch.state).values(), branch.parameter))


def ordinary_sizes(family: Family, branch: Branch) -> Floats:
    """A unit for each state on this branch, and the width of the range."""
    places = places_of(branch)
    travel = np.abs(np.gradient(places[:, -1])) + 1e-12 * (family.ends[1] - family.ends[0])
    # Averaging a bounded function of the state ignores a tail that runs to infinity.
    capped = np.minimum(
        np.abs(places[:, :-1]), (_REACH / 4 if End.UNBOUNDED in branch.ends else np.inf) * family.sizes
    )
    mean = travel @ capped / travel.sum()
    return np.append(
        np.where(mean > _ABSENT * family.sizes, 2 * mean, family.sizes), family.ends[1] - family.ends[0]
    )


def _job(family: Family, diagram: Diagram, branch: Branch) -> tuple[Job, Floats]:
    """One branch in units that suit PyCont's absolute tolerances, with neutral names; and those units."""
    units, places = ordinary_sizes(family, branch), places_of(branch)
    reach = np.append(np.full(family.n, _REACH if End.UNBOUNDED in branch.ends else _BOUNDED_REACH), np.inf)
    scaled = places / units
    special = np.array([family.place_of(point.state, point.parameter) for point in diagram.points]).reshape(
        -1, units.size
    )
    special = np.vstack((special / units, scaled[[0, -1]]))
    clearance = np.minimum(np.linalg.norm(scaled[:, None] - special, axis=2).min(axis=1), _CLEAR)
    start = int(np.argmax(clearance / (1 + np.abs(scaled[:, :-1]).max(axis=1))))
    rate = np.abs(np.linalg.eigvals(np.nan_to_num(family.linearise(places[start])[2], posinf=0, neginf=0)))
    pace = float(np.median(rate[rate > _ZERO_EIGENVALUE * rate.max()])) if rate.any() else 1.0
    neutral = [f"x{i:04}" for i in range(family.n)]
    names = {symbol(name): f"({value!r})" for name, value in family.held.parameters.items()}
    for name, new, unit in zip(
        (*family.dynamics.states, diagram.parameter), (*neutral, "p"), units.tolist(), strict=True
    ):
        names[symbol(name)] = f"({unit!r}*{new})"
    rates = formulas(family.field.rates, names, carets=False)
    job: Job = {
        "equations": {
            x: f"({text})/{unit * pace!r}"
            for x, text, unit in zip(neutral, rates, units.tolist(), strict=False)
        },
        "start": scaled[start].tolist(),
        "low": (np.maximum(family.low / units, -reach) - _OVERSHOOT).tolist(),
        "high": (np.minimum(family.high / units, reach) + _OVERSHOOT).tolist(),
        "relative": bool(family.spans_decades),
    }
    return job, units


def _reports(jobs: list[Job], time_limit: float) -> tuple[list[dict[str, Any]], str]:
    """What the child wrote, and why it may have stopped early."""
    outcome = run_python([str(Path(__file__).with_name("worker.py"))], jobs, time_limit)
    if not outcome.lines and not outcome.timed_out:
        raise ContinuationError(
            f"PyDSTool is installed but does not start ({outcome.last_error}); version 0.91 is needed"
        )
    return (
        outcome.lines,
        f"the time limit of {time_limit:g} s was reached" if outcome.timed_out else "its process stopped",
    )


def require_pydstool() -> None:
    if importlib.util.find_spec("PyDSTool") is None:
        raise ContinuationError(
            "the cross-check needs PyDSTool; in this project's folder, run: pip install '.[crosscheck]' "
            "(or, anywhere: pip install PyDSTool==0.91.0)"
        )


def follow_branches(family: Family, diagram: Diagram, time_limit: float) -> list[PeerCurve]:
    prepared = [_job(family, diagram, branch) for branch in diagram.branches]
    reports, interrupted = _reports([job for job, _ in prepared], time_limit)
    curves = []
    for index, (job, units) in enumerate(prepared):
        sides = [[r for r in reports if (r.get("branch"), r.get("side")) == (index, side)] for side in (0, 1)]
        steps = [
            report
            for report in (*sides[1][::-1], {"at": job["start"], "found": []}, *sides[0])
            if "at" in report
        ]
        failures = [
            side[-1].get("failed", interrupted) if side else interrupted
            for side in sides
            if not side or "closed" not in side[-1]
        ]
        curves.append(
            PeerCurve(
                low=np.array(job["low"]) * units,
                high=np.array(job["high"]) * units,
                places=np.array([step["at"] for step in steps]) * units,
                points=[
                    Labelled(f["label"], f["at"] * units, f["l1"], f["mended"])
                    for step in steps
                    for f in step["found"]
                ],
                failure=failures[0] if failures else "",
            )
        )
    return curves

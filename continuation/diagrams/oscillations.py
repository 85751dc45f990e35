"""All that a diagram has beyond its equilibria: its cycles, and what simulation adds to them."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import Floats
from ..results.cycles import CycleBranch, CyclePoint
from ..results.diagram import Branch, Diagram, Regime
from ..results.simulated import SimulatedAttractor
from .audit import Audit
from .cycle_source import CycleSource
from .regimes import Stretch
from .survey import Survey


class Oscillations(NamedTuple):
    branches: tuple[CycleBranch, ...]
    points: tuple[CyclePoint, ...]
    simulated: tuple[SimulatedAttractor, ...]
    regimes: tuple[Regime, ...]
    gaps: list[str]
    remarks: list[str]
    strays: list[Floats]  # stable equilibria that are on no branch


def _unstarted(survey: Survey) -> list[str]:
    return [
        f"several oscillations begin together at {survey.family.describe(each.place)}; "
        "only those that a simulated orbit met were followed"
        for each in survey.located
        if each.named.starts_several
    ]


def oscillations(cycles: CycleSource, equilibria: Sequence[Branch], parts: list[Stretch]) -> Oscillations:
    cycles.run()
    audit = Audit(cycles, equilibria, parts)
    audit.run()
    records = (record for extent in audit.extents for record in extent.records())
    return Oscillations(
        branches=audit.branches,
        points=tuple(sorted(cycles.points, key=lambda point: point.parameter)),
        simulated=tuple(sorted(records, key=lambda record: record.range)),
        regimes=tuple(map(audit.noted, audit.table)),
        gaps=[*_unstarted(cycles.survey), *cycles.gaps, *cycles.faults(), *audit.gaps],
        remarks=cycles.remarks + cycles.depth_remarks + audit.remarks,
        strays=[seen.place for seen in audit.sightings if seen.place is not None and audit.is_whole],
    )


def with_oscillations(result: Diagram, found: Oscillations) -> Diagram:
    return dataclasses.replace(
        result,
        complete=result.complete and not found.gaps,
        warnings=tuple(dict.fromkeys((*found.gaps, *result.warnings, *found.remarks))),
        cycles=found.branches,
        cycle_points=found.points,
        regimes=found.regimes,
        simulated=found.simulated,
    )

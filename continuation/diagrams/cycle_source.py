"""What a diagram asks of whatever finds its cycles, and which does so for each kind of model."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from ..circles.family import CircleFamily
from ..cycles.periodic import AnyTrace
from ..cycles.space import Cycle
from ..equilibrium.faces import Face, Faces
from ..equilibrium.family import Family
from ..model.kinds import Kind
from ..results.cycles import CycleBranch, CyclePoint
from .cycle_branches import FlowCycles
from .cycle_survey import Effort
from .regimes import Stretch
from .rotations import CircleSurvey
from .survey import Survey


class _Crossing(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def bounds_stable(self) -> bool: ...

    @property
    def cycle(self) -> Cycle: ...


class _Followed(Protocol):
    @property
    def trace(self) -> AnyTrace: ...

    @property
    def stops(self) -> Sequence[tuple[_Crossing, CyclePoint]]: ...


class CycleSource(Protocol):
    survey: Survey
    faces: Faces
    effort: Effort
    points: list[CyclePoint]
    gaps: list[str]
    remarks: list[str]

    @property
    def family(self) -> Family: ...

    @property
    def branches(self) -> Sequence[_Followed]: ...

    @property
    def depth_remarks(self) -> list[str]: ...

    def run(self) -> None: ...

    def may_follow_seen(self, face: Face) -> bool: ...

    def follow_seen(self, space: Any, cycle: Cycle) -> bool:
        """From a cycle that its own kind of observer has confirmed. False if it adds nothing."""

    def assembled(self) -> list[tuple[CycleBranch, list[Stretch]]]: ...

    def faults(self) -> Iterable[str]: ...


def cycles_of(survey: Survey, effort: Effort) -> CycleSource:
    family = survey.family
    if family.dynamics.angles:
        on_circles = CircleFamily(family.model, family.parameter, family.ends)
        return CircleSurvey(on_circles, effort, survey.census.everywhere, survey)
    if family.kind is Kind.MAP:
        from .map_cycles import MapCycles  # with kernels that no other kind needs

        return MapCycles(survey, effort)
    return FlowCycles(survey, effort)

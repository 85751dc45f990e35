"""A diagram and its parts as tables."""

import itertools
from collections.abc import Sequence
from typing import Any

from ..diagramming.result import Attractor, Branch, Diagram, Regime
from ..equilibrium.point import Point
from . import cells
from .page import Cell, Name, Page, Table, community, listed

_PREFIXES = {"saddle-node": "SN", "transcritical": "T", "pitchfork": "P", "hopf": "H", "degenerate": "D"}


def labels(points: Sequence[Any]) -> list[str]:
    """The short names that the tables and the figure share."""
    return cells.numbered(_PREFIXES[point.kind] for point in points)


def page(result: Diagram | Branch | Point | Regime) -> Page:
    if isinstance(result, Point):
        return Page("", [_points([result], "parameter"), *_evidence(result)])
    if isinstance(result, Regime):
        return Page("", [_regimes([result], "parameter")])
    if isinstance(result, Branch):
        return Page("", [_branches([result], "parameter"), _points(result.points, "parameter")])
    name, (low, high) = result.parameter, result.range
    parts = [
        _points(result.points, name),
        _regimes(result.regimes, name),
        _branches(result.branches, name),
        *cells.warnings_of(result),
    ]
    return Page(f"{result.model.title or 'Diagram'}: {name} from {low:g} to {high:g}", parts)


def _points(points: Sequence[Point], parameter: str) -> Table | str:
    rows = [
        (label, point.kind, f"{point.parameter:.10g}", cells.assignments(point.state), _details(point))
        for label, point in zip(labels(points), points, strict=True)
    ]
    headers = ("", "kind", Name(parameter), "state", "details")
    return Table("Bifurcations of equilibria", headers, rows) if rows else "No bifurcation of equilibria."


def _details(point: Point) -> Cell:
    details: list[Cell] = [word for word in (point.criticality, point.direction) if word]
    if point.invaders:
        details.append(
            [*listed(map(Name, point.invaders)), " invades" if len(point.invaders) == 1 else " invade"]
        )
    if point.frequency is not None:
        details.append(f"frequency {point.frequency:.6g}")
    if point.kind == "hopf":
        details.append(f"l1 = {point.lyapunov:.6g}")
    return listed(filter(None, (listed(details), point.reason)), "; ")


def _evidence(point: Point) -> list[Table]:
    rows: list[tuple[str, Cell]] = [("eigenvalues", cells.eigenvalues(point.eigenvalues))]
    if point.crossing_speed is not None:
        rows.append(("crossing speed", f"{point.crossing_speed:.6g}"))
    if (s := point.sotomayor) and point.centre_manifold:
        rows += [("v", cells.assignments(s.v)), ("w", cells.assignments(s.w))]
        quantities = {
            "w.F_p": s.w_Fp,
            "w.DF_p v": s.w_DFp_v,
            "w.D2F(v,v)": s.w_D2F_vv,
            "w.D3F(v,v,v)": s.w_D3F_vvv,
        }
        rows += [(name, f"{value:.6g}") for name, value in quantities.items()]
        rows.append(("centre manifold", cells.assignments(vars(point.centre_manifold))))
    return [Table("Evidence", ("quantity", "value"), rows)]


def attractors(items: Sequence[Attractor]) -> list[str]:
    counted = ((item, len(list(run))) for item, run in itertools.groupby(items))
    plurals = {"equilibrium": "equilibria", "cycle": "cycles"}
    phrases = (
        [f"{count} {plurals[item.type]} " if count > 1 else f"{item.type} ", *community(item.present)]
        for item, count in counted
    )
    return listed(phrases, " and ")


def _regimes(regimes: Sequence[Regime], parameter: str) -> Table:
    def stable(regime: Regime) -> Cell:
        count = len(regime.attractors)
        several = " (bistable)" if count == 2 else " (multistable)" if count > 2 else ""
        neutral = ["neutral: ", *attractors(regime.neutral)] if regime.neutral else []
        return listed(
            filter(None, ([*attractors(regime.attractors), several] if count else [], regime.note, neutral)),
            "; ",
        )

    rows = [(f"{regime.low:.10g}", f"{regime.high:.10g}", stable(regime)) for regime in regimes]
    return Table("Regimes", ((Name(parameter), " from"), "to", "what is stable"), rows)


def _branches(branches: Sequence[Branch], parameter: str) -> Table:
    rows = [
        (community(b.present), f"{b.parameter[0]:.6g}", b.ends[0], f"{b.parameter[-1]:.6g}", b.ends[1])
        for b in branches
    ]
    return Table("Branches", ("present", (Name(parameter), " from"), "where it", "to", "where it"), rows)


def columns(result: Diagram) -> dict[str, list[Any]]:
    """A row for each point, then for each sample of each branch."""
    rows: list[Sequence[Any]] = [
        ("point", label, point.kind, " ".join(point.present), point.parameter, *point.state.values())
        for label, point in zip(labels(result.points), result.points, strict=True)
    ]
    for index, branch in enumerate(result.branches, 1):
        samples = zip(
            branch.stability,
            branch.parameter.tolist(),
            *(v.tolist() for v in branch.state.values()),
            strict=True,
        )
        rows += [
            ("equilibrium", f"E{index}", label, " ".join(branch.present), *values)
            for label, *values in samples
        ]
    return cells.tidy(("record", "label", "kind", "present"), (result.parameter, *result.model.states), rows)

"""A diagram and its parts as tables."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..results.cycles import CycleBranch, CyclePoint, Orbit
from ..results.diagram import Attractor, Branch, Diagram, Regime
from ..results.point import Point
from . import cells
from .certificate_line import certificate_line
from .connection_tables import connection_labels, connection_table
from .page import Cell, Name, Page, Table, community, listed
from .summaries import Crowd, Interrupted, crowds, interrupted

_PREFIXES = {
    "saddle-node": "SN",
    "transcritical": "T",
    "pitchfork": "P",
    "hopf": "H",
    "degenerate": "D",
    "fold": "FC",
    "period-doubling": "PD",
    "torus": "TR",
    "branch": "BC",
    "cascade": "CA",
    "snake": "SK",
    "crowd": "CR",
}
_COUNTED = {
    "fold": ("fold", "folds"),
    "period-doubling": ("doubling", "doublings"),
    "torus": ("torus point", "torus points"),
    "branch": ("branch point", "branch points"),
}


def labels(points: Sequence[Point | CyclePoint | Crowd]) -> list[str]:
    """The short names that the tables and the figure share."""
    return cells.numbered(_PREFIXES[point.kind] for point in points)


def shown_cycle_points(diagram: Diagram) -> tuple[list[tuple[str, CyclePoint]], list[tuple[str, Crowd]]]:
    """With their labels: the points that are shown by themselves, and the crowds of the others."""
    alone, gathered = crowds(diagram)
    named = zip(labels(diagram.cycle_points), diagram.cycle_points, strict=True)
    shown = [(label, point) for label, point in named if any(point is other for other in alone)]
    return shown, list(zip(labels(gathered), gathered, strict=True))


def page(result: Diagram | Branch | Point | Regime | CycleBranch | CyclePoint | Orbit) -> Page:
    if isinstance(result, Orbit):
        rows = [(Name(name), f"{low:.8g}", f"{result.max[name]:.8g}") for name, low in result.min.items()]
        title = f"{result.stability} cycle at {result.parameter:.10g}, of period {result.period:.10g}"
        return Page(
            title,
            [
                Table("", ("state", "min", "max"), rows),
                f"Multipliers: {cells.eigenvalues(result.multipliers)}",
            ],
        )
    if isinstance(result, CyclePoint):
        return Page("", [_cycle_points([(labels([result])[0], result)], "parameter")])
    if isinstance(result, CycleBranch):
        return Page("", [_branches([result], "parameter")])
    if isinstance(result, Point):
        return Page(
            "", [_points([result], "parameter"), Table("Evidence", ("quantity", "value"), evidence(result))]
        )
    if isinstance(result, Regime):
        return Page("", [_regimes([Interrupted(result, [])], "parameter")])
    if isinstance(result, Branch):
        return Page("", [_branches([result], "parameter"), _points(result.points, "parameter")])
    name, (low, high) = result.parameter, result.range
    alone, gathered = shown_cycle_points(result)
    parts = [
        _points(result.points, name),
        *_proofs_and_formulas(result),
        *([_cycle_points(alone, name)] if alone else []),
        *([_crowds(gathered, name)] if gathered else []),
        *([connection_table(result.connections, name)] if result.connections else []),
        _regimes(interrupted(result.regimes), name),
        *_on_simulation(result),
        _branches((*result.branches, *result.cycles), name),
        *certificate_line(result.certificate, "branch or bifurcation of equilibria"),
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


def _digits(value: float, error: float, most: int) -> str:
    """A number with the digits that hold: the last is in doubt by less than one."""
    if value and 0 < error < math.inf:
        most = min(most, max(1, math.floor(math.log10(abs(value))) - math.ceil(math.log10(error)) + 1))
    return f"{float(f'{value:.{most}g}'):.10g}"


def _cycle_points(points: Sequence[tuple[str, CyclePoint]], parameter: str) -> Table:
    rows = [
        (
            label,
            p.kind,
            _digits(p.parameter, p.parameter_error, 9),
            _digits(p.period, p.period_error, 8),
            community(p.present),
            _invading(p.invaders),
        )
        for label, p in points
    ]
    return Table(
        "Bifurcations of cycles", ("", "kind", Name(parameter), "period", "present", "details"), rows
    )


def _crowds(gathered: Sequence[tuple[str, Crowd]], parameter: str) -> Table:
    rows = []
    for label, (kind, members) in gathered:
        ends = members if kind == "cascade" else sorted(members, key=lambda point: point.parameter)
        periods = [point.period for point in members]
        counts = Counter(point.kind for point in members)
        rows.append(
            (
                label,
                kind if kind != "crowd" else "others",
                *(_digits(point.parameter, point.parameter_error, 9) for point in (ends[0], ends[-1])),
                f"{min(periods):.4g} to {max(periods):.4g}",
                community(members[0].present),
                ", ".join(f"{count} {_COUNTED[each][count > 1]}" for each, count in counts.items()),
            )
        )
    headers = ("", "kind", (Name(parameter), " from"), "to", "periods", "present", "points")
    return Table("Crowded bifurcations of cycles (each is in the JSON and the CSV)", headers, rows)


def _on_simulation(result: Diagram) -> list[str]:
    kinds = {item.type for item in result.simulated}
    sentences = [
        "What is marked as simulated was reached by orbits, and is known in no other way." * bool(kinds),
        "Narrow periodic windows in it are not all listed." * bool(kinds & {"torus", "chaos"}),
        "Beside another attractor, chaos may be a very long transient."
        * any(
            len(row.attractors) > 1 and "chaos" in [a.type for a in row.attractors] for row in result.regimes
        ),
    ]
    return [" ".join(filter(None, sentences))] * bool(kinds)


def _invading(invaders: Sequence[str]) -> list[str]:
    return [*listed(map(Name, invaders)), " invades" if len(invaders) == 1 else " invade"] if invaders else []


def _details(point: Point) -> Cell:
    details: list[Cell] = [word for word in (point.criticality, point.direction) if word]
    if point.invaders:
        details.append(_invading(point.invaders))
    if point.frequency is not None:
        details.append(f"frequency {point.frequency:.6g}")
    if point.kind == "hopf":
        details.append(f"l1 = {point.lyapunov:.6g}")
    return listed(filter(None, (listed(details), point.reason)), "; ")


def evidence(point: Point, brief: bool = False) -> list[tuple[str, Cell]]:
    """What a point's name rests on. In `brief`, the vectors and eigenvalues are left out."""
    rows: list[tuple[str, Cell]] = [] if brief else [("eigenvalues", cells.eigenvalues(point.eigenvalues))]
    numbers = {"frequency": point.frequency, "crossing speed": point.crossing_speed, "l1": point.lyapunov}
    if (s := point.sotomayor) and point.centre_manifold:
        numbers = {
            "w.F_p": s.w_Fp,
            "w.DF_p v": s.w_DFp_v,
            "w.D2F(v,v)": s.w_D2F_vv,
            "w.D3F(v,v,v)": s.w_D3F_vvv,
        }
        if point.kind != "saddle-node":
            numbers["crossing speed"] = point.centre_manifold.xp
        if point.kind != "saddle-node" and point.kind != "transcritical":
            numbers["cubic coefficient"] = point.centre_manifold.xxx
        rows += [] if brief else [("v", cells.assignments(s.v)), ("w", cells.assignments(s.w))]
    return (
        rows
        + [(name, f"{value:.6g}") for name, value in numbers.items() if value is not None]
        + _extras(point)
    )


def _extras(point: Point) -> list[tuple[str, Cell]]:
    rows: list[tuple[str, Cell]] = []
    if proof := point.proof:
        box = f"[{proof.enclosure[0]!r}, {proof.enclosure[1]!r}]" if proof.enclosure else ""
        rows.append(
            ("proved in" if proof.proved else "not proved", "; ".join(filter(None, (box, proof.reason))))
        )
    return rows + ([("closed form", cells.closed_form(point.formula))] if point.formula else [])


def _proofs_and_formulas(result: Diagram) -> list[Table | str]:
    rows = [
        (label, *row)
        for label, point in zip(labels(result.points), result.points, strict=True)
        for row in _extras(point)
    ]
    if r0 := result.r0:
        values = np.interp([point.parameter for point in result.points], r0.parameter, r0.value)
        rows += [
            (label, "R0", f"{value:.4g}") for label, value in zip(labels(result.points), values, strict=True)
        ]
        rows += [("", f"new infections of {name}", text) for name, text in r0.new_infections.items()]
        rows.append(("", "how they were chosen", r0.rule))
    return [Table("More on the points", ("", "what", "value"), rows)] if rows else []


def attractors(items: Sequence[Attractor]) -> list[str]:
    counted = ((item, len(list(run))) for item, run in itertools.groupby(items))
    plurals = {"equilibrium": "equilibria", "cycle": "cycles"}  # tori and chaos are not counted
    phrases = (
        [
            f"{count} {plurals[item.type]} " if count > 1 else f"{item.type} ",
            *community(item.present),
            " on a continuum" * bool(item.dimension),
            " [simulated]" * item.simulated,
        ]
        for item, count in counted
    )
    return listed(phrases, " and ")


def _regimes(table: Sequence[Interrupted], parameter: str) -> Table:
    def stable(regime: Regime, breaks: Sequence[Regime]) -> Cell:
        but = f"but for {len(breaks)} narrow interval{'s' * (len(breaks) > 1)} (in the JSON)" * bool(breaks)
        count = len(regime.attractors)
        several = " (bistable)" if count == 2 else " (multistable)" if count > 2 else ""
        neutral = ["neutral: ", *attractors(regime.neutral)] if regime.neutral else []
        return listed(
            filter(
                None, ([*attractors(regime.attractors), several] if count else [], regime.note, neutral, but)
            ),
            "; ",
        )

    # No border is rounded so far that it could read the same as the next.
    errors: dict[float, float] = {}
    for regime, _ in table:
        for value, error in zip((regime.low, regime.high), regime.errors, strict=True):
            errors[value] = min(errors.get(value, error), (regime.high - regime.low) / 10)
    rows = [
        (*(_digits(at, errors[at], 10) for at in (r.low, r.high)), stable(r, breaks)) for r, breaks in table
    ]
    return Table("Regimes", ((Name(parameter), " from"), "to", "what is stable"), rows)


def _on_a_continuum(branch: Branch | CycleBranch) -> str:
    return ", as the initial state reaches it" if isinstance(branch, Branch) and branch.dimension else ""


def _branches(branches: Sequence[Branch | CycleBranch], parameter: str) -> Table:
    rows = [
        (
            ["cycles " * isinstance(b, CycleBranch), *community(b.present), _on_a_continuum(b)],
            f"{b.parameter[0]:.6g}",
            b.ends[0],
            f"{b.parameter[-1]:.6g}",
            b.ends[1],
        )
        for b in branches
    ]
    return Table("Branches", ("present", (Name(parameter), " from"), "where it", "to", "where it"), rows)


def columns(result: Diagram) -> cells.Columns:
    """A row for each point and each sample of a branch. A cycle has two: its minima and its maxima."""
    rows: list[Sequence[object]] = [
        ("point", label, point.kind, " ".join(point.present), None, point.parameter, *point.state.values())
        for label, point in zip(labels(result.points), result.points, strict=True)
    ]
    for index, branch in enumerate(result.branches, 1):
        samples = zip(branch.stability, _rows(branch.parameter, *branch.state.values()), strict=True)
        rows += [
            ("equilibrium", f"E{index}", kind, " ".join(branch.present), None, *row) for kind, row in samples
        ]
    for side in ("min", "max"):
        for label, p in zip(labels(result.cycle_points), result.cycle_points, strict=True):
            rows.append(
                (
                    f"cycle point {side}",
                    label,
                    p.kind,
                    " ".join(p.present),
                    p.period,
                    p.parameter,
                    *getattr(p, side).values(),
                )
            )
        for label, end in zip(connection_labels(result.connections), result.connections, strict=True):
            about = (f"connection {side}", label, end.kind, " ".join(end.present), None)
            rows.append((*about, end.parameter, *getattr(end, side).values()))
        for index, cycles in enumerate(result.cycles, 1):
            samples = zip(
                cycles.stability,
                _rows(cycles.period, cycles.parameter, *getattr(cycles, side).values()),
                strict=True,
            )
            rows += [
                (f"cycle {side}", f"C{index}", kind, " ".join(cycles.present), *row) for kind, row in samples
            ]
    rows += _simulated_rows(result)
    fixed, names = ("record", "label", "kind", "present", "period"), [result.parameter, *result.model.states]
    if r0 := result.r0:
        values = np.interp(np.array([row[len(fixed)] for row in rows], float), r0.parameter, r0.value)
        rows = [(*row, value) for row, value in zip(rows, values.tolist(), strict=True)]
        names.append("(R0)" if "R0" in names else "R0")
    return cells.tidy(fixed, names, rows)


def _simulated_rows(result: Diagram) -> Iterator[Sequence[object]]:
    for (index, item), side in itertools.product(enumerate(result.simulated, 1), ("min", "max")):
        for row in _rows(item.period, item.parameter, *getattr(item, side).values()):
            period = None if math.isnan(row[0]) else row[0]
            yield f"simulated {side}", f"S{index}", item.type, " ".join(item.present), period, *row[1:]
    for sweep in result.orbits:  # the k-th maximum of every state shares a row
        for value, *maxima in zip(sweep.parameter.tolist(), *sweep.maxima.values(), strict=True):
            for each in itertools.zip_longest(*(column.tolist() for column in maxima)):
                yield "orbit maximum", "", sweep.direction, "", None, value, *each


def _rows(*columns: Floats) -> list[list[float]]:
    return np.column_stack(columns).tolist()

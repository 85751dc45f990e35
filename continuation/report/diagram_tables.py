"""A diagram and its parts as tables."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..results.cycles import CycleBranch, CyclePoint, Orbit
from ..results.diagram import Attractor, Branch, Diagram, Regime
from ..results.labels import numbered
from ..results.point import Point
from . import cells
from .certificate_line import certificate_line
from .connection_tables import connection_table
from .page import Page, Part, Table
from .pieces import Cell, Name, Number, clauses, joined, listed, maths, number, place
from .summaries import Crowd, Interrupted, crowds, interrupted
from .vocabulary import Vocabulary

_LYAPUNOV = maths("l1", r"\ell_1")
_SOTOMAYOR = {
    "w_Fp": maths("w.F_p", r"w \cdot F_p"),
    "w_DFp_v": maths("w.DF_p v", r"w \cdot DF_p\,v"),
    "w_D2F_vv": maths("w.D2F(v,v)", r"w \cdot D^2F(v,v)"),
    "w_D3F_vvv": maths("w.D3F(v,v,v)", r"w \cdot D^3F(v,v,v)"),
}
_COUNTED = {
    "fold": ("fold", "folds"),
    "period-doubling": ("doubling", "doublings"),
    "torus": ("torus point", "torus points"),
    "branch": ("branch point", "branch points"),
}


def shown_cycle_points(diagram: Diagram) -> tuple[list[tuple[str, CyclePoint]], list[tuple[str, Crowd]]]:
    """With their labels: the points that are shown by themselves, and the crowds of the others."""
    alone, gathered = crowds(diagram)
    shown = [(label, point) for label, item in diagram.labels.items() for point in alone if point is item]
    return shown, list(zip(numbered(gathered), gathered, strict=True))


def vocabulary_of(result: Diagram) -> Vocabulary:
    branches: list[Branch | CycleBranch] = [*result.branches, *result.cycles]
    return Vocabulary.of(result.model, (branch.present for branch in branches))


def page(result: Diagram | Branch | Point | Regime | CycleBranch | CyclePoint | Orbit) -> Page:
    if not isinstance(result, Diagram):
        return _page_of_a_part(result)
    name, (low, high), words = Name(result.parameter), result.range, vocabulary_of(result)
    alone, gathered = shown_cycle_points(result)
    parts = [
        *[_points(result.points, name, words)] * (not words.is_forced),
        *["No bifurcation of periodic responses."] * (words.is_forced and not result.cycle_points),
        *["Each point has its whole state in the JSON and the CSV."] * (words.many and bool(result.points)),
        *_proofs_and_formulas(result),
        *([cycle_point_table(alone, name, words)] if alone else []),
        *([_crowds(gathered, name, words)] if gathered else []),
        *([connection_table(result.connections, name)] if result.connections else []),
        _regimes(interrupted(result.regimes), name, words),
        *_on_simulation(result),
        _branches((*result.branches, *result.cycles), name, words),
        *certificate_line(
            result.certificate, "response" if words.is_forced else "branch or bifurcation of equilibria"
        ),
        *cells.warnings_of(result),
    ]
    return Page(cells.title(result.model, "Diagram", ": ", name, f" from {low:g} to {high:g}"), parts, words)


def _page_of_a_part(part: Branch | Point | Regime | CycleBranch | CyclePoint | Orbit) -> Page:
    name = "parameter"
    if isinstance(part, Orbit | CyclePoint | CycleBranch):
        words = Vocabulary.judging_by(part.min)
    elif isinstance(part, Regime) or part._model:
        words = Vocabulary.of(part._model)
    else:
        words = Vocabulary.judging_by(part.state)
    match part:
        case Orbit():
            title = (
                f"{part.stability} cycle at ",
                place(part.parameter),
                ", of period ",
                number(part.period, 10),
            )
            extremes = cells.whole_states(("min", "max"), (part.min, part.max), 8)
            return Page(title, [extremes, ("Multipliers: ", *cells.eigenvalues(part.multipliers))], words)
        case CyclePoint():
            return Page("", [cycle_point_table([("", part)], name, words)], words)
        case CycleBranch():
            return Page("", [_branches([part], name, words)], words)
        case Point():
            parts = [
                _points([part], Name(part._varied) or name, words),
                Table("Evidence", ("quantity", "value"), evidence(part)),
                *[cells.whole_states(("value",), (part.state,))] * words.many,
            ]
            return Page("", parts, words)
        case Regime():
            return Page("", [_regimes([Interrupted(part, [])], name, words)], words)
    return Page("", [_branches([part], name, words), _points(part.points, name, words)], words)


def _points(points: Sequence[Point], parameter: str, words: Vocabulary) -> Part:
    rows = [
        (point.label, point.kind, place(point.parameter), state, details(point, words))
        for point, state in zip(points, cells.states(point.state for point in points), strict=True)
    ]
    headers = ("", "kind", parameter, "state", "details")
    table = Table("Bifurcations of equilibria", headers, rows).without_empty("")
    return table if rows else "No bifurcation of equilibria."


def _place_of(point: CyclePoint) -> Number:
    return place(point.parameter, 9, point.parameter_error)


def _community(present: Sequence[str], words: Vocabulary) -> Cell:
    """Nothing for states of either sign, unless some are zero."""
    return words.community(present) if words.qualifier(present) else ""


def cycle_point_table(points: Sequence[tuple[str, CyclePoint]], parameter: str, words: Vocabulary) -> Table:
    rows = [
        (
            label,
            p.kind,
            _place_of(p),
            number(p.period, 8, p.period_error),
            _community(p.present, words),
            words.entering(p.invaders),
        )
        for label, p in points
    ]
    headers = ("", "kind", parameter, "period", words.heading, "details")
    caption = f"Bifurcations of {'periodic responses' if words.is_forced else 'cycles'}"
    return Table(caption, headers, rows).without_empty("", words.heading, "details")


def _crowds(gathered: Sequence[tuple[str, Crowd]], parameter: str, words: Vocabulary) -> Table:
    rows = []
    for label, (kind, members) in gathered:
        ends = members if kind == "cascade" else sorted(members, key=lambda point: point.parameter)
        periods = [point.period for point in members]
        counts = Counter(point.kind for point in members)
        rows.append(
            (
                label,
                kind if kind != "crowd" else "others",
                *map(_place_of, (ends[0], ends[-1])),
                (number(min(periods), 4), " to ", number(max(periods), 4)),
                _community(members[0].present, words),
                ", ".join(f"{count} {_COUNTED[each][count > 1]}" for each, count in counts.items()),
            )
        )
    headers = ("", "kind", (parameter, " from"), "to", "periods", words.heading, "points")
    caption = "Crowded bifurcations of cycles (each is in the JSON and the CSV)"
    return Table(caption, headers, rows).without_empty(words.heading)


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


def details(point: Point, words: Vocabulary) -> Cell:
    found: list[Cell] = [word for word in (point.criticality, point.direction) if word]
    if point.invaders:
        found.append(words.entering(point.invaders))
    if point.frequency is not None:
        found.append(("frequency ", number(point.frequency)))
    if point.kind == "hopf" and point.lyapunov is not None:
        found.append((_LYAPUNOV, " = ", number(point.lyapunov)))
    return clauses(listed(found), point.reason)


def evidence(point: Point, brief: bool = False) -> list[tuple[str, Cell]]:
    """What a point's name rests on. In `brief`, the vectors and eigenvalues are left out."""
    rows: list[tuple[str, Cell]] = [] if brief else [("eigenvalues", cells.eigenvalues(point.eigenvalues))]
    numbers = {
        "frequency": point.frequency,
        "crossing speed": point.crossing_speed,
        _LYAPUNOV: point.lyapunov,
    }
    if (s := point.sotomayor) and point.centre_manifold:
        numbers = {name: getattr(s, field) for field, name in _SOTOMAYOR.items()}
        if point.kind != "saddle-node":
            numbers["crossing speed"] = point.centre_manifold.xp
        if point.kind != "saddle-node" and point.kind != "transcritical":
            numbers["cubic coefficient"] = point.centre_manifold.xxx
        rows += [] if brief else [(Name("v"), cells.assignments(s.v)), (Name("w"), cells.assignments(s.w))]
    return (
        rows
        + [(name, number(value)) for name, value in numbers.items() if value is not None]
        + _extras(point)
    )


def _extras(point: Point) -> list[tuple[str, Cell]]:
    rows: list[tuple[str, Cell]] = []
    if proof := point.proof:
        # As prose, since an enclosure that was rounded would prove nothing.
        box = f"[{proof.enclosure[0]!r}, {proof.enclosure[1]!r}]" if proof.enclosure else ""
        rows.append(("proved in" if proof.proved else "not proved", clauses(box, proof.reason)))
    return rows + ([("closed form", cells.closed_form(point.formula))] if point.formula else [])


def _proofs_and_formulas(result: Diagram) -> list[Table]:
    rows = [(point.label, *row) for point in result.points for row in _extras(point)]
    if r0 := result.r0:
        values = np.interp([point.parameter for point in result.points], r0.parameter, r0.value)
        rows += [(p.label, "R0", number(value, 4)) for p, value in zip(result.points, values, strict=True)]
        rows += [
            ("", f"new infections of {name}", cells.formula(text)) for name, text in r0.new_infections.items()
        ]
        rows.append(("", "how they were chosen", r0.rule))
    return [Table("More on the points", ("", "what", "value"), rows)] if rows else []


def attractors(items: Sequence[Attractor], words: Vocabulary) -> list[str]:
    counted = ((item, len(list(run))) for item, run in itertools.groupby(items))

    def noun(item: Attractor, count: int) -> list[str]:
        if item.type == "cycle":
            return [f"{count} " * (count > 1), *words.cycles(item.period, item.rotating, count > 1)]
        return [f"{count} equilibria" if count > 1 else item.type]  # tori and chaos are not counted

    phrases = (
        [
            *noun(item, count),
            *words.qualifier(item.present),
            " on a continuum" * bool(item.dimension),
            " [simulated]" * item.simulated,
        ]
        for item, count in counted
    )
    return listed(phrases, " and ")


def what_is_stable(regime: Regime, words: Vocabulary) -> Cell:
    count = len(regime.attractors)
    several = " (bistable)" if count == 2 else " (multistable)" if count > 2 else ""
    neutral = ["neutral: ", *attractors(regime.neutral, words)] if regime.neutral else []
    return clauses(joined(attractors(regime.attractors, words), several), regime.note, neutral)


def _regimes(table: Sequence[Interrupted], parameter: str, words: Vocabulary) -> Table:
    def stable(regime: Regime, breaks: Sequence[Regime]) -> Cell:
        but = f"but for {len(breaks)} narrow interval{'s' * (len(breaks) > 1)} (in the JSON)" * bool(breaks)
        return clauses(what_is_stable(regime, words), but)

    # No border is rounded so far that it could read the same as the next.
    errors: dict[float, float] = {}
    for regime, _ in table:
        for value, error in zip((regime.low, regime.high), regime.errors, strict=True):
            errors[value] = min(errors.get(value, error), (regime.high - regime.low) / 10)
    rows = [
        (*(place(at, 10, errors[at]) for at in (r.low, r.high)), stable(r, breaks)) for r, breaks in table
    ]
    return Table("Regimes", ((parameter, " from"), "to", "what is stable"), rows)


def _on_a_continuum(branch: Branch | CycleBranch) -> str:
    return ", as the initial state reaches it" if isinstance(branch, Branch) and branch.dimension else ""


def _branches(branches: Sequence[Branch | CycleBranch], parameter: str, words: Vocabulary) -> Table:
    def named(branch: Branch | CycleBranch) -> Cell:
        if isinstance(branch, CycleBranch):
            return [
                *words.cycles(branch.forcing_periods, branch.turns, True),
                *words.qualifier(branch.present),
            ]
        if words.species:
            return [*words.community(branch.present), _on_a_continuum(branch)]
        return ["equilibria", *words.qualifier(branch.present), _on_a_continuum(branch)]

    rows = [
        (named(b), number(b.parameter[0]), b.ends[0], number(b.parameter[-1]), b.ends[1]) for b in branches
    ]
    headers = ("present" if words.species else "of", (parameter, " from"), "where it", "to", "where it")
    return Table("Branches", headers, rows)


def columns(result: Diagram) -> cells.Columns:
    """A row for each point and each sample of a branch. A cycle has two: its minima and its maxima."""
    rows: list[Sequence[object]] = [
        ("point", p.label, p.kind, " ".join(p.present), None, p.parameter, *p.state.values())
        for p in result.points
    ]
    for index, branch in enumerate(result.branches, 1):
        samples = zip(branch.stability, _rows(branch.parameter, *branch.state.values()), strict=True)
        rows += [
            ("equilibrium", f"E{index}", kind, " ".join(branch.present), None, *row) for kind, row in samples
        ]
    cycle_points = {label: p for label, p in result.labels.items() if isinstance(p, CyclePoint)}
    for side in ("min", "max"):
        for label, p in cycle_points.items():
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
        for end in result.connections:
            about = (f"connection {side}", end.label, end.kind, " ".join(end.present), None)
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

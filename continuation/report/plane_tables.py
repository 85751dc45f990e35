"""A two-parameter diagram as tables."""

from ..results.diagram import Attractor
from ..results.plane import Curve, Plane, Region
from . import cells
from .diagram_tables import attractors
from .page import Name, Page, Table, community, listed

Attracting = tuple[tuple[Attractor, ...], tuple[Attractor, ...]]  # what is stable, and what is neutral

PREFIXES = {
    "cusp": "CP",
    "bogdanov-takens": "BT",
    "bautin": "GH",
    "zero-hopf": "ZH",
    "double-hopf": "HH",
    "forward-backward": "FB",
    "double-transcritical": "TT",
    "saddle-node loop": "SNL",
    "neutral saddle": "NS",
    "non-hyperbolic loop": "NH",
    "belyakov": "BY",
    "double connection": "DC",
    "degenerate": "D",
}


def labels(result: Plane) -> list[str]:
    return cells.numbered(PREFIXES[point.kind] for point in result.points)


def regime_names(result: Plane) -> dict[Attracting, str]:
    """A letter for each regime, however many regions it has."""
    regimes = dict.fromkeys(map(regime_of, result.regions))
    return {regime: chr(ord("A") + k % 26) + "'" * (k // 26) for k, regime in enumerate(regimes)}


def regime_of(region: Region) -> Attracting:
    return region.attractors, region.neutral


def _end(curve: Curve, side: int) -> str:
    return f"({', '.join(f'{values[side]:.5g}' for values in curve.parameters.values())}) {curve.ends[side]}"


def page(result: Plane) -> Page:
    points = [
        (
            label,
            p.kind,
            *(f"{value:.10g}" for value in p.parameters.values()),
            cells.assignments(p.state),
            "; ".join(
                filter(
                    None,
                    (
                        ", ".join(f"{k} = {v:.6g}" for k, v in p.coefficients.items()),
                        p.reason and f"not generic: {p.reason}",
                    ),
                )
            ),
        )
        for label, p in zip(labels(result), result.points, strict=True)
    ]
    curves = [
        (
            [
                curve.kind,
                *([", ", *listed(map(Name, curve.invaders)), " invading"] if curve.invaders else []),
            ],
            community(curve.present),
            _end(curve, 0),
            _end(curve, -1),
        )
        for curve in result.curves
    ]
    regions = [
        (
            letter,
            [
                *(attractors(stable) or ["no attractor is known"]),
                *(["; neutral: ", *attractors(neutral)] if neutral else []),
            ],
        )
        for (stable, neutral), letter in regime_names(result).items()
    ]
    parts: list[Table | str] = [
        Table("Special points", ("", "kind", *map(Name, result.parameters), "state", "details"), points)
        if points
        else "No special point.",
        Table("Curves", ("kind", "present", "one end", "the other"), curves)
        if curves
        else "No curve of bifurcations.",
        Table("Regions", ("", "what is stable"), regions),
    ]
    parts += ["Some borders between regions follow no exactly computed curve, and are approximate."] * bool(
        result.approximate_borders
    )
    spans = ", ".join(
        f"{name} from {low:g} to {high:g}"
        for name, (low, high) in zip(result.parameters, result.ranges, strict=True)
    )
    return Page(f"{result.model.title or 'Plane'}: {spans}", [*parts, *cells.warnings_of(result)])


def columns(result: Plane) -> cells.Columns:
    blank = [None] * len(result.model.states)
    rows: list[tuple[object, ...]] = [
        ("point", label, p.kind, None, None, *p.parameters.values(), *p.state.values())
        for label, p in zip(labels(result), result.points, strict=True)
    ]
    for index, curve in enumerate(result.curves, 1):
        for k in range(len(curve.attracting)):
            state = [float(values[k]) for values in curve.state.values()] if curve.state else blank
            about = (
                curve.criticality and curve.criticality[k],
                None if curve.period is None else float(curve.period[k]),
            )
            rows.append(
                (
                    "curve",
                    f"C{index}",
                    curve.kind,
                    *about,
                    *(float(values[k]) for values in curve.parameters.values()),
                    *state,
                )
            )
    return cells.tidy(
        ("record", "label", "kind", "criticality", "period"), (*result.parameters, *result.model.states), rows
    )

"""Comparing our points and curves with PyDSTool's, both ways."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from ..arrays import Floats
from ..diagrams.diagram import diagram as compute_diagram
from ..equilibrium.family import Family
from ..errors import InputError
from ..model.model import Model, require_model
from ..results.crosscheck import (
    AGREE,
    DISAGREE,
    NO_NOTION,
    NOT_FOLLOWED,
    BranchComparison,
    Crosscheck,
    PointComparison,
)
from ..results.diagram import Diagram
from ..results.point import Point
from .peer import Labelled, PeerCurve, follow_branches, ordinary_sizes, places_of, require_pydstool

_LABELS = {"saddle-node": "LP", "transcritical": "BP", "pitchfork": "BP", "hopf": "H"}
_KINDS = {"LP": "saddle-node", "BP": "transcritical or pitchfork", "H": "hopf"}

# Points are measured in each coordinate's own magnitude, with a floor for those near zero.
_PARAMETER_FLOOR = 1e-2  # of the parameter's scale at the end of the range that is nearer to zero
_SAME_VALUE = 1e-6  # in the parameter; room for PyCont's finite differences
_SAME_STATE = 1e-4  # a fold's state is known less well than its parameter
_SAME_PLACE = 10 * _SAME_STATE  # points of different kinds this near are one point, differently named
_MISPLACED = 0.05  # points of one kind this near are one point, whose positions may yet disagree

# Curves are measured in the ordinary sizes of a branch.
_SAME_CURVE = 2e-3  # interpolation between samples allows no less
_GAVE_UP_AT = 5 * _SAME_CURVE  # a curve that failed this near a point may not have passed it
_SAME_SAMPLE = 1e-5  # or that share of a curve shorter than one; nearer samples would make a spline swing


def crosscheck(
    model: Model | Diagram,
    parameter: str | None = None,
    range: Sequence[float] | None = None,
    *,
    time_limit: float = 600.0,
) -> Crosscheck:
    """Have PyDSTool follow every branch of a model's diagram, or of a given diagram, and compare the two."""
    own = require_model(given := model.model if isinstance(model, Diagram) else model, "the cross-check")
    if not isinstance(model, Diagram):
        model = own
    elif own is not given and parameter in (None, model.parameter) and range is None:
        parameter, range = model.parameter, model.range
        model = own
    require_pydstool()
    if not 0 < time_limit < 1e6:
        raise InputError("the time limit must be a positive number of seconds, below a million")
    if isinstance(model, Diagram) and (parameter not in (None, model.parameter) or range is not None):
        raise InputError("a diagram has its own parameter and range; pass it alone")
    ours = (
        model if isinstance(model, Diagram) else compute_diagram(model, parameter or "", range, cycles=False)
    )
    family = Family(ours.model, ours.parameter, ours.range)
    if not family.field.rates:
        raise InputError("PyDSTool needs formulas, and this function could not be traced into any")
    if any(branch.dimension for branch in ours.branches):
        raise InputError(
            "PyDSTool cannot follow a member of a continuum of equilibria, which this diagram has"
        )
    curves = follow_branches(family, ours, time_limit)
    branches = tuple(_compare_branches(family, ours, curves))
    points = tuple(
        sorted(_compare_points(family, ours, curves), key=lambda row: row.ours or row.pydstool or 0.0)
    )
    statuses = {row.status for row in points} | {row.status for row in branches}
    agree = False if DISAGREE in statuses else None if NOT_FOLLOWED in statuses else True
    distance = max((row.distance for row in branches if row.distance is not None), default=None)
    return Crosscheck(ours, agree, distance, points, branches)


def _smooth(places: Floats) -> Floats:
    """The same curve with eight times the samples, so that its chords are a negligible error."""
    length = np.concatenate(([0], np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1))))
    _, spaced = np.unique(
        np.floor(length / (_SAME_SAMPLE * min(length[-1], 1.0) + 1e-300)), return_index=True
    )
    if len(spaced) < 3:
        return places[[0, -1]]
    fine = np.interp(np.arange(8 * len(spaced) - 7) / 8, np.arange(len(spaced)), length[spaced])
    return CubicSpline(length[spaced], places[spaced])(fine)


def _distances(places: Floats, curve: Floats) -> Floats:
    """From each place to a curve given by samples."""
    line = _smooth(curve)
    nearest = KDTree(line).query(places, k=[1, 2, 3])[1].reshape(-1, 3, 1)
    starts = np.clip(nearest + np.array([-1, 0]), 0, len(line) - 2).reshape(-1, 6)
    chords, offsets = line[starts + 1] - line[starts], places[:, None] - line[starts]
    share = np.clip((chords * offsets).sum(axis=2) / ((chords**2).sum(axis=2) + 1e-300), 0, 1)
    return np.linalg.norm(offsets - share[..., None] * chords, axis=2).min(axis=1)


def _compare_branches(family: Family, ours: Diagram, curves: list[PeerCurve]) -> Iterator[BranchComparison]:
    for branch, curve in zip(ours.branches, curves, strict=True):
        units = ordinary_sizes(family, branch)
        mine, theirs = (
            places[((places >= curve.low) & (places <= curve.high)).all(axis=1)] / units
            for places in (places_of(branch), curve.places)
        )
        astray = float(
            np.min([_distances(theirs, places_of(b) / units) for b in ours.branches], axis=0).max(initial=0.0)
        )
        missed = float(_distances(mine, curve.places / units).max())
        if astray > _SAME_CURVE:
            yield BranchComparison(branch.present, DISAGREE, astray, "its curve leaves ours")
        elif missed <= _SAME_CURVE and len(curve.places) > 1:
            yield BranchComparison(branch.present, AGREE, max(astray, missed), "")
        elif curve.failure:
            yield BranchComparison(
                branch.present, NOT_FOLLOWED, astray if len(theirs) > 1 else None, curve.failure
            )
        else:
            yield BranchComparison(branch.present, DISAGREE, missed, "our curve leaves its curve")


def _in_range(family: Family, place: Floats, floor: float) -> bool:
    """Whether a point of PyDSTool's lies where we looked, to within what counts as agreement."""
    margin = _SAME_VALUE * floor
    in_domain = family.contains(place, slack=_SAME_STATE)
    return bool(in_domain and family.low[-1] - margin <= place[-1] <= family.high[-1] + margin)


def _compare_points(family: Family, ours: Diagram, curves: list[PeerCurve]) -> Iterator[PointComparison]:
    floor = _PARAMETER_FLOOR * family.scales(np.append(family.sizes, min(map(abs, family.ends))))[-1]
    units = np.append(family.sizes, floor)

    def apart(a: Floats, b: Floats) -> float:
        return float((np.abs(a - b) / (np.abs(a) + units)).max())

    places = [family.place_of(point.state, point.parameter) for point in ours.points]
    theirs = [p for curve in curves for p in curve.points if _in_range(family, p.place, floor)]
    # The closest pairs go first, so that neighbouring points are not crossed over.
    pairs = sorted((apart(a, b.place), i, j) for i, a in enumerate(places) for j, b in enumerate(theirs))
    partner: dict[int, Labelled] = {}
    spent: set[int] = set()
    for gap, i, j in pairs:
        alike = _LABELS.get(ours.points[i].kind) == theirs[j].label
        if j not in spent and i not in partner and gap < (_MISPLACED if alike else _SAME_PLACE):
            partner[i] = theirs[j]
            # PyCont meets a branch point once on each branch through it.
            spent |= {k for k, other in enumerate(theirs) if _same(other, theirs[j], apart)}
    for i, point in enumerate(ours.points):
        if i in partner:
            yield _matched(family, point, partner[i], apart(places[i], partner[i].place), floor)
        else:
            yield _only_ours(family, ours, curves, point, places[i])
    degenerate = [
        place for place, point in zip(places, ours.points, strict=True) if point.kind == "degenerate"
    ]
    for j, other in enumerate(theirs):
        if j not in spent and not any(apart(place, other.place) < _SAME_PLACE for place in degenerate):
            spent |= {k for k, again in enumerate(theirs) if _same(again, other, apart)}
            value, state = float(other.place[-1]), family.state(other.place)
            yield PointComparison(
                _KINDS[other.label], other.label, None, value, None, DISAGREE, "only PyDSTool found it", state
            )


def _same(a: Labelled, b: Labelled, apart: Callable[[Floats, Floats], float]) -> bool:
    return a.label == b.label and apart(a.place, b.place) < _SAME_STATE


def _compare_criticality(lyapunov: float, other: Labelled) -> tuple[str, str]:
    if lyapunov * other.lyapunov < 0:
        return DISAGREE, "l1 has the opposite sign"
    if lyapunov * other.lyapunov == 0:
        return (
            AGREE,
            f"the sign of l1 was not compared: it is {'unsettled in PyDSTool' if lyapunov else 'zero'}",
        )
    if other.lyapunov * other.printed_lyapunov < 0:
        return AGREE, "l1 has the same sign, once PyDSTool's third derivative is mended"
    return AGREE, "l1 has the same sign"


def _matched(family: Family, point: Point, other: Labelled, gap: float, floor: float) -> PointComparison:
    value = float(other.place[-1])
    status, reason = AGREE, ""
    if point.kind == "degenerate":
        status, reason = NO_NOTION, "PyDSTool has no notion of a degenerate point"
    elif _LABELS[point.kind] != other.label:
        status, reason = DISAGREE, f"PyDSTool calls it {_KINDS[other.label]}"
    elif abs(value - point.parameter) > _SAME_VALUE * max(abs(point.parameter), floor) or gap > _SAME_STATE:
        status, reason = DISAGREE, "the positions differ"
    elif point.lyapunov is not None:
        status, reason = _compare_criticality(point.lyapunov, other)
    difference = value - point.parameter
    return PointComparison(
        point.kind, other.label, point.parameter, value, difference, status, reason, family.state(other.place)
    )


def _passes(curve: PeerCurve, place: Floats, units: Floats) -> bool:
    """Whether PyDSTool went through a place, and so had its chance to find a point there."""
    if curve.failure and np.linalg.norm((curve.places[[0, -1]] - place) / units, axis=1).min() < _GAVE_UP_AT:
        return False
    return bool(_distances(place[None] / units, curve.places / units)[0] < _SAME_CURVE)


def _only_ours(
    family: Family, ours: Diagram, curves: list[PeerCurve], point: Point, place: Floats
) -> PointComparison:
    passed = any(
        _passes(curve, place, ordinary_sizes(family, branch))
        for branch, curve in zip(ours.branches, curves, strict=True)
    )
    within = any(((place >= curve.low) & (place <= curve.high)).all() for curve in curves)
    if point.kind == "degenerate":
        status, reason = NO_NOTION, "PyDSTool has no notion of a degenerate point"
    elif passed or (within and not any(curve.failure for curve in curves)):
        status, reason = DISAGREE, "only we found it"
    else:
        status, reason = NOT_FOLLOWED, "PyDSTool could not follow the branch this far"
    return PointComparison(point.kind, None, point.parameter, None, None, status, reason, point.state)

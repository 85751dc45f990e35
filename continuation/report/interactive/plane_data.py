"""A plane as its page's script draws it: regions, curves, and points with their evidence."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np
import shapely

from ...errors import InputError
from ...model.settling import Settler
from ...results.diagram import runs
from ...results.plane import Curve, Plane, PlanePoint, Region
from .. import cells
from ..page import Part, Table
from ..pieces import Cell, Name, number
from ..plane_tables import (
    coefficient_name,
    curve_kind,
    regime_names,
    regime_of,
    vocabulary_of,
    what_is_stable,
)
from ..style import PALETTE
from ..vocabulary import Vocabulary
from .resting import Place, Resting, places_of
from .values import Data, fragment, phrase, short, spectrum


def plane_data(plane: Plane, digits: int | None) -> Data:
    words, letters = vocabulary_of(plane), regime_names(plane)
    fills = dict(zip(letters, itertools.cycle(PALETTE)))
    lines = [line for curve in plane.curves for line in _lines(curve, words)]
    colours = dict(zip(dict.fromkeys(line["title"] for line in lines), itertools.cycle(PALETTE)))
    # A region is painted whole, and those in its holes over it.
    regions = sorted(enumerate(plane.regions), key=lambda each: -shapely.Polygon(each[1].rings[0]).area)
    own = [plane.model.parameters.get(name) for name in plane.parameters]
    middles = [_middle(region, plane) for region in plane.regions]
    places = places_of(plane, middles + [[value for value in own if value is not None]] * (None not in own))
    return {
        "parameters": plane.parameters,
        "ranges": plane.ranges,
        "own": own,
        "regions": [
            {
                "letter": letters[regime_of(region)],
                "colour": fills[regime_of(region)],
                "stable": phrase(what_is_stable(regime_of(region), words)),
                "rings": [[short(column) for column in ring.T] for ring in region.rings],
                "middle": middles[index],
                "places": [
                    _place(place, words, digits) for place in places if place.region == index and place.found
                ],
            }
            for index, region in regions
        ],
        "lines": [line | {"colour": colours[line["title"]]} for line in lines],
        "borders": [[short(column) for column in border.T] for border in plane.approximate_borders],
        "points": [
            {
                "label": point.label,
                "kind": phrase(point.kind),
                "at": list(point.parameters.values()),
                "evidence": fragment(_evidence(point, plane), words, digits),
            }
            for point in plane.points
        ],
    }


def _middle(region: Region, plane: Plane) -> list[float]:
    """The place in it that is farthest from its borders, as they appear on the page."""
    spans = np.ptp(plane.ranges, axis=1)
    shape = shapely.make_valid(
        shapely.Polygon(region.rings[0] / spans, [r / spans for r in region.rings[1:]])
    )
    areas = [part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon) and part.area]
    if not areas:
        return region.rings[0][0].tolist()
    return (shapely.maximum_inscribed_circle(max(areas, key=shapely.area)).coords[0] * spans).tolist()


def _lines(curve: Curve, words: Vocabulary) -> Iterator[Data]:
    criticality = curve.criticality or [""] * len(curve.attracting)
    for (attracting, manner), part in runs(list(zip(curve.attracting, criticality, strict=True))):
        first, second = (short(values[part]) for values in curve.parameters.values())
        values = {name: x for name, x in (curve.state or {}).items() if name in words.states}
        values |= (
            {} if curve.period is None else {"(period)" if "period" in values else "period": curve.period}
        )
        yield {
            "title": phrase([curve.kind, f", {manner}" * bool(manner)]),
            "about": phrase([*curve_kind(curve, words), f", {manner}" * bool(manner)]),
            "where": phrase([f"{words.heading}: ", *words.community(curve.present)]),
            "attracting": attracting,
            "x": first,
            "y": second,
            "values": {name: short(column[part], 6) for name, column in values.items()},
        }


def _place(place: Place, words: Vocabulary, digits: int | None) -> Data:
    def card(found: Resting) -> Data:
        state = cells.assignments({name: found.state[name] for name in words.states})
        eigenvalues = found.eigenvalues.tolist()
        return {
            "title": phrase(["stable equilibrium", *words.qualifier(found.present)]),
            "about": fragment([state, ["Eigenvalues: ", *cells.eigenvalues(eigenvalues)]], words, digits),
            "spectrum": spectrum(eigenvalues),
        }

    return {"at": short(place.at), "attractors": list(map(card, place.found))}


def _evidence(point: PlanePoint, plane: Plane) -> list[Part]:
    rows: list[tuple[str, Cell]] = [
        (Name(name), number(value, 10)) for name, value in point.parameters.items()
    ]
    rows += [(coefficient_name(name), number(value)) for name, value in point.coefficients.items()]
    with contextlib.suppress(InputError):  # a saved result does not hold its Python function
        at = np.array(list(point.parameters.values()))
        eigenvalues = Settler(plane.model, *plane.parameters).eigenvalues(at, point.state).tolist()
        rows += [("eigenvalues", cells.eigenvalues(eigenvalues))] * (plane.model.kind == "ode")
    return [
        f"Not generic: {point.reason}." * bool(point.reason),
        Table("", ("quantity", "value"), rows),
        cells.whole_states(("value",), (point.state,)),
    ]

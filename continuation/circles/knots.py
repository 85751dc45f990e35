"""The phases at which a forcing jumps, has a kink, or all but does so."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats
from ..expressions.floating import evaluate, evaluate_arrays
from ..expressions.graph import TWO, ZERO, Expr, call, fold, in_order, names_in, number, symbol
from ..expressions.history import TIME

_GRID = 16384  # phases in a period
_HALVINGS = 40  # of a step of that grid, which reaches rounding
_ONE_KNOT = 1e-10  # of the period; switches this close are one
_SHARP = (
    2 * np.pi * 40
) ** 2  # curvature over range, as of a 40th harmonic; a step could leap a sharper pulse
_ONE_FEATURE = 0.01  # of the period; sharp places this close are one pulse or one front
_VALUES = 16  # of the parameter, through which a moving knot is interpolated
_TRACKED = 1e-8  # of the period, as its last terms; a jump that is missed by more spoils collocation
_NEGLIGIBLE = 1e-11  # of the period, as a term of that interpolant

Varied = Mapping[str, tuple[float, float]]  # the range of each parameter that varies


def forcing_terms(formulas: Iterable[Expr], states: Sequence[str]) -> list[Expr]:
    """The largest parts that depend on the time and on no state."""
    formulas = list(formulas)
    uses = _uses(formulas, states)
    mixed = (arg for node, used in uses.items() if used - {TIME} for arg in node.args)
    return [node for node in dict.fromkeys((*formulas, *mixed)) if uses[node] == {TIME}]


def _uses(formulas: list[Expr], states: Sequence[str]) -> dict[Expr, set[str]]:
    nodes, moving = in_order(formulas), {TIME, *states}
    used = fold(nodes, lambda node, args: set().union(*args) if args else {node.value} & moving)
    return dict(zip(nodes, used, strict=True))


def timed_switches(formulas: Iterable[Expr], states: Sequence[str]) -> list[Expr]:
    """The switches that the time alone throws, each after those that it depends on."""
    uses = _uses(list(formulas), states)
    return [node for node in uses if node.op in ("select", "abs", "floor") and uses[node.args[0]] == {TIME}]


def knots_of(
    terms: Sequence[Expr],
    switches: Sequence[Expr],
    period: Expr,
    values: Mapping[str, float],
    varied: Varied,
) -> list[Expr] | None:
    """Those of the switches and of the terms' sharp places, as shares of the period, in rising order.

    Each is a formula of one varied parameter. None if they come and go, or switches move too abruptly for one.
    """
    used = {name: ends for name, ends in varied.items() if name in names_in([*terms, *switches, period])}
    if len(used) != 1:
        grid = itertools.product(*(np.linspace(*ends, 5)[1:-1] for ends in used.values()))
        first, *others = (
            _knots_at(terms, switches, period, {**values, **dict(zip(used, at, strict=True))}) for at in grid
        )
        stay = all(each.size == first.size == _joined(first, each, _TRACKED).size for each in others)
        return [number(Fraction(knot)) for knot in first] if stay else None
    [(name, (low, high))] = used.items()
    nodes, by_ratio = chebyshev.chebpts1(_VALUES), low > 0
    middle, half = np.array([[1, 1], [-1, 1]]) @ (np.log([low, high]) if by_ratio else [low, high]) / 2
    rows: list[Floats] = []
    for at in middle + half * nodes:
        knots = _knots_at(terms, switches, period, {**values, name: np.exp(at) if by_ratio else at})
        if rows and knots.size != rows[0].size:
            return None
        rows.append(_nearest_order(knots, rows[-1]) if rows and knots.size else knots)
    scaled = ((call("log", symbol(name)) if by_ratio else symbol(name)) - number(middle)) / number(half)
    fits = [chebyshev.chebfit(nodes, track, _VALUES - 1) for track in np.transpose(rows)]
    is_exact = all(np.abs(fit[-2:]).max() < _TRACKED for fit in fits)
    return [_series(fit, scaled) for fit in fits] if is_exact or terms else None


def _nearest_order(knots: Floats, earlier: Floats) -> Floats:
    """The same knots, counted from another, since one may have moved on into the next period."""
    repeated = (np.floor(earlier[0]) + np.arange(-1, 3)[:, None] + knots).ravel()
    orders = np.lib.stride_tricks.sliding_window_view(repeated, knots.size)
    return orders[np.abs(orders - earlier).sum(axis=1).argmin()]


def _series(coefficients: Floats, x: Expr) -> Expr:
    """By Clenshaw's recurrence."""
    first, *others = (
        number(Fraction(each)) for each in chebyshev.chebtrim(coefficients, _NEGLIGIBLE).tolist()
    )
    latest = before = ZERO
    for coefficient in reversed(others):
        latest, before = coefficient + TWO * x * latest - before, latest
    return first + x * latest - before


def _knots_at(
    terms: Sequence[Expr], switches: Sequence[Expr], period: Expr, values: Mapping[str, float]
) -> Floats:
    [length] = evaluate([period], values)

    def at(formula: Expr, phases: Floats) -> Floats:
        return evaluate_arrays([formula], {**values, TIME: length * phases})[0]

    def side(switch: Expr, phases: Floats) -> Floats:
        test = at(switch.args[0], phases)
        return np.floor(test) if switch.op == "floor" else np.heaviside(test, 0.0)

    grid, knots = np.sqrt(0.2) + np.arange(_GRID + 1) / _GRID, np.zeros(0)
    for switch in switches:  # a pulse that one switch begins may be ended by the next, well within a step
        phases = np.sort(np.concatenate((grid, knots - _ONE_KNOT, knots + _ONE_KNOT)))
        sides = side(switch, phases)
        steps = np.flatnonzero(np.abs(np.diff(sides)) > 0)
        before, after = phases[steps], phases[steps + 1]
        for _ in range(_HALVINGS):
            middle = (before + after) / 2
            is_before = side(switch, middle) == sides[steps]
            before, after = np.where(is_before, middle, before), np.where(is_before, after, middle)
        knots = _joined(knots, after, 2 * _ONE_KNOT)
    for term in terms:
        sharp = _sharp_places(at(term, np.arange(2 * _GRID) / _GRID))
        knots = _joined(knots, sharp, _ONE_FEATURE)
    return np.sort(knots % 1.0)


def _joined(knots: Floats, more: Floats, apart: float) -> Floats:
    return np.append(knots, more[(np.abs((more[:, None] - knots + 0.5) % 1.0 - 0.5) > apart).all(axis=1)])


def _sharp_places(values: Floats) -> Floats:
    """The middle of each pulse or front, from values over two periods."""
    if not np.isfinite(values).all():
        return np.zeros(0)
    bends = np.abs(np.diff(values, 2)) * _GRID**2
    sharp = np.flatnonzero(bends > _SHARP * (np.ptp(values) + np.abs(values).max() / _GRID))
    features = np.split(sharp, 1 + np.flatnonzero(np.diff(sharp) > _ONE_FEATURE * _GRID))
    middles = np.array([np.average(1 + each, weights=bends[each]) for each in features if each.size]) / _GRID
    return middles[(np.sqrt(0.2) <= middles) & (middles < 1 + np.sqrt(0.2))]

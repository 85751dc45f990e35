"""Dulac's criterion: no closed orbit lies in a quadrant where the divergence of B F keeps one sign."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ..arrays import Floats
from ..completeness.respelling import per_capita, saturated
from ..expressions.calculus import derivative
from ..expressions.graph import ONE, ZERO, Expr, in_order, names_in, number, substituted, symbol, with_numbers
from ..expressions.singularities import poles, switches
from ..intervals.roots import Scales, enclose_roots
from ..intervals.tape import Tape
from .signs import Positive, is_rational, sign_of

_POWERS = (-1, 0, -2, 1)  # of each state in a weight, the commonest first
_MOST_DIVISORS = 3
_SPLITS = 300  # of boxes, for each weight


def weight_for_all_values(rates: Mapping[str, Expr], positive: Positive) -> Expr | None:
    """One that serves whatever the values of the names, some of which are `positive`. There are two states."""
    if not _is_smooth(list(rates.values()), positive):
        return None
    for weight, divergence in _divergences(rates, positive):
        sign = sign_of(divergence, positive)
        if sign and sign.value and (sign.strict or _vanishes_on_no_open_set(divergence, rates, positive)):
            return weight
    return None


def _vanishes_on_no_open_set(divergence: Expr, states: Collection[str], positive: Positive) -> bool:
    """As a quotient of polynomials does, unless it is zero once every parameter that can be is."""
    zeros = {name: ZERO for name in names_in([divergence]) - set(states) if not positive.get(name)}
    [least] = substituted([divergence], zeros)
    sign = sign_of(least, positive)
    return bool(sign and sign.value) and all(is_rational(node) or not node.args for node in in_order([least]))


def is_smooth_at(rates: Mapping[str, Expr], values: Mapping[str, Fraction], domain: Floats) -> bool:
    """Inside a box of the two states, as far as the signs of terms show it."""
    return _is_smooth(with_numbers(rates.values(), values), _positive_in(rates, domain))


def _positive_in(states: Collection[str], domain: Floats) -> Positive:
    return {name: True for name, (low, _) in zip(states, domain, strict=True) if low >= 0}


def weight_at(
    rates: Mapping[str, Expr], values: Mapping[str, Fraction], domain: Floats, sizes: Floats
) -> Expr | None:
    """One that serves at these values of the parameters, in a box on which the rates are smooth."""
    rates = dict(zip(rates, with_numbers(rates.values(), values), strict=True))
    positive = _positive_in(rates, domain)
    if weight := weight_for_all_values(rates, positive):
        return weight
    scales = Scales(sizes, np.full(2, math.inf))
    for weight, divergence in _divergences(rates, positive):
        for name in positive:  # the edges of the quadrant do not count
            divergence = per_capita(divergence, symbol(name)) or divergence
        tape = Tape(saturated([divergence], list(rates)))
        if not any(
            map(
                len,
                enclose_roots(tape, list(rates), {}, domain[None], scales, limit=_SPLITS, resolution=1e-3)[
                    :3
                ],
            )
        ):
            return weight
    return None


def _is_smooth(rates: Sequence[Expr], positive: Positive) -> bool:
    if switches(tuple(rates)) or any(node.op in ("tan", "gamma", "lgamma") for node in in_order(rates)):
        return False
    return all((sign := sign_of(pole, positive)) and sign.strict for pole in poles(tuple(rates)))


def _divergences(rates: Mapping[str, Expr], positive: Positive) -> Iterator[tuple[Expr, Expr]]:
    """Each usual weight, with the divergence over it: powers of the positive states, times a divisor of the rates."""
    nodes = in_order(rates.values())
    divisors = dict.fromkeys(
        n.args[1] for n in nodes if n.op == "div" and n.args[1].args and names_in(n.args[1:]) & set(rates)
    )
    for factor in [ONE, *divisors][: 1 + _MOST_DIVISORS]:
        for powers in itertools.product(*(_POWERS if name in positive else (0,) for name in rates)):
            weight, divergence = factor, derivative([factor], rates)[0] / factor
            for (name, rate), power in zip(rates.items(), powers, strict=True):
                state = symbol(name)
                weight = (
                    weight * state if power > 0 else weight / state ** number(-power) if power else weight
                )
                if (share := per_capita(rate, state)) is None:
                    divergence += derivative([rate], {name: ONE})[0] + number(power) * rate / state
                else:
                    divergence += state * derivative([share], {name: ONE})[0] + number(power + 1) * share
            yield weight, divergence

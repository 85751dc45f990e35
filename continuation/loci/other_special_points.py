"""The points of codimension two that differ for a map or a delay equation."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Complexes, Floats
from ..equilibrium.delayed_jet import DelayedJet
from ..equilibrium.jet import Jet, is_zero
from ..equilibrium.map_points import circle_form
from .special import Special, TakensForm

_TWO_AT_ONCE = {  # by how many multipliers are 1 and -1, and how many pairs are on the circle
    (1, 1, 0): "fold-flip",
    (1, 0, 1): "fold-neimark-sacker",
    (0, 1, 1): "flip-neimark-sacker",
    (0, 0, 2): "double-neimark-sacker",
}


def on_the_circle(
    jets: Sequence[Jet], ones: int, flips: int, pairs: Complexes, on_face: str
) -> Special | None:
    """Of a map with these multipliers on the unit circle, unless that is 1 alone. Each pair is given once."""
    counts, angles = (ones, flips, pairs.size), {"angle": float(np.angle(pairs[0]))} if pairs.size else {}
    if counts in _TWO_AT_ONCE:
        return Special(_TWO_AT_ONCE[counts], angles, on_face)
    if counts in ((2, 0, 0), (0, 2, 0)):
        return Special("resonance", {"order": 1.0 + bool(flips)}, on_face)
    if ones + flips + pairs.size > 1:
        return Special(
            "degenerate", {}, "more multipliers lie on the unit circle than two parameters account for"
        )
    forms = [circle_form(jet, complex(pairs[0]) if pairs.size else -1.0) for jet in jets]
    for order in (3, 4):
        if is_zero([form.angle - 2 * math.pi / order for form in forms]):
            return Special("resonance", {"order": float(order)})
    is_flat = is_zero([form.coefficient for form in forms])
    return Special("chenciner" if pairs.size else "generalised-flip", angles) if is_flat else None


def delayed_takens_form(jet: Jet, like: Floats | None) -> TakensForm:
    """For the histories q0 and q1 + t q0, where D(0) q0 = 0 and D(0) q1 = -D'(0) q0. q0 is on the side of `like`."""
    equation, history, scales = jet.characteristic, DelayedJet(jet), jet.scales
    assert equation is not None
    d0, d1, d2, d3 = (
        (k == 1) * np.eye(scales.size)
        - (k == 0) * equation.instant
        - equation.spread((-equation.delays) ** k).real
        for k in range(4)
    )
    left, singular, right = np.linalg.svd(d0 * scales / scales[:, None])
    inverse = scales[:, None] * (right[:-1].T / singular[:-1] @ left.T[:-1]) / scales
    q0, p1 = right[-1] * scales, left[:, -1] / scales
    q0 = q0 / np.linalg.norm(q0) * np.sign(q0[np.abs(q0).argmax()] if like is None else q0 @ like)
    q1 = -inverse @ d1 @ q0
    q1 -= (q1 @ q0) * q0
    second = d1 @ q1 + d2 @ q0 / 2
    p1 = p1 / (p1 @ second)
    p0 = -p1 @ d1 @ inverse
    p0 = p0 - (p0 @ second + p1 @ (d2 @ q1 / 2 + d3 @ q0 / 6)) * p1
    flat, rising = history.polynomial(q0, 0 * q0), history.polynomial(q1, q0)
    quadratic = history.form(flat, flat).real
    return TakensForm(
        float(p1 @ quadratic / 2), float(p0 @ quadratic + p1 @ history.form(flat, rising).real), q0
    )

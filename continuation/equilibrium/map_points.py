"""Naming the points at which a map's multiplier is on the unit circle, and is not 1."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..results.point import Point
from .jet import Jet, is_zero
from .normal_forms import Expansion, resonant_cubic

_STRONG_RESONANCES = (2, 3, 4)


class CircleForm(NamedTuple):
    angle: float
    crossing_speed: float  # of the multiplier's modulus
    coefficient: float


class Verdict(NamedTuple):
    criticality: str
    remark: str = ""


def circle_form(jet: Expansion, multiplier: complex) -> CircleForm:
    """From a jet of g(x) - x. The coefficient is that of a unit eigenvector.

    At -1 it is the c of x -> -x + c x³; at a pair, the real part of the d of z -> exp(i angle) z (1 + d |z|²).
    """
    value, q, p = jet.eigenvectors(multiplier - 1)
    mu = 1 + value
    cubic = resonant_cubic(jet, q, p, mu * mu - 1 if mu.imag else 0.0)
    speed = p @ jet.form(q, np.append(jet.solve(0.0, jet.by_parameter), 1.0)) / mu
    return CircleForm(
        abs(float(np.angle(mu))), float(speed.real), float((cubic / mu if mu.imag else cubic / 3).real)
    )


def judged(forms: Sequence[CircleForm], is_doubling: bool) -> Verdict:
    """From the form at a point, and those of its shaken copies."""
    for order in _STRONG_RESONANCES * (not is_doubling):
        if is_zero([form.angle - 2 * math.pi / order for form in forms]):
            return Verdict(
                "degenerate",
                f"it is a strong resonance (1:{order}), so the theorem of Neimark and Sacker does not apply",
            )
    if not np.isfinite([form.coefficient for form in forms]).all():
        return Verdict("degenerate", "the cubic coefficient has no value here")
    if is_zero([form.coefficient for form in forms]):
        return Verdict(
            "degenerate", "the cubic coefficient is zero, so it does not decide the stability of what is born"
        )
    return Verdict("supercritical" if (forms[0].coefficient > 0) == is_doubling else "subcritical")


def name_on_the_circle(jets: list[Jet], point: Point, multiplier: complex, has_third: bool) -> Point:
    try:
        forms = [circle_form(jet, multiplier) for jet in jets]
    except np.linalg.LinAlgError:  # exactly at a resonance
        forms = [CircleForm(abs(float(np.angle(multiplier))), math.nan, math.nan)] * len(jets)
    (angle, speed, coefficient), is_doubling = forms[0], not multiplier.imag
    point = dataclasses.replace(point, frequency=None if is_doubling else angle, crossing_speed=speed)
    if not has_third:
        return dataclasses.replace(point, reason="the map does not have three derivatives here")
    if is_zero([form.crossing_speed for form in forms]):
        return dataclasses.replace(point, reason="the multiplier reaches the unit circle with zero speed")
    criticality, remark = judged(forms, is_doubling)
    return dataclasses.replace(
        point,
        kind="period-doubling" if is_doubling else "neimark-sacker",
        criticality=criticality,
        coefficient=None if remark else coefficient,
        reason=remark,
    )

"""Compiled derivatives, against SymPy's."""

import numpy as np
import pytest
import sympy
from support import field_of, model, point_of, symbolic

import continuation as ct
from continuation.model.scales import natural_sizes

EVERY_FUNCTION = ct.Model(
    {
        "x": "exp(a*x)*log(y) + sin(x*y)/cos(x) + tan(x) - x^a*y^-1.5 + a^y",
        "y": "sinh(x)*cosh(y) + tanh(a*y) + asin(x*y) - acos(x)*atan(y) + sqrt(x + y^7) + x^(1/3)",
    },
    {"a": 1.3},
)


@pytest.mark.parametrize("source", [EVERY_FUNCTION, model("rahi2024")], ids=["functions", "rahi2024"])
def test_three_orders_of_derivative(source):
    states, parameters, rates = symbolic(source)
    random, field, n = np.random.default_rng(0), field_of(source), len(states)
    point = point_of(source, random.uniform(0.2, 0.8, n))
    directions, steps = random.normal(size=(3, point.size)), sympy.symbols("s0:3")
    moved = rates.subs(dict(zip(states + parameters, point + np.array(steps) @ directions, strict=True)))

    def derivative(order):
        return np.array(moved.diff(*steps[:order]).subs(dict.fromkeys(steps, 0)), float).ravel()

    _, by_parameters, jacobian = field.linearise(point, directions[0])
    assert jacobian @ directions[0, :n] + by_parameters == pytest.approx(derivative(1), rel=1e-12)
    second, third, *magnitudes = field.forms(point, directions)
    assert second == pytest.approx(derivative(2), rel=1e-11)
    assert third == pytest.approx(derivative(3), rel=1e-11)
    assert (np.abs([second, third]) <= magnitudes).all()


@pytest.mark.parametrize(("power", "slope", "curvature"), [(1, 1, 0), (2, 0, 2), (3.5, 0, 0)])
def test_a_hill_exponent_has_derivatives_at_zero(power, slope, curvature):
    source = ct.Model({"x": "x^n"}, {"n": power})
    _, by_power, jacobian = field_of(source).linearise(point_of(source), np.array([0.0, 1.0]))
    assert (by_power[0], jacobian[0, 0]) == (0, slope)
    assert field_of(source).forms(point_of(source), np.tile([1.0, 0.0], (3, 1)))[0, 0] == curvature


def test_natural_sizes_change_with_the_units():
    def sizes(unit):
        source = ct.Model(
            {"x": "x*(1 - x/K) - a*x*y", "y": "b*x*y - y"}, {"K": 3 * unit, "a": 2 * unit, "b": 1 / unit}
        )
        return natural_sizes(field_of(source).rates, source.states, source.parameters)

    assert sizes(1e6) / sizes(1) == pytest.approx([1e6, 1e-6], rel=1e-9)

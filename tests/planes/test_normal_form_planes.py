"""Planes whose curves, points and coefficients are known exactly."""

import numpy as np
import pytest

import continuation as ct


def plane(equations, first=(-1, 1), second=(-1, 1), cycles=False, **options):
    return ct.plane(ct.Model(equations, {"a": 0, "b": 0}, **options), "a", "b", first, second, cycles=cycles)


def only(result, kind):
    [curve] = [curve for curve in result.curves if curve.kind == kind]
    return curve.parameters["a"], curve.parameters["b"]


def test_the_cusp():
    result = plane({"x": "a + b*x - 2*x^3"})
    [point], (a, b) = result.points, only(result, "saddle-node")
    assert (point.kind, point.coefficients) == ("cusp", pytest.approx({"c": -2}))
    assert list(point.parameters.values()) == pytest.approx([0, 0], abs=1e-12)
    assert 54 * a**2 == pytest.approx(4 * b**3, abs=1e-12)
    assert [len(result.region_at(*at).attractors) for at in ((0, 0.5), (0.5, 0.5), (0, -0.5))] == [2, 1, 1]
    assert not result.approximate_borders


def test_bogdanov_takens_and_its_homoclinic_curve():
    result = plane({"x": "y", "y": "a + b*x + x^2 - x*y"}, (-0.1, 0.1), (-0.5, 0.3), cycles=True)
    [point] = result.points
    assert (point.kind, point.coefficients) == ("bogdanov-takens", pytest.approx({"a": 1, "b": -1}))
    assert only(result, "hopf")[0] == pytest.approx(0, abs=1e-12)
    assert only(result, "hopf")[1].max() == pytest.approx(0, abs=1e-9)
    a, b = only(result, "homoclinic")
    near = (b > -0.01) & (b < 0)
    assert near.any()
    assert a[near] == pytest.approx(-6 / 25 * b[near] ** 2, rel=2e-3, abs=0)
    assert (b.min(), b.max()) == pytest.approx((-0.5, 0), abs=1e-9)
    assert a.min() == pytest.approx(-0.0565551707499, abs=1e-9)  # by shooting along both manifolds
    assert [item.type for item in result.region_at(-0.01, -0.4).attractors] == ["cycle"]
    assert (result.complete, result.approximate_borders) == (True, ())


@pytest.mark.parametrize("disguise", ["x", "(x + 0.3*y^2 + 0.1*sin(y))"])
def test_bautin_and_its_fold_of_cycles(disguise):
    parts = {"u": disguise, "s": "u^2 + y^2", "g": "a + b*s - s^2", "dy": "2*u + g*y"}
    slope = "0" if disguise == "x" else "(0.6*y + 0.1*cos(y))"
    result = plane({"x": f"g*u - 2*y - {slope}*dy", "y": "dy"}, (-0.5, 0.5), cycles=True, definitions=parts)
    [point], (a, b) = result.points, only(result, "cycle fold")
    length_squared = 1 if disguise == "x" else 1.005  # of the eigenvector that the change of variables gives
    assert (point.kind, point.coefficients["l2"]) == (
        "bautin",
        pytest.approx(-2 / length_squared**2, rel=1e-7),
    )
    assert a == pytest.approx(-(b**2) / 4, abs=1e-6)
    assert (b.min(), b.max()) == pytest.approx((0, 1), abs=1e-9)
    assert [item.type for item in result.region_at(-0.05, 0.8).attractors] == ["equilibrium", "cycle"]


def test_an_invasion_turns_from_forward_to_backward():
    result = plane({"x": "x*(a + b*x - x^2)"}, nonnegative=True)
    [point], (a, b) = result.points, only(result, "saddle-node")
    assert (point.kind, list(point.parameters.values())) == (
        "forward-backward",
        pytest.approx([0, 0], abs=1e-12),
    )
    assert a == pytest.approx(-(b**2) / 4, abs=1e-12)


@pytest.mark.parametrize("u", ["x", "(x - y)"])
def test_a_pitchfork_curve_where_a_symmetry_keeps_it(u):
    equations = {"x": f"(a - b^2)*{u} - {u}^3 - (y - 1)*{int(u != 'x')}", "y": "1 - y"}
    a, b = only(plane(equations, (-1, 2)), "pitchfork")
    assert a == pytest.approx(b**2, abs=1e-10)
    assert (b.min(), b.max()) == (-1, 1)


def test_a_closed_curve_and_two_invasions_at_once():
    result = plane({"x": "x*(0.25 - a^2 - b^2 - x)", "y": "y*(a - y)"}, nonnegative=True)
    assert [point.kind for point in result.points] == ["double-transcritical"] * 2
    assert sorted(point.parameters["b"] for point in result.points) == pytest.approx([-0.5, 0.5])
    assert sum(curve.ends[0] == "closes into a loop" for curve in result.curves) == 1
    assert result.region_at(0.2, 0).attractors[0].present == ("x", "y")


def test_a_curve_of_period_doublings_passes_through_the_known_point():
    result = plane({"x": "y", "y": "z", "z": "-a*z - b*y - x + x^2"}, (0.6, 1.2), (0.9, 1.1), cycles=True)
    crossings = [
        np.interp(1, *np.array([b, a])[:, np.argsort(b)])
        for c in result.curves
        if c.kind == "period-doubling"
        for a, b in [c.parameters.values()]
    ]
    assert max(crossings) == pytest.approx(0.6303020, abs=2e-4)

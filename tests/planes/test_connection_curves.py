"""Curves of connections, against closed forms and against shooting with SciPy."""

import numpy as np
import pytest
from connected import FEAR, LORENZ, MORRIS_LECAR, SHILNIKOV, TAKENS, miss
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from support import independent

import continuation as ct
from continuation.planes import connections, plane


@pytest.fixture(autouse=True)
def few_lines(monkeypatch):
    """Lines are most of a plane's cost, and these planes are small."""
    monkeypatch.setattr(plane, "_SHARES", (0.1713, 0.8191))
    monkeypatch.setattr(plane, "_MOST_LINES", 6)


def of_kind(items, kind):
    return [item for item in items if item.kind == kind]


def value_at(curve, given, value):
    """The other parameter, by a spline through the samples."""
    [other] = (values for name, values in curve.parameters.items() if name != given)
    order = np.argsort(curve.parameters[given])
    return float(CubicSpline(curve.parameters[given][order], other[order])(value))


def test_fears_regions_are_bordered_by_its_heteroclinic_curve():
    result = ct.plane(FEAR, "m", "theta", (0.25, 0.45), (0.15, 0.25))
    [curve] = of_kind(result.curves, "heteroclinic")
    assert (result.complete, result.approximate_borders, all(curve.attracting)) == (True, (), True)
    m, box = value_at(curve, "theta", 0.2), {"min": {"x": 0.2, "y": 0}, "max": {"x": 1, "y": 0.27}}
    below, above = (miss(FEAR, [1, 0], [0.2, 0], box, m=m + margin) for margin in (-1e-7, 1e-7))
    assert below != above
    types = [[each.type for each in result.region_at(m + step, 0.2).attractors] for step in (-1e-4, 1e-4)]
    assert types == [["equilibrium"], ["equilibrium", "cycle"]]


def test_mirror_images_that_attract_nothing_make_one_faint_curve():
    result = ct.plane(LORENZ, "rho", "sigma", (12, 28), (10, 11))
    [curve] = of_kind(result.curves, "homoclinic")
    assert value_at(curve, "sigma", 10) == pytest.approx(13.9265574075, abs=1e-8)
    assert not any(curve.attracting)


def test_two_homoclinic_curves_meet_where_their_saddles_have_one_energy():
    energy = "(y^2/2 + x^2/2 - x^4/4 - a*x)"
    source = ct.Model({"x": "y", "y": f"a - x + x^3 - y*({energy} - b)"}, {"a": 0, "b": 0})
    result = ct.plane(source, "a", "b", (-0.03, 0.04), (-0.05, 0.4))
    [point] = result.points
    assert (point.kind, *point.parameters.values()) == pytest.approx(("double connection", 0, 0.25), abs=1e-9)
    curves = of_kind(result.curves, "homoclinic")
    assert (len(curves), result.complete) == (2, True)
    for a, b in (pair for curve in curves for pair in zip(*curve.parameters.values(), strict=True)):
        x = np.sort(np.roots([1, 0, -1, a]).real)[[0, 2]]
        assert b == pytest.approx(min(x**2 / 2 - x**4 / 4 - a * x), abs=1e-8)


def test_a_saddle_node_on_the_cycle_turns_homoclinic(tmp_path):
    result = ct.plane(MORRIS_LECAR, "I", "phi", (39, 42), (0.18, 0.205))
    [point], [snic], [homoclinic] = (
        result.points,
        *(of_kind(result.curves, k) for k in ("snic", "homoclinic")),
    )
    (current, phi), fold = point.parameters.values(), np.array(list(point.state.values()))
    assert (point.kind, result.complete) == ("saddle-node loop", True)
    assert snic.parameters["I"] == pytest.approx(current, abs=1e-8)
    assert (snic.parameters["phi"].max(), homoclinic.parameters["phi"].min()) == pytest.approx((phi, phi))
    rates, jacobian = independent(MORRIS_LECAR)

    def side_of_return(phi):
        values, vectors = np.linalg.eig(jacobian(fold, phi=phi))
        centre = vectors[:, np.abs(values).argmin()] / vectors[0, np.abs(values).argmin()]
        centre = centre.real
        left = np.linalg.eig(jacobian(fold, phi=phi).T)
        across = left[1][:, np.abs(left[0]).argmin()].real
        flow = solve_ivp(
            lambda t, x: rates(x, I=current, phi=phi),
            (0, 500),
            fold + centre,
            "LSODA",
            rtol=1e-11,
            atol=1e-13,
        )
        assert flow.y[0].max() > 0
        return np.sign(across @ (flow.y[:, -1] - fold) / (across @ centre))

    assert (side_of_return(phi - 1e-6), side_of_return(phi + 1e-6)) == (-1, 1)
    result.save(tmp_path / "plane.json")
    assert ct.load_result(tmp_path / "plane.json").to_dict() == result.to_dict()
    assert "saddle-node on a cycle" in [text.get_text() for text in result.plot().legends[0].get_texts()]


def test_a_saddle_begins_to_spiral_where_its_eigenvalues_meet():
    result = ct.plane(SHILNIKOV, "c", "b", (0.08, 0.13), (0.04, 0.15))
    [point] = result.points
    c, b = point.parameters.values()
    lowest, middle, highest = np.sort(np.roots([1, 1, b, -c]).real)
    assert (point.kind, lowest) == ("belyakov", pytest.approx(middle, abs=1e-4))
    assert point.coefficients["saddle quantity"] == pytest.approx(highest + middle, abs=1e-4)


def test_a_loop_changes_its_stability_at_a_neutral_saddle():
    equations = {"x": "b*x*(1 - x^2 - y^2) - y*(a - x)", "y": "b*y*(1 - x^2 - y^2) + x*(a - x) + 0.3"}
    source = ct.Model(equations, {"a": 1, "b": 1})
    result = ct.plane(source, "a", "b", (0.6, 0.9), (0.202, 0.25))
    [point], [curve] = result.points, of_kind(result.curves, "homoclinic")
    jacobian = independent(source)[1](list(point.state.values()), **point.parameters)
    assert (point.kind, np.trace(jacobian)) == ("neutral saddle", pytest.approx(0, abs=1e-8))
    midway = (curve.parameters["b"][1:] + curve.parameters["b"][:-1]) / 2
    assert curve.attracting[1:] == tuple(midway > point.parameters["b"])


def test_a_plane_whose_curve_fails_is_not_complete(monkeypatch):
    monkeypatch.setattr(connections, "_WORK", 1500)
    result = ct.plane(TAKENS, "b1", "b2", (-0.1, 0.1), (-0.5, 0.3))
    assert not result.complete
    assert any("homoclinic curve failed" in warning for warning in result.warnings)

"""Names and evidence, against hand calculation."""

import pytest
from support import diagram, diagram_of, kinds


@pytest.mark.parametrize("name", ["saddle_node", "transcritical", "pitchfork", "hopf"])
def test_the_normal_forms(name):
    [point] = diagram(name, "mu").points
    assert (point.kind, point.parameter) == (name.replace("_", "-"), pytest.approx(0, abs=1e-14))


def test_the_hopf_coefficients_follow_kuznetsov():
    [point] = diagram("hopf", "mu").points
    assert (point.frequency, point.crossing_speed, point.lyapunov) == pytest.approx((1, 1, -2))


def test_sotomayors_quantities():
    [point] = diagram_of(
        {"x": "3*p*x - 2*x^2 + 5*x^3 + y^2", "y": "x - y"}, (-0.01, 0.01), bounds={"x": (-0.05, 0.05)}
    ).points
    found, root = point.sotomayor, 2**0.5
    assert (found.v, found.w) == (
        pytest.approx({"x": 1 / root, "y": 1 / root}),
        pytest.approx({"x": root, "y": 0}),
    )
    quantities = found.w_Fp, found.w_DFp_v, found.w_D2F_vv, found.w_D3F_vvv
    assert quantities == pytest.approx((0, 3, -root, 15))


def test_a_moving_branch_does_not_mislead():
    """Here w.DF_p v is zero, so the textbook test would fail."""
    [point] = diagram_of({"x": "p^2 - (x - 1)^2"}).points
    assert (point.kind, point.sotomayor.w_DFp_v) == ("transcritical", 0)


@pytest.mark.parametrize(("feedback", "criticality"), [(2, "subcritical"), (0.5, "supercritical")])
def test_the_cubic_term_takes_its_second_order_correction(feedback, criticality):
    [point] = diagram_of({"x": f"p*x - x^3 + {feedback}*x*y", "y": "x^2 - y"}, (-0.1, 0.1)).points
    assert (point.kind, point.criticality) == ("pitchfork", criticality)
    assert (point.sotomayor.w_D3F_vvv, point.centre_manifold.xxx) == pytest.approx((-6, 6 * (feedback - 1)))


@pytest.mark.parametrize(("sign", "direction"), [("-", "forward"), ("+", "backward")])
@pytest.mark.parametrize("growth", ["p", "-p"])
def test_forward_and_backward_do_not_depend_on_the_parameters_sense(growth, sign, direction):
    [point] = diagram_of({"x": f"x*({growth} {sign} x)"}, nonnegative=True).points
    assert (point.direction, point.invaders) == (direction, ("x",))


@pytest.mark.parametrize("shift", ["0", "1.7"])
@pytest.mark.parametrize(
    ("equations", "reason"),
    [
        ({"x": "m - u^3"}, "cusp"),
        ({"x": "m - u^4"}, "cusp"),
        ({"x": "m*u - u^5"}, "cubic"),
        ({"x": "m*u"}, "line of equilibria"),
        ({"x": "m^3*u - u^2"}, "cross at an angle"),
        ({"x": "m^2*u - u^2"}, "cross at an angle"),
        ({"x": "y", "y": "m - u^2"}, "2 eigenvalues"),
        ({"x": "m*u - u^2", "y": "m*y - y^2"}, "2 eigenvalues"),
        ({"x": "m^3*u - y - u^3", "y": "u + m^3*y"}, "zero speed"),
        ({"x": "-m^2*u - y - u^3", "y": "u - m^2*y"}, "zero speed"),
        ({"x": "m*u - u^2", "y": "m*y - z", "z": "y + m*z"}, "zero-Hopf"),
        ({"x": "m*u - y", "y": "u + m*y", "z": "m*z - 2*w", "w": "2*z + m*w"}, "several pairs"),
    ],
)
def test_where_no_theorem_applies_the_point_is_degenerate(equations, reason, shift):
    result = diagram_of(equations, (-0.5, 0.9), definitions={"u": f"x - {shift}", "m": f"p - {shift}/7"})
    near = [point for point in result.points if abs(point.parameter - float(shift) / 7) < 1e-4]
    assert [point.kind for point in near] == ["degenerate"]
    assert reason in near[0].reason


def test_a_small_coefficient_is_not_taken_for_zero():
    assert kinds(diagram_of({"x": "p*x - 1e-5*x^2 - x^3"})) == ["saddle-node", "transcritical"]
    [point] = diagram_of({"x": "p*x - y + 1e-20*x^3", "y": "x + p*y"}).points
    assert point.criticality == "subcritical"

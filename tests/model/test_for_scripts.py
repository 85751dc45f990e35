"""Rates, Jacobians and Hurwitz determinants, against formulas worked by hand."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import continuation as ct

S, B = 10, 8 / 3
LORENZ = ct.Model({"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"}, {"s": S, "r": 20, "b": "8/3"})


def lorenz_jacobian(x, y, z, r):
    return np.array([[-S, S, 0], [r - z, -1, -x], [y, x, -B]])


@pytest.mark.parametrize("options", [{"method": "DOP853"}, {"method": "Radau", "vectorized": True}])
def test_solve_ivp_takes_the_rates_and_the_jacobian(options):
    model = ct.Model({"x": "r*x*(1 - x)", "y": "-y"}, {"r": 1}).with_parameters(r=2)
    options = options | ({"jac": model.jacobian} if options["method"] == "Radau" else {})
    end = solve_ivp(model.rates, (0, 1), [0.5, 1], rtol=1e-10, atol=1e-12, **options).y[:, -1]
    assert end == pytest.approx([1 / (1 + math.exp(-2)), math.exp(-1)], rel=1e-8)


def test_a_state_may_be_given_by_name_and_a_wrong_one_is_refused():
    assert LORENZ.rates(0, {"z": 3, "y": 2, "x": 1}) == pytest.approx([10, 15, -6])
    assert LORENZ.jacobian(0, [1, 2, 3]) == pytest.approx(lorenz_jacobian(1, 2, 3, 20))
    for state in (1.0, [1], {"x": 1}, [1, 2, 3j], "abc", [[1], 2, 3]):
        with pytest.raises(ct.InputError, match="each of x, y, z"):
            LORENZ.rates(0, state)


def test_each_kind_of_equation_gives_its_own_right_hand_side_or_refuses():
    forced = ct.Model({"x": "x*cos(t)"}, period="2*pi")
    assert (*forced.rates(1, [3]), *forced.jacobian(1, [3])[0]) == pytest.approx(
        (3 * math.cos(1), math.cos(1))
    )
    assert forced.to_sympy().rates[0] == sympy.sympify("x*cos(t)")
    step = ct.Model(map={"x": "3*x*(1 - x)"})
    assert (*step.rates(0, [0.25]), *step.jacobian(0, [0.25])[0]) == (0.5625, 1.5)
    with pytest.raises(ct.InputError, match="delay"):
        ct.Model({"x": "-x(t - 1)"}).rates(0, [1])


def test_a_function_that_cannot_be_traced_has_rates_but_no_formulas():
    with pytest.warns(ct.ModelWarning):
        model = ct.from_function(lambda t, u, k: [math.erf(float(u[0])) * k], ["x"], {"k": 2})
    assert model.rates(0, [1]) == pytest.approx([2 * math.erf(1)])
    assert model.jacobian(0, [0])[0] == pytest.approx([4 / math.sqrt(math.pi)])
    with pytest.raises(ct.InputError, match="no formulas"):
        model.to_sympy()


def test_sympy_gets_plain_symbols_whatever_their_names():
    model = ct.Model(
        {"S": "-force*S", "I": "force*S - abs(I)"}, {"beta": 0.1}, definitions={"force": "beta*I"}
    )
    form, (s, i, beta) = model.to_sympy(), sympy.symbols("S I beta")
    assert (form.states, form.parameters) == ((s, i), {beta: sympy.Rational(1, 10)})
    assert form.rates == sympy.Matrix([-beta * i * s, beta * i * s - abs(i)])
    assert form.jacobian.subs(i, -2) == sympy.Matrix([[2 * beta, -beta * s], [-2 * beta, beta * s + 1]])


@pytest.mark.parametrize("r", [20, 28])
def test_the_quantities_of_routh_and_hurwitz(r):
    item = ct.equilibria(LORENZ.with_parameters(r=r))[-1]
    a1, a2, a3 = S + B + 1, B * (r + S), 2 * S * B * (r - 1)
    assert item.jacobian == pytest.approx(lorenz_jacobian(*item.state.values(), r))
    assert item.characteristic_polynomial == pytest.approx([1, a1, a2, a3])
    assert item.routh_hurwitz.coefficients == pytest.approx((a1, a2, a3))
    assert item.routh_hurwitz.determinants == pytest.approx((a1, a1 * a2 - a3, a3 * (a1 * a2 - a3)))
    assert item.routh_hurwitz.satisfied == (r == 20)


def test_a_bifurcation_has_them_at_its_own_value_of_the_parameter(tmp_path):
    ct.diagram(LORENZ, "r", (2, 30), cycles=False).save(tmp_path / "d.json")
    point, r = ct.load_result(tmp_path / "d.json")["H1"], 470 / 19
    assert point.jacobian == pytest.approx(lorenz_jacobian(*point.state.values(), r))
    assert point.routh_hurwitz.determinants == pytest.approx((S + B + 1, 0, 0), abs=1e-6)
    assert not point.routh_hurwitz.satisfied


def test_four_states_on_far_apart_time_scales():
    """By Orlando's formula the third determinant is the product of the sums of pairs of rates."""
    rates = (1e-6, 1e-3, 1e3, 1e9)
    [item] = ct.equilibria(ct.Model({f"x{k}": f"{rate}*(1 - x{k})" for k, rate in enumerate(rates)}))
    orlando = math.prod(a + b for k, a in enumerate(rates) for b in rates[:k])
    assert item.routh_hurwitz.determinants[2] == pytest.approx(orlando, rel=1e-12)


def test_a_conserved_total_leaves_a_zero_in_the_jacobian_but_not_in_the_polynomial():
    equations = {"S": "I - 2*S*I", "I": "2*S*I - I", "cases": "2*S*I"}
    item = ct.equilibria(ct.Model(equations, initial={"S": 1, "I": 1, "cases": 0}, nonnegative=True))[-1]
    assert item.jacobian == pytest.approx(np.array([[-3, 0, 0], [3, 0, 0], [3, 1, 0]]))
    assert item.characteristic_polynomial == pytest.approx([1, 3])
    assert item.routh_hurwitz.satisfied


@pytest.mark.parametrize("quantity", ["jacobian", "characteristic_polynomial", "routh_hurwitz"])
def test_none_is_given_where_there_is_no_jacobian(quantity):
    ratio = ct.Model({"x": "x*(1 - x) - x*y/(x + y)", "y": "x*y/(x + y) - y/2"}, nonnegative=True)
    with pytest.raises(ct.InputError, match="no Jacobian"):
        getattr(ct.equilibria(ratio)[0], quantity)

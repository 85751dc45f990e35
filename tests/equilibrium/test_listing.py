import numpy as np
import pytest
from support import model

import continuation as ct


def test_rosenzweig_macarthur_in_closed_form():
    empty, prey, both = ct.equilibria(model("rosenzweig_macarthur"))
    assert (empty.type, empty.invasion_rates) == ("saddle", pytest.approx({"N": 1, "P": -0.3}))
    assert (prey.state, prey.invasion_rates) == (pytest.approx({"N": 2, "P": 0}), pytest.approx({"P": 0.2}))
    assert prey.eigenvalues == pytest.approx((0.2, -1))
    assert both.state == pytest.approx({"N": 6 / 7, "P": 40 / 49}, rel=1e-13)
    assert (both.type, both.stability, both.invasion_rates) == ("stable focus", "stable", {})


def test_all_roots_of_a_polynomial_are_listed():
    roots = [-30, -1, 0.001, 0.002, 5, 700]
    listed = ct.equilibria(ct.Model({"x": "*".join(f"(x - ({root}))" for root in roots)}))
    assert [item.state["x"] for item in listed] == pytest.approx(roots, rel=1e-12)


@pytest.mark.parametrize("rate", ["-(x - 1)^2", "2*x - x^2 - 1", "-x^3"])
def test_a_multiple_root_is_one_non_hyperbolic_equilibrium(rate):
    assert [item.type for item in ct.equilibria(ct.Model({"x": rate}))] == ["non-hyperbolic"]


def test_a_centre_is_neutral():
    _, centre = ct.equilibria(ct.Model({"x": "x*(1.1 - 0.3*y)", "y": "y*(0.7*x - 0.9)"}, nonnegative=True))
    assert (centre.type, centre.stability) == ("centre", "neutral")
    assert centre.eigenvalues[0] == pytest.approx(1j * np.sqrt(0.99))


def test_an_empty_domain_is_an_error():
    with pytest.raises(ct.InputError, match="no equilibrium was found in the domain"):
        ct.equilibria(ct.Model({"x": "-1 - x"}, nonnegative=True))


def test_a_root_beside_a_pole_is_found():
    values = [1.16, 0.262, 0.105, 0.156, 0.637, 0.234, 0.0626, 0.59, 0.337]
    changed = model("rahi2024").with_parameters(**{f"delta{k}": value for k, value in enumerate(values, 1)})
    [item] = [item for item in ct.equilibria(changed) if item.present == ("x", "y")]
    exposed = (0.0626 * 0.261 - 0.637 * 0.234) / (0.637 - 0.0626)
    assert (1 - 0.262 * item.state["y"]) * item.state["x"] == pytest.approx(exposed, rel=1e-12)


@pytest.mark.parametrize("damkohler", np.linspace(0.14, 0.5, 8))
def test_huge_terms_that_cancel_in_rounding_make_no_root(damkohler):
    assert len(ct.equilibria(model("stirred_reactor").with_parameters(Da=damkohler))) == 1


@pytest.mark.parametrize("rate", ["x*(p - x/k) - x*y", "x*(p + log(k - 1)) - x*y"])
@pytest.mark.parametrize("job", [ct.equilibria, lambda broken: ct.diagram(broken, "p", (1, 2))])
def test_parameter_values_at_which_a_rate_has_no_value_are_an_error(rate, job):
    with pytest.raises(ct.InputError, match="the rate of x is infinite or undefined"):
        job(ct.Model({"x": rate, "y": "y*(x - 1)"}, {"p": 1, "k": 0}, nonnegative=True))

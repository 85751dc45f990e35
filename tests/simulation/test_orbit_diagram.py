"""The orbit diagram, against closed forms and SciPy's integrator."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import continuation as ct

GROWTH = "(p + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
SUBCRITICAL = ct.Model({"x": f"{GROWTH}*x - y", "y": f"{GROWTH}*y + x"}, {"p": 0}, initial={"x": 0.1, "y": 0})


def test_the_two_sweeps_show_hysteresis(tmp_path):
    """The origin is stable below 0, and the cycle r² = 1 + sqrt(1 + p) above -1."""
    ct.diagram(SUBCRITICAL, "p", (-1.9, 1.1), cycles=False, orbits=16).save(tmp_path / "orbits.json")
    result = ct.load_result(tmp_path / "orbits.json")
    for sweep, direction, jump in zip(result.orbits, ("rising", "falling"), (0, -1), strict=True):
        p = sweep.parameter
        assert (sweep.direction, p.size, p[1] > p[0]) == (direction, 16, direction == "rising")
        radius = np.where(p > jump, np.sqrt(1 + np.sqrt(np.abs(1 + p))), 0)
        assert np.concatenate(sweep.maxima["x"]) == pytest.approx(radius, abs=1e-4)
        assert sweep.lyapunov_exponent == pytest.approx(np.where(p > jump, 0, p), abs=1e-4)
    state, exponent = result.plot(states=["x"]).axes
    assert sum(line.get_xdata().size for line in state.lines if line.get_rasterized()) == 32
    assert "Lyapunov" in exponent.get_ylabel()
    assert np.count_nonzero(result.to_array().record == "orbit maximum") == 32


def test_the_maxima_and_exponents_of_rossler():
    equations = {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}
    source = ct.Model(equations, {"c": 3.5}, initial={"x": 1, "y": 1, "z": 0})
    rising, falling = ct.diagram(source, "c", (3.5, 5.7), cycles=False, orbits=2).orbits

    def falls(t, z):
        return -z[1] - z[2]

    falls.direction = -1
    run = solve_ivp(
        lambda t, z: [falls(t, z), z[0] + 0.2 * z[1], 0.2 + z[2] * (z[0] - 3.5)],
        (0, 400),
        [1, 1, 0],
        "DOP853",
        events=falls,
        rtol=1e-9,
        atol=1e-9,
    )
    assert np.sort(rising.maxima["x"][0]) == pytest.approx(np.sort(run.y_events[0][-2:, 0]), rel=1e-3)
    assert falling.lyapunov_exponent == pytest.approx([0.071, 0], abs=0.025)


def test_an_orbit_that_escapes_leaves_a_gap_and_the_sweep_goes_on():
    source = ct.Model({"x": "p - x^2", "y": "-y"}, {"p": 1}, initial={"x": 1, "y": 1})
    rising, _ = ct.diagram(source, "p", (-3, 1), cycles=False, orbits=3).orbits
    assert [each.tolist() for each in rising.maxima["x"]] == [[], [], [pytest.approx(1)]]
    assert np.isnan(rising.lyapunov_exponent[:2]).all()


@pytest.mark.parametrize("orbits", [1, 0, -5, 2.5, "x", 10**9])
def test_a_bad_number_of_values(orbits):
    with pytest.raises(ct.InputError, match="number of values"):
        ct.diagram(SUBCRITICAL, "p", (-1, 1), orbits=orbits)

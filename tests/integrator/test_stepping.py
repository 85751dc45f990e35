import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import independent

import continuation as ct
from continuation.equilibrium.faces import Faces
from continuation.equilibrium.family import Family
from continuation.integrator import methods
from continuation.simulation.integration import Integration


def states_at(source, start, times):
    source = source if isinstance(source, ct.Model) else ct.Model(source)
    run = Integration(Faces(Family(source, whole=True)), np.append(start, 0.0))
    reached, states = run.sample(np.array(times, float), 200_000)
    assert len(reached) == len(times), run.stopped
    return states.T


@pytest.mark.parametrize("method", [methods.EXPLICIT, methods.STIFF])
def test_the_tables_have_their_orders(method):
    def errors(h):
        """Of one step of x' = exp(x), whose solution is -log(1 - t)."""
        k = np.zeros(max(methods.STAGES))
        for s in range(methods.STAGES[method]):
            slope = h * np.exp(methods.POINTS[method, s] @ k)
            stiff = (slope + methods.COUPLING[s] @ k) / (1 / methods.GAMMA - h)
            k[s] = stiff if method == methods.STIFF else slope
        d, estimate, a, b, c = methods.RESULTS[method] @ k
        between = 0.3 * (d + 0.7 * (a + 0.3 * (b + 0.3 * c)))
        return np.abs([d + np.log1p(-h), estimate, between + np.log1p(-0.3 * h)])

    assert (np.log2(errors(0.04) / errors(0.02)) > [5.5, 4.5, 4.5]).all()


OREGONATOR = {"x": "77.27*(y - x*y + x - 8.375e-6*x^2)", "y": "(z - y - x*y)/77.27", "z": "0.161*(x - z)"}
ROBERTSON = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}


@pytest.mark.parametrize(
    ("source", "start", "times"),
    [
        (ct.Model({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}), [1, 1, 1], [0.3, 1, 5]),
        (ct.Model(OREGONATOR, nonnegative=True), [1, 2, 3], [1, 30, 200, 360]),
        (ct.Model(ROBERTSON, initial={"a": 1}, nonnegative=True), [1, 0, 0], [1e-3, 1, 1e3, 1e5]),
    ],
    ids=["Lorenz", "Oregonator", "Robertson"],
)
def test_orbits_agree_with_scipy(source, start, times):
    rates, _ = independent(source)
    exact = solve_ivp(lambda t, x: rates(x), (0, times[-1]), start, "LSODA", times, rtol=1e-12, atol=1e-18).y
    assert states_at(source, start, times) == pytest.approx(exact, rel=1e-7)


def test_states_come_back_from_far_below_underflow_in_their_true_ratio():
    # The sum of E and I grows at the rate s - 50, and E is 2/3 of it. At s = 50 it is exp(-1250).
    equations = {"s": "1", "E": "(s - 51)*E + 2*I", "I": "(s - 52)*I + E"}
    s, *pair = states_at(ct.Model(equations, nonnegative=True), [0, 2, 1], [10, 99, 100])
    assert pair == pytest.approx(np.outer([2, 1], np.exp(s * s / 2 - 50 * s)), rel=1e-6, abs=0)


def test_a_rare_state_takes_a_sudden_inflow():
    source = ct.Model({"s": "1", "x": "heav(s - 600) - x"}, nonnegative=True)
    assert states_at(source, [0, 1], [500, 602])[1] == pytest.approx(
        [np.exp(-500), 1 - np.exp(-2)], rel=1e-5, abs=0
    )


def test_a_thermostat_slides_until_the_weather_is_warm_enough():
    equations = {"T": "w - T + 2*heav(1 - T)", "w": "0.1"}
    late = 0.1 * 14 - 0.1 + 0.1 * np.exp(10 - 14)  # it leaves the switch at t = 10
    early = 0.1 * 0.5 + 1.9 * (1 - np.exp(-0.5))
    assert states_at(equations, [0, 0], [0.5, 2, 9.9, 14])[0] == pytest.approx([early, 1, 1, late], abs=1e-7)


def test_an_orbit_slides_along_a_curved_switch():
    equations = {"x": "-y + x*sign(1 - x^2 - y^2)", "y": "x + y*sign(1 - x^2 - y^2)"}
    assert states_at(equations, [0.5, 0], [2])[:, 0] == pytest.approx([np.cos(2), np.sin(2)], abs=1e-7)


def test_dry_friction_holds_a_block_for_ever():
    # Each swing is shorter by 0.6, until the spring pulls with less than 0.3.
    x, _ = states_at({"x": "v", "v": "-x - 0.3*sign(v)"}, [2, 0], [np.pi, 2 * np.pi, 20, 1e12])
    assert x == pytest.approx([-1.4, 0.8, -0.2, -0.2], abs=1e-7)


@pytest.mark.parametrize("nonnegative", [False, True])
def test_a_tank_runs_dry_and_stays_dry(nonnegative):
    [level] = states_at(ct.Model({"h": "-sqrt(h)"}, nonnegative=nonnegative), [1], [1, 1.9, 3, 100])
    assert level == pytest.approx([0.25, 0.0025, 0, 0], abs=1e-9)


def test_the_stiff_method_does_not_damp_a_growing_mode():
    x, _ = states_at({"x": "x - x^3 + 1e-12", "y": "1e6*(x - y)"}, [0, 1], [1000])
    assert x == pytest.approx([1])

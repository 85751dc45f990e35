import numpy as np
import pytest
from support import model

import continuation as ct
from continuation.equilibrium.faces import Faces
from continuation.equilibrium.family import Family
from continuation.simulation.ensemble import outcomes
from continuation.simulation.integration import lap

HOPF = {"x": "x*(p - x^2 - y^2) - 2*y", "y": "y*(p - x^2 - y^2) + 2*x"}
LORENZ = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}


def only(equations, start, steps=20_000):
    return outcomes(Faces(Family(ct.Model(equations))), np.array([[*start, 0.0]]), steps)[0]


def test_each_orbit_of_a_batch_has_its_own_parameter():
    faces = Faces(Family(ct.Model(HOPF, {"p": 0}), "p", (-1, 10)))
    found = outcomes(faces, np.array([[1, 0.5, p] for p in (-0.5, 0.25, 4)]), 20_000, maxima=8)
    assert [each.kind for each in found] == ["rests", "recurs", "recurs"]
    for each, radius in zip(found[1:], (0.5, 2), strict=True):
        assert (each.period, *each.maxima[0]) == pytest.approx((np.pi, radius), rel=2e-4)
        times, states = lap(faces, each.last, each.period, 1000)
        assert (times[-1], np.hypot(*states.T)) == (each.period, pytest.approx(radius, rel=2e-4))


def test_a_known_equilibrium_ends_an_orbit_sooner_but_only_on_its_face():
    faces = Faces(Family(ct.Model({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}, nonnegative=True)))
    starts, stable = np.array([[0.6, 0.5, 0], [0, 0.5, 0], [0.5, 0.6, 0]]), np.eye(3)[:2]
    told, untold = outcomes(faces, starts, 5000, [stable] * 3), outcomes(faces, starts, 5000)
    assert [(each.kind, each.target) for each in told] == [("arrives", 0), ("arrives", 1), ("arrives", 1)]
    assert all(a.steps < b.steps and b.kind == "rests" for a, b in zip(told, untold, strict=True))


def test_closing_in_from_alternate_sides_does_not_double_the_period():
    # Beside the unit circle, (u, v) makes half a turn in each lap: the multipliers are -0.94.
    twisted = {
        "x": "x*(1 - x^2 - y^2) - y",
        "y": "y*(1 - x^2 - y^2) + x",
        "u": "x - 0.01*u - v/2",
        "v": "u/2 - 0.01*v",
    }
    assert only(twisted, [1, 0, 1, 1], 100_000).period == pytest.approx(2 * np.pi, rel=1e-4)


def test_a_species_that_dies_out_does_not_hide_the_cycle_of_the_others():
    faces = Faces(Family(model("sahi2025").with_parameters(m=0.1)))
    [found] = outcomes(faces, np.array([[3, 1, 1.5, 0]]), 20_000)
    assert (found.kind, found.period) == ("recurs", pytest.approx(11.259975708, rel=1e-4))


@pytest.mark.parametrize("more", [{}, {"y": "x*(28 - w) - y", "w": "1e9*(z - w)"}], ids=["mild", "stiff"])
def test_the_exponent_of_lorenz(more):
    found = only(LORENZ | more, np.ones(len(LORENZ | more)), 200_000)
    assert (found.kind, found.exponent.largest) == ("chaotic", pytest.approx(0.9056, abs=0.02))


def test_a_stiff_torus_is_not_chaos():
    relaxing = {"x": "100*(y + x - x^3/3)", "y": "-x/100", "u": "v/20", "v": "(1 - u^2)*v/20 - u/20"}
    found = only(relaxing, [2, 0, 2, 0], 100_000)
    assert (found.kind, abs(found.exponent.across) * found.exponent.duration < 10) == ("undecided", True)


@pytest.mark.parametrize(
    ("equations", "kind"),
    [({"x": "x^2", "y": "-y"}, "diverges"), ({"x": "0.001*x - y", "y": "x + 0.001*y"}, "growing")],
)
def test_an_orbit_that_diverges_has_no_exponent(equations, kind):
    found = only(equations, [1, 1])
    assert (found.kind, found.exponent) == (kind, None)

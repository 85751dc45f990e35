import functools
import json
from pathlib import Path

import numpy as np
import pytest
from support import independent, model

import continuation as ct

LORENZ_84 = ct.Model(
    {
        "X": "-Y^2 - Z^2 - X/4 + F/4 - 0.987*U^2",
        "Y": "X*Y - X*Z - Y + 1/4",
        "Z": "X*Y + X*Z - Z",
        "U": "-1.04*U + 0.987*U*X + T",
    },
    {"F": 2, "T": 0.05},
)
PLANES = {
    "sahi2025": ("k", "mu"),
    "hussein2021": ("r2", "a2"),
    "alhusseiny2021": ("g1", "g11", (0.01, 1), (0.01, 0.6)),
    "majeed2022": ("alpha1", "alpha4", (0.05, 2), (0.01, 1)),
    "rahi2024": ("delta5", "delta7", (0.1, 1), (0.05, 1)),
    "bykov": ("q2", "k", (0.5, 2.5), (0.05, 1.2)),
}


@functools.cache
def plane(name):
    return ct.plane(model(name), *PLANES[name])


def located(result):
    return [(point.kind, *point.parameters.values()) for point in result.points]


def test_bykov_against_matconts_manual():
    expected = [
        ("bautin", 0.891319, 0.232487),
        ("bautin", 0.924255, 0.305879),
        ("cusp", 1.006408, 0.355991),
        ("bogdanov-takens", 1.161199, 0.722339),
        ("bogdanov-takens", 1.417627, 0.971397),
    ]
    of_equilibria = [
        point for point in located(plane("bykov")) if point[0] in ("bautin", "cusp", "bogdanov-takens")
    ]
    assert of_equilibria == [pytest.approx(point, abs=2e-6) for point in expected]
    curves = plane("bykov").curves
    assert [curve.kind for curve in curves if curve.state] == ["hopf", "saddle-node"]
    tips = {
        kind: [tuple(v[k] for v in c.parameters.values()) for c in curves if c.kind == kind for k in (0, -1)]
        for kind in ("cycle fold", "homoclinic")
    }
    for kind, *at in expected[:2] + expected[3:]:
        assert pytest.approx(at, abs=2e-6) in tips["cycle fold" if kind == "bautin" else "homoclinic"]


def test_lorenz_84_against_direct_solves():
    expected = [
        ("zero-hopf", 1.2834192961, 0.0001265408),
        ("bogdanov-takens", 1.4467167011, 0.0209401697),
        ("bautin", 2.3763600882, 0.0501974320),
        ("double-hopf", 2.5332211070, 0.0262739430),
    ]
    result = ct.plane(LORENZ_84, "F", "T", (1, 3), (-0.1, 0.1), cycles=False)
    cusp, *others = located(result)
    mirrored = [(kind, first, sign * second) for kind, first, second in expected for sign in (-1, 1)]
    assert sorted(others, key=lambda p: (round(p[1], 6), p[2])) == [
        pytest.approx(point, abs=1e-10) for point in mirrored
    ]
    # On the mirror line U = 0 loses stability where 0.987 X = 1.04, and that pitchfork is a cusp of the plane.
    x = 1.04 / 0.987
    assert cusp == pytest.approx(("cusp", x + 0.25 / ((x - 1) ** 2 + x**2), 0), abs=1e-9)


def test_the_hopf_curve_of_sahi2025_stops_at_its_double_zero():
    [curve] = [c for c in plane("sahi2025").curves if c.kind == "hopf" and c.present == ("s", "I", "y")]
    k, mu = curve.parameters.values()
    assert (k[0], mu[0], k[-1], mu[-1]) == pytest.approx((16.7032956, 0.18430401, 9.481315, 1), rel=1e-7)
    assert np.interp([0.2, 0.2708157910], mu, k) == pytest.approx([10.6575673222, 10], rel=1e-3)
    assert min(values.min() for values in curve.state.values()) == 0
    [end] = [point for point in plane("sahi2025").points if point.parameters["k"] == k[0]]
    assert (end.kind, end.generic, "face without I" in end.reason) == ("bogdanov-takens", False, True)


@pytest.mark.parametrize("name", PLANES)
def test_curves_carry_their_eigenvalues_and_regions_their_attractors(name):
    result, random, jacobian = plane(name), np.random.default_rng(3), independent(model(name))[1]
    assert result.complete, result.warnings
    for curve in (curve for curve in result.curves if curve.state):
        for k in range(10, len(curve.attracting) - 10, 25):
            at = {parameter: values[k] for parameter, values in curve.parameters.items()}
            values = np.linalg.eigvals(jacobian([column[k] for column in curve.state.values()], **at))
            critical = np.abs(values.real[values.imag > 0]) if curve.kind == "hopf" else np.abs(values)
            assert critical.min() < 1e-7 * max(1, np.abs(values).max())
    for _ in range(25):
        at = {
            parameter: random.uniform(*ends)
            for parameter, ends in zip(result.parameters, result.ranges, strict=True)
        }
        region, there = result.region_at(*at.values()), model(name).with_parameters(**at)
        shaded = [(item.type, item.present) for item in region.attractors]
        stable = [
            ("equilibrium", item.present) for item in ct.equilibria(there) if item.stability == "stable"
        ]
        assert sorted(item for item in shaded if item[0] == "equilibrium") == sorted(stable)
        if shaded and not stable:
            reached = ct.simulate(there, [0.3, 0.2, 0.1]).orbits[0].approached
            assert (reached.type, reached.present) in shaded


def test_the_command_saves_what_plot_redraws(run):
    status, out, bar = run("plane rosenzweig_macarthur --vary K --vary d -o p.json -o p.png -o p.csv")
    assert (status, "cycle {N, P}" in out, "lines" in bar) == (0, True, True)
    assert run("plot p.json -o again.png")[:2] == (0, out)
    assert Path("again.png").read_bytes() == Path("p.png").read_bytes()
    assert ct.load_result("p.json").to_dict() == json.loads(Path("p.json").read_text())
    assert (
        run("plane rosenzweig_macarthur --vary K --vary K")[0]
        == run("plane rosenzweig_macarthur --vary K")[0]
        == 2
    )


def test_a_fold_curve_that_ends_on_two_others_closes_its_region():
    result = ct.plane(model("hussein2021"), "r2", "a2", (0.01, 0.5), (0.01, 0.3))
    assert (result.complete, len(result.regions), result.approximate_borders) == (True, 5, ())


def test_a_food_chain_whose_folds_are_all_zero_hopf_points():
    """Inside, w2 = 1/4, and w1 is a root of (a1 - 0.1 - a1 w)(0.2 + a4 w^2) = 0.15."""
    result = plane("majeed2022")
    alpha1 = 0.1 + 0.15 * 9 / (8 * 0.2)  # where that root is triple
    alpha4 = 0.2 / (3 * ((alpha1 - 0.1) / (3 * alpha1)) ** 2)
    assert [(point.kind, point.generic) for point in result.points] == [("zero-hopf", False), ("cusp", False)]
    assert located(result)[1][1:] == pytest.approx((alpha1, alpha4), rel=1e-9)
    [fold] = [curve for curve in result.curves if curve.kind == "saddle-node"]
    (a1, a4), w = fold.parameters.values(), fold.state["w1"]
    assert a1 * (0.2 + a4 * w**2) == pytest.approx(2 * a4 * w * (a1 - 0.1 - a1 * w), rel=1e-9)
    assert (all(fold.attracting), result.approximate_borders) == (True, ())
    for at in ((0.93, 0.8), (0.915, 0.95), (0.92, 0.95), (0.91, 0.857)):
        there = ct.equilibria(model("majeed2022").with_parameters(alpha1=at[0], alpha4=at[1]))
        shaded = [item.type for item in result.region_at(*at).attractors]
        assert shaded.count("equilibrium") == [item.stability for item in there].count("stable")

"""Portraits and basins, against closed forms and shares that were computed independently."""

import json
import math

import numpy as np
import pytest
from support import model

import continuation as ct

DUFFING = ct.Model({"x": "v", "v": "x - x^3 - 0.25*v"}, {})
SIRS = ct.Model(
    {"S": "w*R - beta*S*I", "I": "beta*S*I - I", "R": "I - w*R"},
    {"beta": 0.3, "w": 0.2},
    initial={"S": 9, "I": 1, "R": 0},
    nonnegative=True,
)
HUSSEINS_BOX = {"S": (0, 20), "I": (0, 20), "Y": (0, 10)}


def circles(speed, inner=0.25):
    """An unstable circle of this squared radius inside a stable one of radius 1, both of period 2 pi."""
    growth = f"{speed}*(x^2 + y^2 - {inner})*(1 - x^2 - y^2)"
    return ct.Model({"x": f"{growth}*x - y", "y": f"{growth}*y + x"}, {})


def lines(found, kind):
    return [
        np.array([line.state[name] for name in found.states]) for line in found.lines if kind in line.kind
    ]


@pytest.mark.parametrize(("speed", "inner"), [(20, 0.25), (1, 0.25), (1e-5, 0.25), (0.01, 0.9)])
def test_stable_and_unstable_cycles_however_weak_or_close(speed, inner):
    found = ct.portrait(circles(speed, inner), starts=[2, 0])
    assert [line.kind for line in found.lines] == ["unstable cycle", "stable cycle", "orbit"]
    for path, radius in zip(lines(found, "cycle"), (math.sqrt(inner), 1), strict=True):
        assert np.hypot(*path) == pytest.approx(radius, abs=1e-4)


def test_a_saddles_manifolds_keep_its_energy_and_no_cycle_is_made_up():
    found = ct.portrait(ct.Model({"x": "v", "v": "x - x^3"}, {}), starts=[0.5, 0])
    assert sorted(each.type for each in found.equilibria) == ["centre", "centre", "saddle"]
    assert len(lines(found, "manifold")) == 4 and not lines(found, "cycle")
    for x, v in lines(found, "manifold"):
        assert np.abs(v**2 - x**2 + x**4 / 2).max() < 1e-7 and np.abs(x).max() > 1.41
    assert not lines(ct.portrait(DUFFING), "cycle")


def test_nullclines_are_roots_and_not_poles():
    found = ct.portrait(
        ct.Model({"x": "1/(x - 1) - y", "y": "x - y"}, {}), starts=[2, 1], box={"x": (-2, 3), "y": (-3, 3)}
    )
    assert len(found.nullclines["x"]) == 2
    assert all(np.abs(each["y"] * (each["x"] - 1) - 1).max() < 2e-3 for each in found.nullclines["x"])


def test_a_face_a_projection_and_a_plane_within_a_total():
    face, whole = (ct.portrait(model("hussein2021"), ["S", "Y"], project=each) for each in (False, True))
    assert (face.view, whole.view, bool(whole.nullclines)) == ("face", "projection", False)
    assert ("stable focus", "saddle-focus") in [(each.type, each.type_in_space) for each in face.equilibria]
    plane = ct.portrait(SIRS, starts={"S": 2, "I": 3})
    assert plane.view == "plane" and sum(plane.lines[-1].state.values()) == pytest.approx(10)


@pytest.mark.parametrize(
    ("changes", "share"), [({"a2": 2}, 0.0232), ({"epsilon": 1.5}, 0.1621), ({"a2": 1.4}, 0.0003)]
)
def test_husseins_shares_are_within_their_error(changes, share):
    found = ct.basins(model("hussein2021").with_parameters(**changes), HUSSEINS_BOX, pixels=0)
    [basin] = [each for each in found.attractors if each.approached.present == ("S", "I")]
    assert abs(basin.share - share) <= basin.error < 0.006 and found.complete


@pytest.mark.parametrize("affordable", [math.inf, 0])
def test_a_disc_inside_an_unstable_cycle(monkeypatch, affordable):
    monkeypatch.setattr("continuation.attractors.basins._PICTURE_STEPS", affordable)
    found = ct.basins(circles(3), {"x": (-1, 1), "y": (-1, 3)}, count=512, pixels=40)
    cycle, rest = found.attractors
    assert (cycle.approached.period, rest.approached.type) == (pytest.approx(2 * math.pi), "equilibrium")
    assert abs(rest.share - math.pi / 32) < rest.error
    centres = (np.arange(40) + 0.5) / 40
    assert (found.picture.index == (np.hypot(*np.meshgrid(2 * centres - 1, 4 * centres - 1)) < 0.5)).all()
    assert bool(found.warnings) == (not affordable)


def test_attractors_that_are_close_or_fragile():
    close = ct.basins(
        ct.Model({"x": "(x - 1000)*(0.0025 - (x - 1000)^2)"}, {}), {"x": (999.9, 1000.1)}, count=128
    )
    assert [each.share for each in close.attractors] == [0.5, 0.5]
    assert not ct.basins(ct.Model({"x": "-x*(x - 1)^2"}, {}), {"x": (0, 2)}, count=16).complete


def test_a_pendulum_is_shown_near_the_origin():
    assert (
        2 * math.pi
        < ct.portrait(ct.Model({"x": "y", "y": "-sin(x) - 0.3*y"}, {}), starts=[1, 0]).box["x"][1]
        < 20
    )


def test_orbits_that_diverge_have_their_own_row_and_mirror_images_theirs():
    found = ct.basins(ct.Model({"x": "x*(x - 1)"}, {}), {"x": (0, 4)}, count=256)
    assert [(each.approached.type, each.share) for each in found.attractors] == [
        ("unbounded", 0.75),
        ("equilibrium", 0.25),
    ]
    twins = ct.Model({**circles(3, -1).equations, "z": "z - z^3"}, {})
    assert [each.share for each in ct.basins(twins, {"z": (-1, 1)}, count=64, pixels=0).attractors] == [
        0.5,
        0.5,
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("portrait saddle_node", "two states that move freely"),
        ("portrait lorenz --states x,x", "exactly two different states"),
        ("portrait lorenz --states x,q", "unknown state"),
        ("basins hussein2021 --box S=-1:2", "leaves the model's domain"),
        ("basins hussein2021 --box S=3:2", "S"),
        ("basins hussein2021 --box S=1,I=1,Y=1", "a single start"),
        ("basins hussein2021 --box S=1 --states S,I", "span no plane"),
        ("basins hussein2021 --count 0", "count must be"),
    ],
)
def test_bad_input(run, line, message):
    status, _, error = run(line)
    assert (status, message in error) == (2, True), error


@pytest.mark.parametrize(
    "line", ["portrait rosenzweig_macarthur", "basins lorenz --count 32 --pixels 8 --states x,z"]
)
def test_every_format(run, tmp_path, line):
    status, out, _ = run(f"{line} --json -o a.svg -o a.csv -o a.md")
    assert (status, json.loads(out)["complete"], len(list(tmp_path.iterdir()))) == (0, True, 3)


def test_mirror_images_have_a_basin_each():
    """Two oscillators lock a quarter of a turn apart, and either may lead."""
    rates = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}
    rates |= {"u": "u*(1 - u^2 - v^2) - v*w", "v": "v*(1 - u^2 - v^2) + u*w"}
    pair = ct.Model(rates, {}, definitions={"w": "1 + (x*u + y*v)*(x*v - y*u)/2"})
    shares = [each.share for each in ct.basins(pair, count=128, pixels=4).attractors if each.share]
    assert shares == pytest.approx([0.5, 0.5], abs=0.15)

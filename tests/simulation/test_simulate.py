import json
from pathlib import Path

import numpy as np
import pytest
from support import model

import continuation as ct


def outcome(source, start, until=None):
    return ct.simulate(source, start, until).orbits[0].approached


def test_logistic_growth_matches_its_closed_form():
    [orbit] = ct.simulate(ct.Model({"x": "x*(1 - x)"}), {"x": 1e-9}, until=30).orbits
    assert orbit.time[-1] == 30
    assert orbit.state["x"] == pytest.approx(1 / (1 + (1e9 - 1) * np.exp(-orbit.time)), rel=1e-6)
    assert (orbit.approached.type, orbit.approached.state) == ("equilibrium", {"x": pytest.approx(1)})


@pytest.mark.parametrize(
    ("name", "change", "start", "present"),
    [
        ("sahi2025", {"c": 0.98}, (3, 1, 1.5), ("s", "y")),
        ("rahi2024", {"delta6": 0.44}, (0.6, 0.3, 0.5), ("x", "y", "z")),
    ],
)
def test_slow_decay_is_not_taken_for_a_cycle(name, change, start, present):
    found = outcome(model(name).with_parameters(**change), start, until=200)
    assert (found.type, found.present) == ("equilibrium", present)


@pytest.mark.parametrize(
    ("change", "present", "period"),
    [({"k": 15}, ("s", "I", "y"), 9.929638287), ({"m": 0.1}, ("s", "y"), 11.259975708)],
)
def test_a_cycle_is_named_with_its_period(change, present, period):
    found = outcome(model("sahi2025").with_parameters(**change), (3, 1, 1.5))
    assert (found.type, found.present, found.period) == ("cycle", present, pytest.approx(period, rel=1e-7))


def test_a_stiff_relaxation_oscillation():
    mu = 1000
    found = outcome(ct.Model({"x": "y", "y": f"{mu}*(1 - x^2)*y - x"}), (2, 0))
    assert found.period == pytest.approx(
        (3 - 2 * np.log(2)) * mu + 3 * 2.33811 * mu ** (-1 / 3) - (2 / 3 * np.log(mu) + 1.3232) / mu, rel=1e-6
    )


def test_a_species_that_starts_absent_stays_absent():
    [orbit] = ct.simulate(model("rosenzweig_macarthur"), {"N": 0.1, "P": 0}).orbits
    assert (orbit.state["P"].max(), orbit.approached.state) == (0, pytest.approx({"N": 2, "P": 0}))


def test_starts_on_either_side_of_a_threshold():
    result = ct.simulate(ct.Model({"x": "x*(x - 0.3)*(1 - x)"}), [[0.29], [0.31], [0.0], [0.3]])
    assert [orbit.approached.state["x"] for orbit in result.orbits] == pytest.approx([0, 1, 0, 0.3])


def test_a_centre_and_chaos():
    assert outcome(ct.Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}), (1, 2)).type == "closed orbit"
    chaos = outcome(model("lorenz").with_parameters(rho=28, b="8/3"), (1, 1, 1))
    assert (chaos.type, chaos.lyapunov_exponent) == ("irregular", pytest.approx(0.9056, abs=0.1))


def test_an_epidemic_ends_on_a_line_of_equilibria():
    final = outcome(ct.Model({"S": "-2*S*I", "I": "2*S*I - I"}, nonnegative=True), (0.99, 0.01)).state["S"]
    assert final - np.log(final) / 2 == pytest.approx(1 - np.log(0.99) / 2, rel=1e-6)


def test_blowing_up_is_reported_with_its_time(run):
    Path("m.toml").write_text('[equations]\nx = "x^2"\n')
    status, out, _ = run("simulate m.toml --from x=0.5 --until 10 --json -o s.png")
    [orbit] = json.loads(out)["orbits"]
    assert (status, orbit["approached"]["type"], orbit["time"][-1]) == (
        3,
        "unbounded",
        pytest.approx(2, rel=1e-6),
    )
    assert "grows without bound" in json.loads(out)["warnings"][0]


def test_the_command_draws_series_and_portraits(run):
    status, out, _ = run(
        "simulate sahi2025 --from s=3,I=1,y=1.5 --from s=1,I=2,y=1 --until 100 -o s.png -o s.csv"
    )
    assert (status, out.count("approaches the equilibrium {s, I, y}")) == (0, 2)
    assert Path("s.csv").read_text().startswith("orbit,time,s,I,y\n1,0.0,3.0,1.0,1.5\n")
    result = ct.simulate(model("sahi2025"), until=50)
    assert [axes.name for axes in result.plot().axes] == ["rectilinear"] * 3 + ["3d"]
    [plane] = result.plot(states=["s", "y"], view="phase").axes
    assert sum(line.get_marker() == "o" for line in plane.lines) >= 1


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--from s=1,I=1", "no value for y"),
        ("--from s=-1,I=1,y=1", "outside"),
        ("--from S=1", "did you mean 's'"),
        ("--until 0", "positive"),
        ("--times 2,1", "increase"),
        ("--times 0:1", "FIRST:LAST:STEP"),
        ("--times 0:1:1e-9", "longer step"),
        ("--times 1,2 --until 3", "one or the other"),
    ],
)
def test_bad_starts(run, option, message):
    status, _, error = run(f"simulate sahi2025 {option}")
    assert (status, message in error) == (2, True)


def test_output_times(run):
    Path("m.toml").write_text('[equations]\nx = "-x"\n')
    for text, times in (("0:0.3:0.1", [0, 0.1, 0.2, 0.3]), ("1/2,7", [0.5, 7])):
        status, out, _ = run(f"simulate m.toml --from x=2 --times {text} --json")
        [orbit] = json.loads(out)["orbits"]
        assert (status, orbit["time"]) == (0, times)
        assert orbit["state"]["x"] == pytest.approx(2 * np.exp(-np.array(times)), rel=1e-9)


def test_output_times_end_where_the_orbit_does():
    result = ct.simulate(ct.Model({"x": "x^2"}), [0.5], times=[1, 3])
    assert (result.complete, result.orbits[0].state["x"]) == (False, pytest.approx([1]))
    assert ct.simulate(ct.Model({"x": "x^2"}), [0.5], times=[3]).plot().axes


def test_a_cell_cycle_with_a_reaction_a_million_times_faster():
    equations = {
        "C2": "M - 1e6*C2 + 1000*CP",
        "CP": "-200*CP*Y + 1e6*C2 - 1000*CP",
        "pM": "200*CP*Y - pM*(0.018 + 180*M^2)",
        "M": "pM*(0.018 + 180*M^2) - M",
        "Y": "0.015 - 200*CP*Y",
    }
    found = outcome(ct.Model(equations, initial={"CP": 0.75, "pM": 0.25}, nonnegative=True), None, 1)
    assert (found.type, found.period) == ("cycle", pytest.approx(35.600865, rel=1e-6))


def test_an_orbit_can_rest_on_a_switch():
    found = outcome(ct.Model({"x": "v", "v": "-x - 0.3*sign(v)"}), (2, 0))
    assert (found.type, found.state) == ("equilibrium", pytest.approx({"x": -0.2, "v": 0}))


def test_a_slowly_diverging_orbit_is_given_no_exponent():
    found = outcome(ct.Model({"x": "0.0001*x - y", "y": "x + 0.0001*y"}), (1, 0), 1)
    assert (found.type, found.lyapunov_exponent, "growing" in found.description) == ("undecided", None, True)


def test_an_orbit_that_nears_a_heteroclinic_cycle_says_so():
    rival = "{0}*(1 - {0} - 0.8*{1} - 1.3*{2})".format
    source = ct.Model({"x": rival(*"xyz"), "y": rival(*"yzx"), "z": rival(*"zxy")}, nonnegative=True)
    assert "heteroclinic" in outcome(source, (0.1, 0.2, 0.5), 1).description


def test_a_species_that_is_rare_but_rising_is_not_taken_for_lost():
    rates = {"R": "R*(1 - R) - R*P/(0.2 + R)", "P": "P*(R/(0.2 + R) - 0.5)", "z": "z*(0.002 - z)"}
    [orbit] = ct.simulate(ct.Model(rates, {}, nonnegative=True), [0.5, 0.3, 1e-40], until=1).orbits
    assert (orbit.approached.type, orbit.approached.present) == ("cycle", ("R", "P", "z"))

"""The answer does not depend on how a model is written. benchmarks/invariance_audit.py is the long run."""

import zlib

import numpy as np
import pytest
from invariance import (
    CHANGES,
    FIELDS,
    begun_later,
    cycle_differences,
    differences,
    kind_differences,
    narrowed,
    plain_answer,
    plain_cycles,
    reordered,
    rescaled,
    respelt,
    shifted,
    with_a_negligible_source,
    with_a_negligible_term,
    with_a_passive_state,
    without_initial_values,
)
from scipy.optimize import brentq

import continuation as ct


@pytest.mark.parametrize("name", FIELDS)
def test_each_change_alone_and_all_together(name):
    seed = zlib.crc32(name.encode())
    found = {change.__name__: differences(name, [change], seed) for change in CHANGES}
    found["all"] = differences(name, CHANGES, seed)
    assert {change: problems for change, problems in found.items() if problems} == {}


def test_a_negligible_term_sets_no_size_where_its_state_is_felt_at_only_some_equilibria():
    changes = [
        shifted,
        with_a_negligible_term,
        with_a_negligible_source,
        with_a_passive_state,
        without_initial_values,
    ]
    assert differences("hodgkin_huxley", changes, 1007) == []


def test_a_change_that_matters_is_noticed():
    def moved_threshold(variant, random):
        variant.parameters["mu"] = 1e-3

    assert any("missing point" in problem for problem in differences("measles", [moved_threshold], 0))


def test_the_plain_answers_are_right_where_closed_forms_exist():
    def points(name):
        return [point.parameter for point in plain_answer(name)[0].points]

    def energy(t):
        return 0.62 * 5.67e-8 * t**4 / (0.5 + 0.2 * np.tanh((t - 265) / 2))

    turns = [
        brentq(lambda t: energy(t + 1e-4) - energy(t - 1e-4), *ends) for ends in ((265, 280), (250, 265))
    ]
    assert points("ice_albedo") == pytest.approx([energy(t) for t in turns], rel=1e-9)
    x = np.roots([1e-4 / 2, -0.03, 3.5])
    assert points("schlogl") == pytest.approx(3.5 * x - 0.015 * x**2 + 1e-4 / 6 * x**3, rel=1e-10)
    mu = ct.load(FIELDS["measles"]).parameters["mu"]
    assert points("measles") == pytest.approx([8 * (1 / 8 + mu) * (1 / 5 + mu)], rel=1e-10)


@pytest.mark.parametrize("pace", ["1e-13", "1e13"])
def test_a_branch_point_keeps_its_digits_beside_a_state_of_another_pace(pace):
    equations = {"x": "(x - sqrt(2))*(p - 0.3 - (x - sqrt(2))^2)", "y": f"{pace}*(x - y)"}
    [point] = ct.diagram(ct.Model(equations, {"p": 0}), "p", (-1, 1), cycles=False).points
    assert (point.kind, point.parameter, *point.state.values()) == (
        "pitchfork",
        pytest.approx(0.3, abs=1e-12),
        *[pytest.approx(2**0.5, abs=1e-11)] * 2,
    )


@pytest.mark.parametrize("change", [shifted, rescaled, reordered, narrowed, without_initial_values])
def test_cycles_do_not_change_either(change):
    assert plain_cycles("morris_lecar").cycle_points
    assert cycle_differences("morris_lecar", [change], 1) == []


@pytest.mark.parametrize("name", ["pendulum", "seasonal_predation"])
def test_angles_and_forcing_do_not_change_it_either(name):
    assert plain_cycles(name).cycles
    assert (
        kind_differences(name, [respelt, rescaled, begun_later, reordered, with_a_negligible_term], 0) == []
    )

"""Cycles with fast rates, spikes, canards and deep troughs: against closed forms and SciPy's integrators."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import diagram_of, independent

import continuation as ct
from continuation.cycles.branch import CycleTrace
from continuation.cycles.crossings import before_a_false_turn
from continuation.cycles.space import Space, sampled
from continuation.diagrams.cycle_survey import CycleSurvey, Effort
from continuation.diagrams.diagram import survey_of
from continuation.results.ends import End


def kinds_by_regime(result):
    return ["".join(attractor.type[0] for attractor in regime.attractors) for regime in result.regimes]


def stable_orbit(result, value):
    [orbit] = [o for branch in result.cycles for o in branch.orbits(value) if o.stability == "stable"]
    return orbit


def period_by_integration(source, orbit, **changed):
    """The time between two upward passages of the first state through its middle, after one lap to settle."""
    (rates, jacobian), first = independent(source), source.states[0]

    def rising(time, x):
        return x[0] - (orbit.min[first] + orbit.max[first]) / 2

    rising.direction = 1
    run = solve_ivp(
        lambda t, x: rates(x, **changed),
        (0, 3.1 * orbit.period),
        [values[0] for values in orbit.state.values()],
        "LSODA",
        jac=lambda t, x: jacobian(x, **changed),
        events=rising,
        rtol=1e-10,
        atol=1e-13,
    )
    return np.diff(run.t_events[0])[-1]


def circle(growth="p - s", **more):
    return {"x": f"({growth})*x - y", "y": f"x + ({growth})*y", **more}


def circles(equations, ends, **options):
    return diagram_of(equations, ends, cycles=True, definitions={"s": "x^2 + y^2"}, **options)


def test_a_reaction_a_million_times_faster_than_the_cycle():
    equations = {
        "M": "pM*(0.018 + 180*M^2) - k6*M",
        "C2": "k6*M - 1e6*C2 + 1000*CP",
        "CP": "-200*CP*Y + 1e6*C2 - 1000*CP",
        "pM": "200*CP*Y - pM*(0.018 + 180*M^2)",
        "Y": "0.015 - 200*CP*Y",
    }
    source = ct.Model(equations, {"k6": 1}, nonnegative=True, initial={"CP": 0.75, "pM": 0.25})
    result = ct.diagram(source, "k6", (0.1, 10))
    assert (result.complete, kinds_by_regime(result), len(result.cycles)) == (True, ["e", "c", "e"], 1)
    for value in (0.6, 1.4):
        orbit = stable_orbit(result, value)
        assert orbit.period == pytest.approx(period_by_integration(source, orbit, k6=value), rel=1e-6)


def test_relaxation_spikes_between_two_canards():
    equations = {
        "x": "77.27*(y - x*y + x - 8.375e-6*x^2)",
        "y": "(f*z - y - x*y)/77.27",
        "z": "0.161*(x - z)",
    }
    source = ct.Model(equations, {"f": 1}, nonnegative=True)
    result = ct.diagram(source, "f", (0.1, 3))
    assert (result.complete, kinds_by_regime(result)) == (True, ["e", "ec", "c", "ec", "e"])
    # The turning points, and the doubling below, were computed with other programs.
    assert [(point.kind, point.parameter) for point in result.cycle_points] == [
        ("fold", pytest.approx(0.5005721, abs=1e-7)),
        ("fold", pytest.approx(1.5937725, abs=1e-7)),
    ]
    orbit = stable_orbit(result, 1)
    assert orbit.period == pytest.approx(period_by_integration(source, orbit), rel=1e-6)


def test_a_canard_explosion_is_vertical_at_the_value_of_its_asymptotic_series():
    small = 0.005
    source = ct.Model({"x": f"(y - x^3/3 + x)/{small}", "y": "a - x"}, {"a": 0.5})
    result = ct.diagram(source, "a", (0.5, 1.5))
    [branch] = result.cycles
    assert (result.complete, result.cycle_points, kinds_by_regime(result)) == (True, (), ["c", "e"])
    canards = (branch.min["x"] < 0) & (branch.min["x"] > -1.8)
    series = 1 - small / 8 - 3 * small**2 / 32 - 173 * small**3 / 1024
    assert canards.sum() > 5
    assert branch.parameter[canards] == pytest.approx(series, abs=1e-6)
    assert (np.diff(branch.parameter) <= 0).all()


def test_a_canard_has_one_fold_and_a_driven_state_does_not_move_it():
    equations = {"Z": "3.7 - pump + release + Y - 10*Z", "Y": "pump - release - Y"}
    definitions = {"pump": "V*Z^2/(1 + Z^2)", "release": "500*Y^2*Z^4/((4 + Y^2)*(0.9^4 + Z^4))"}
    driven = {"W": "40*Z/(2.5 + Z)*(1 - W)/(1.01 - W) - 5*W/(0.01 + W)"}
    folds = []
    for more in ({}, driven):
        bounds = {"W": (0, 1)} if more else None
        source = ct.Model(
            equations | more, {"V": 65}, definitions=definitions, nonnegative=True, bounds=bounds
        )
        result = ct.diagram(source, "V", (13, 325))
        [fold], [branch] = result.cycle_points, result.cycles
        assert (result.complete, fold.kind, kinds_by_regime(result)) == (True, "fold", ["e", "c", "ec", "e"])
        assert (branch.parameter == fold.parameter).sum() > 20
        assert branch.parameter.max() == result.regimes[-1].low == fold.parameter
        folds.append(fold)
    assert abs(folds[0].parameter - folds[1].parameter) < sum(fold.parameter_error for fold in folds) < 1e-4
    assert folds[0].period == pytest.approx(folds[1].period, rel=1e-3)

    # Just short of the fold the spikes go on, and just beyond it they die out.
    source = ct.Model(equations, {"V": 65}, definitions=definitions)
    rates, jacobian = independent(source)
    for offset, lasts in ((-1e-4, True), (1e-4, False)):
        run = solve_ivp(
            lambda t, x, at: rates(x, V=at),
            (0, 100),
            [0.3, 3.0],
            "LSODA",
            jac=lambda t, x, at: jacobian(x, V=at),
            args=(folds[0].parameter + offset,),
            rtol=1e-11,
            atol=1e-12,
        )
        assert (run.y[0, run.t > 70].max() > 1) == lasts


def test_a_trough_below_the_range_of_floating_point():
    source = ct.Model(
        {
            "S": "r*S/(1 + 0.881*Y) - 0.0732*S - 0.067*S^2 - eaten*S",
            "Y": "0.322*eaten*S - 0.093*Y",
        },
        {"r": 13},
        definitions={"eaten": "0.645*Y*(1 + Y/2)/(1 + 0.112*S*(1 + Y/2))"},
        nonnegative=True,
    )
    result = ct.diagram(source, "r", (0.261, 40))
    assert (result.complete, kinds_by_regime(result), len(result.cycles)) == (True, ["e", "c"], 1)

    def per_head(time, logs):
        prey, predator = np.exp(np.minimum(logs, 50))
        eaten = 0.645 * (1 + predator / 2) / (1 + 0.112 * prey * (1 + predator / 2))
        return 40 / (
            1 + 0.881 * predator
        ) - 0.0732 - 0.067 * prey - eaten * predator, 0.322 * eaten * prey - 0.093

    orbit = stable_orbit(result, 40)
    start = np.log([values[orbit.state["S"].argmax()] for values in orbit.state.values()])
    lap = solve_ivp(
        per_head,
        (0, 2.5 * orbit.period),
        start,
        "DOP853",
        events=lambda t, z: z[1] - 2,
        rtol=1e-12,
        atol=1e-12,
    )
    assert lap.y[0].min() < -1000
    assert orbit.period == pytest.approx(lap.t_events[0][-1] - lap.t_events[0][-3], rel=1e-7)


def test_a_trough_whose_depth_the_rates_feel_is_not_followed_blindly():
    """The logarithm of z is a damped copy of -400 x², and its rate depends on it however low it is."""
    result = circles(circle(z="100*z*(-400*x^2 - log(z))"), (-1, 1), bounds={"z": (0, "inf")})
    [branch] = [branch for branch in result.cycles if "z" in branch.present]
    assert (result.complete, branch.ends[1].failed or branch.ends[1] is End.GRAZING) == (False, True)
    depth = -200 * (1 + 100 / np.hypot(100, 2)) * branch.parameter
    assert np.log(branch.min["z"][:-1]) == pytest.approx(depth[:-1], abs=1e-3)


@pytest.mark.parametrize("rate", ["1/(1000*log((1001 + x)/(1000 + x)))", "1/(1.0002 + x)"])
def test_a_small_denominator_is_no_pole(rate):
    result = circles(circle(z=f"{rate} - z"), (-1, 1))
    assert (result.complete, kinds_by_regime(result), result.cycles[0].ends[1]) == (
        True,
        ["e", "c"],
        End.RANGE,
    )


def test_cycles_end_at_a_true_pole():
    result = circles(circle(z="1/(1 + x) - z"), (-1, 2))
    assert result.cycles[0].ends[1] in (End.SINGULAR, End.UNBOUNDED)
    assert result.regimes[1].high == pytest.approx(1, abs=result.regimes[1].errors[1])
    assert result.regimes[1].errors[1] < 1e-4


def test_a_branch_is_recognised_at_its_fold_and_a_second_piece_stops_at_the_first():
    """The cycles have p = s² - s. The first piece is cut short, beyond its fold."""
    source = ct.Model(circle("p + s - s^2"), {"p": 0}, definitions={"s": "x^2 + y^2"})
    survey = survey_of(source, "p", (-1, 1))
    survey.run()
    cycles = CycleSurvey(survey, Effort(steps=45))
    cycles.run()
    [first] = cycles.branches
    assert first.trace.ends[1] is End.TOO_LONG
    space = Space(survey.faces, first.trace.space.face)

    def exact(s):
        def points(t):
            return np.sqrt(s) * np.column_stack((np.sin(2 * np.pi * t), -np.cos(2 * np.pi * t)))

        guess = sampled(np.linspace(0, 1, 41), points, 2 * np.pi, s * s - s)
        return space.settle(guess, np.append(space.nodes(guess), np.zeros(42)))

    assert not cycles.follow(space, exact(0.5), None, 0)
    assert cycles.follow(space, exact(1.6), None, 0)
    second = cycles.branches[1].trace
    assert (first.trace.ends[1], set(second.ends)) == (End.JOINED, {End.JOINED, End.RANGE})
    assert second.parameters.min() == pytest.approx(first.trace.parameters[-1], abs=1e-5)


def test_mirror_images_double_together():
    equations = {"x": "alpha*(y - h)", "y": "x - y + z", "z": "-14.3*y"}
    definitions = {"h": "2*x/7 - 3/7*((x + 1)*atan(10*(x + 1)) - (x - 1)*atan(10*(x - 1)))/pi"}
    result = ct.diagram(ct.Model(equations, {"alpha": 7}, definitions=definitions), "alpha", (6, 8.3))
    left, right = result.cycle_points
    assert left.max["x"] == pytest.approx(-right.min["x"], rel=1e-6)
    assert abs(left.parameter - right.parameter) < left.parameter_error + right.parameter_error < 1e-6
    assert left.parameter == pytest.approx(8.1959921, abs=1e-7)
    assert kinds_by_regime(result) == ["ee", "cc"]


def test_an_invader_that_is_felt_while_it_is_rare_is_followed():
    """The circle drives log s to -60. There even a trace of w feeds s, which in turn checks w."""
    equations = {"x": "u*g - v", "y": "v*g + u", "s": "s*(1 - 30*v - s) + w", "w": "w*(p - s)"}
    definitions = {"u": "x - 2", "v": "y - 2", "g": "1 - u^2 - v^2"}
    result = ct.diagram(
        ct.Model(equations, {"p": 1}, definitions=definitions, nonnegative=True), "p", (0.9, 1.2)
    )
    [invaded] = [branch for branch in result.cycles if len(branch.present) == 4]
    # The mean of s is 1 without w, and p with it.
    assert invaded.parameter[[0, -1]] == pytest.approx([1, 1.2], abs=1e-6)
    orbit = invaded.orbit(1.1)
    assert np.trapezoid(orbit.state["s"], orbit.time) / orbit.period == pytest.approx(1.1, rel=1e-3)
    assert (result.complete, orbit.stability, orbit.max["w"] < 1e-15) == (True, "stable", True)


def test_troughs_of_thousands_of_e_foldings_do_not_blur_the_peaks():
    """The trivial multiplier of any cycle is 1."""
    catch = "a*S*Y*(1 + 0.231*Y)/(1 + 0.328*S*(1 + 0.231*Y))"
    rates = {"S": f"5.97*S/(1 + 1.36*Y) - 0.1*S - 0.0312*S^2 - {catch}", "Y": f"0.392*{catch} - 0.0511*Y"}
    result = ct.diagram(ct.Model(rates, {"a": 2.61}, nonnegative=True), "a", (0.261, 15.66))
    [branch] = result.cycles
    assert (result.complete, result.cycle_points) == (True, ())
    assert branch.orbit(13.7).trivial_multiplier == pytest.approx(1, abs=1e-4)


def test_a_branch_cannot_turn_back_far_from_a_multiplier_of_one():
    circle = ct.Model({"x": "x*(p - x^2 - y^2) - y", "y": "y*(p - x^2 - y^2) + x"}, {"p": 0})
    (survey := survey_of(circle, "p", (-1, 2))).run()
    (cycles := CycleSurvey(survey, Effort())).run()
    out = cycles.branches[0].trace
    there_and_back = CycleTrace(
        out.space, out.cycles + out.cycles[-2::-1], out.steps + out.steps[1:], out.ends
    )
    assert before_a_false_turn(out) is None
    assert 1.9 < out.parameters[before_a_false_turn(there_and_back)] < 2

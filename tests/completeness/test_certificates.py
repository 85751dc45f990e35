"""What is called proved is complete, what is complete is mostly proved, and the proof can fail."""

import math

import numpy as np
import pytest
from planted import has_the_isola, planted_isola, saturating_community
from support import PAPERS, POINTS, diagram, diagram_of, kinds, model, values

import continuation as ct
from continuation.diagrams.diagram import survey_of, surveyed
from continuation.diagrams.survey import Survey

OF_THE_PAPERS = [key for key in POINTS if key[0] in PAPERS]
WHOLE_QUADRANT = {"x": (0, math.inf), "y": (0, math.inf)}


def holds(box, **place):
    return all(box[name][0] <= value <= box[name][1] for name, value in place.items())


@pytest.mark.parametrize(("name", "parameter"), OF_THE_PAPERS)
def test_the_papers_are_proved_outside_rahis_lines_of_equilibria(name, parameter):
    certificate = diagram(name, parameter).certificate
    if name != "rahi2024" or certificate.status == "proved":
        assert (certificate.status, certificate.undecided) == ("proved", ())
        return
    low, high = model(name).ranges[parameter]
    assert certificate.status == "partial"
    assert all(np.ptp(box[parameter]) < 1e-4 * (high - low) for box in certificate.undecided)


@pytest.mark.parametrize("seed", range(12))
def test_a_proved_community_has_every_point_that_guesses_find(seed):
    source, parameter, ends = saturating_community(seed)
    proved = ct.diagram(source, parameter, ends, cycles=False)
    guessed = surveyed(survey_of(source, parameter, ends, work=0), None)[0]
    assert (proved.certificate.status, guessed.certificate.status) == ("proved", "not attempted")
    assert all(np.isclose(values(proved), value, rtol=1e-7).any() for value in values(guessed))


@pytest.mark.parametrize("seed", range(24))
def test_a_narrow_isola_is_found(seed):
    source, folds = planted_isola(seed)
    found = ct.diagram(source, "p", (0, 1), cycles=False)
    assert has_the_isola(found, folds) and found.certificate.status == "proved"


@pytest.mark.parametrize(
    ("well", "reach"),
    [
        ("exp(-((p - 0.283)/1e-5)^2)", math.sqrt(math.log(2))),
        ("1/(1 + ((p - 0.283)/1e-5)^2)", 1),
    ],
)
def test_a_narrow_window_in_the_parameter_is_not_stepped_over(well, reach):
    found = diagram_of({"x": f"x*(2*{well} - 1 - x)"}, (0, 1), nonnegative=True)
    assert kinds(found) == ["transcritical"] * 2 and found.certificate.status == "proved"
    assert values(found) == pytest.approx([0.283 - 1e-5 * reach, 0.283 + 1e-5 * reach], abs=1e-12)


def test_a_narrow_window_of_instability_is_not_stepped_over():
    growth = "(2*exp(-((p - 0.4)/1e-5)^2) - 1 - x^2 - y^2)"
    found = diagram_of({"x": f"{growth}*x - y", "y": f"x + {growth}*y"}, (0, 1))
    assert kinds(found) == ["hopf"] * 2
    assert np.ptp(values(found)) == pytest.approx(2e-5 * math.sqrt(math.log(2)), rel=1e-6)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "p*x - x^3", "y": "x^2 - y"}, ["pitchfork"]),
        ({"x": "(x - 1 - p)*(x - 1 + 2*p)"}, ["transcritical"]),
        ({"x": "p + 1 - x/(1 - exp(-x))"}, []),
        ({"x": "p + 1.5 - abs(x - 2) - 2*x"}, []),
    ],
    ids=["symmetry", "a branch point inside a face", "a removable singularity", "a kink"],
)
def test_ordinary_cases_are_proved(equations, expected):
    found = diagram_of(equations, (-0.7, 0.9))
    assert (kinds(found), found.certificate.status) == (expected, "proved")


def test_a_conserved_total_is_an_ordinary_case():
    rates = {"S": "w*R - beta*S*I", "I": "beta*S*I - g*I", "R": "g*I - w*R"}
    initial = {"S": 9, "I": 1, "R": 0}
    sirs = ct.Model(rates, {"beta": 0.1, "g": 0.5, "w": 0.2}, initial=initial, nonnegative=True)
    found = ct.diagram(sirs, "beta", (0.01, 0.3), cycles=False)
    assert values(found) == pytest.approx([0.05]) and found.certificate.status == "proved"


def test_the_region_is_the_whole_domain_or_else_a_box_that_is_stated():
    bounded = diagram_of({"x": "x*(1 - x - y)", "y": "y*(x - p)"}, (0.1, 2), nonnegative=True)
    assert bounded.certificate.region == WHOLE_QUADRANT
    assert "Proved: no branch or bifurcation of equilibria is missing, for x, y ≥ 0." in str(bounded)
    runaway = diagram_of({"x": "1 - p*x"}, (-1, 1)).certificate
    assert runaway.status != "not attempted" and np.isfinite(runaway.region["x"]).all()


def test_an_equilibrium_far_beyond_the_usual_sizes_is_found_or_outside_the_region():
    listed = ct.equilibria(ct.Model({"x": "(1 - x)*(1 - 2*exp(-(x/1e9 - 3)^2*1e4))"}, {}))
    far = [item for item in listed if item.state["x"] > 2]
    assert len(far) == 2 or not holds(listed.certificate.region or {"x": (0, 0)}, x=3e9)


def test_a_line_of_equilibria_is_a_stated_exception():
    found = diagram_of({"x": "x*(1 - x)", "y": "y*(p - 0.5)"}, (0, 1), nonnegative=True)
    assert found.certificate.status == "partial" and "except at" in str(found)
    for x in (0, 1):
        assert any(holds(box, x=x, y=3, p=0.5) for box in found.certificate.undecided)


def test_what_is_not_proved_says_so():
    def rates(t, state, p):
        return [p - state[0] if state[0] > 0 else p - 2 * state[0]]

    with pytest.warns(ct.ModelWarning):
        opaque = ct.from_function(rates, ["x"], {"p": 0.1})
    listed = ct.equilibria(opaque)
    assert listed.complete and listed.certificate.status == "not attempted"
    assert "Searched, but not proved" in str(listed)
    one_branch = ct.diagram(model("rosenzweig_macarthur"), "K", start=[1, 1], cycles=False)
    assert one_branch.certificate.status == "not attempted"


def attractor_counts(found):
    return [(pytest.approx(row.high, abs=1e-6), len(row.attractors)) for row in found.regimes]


@pytest.mark.parametrize(
    ("rate", "ends", "expected"),
    [
        ("1 - x*(p^2 + 1e-10)", (-1, 1.1), [(1.1, 1)]),
        ("1 - x*(p^2 + 1e-6)", (-100, 110), [(110, 1)]),
        ("1 - x*sqrt(p^2 + 1e-12)", (-1, 1.1), [(1.1, 1)]),
        ("p - x/(1 + x)", (0, 2), [(2, 1)]),
        ("p - x + 0.1*heav(x - 50)", (0, 100), [(49.9, 1), (50, 2), (100, 1)]),
        ("p - x - 1e-4*heav(x - 1)", (0, 200), [(1, 1), (1.0001, 0), (200, 1)]),
        ("max(0, 1 - 1000*abs(p - 1)) - x", (0, 20), [(20, 1)]),
    ],
)
def test_a_branch_is_followed_over_a_high_peak_and_never_across_a_jump(rate, ends, expected):
    found = diagram_of({"x": rate}, ends)
    assert (attractor_counts(found), found.certificate.status) == (expected, "proved")


def test_a_branch_listed_twice_is_not_certified(monkeypatch):
    assert not certified_without(monkeypatch, "sahi2025", "k", lambda s: s.branches.append(s.branches[-1]))


def test_a_root_of_the_formula_that_does_not_apply_on_a_switch_is_no_equilibrium():
    listed = ct.equilibria(ct.Model({"x": "if(x < 1, 1 - x, 3 - x)"}, {}))
    assert ([item.state["x"] for item in listed], listed.certificate.status) == ([3], "partial")
    lone = diagram_of({"x": "1 - x + 2*(1 - sign(p)^2)"}).certificate
    assert [holds(box, x=3, p=0) for box in lone.undecided] == [True]


def certified_without(monkeypatch, name, parameter, remove):
    run = Survey.run

    def run_and_lose_something(survey):
        run(survey)
        remove(survey)
        survey.discrepancies = survey.audit()

    monkeypatch.setattr(Survey, "run", run_and_lose_something)
    found = ct.diagram(model(name), parameter, cycles=False)
    monkeypatch.undo()
    return found.certificate.status == "proved" or found.complete


@pytest.mark.parametrize(("name", "parameter"), [("sahi2025", "k"), ("sahi2025", "m"), ("hussein2021", "a2")])
def test_a_diagram_with_any_branch_or_point_removed_is_not_certified(monkeypatch, name, parameter):
    whole = diagram(name, parameter)
    assert certified_without(monkeypatch, name, parameter, lambda survey: None)
    for k in range(len(whole.branches)):
        assert not certified_without(monkeypatch, name, parameter, lambda s, k=k: s.branches.pop(k))
    for k in range(len(whole.points)):
        assert not certified_without(monkeypatch, name, parameter, lambda s, k=k: s.located.pop(k))


def test_equilibria_are_counted_however_close():
    listed = ct.equilibria(ct.Model({"x": "(x - 1)*(x - 1.000001)*(5 - x)", "y": "x - y"}, {}))
    assert [item.state["x"] for item in listed] == pytest.approx([1, 1.000001, 5], abs=1e-9)
    assert listed.certificate.status == "proved"


def test_a_certificate_survives_saving(tmp_path):
    whole = diagram_of({"x": "p - x"})
    partial = diagram_of({"x": "x*(1 - x)", "y": "y*(p - 0.5)"}, (0, 1), nonnegative=True)
    for result in (whole, partial):
        result.save(tmp_path / "r.json")
        assert ct.load_result(tmp_path / "r.json").certificate == result.certificate


def test_the_region_holds_the_branches_though_the_terms_suggest_other_sizes():
    burning = "7.2e10*exp(-8750/T)*c"
    reactor = {"c": f"1 - c - {burning}", "T": f"350 - T + 209.2*{burning} + 2.092*(p - T)"}
    assert holds(diagram_of(reactor, (280, 320), nonnegative=True).certificate.region, c=0.9, T=330)

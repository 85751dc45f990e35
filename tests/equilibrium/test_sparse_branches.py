"""Branches by the sparse methods, against closed forms and against the dense methods on the same small model."""

import dataclasses

import numpy as np
import pytest

import continuation as ct
from continuation.equilibrium.sparse import rightmost, spectra
from continuation.equilibrium.sparse.counting import Counter
from continuation.expressions import limits
from continuation.expressions.field import vector_field
from continuation.model.model import dynamics_of


@pytest.fixture
def go_sparse(monkeypatch):
    """From when it is called, small models take the way of large ones; by default with no dense fallback."""

    def switch(dense_states=20):
        monkeypatch.setattr(limits, "SPARSE_FROM", 10)
        monkeypatch.setattr(limits, "DENSE_STATES", dense_states)
        monkeypatch.setattr(spectra, "SMALL_BLOCK", 10)
        monkeypatch.setattr(rightmost, "_BY_COUNTING", 0)
        vector_field.cache_clear()

    yield switch
    vector_field.cache_clear()


def line(name, count, reaction, down, up, edge="0"):
    """With {} in the reaction for the index."""
    u = [edge, *(f"{name}{k}" for k in range(count)), edge]
    return {
        u[
            k + 1
        ]: f"{down}*({u[k]} - {u[k + 1]}) + {up}*({u[k + 2]} - {u[k + 1]}) + {reaction.replace('{}', str(k))}"
        for k in range(count)
    }


def modes(count, down, up):
    return down + up - 2 * np.sqrt(down * up) * np.cos(np.pi * np.arange(1, count + 1) / (count + 1))


def model(equations, low, high, **more):
    return ct.Model(equations, {"p": low}, ranges={"p": (low, high)}, **more)


def brusselator(count=16):
    u = line("u", count, "2 - (p + 1)*u{} + u{}^2*v{}", 2, 2, "2")
    return model(u | line("v", count, "p*u{} - u{}^2*v{}", 1, 1, "p/2"), 4, 5.6)


def assert_same_points(ours, dense):
    assert [(p.kind, p.criticality, p.direction, p.invaders) for p in ours] == [
        (p.kind, p.criticality, p.direction, p.invaders) for p in dense
    ]
    for one, other in zip(ours, dense, strict=True):
        numbers = [
            (p.parameter, p.frequency or 0, p.crossing_speed or 0, p.lyapunov or 0) for p in (one, other)
        ]
        assert numbers[0] == pytest.approx(numbers[1], rel=1e-7)
        assert one.eigenvalues == pytest.approx(other.eigenvalues[: len(one.eigenvalues)], abs=1e-6)
        if other.centre_manifold:
            forms = [np.abs(dataclasses.astuple(p.centre_manifold)) for p in (one, other)]
            assert forms[0] == pytest.approx(forms[1], rel=1e-6, abs=1e-9)


def test_hopf_points_are_as_in_closed_form_and_have_the_dense_coefficients(go_sparse):
    dense = ct.follow(brusselator(), "p", [2.0] * 32)
    go_sparse()
    branch = ct.follow(brusselator(), "p", [2.0] * 32)
    assert [p.parameter for p in branch.points] == pytest.approx(5 + modes(16, 3, 3)[:2], rel=1e-10)
    with pytest.raises(ct.InputError, match="only the rightmost"):
        _ = branch.points[0].characteristic_polynomial
    assert_same_points(branch.points, dense.points)


def test_the_fold_of_bratus_problem(go_sparse):
    bratu = model(line("u", 24, "p*exp(u{})", 625, 625), 2, 4)
    dense = ct.follow(bratu, "p", [0.0] * 24)
    go_sparse()
    branch = ct.follow(bratu, "p", [0.0] * 24)
    assert [(p.kind, p.parameter) for p in branch.points] == [
        ("saddle-node", pytest.approx(3.5138, rel=1e-3))
    ]
    assert {branch.stability[0], branch.stability[-1]} == {"stable", "unstable"}
    assert_same_points(branch.points, dense.points)


def test_branch_points_within_a_face(go_sparse):
    """The second mode is odd, so its quadratic term vanishes."""
    buckling = model(line("u", 24, "p*(u{} - 1) + (u{} - 1)^2", 60, 60, "1"), 0.5, 5)
    dense = ct.follow(buckling, "p", [1.0] * 24)
    go_sparse()
    points = ct.follow(buckling, "p", [1.0] * 24).points
    assert [p.kind for p in points] == ["transcritical", "pitchfork"]
    assert [p.parameter for p in points] == pytest.approx(modes(24, 60, 60)[:2], rel=1e-10)
    assert_same_points(points, dense.points)


def test_invasion_against_a_current(go_sparse):
    go_sparse()
    first, second = modes(150, 30, 10)[:2]
    river = model(line("u", 150, "p*u{}*(1 - u{})", 30, 10), 4, (first + second) / 2, nonnegative=True)
    [point] = ct.follow(river, "p", [0.0] * 150).points
    assert (point.kind, point.direction) == ("transcritical", "forward")
    assert point.parameter == pytest.approx(first, rel=1e-10)


def test_a_point_whose_eigenvectors_would_overflow_is_located_and_not_named(go_sparse):
    go_sparse()
    first, second = modes(150, 1e4, 0.1)[:2]
    torrent = model(
        line("u", 150, "p*u{}*(1 - u{})", 1e4, 0.1), first - 1, (first + second) / 2, nonnegative=True
    )
    [point] = ct.follow(torrent, "p", [0.0] * 150).points
    assert (point.kind, point.parameter) == ("degenerate", pytest.approx(first, rel=1e-10))
    assert "floating point" in point.reason


def test_an_invasion_of_patches_with_standard_incidence(go_sparse):
    """The rates are 0/0 where nobody lives."""
    equations = {}
    for k in range(12):
        force = f"p*(I{k} + 0.2*I{(k + 1) % 12})*S{k}/(S{k} + I{k})"
        equations |= {f"S{k}": f"S{k}*(1 - S{k}) - {force}", f"I{k}": f"{force} - 0.6*I{k}"}
    go_sparse(dense_states=100)
    patches = model(equations, 0.3, 0.7, nonnegative=True)
    result = ct.diagram(patches, "p", cycles=False, start=[1.0, 0.0] * 12)
    assert (result.points[0].parameter, len(result.points[0].invaders)) == (pytest.approx(0.5), 12)
    assert [(row.high, len(row.attractors)) for row in result.regimes] == [(pytest.approx(0.5), 1), (0.7, 0)]


def test_a_whole_diagram_switches_branches(go_sparse):
    go_sparse(dense_states=100)
    chain = model(line("u", 14, "p*u{}*(1 - u{})", 10, 10), 0.2, 1, nonnegative=True)
    result = ct.diagram(chain, "p", cycles=False)
    threshold = pytest.approx(modes(14, 10, 10)[0], rel=1e-10)
    assert result.complete and [p.parameter for p in result.points] == [threshold]
    assert [(row.high, len(row.attractors[0].present)) for row in result.regimes] == [(threshold, 0), (1, 14)]


def test_cycles_are_followed_from_the_points_of_a_sparse_branch(go_sparse):
    """An oscillator of radius sqrt(p), beside ten species that stay absent."""
    equations = {"x": "p*x - y - x*(x^2 + y^2)", "y": "x + p*y - y*(x^2 + y^2)"}
    equations |= {f"u{k}": f"-u{k}*(2 + x)" for k in range(10)}
    go_sparse(dense_states=100)
    result = ct.diagram(model(equations, -0.2, 0.25), "p", start=[0.0] * 12)
    [cycles] = result.cycles
    assert "rightmost" in result.warnings[-1]
    assert cycles.max["x"][-1] == pytest.approx(0.5, rel=1e-4)


def test_where_the_count_fails_stability_is_undetermined(go_sparse, monkeypatch):
    go_sparse()
    monkeypatch.setattr(Counter, "right_of", lambda *_: None)
    result = ct.diagram(brusselator(), "p", start=[2.0] * 32)
    assert set(result.branches[0].stability) == {"undetermined"} and not result.complete
    assert "could not be found for certain" in result.warnings[0]
    assert any("cycles are not sought" in warning for warning in result.warnings)
    with pytest.warns(ct.ModelWarning, match="could not be found for certain"):
        ct.follow(brusselator(), "p", [2.0] * 32)


def test_more_unstable_eigenvalues_than_are_watched(go_sparse):
    go_sparse()
    crowded = model(line("u", 200, "p*u{} - u{}^3", 1, 1), 2, 2.1)
    with pytest.warns(ct.ModelWarning, match="more than 64 eigenvalues are unstable"):
        assert set(ct.follow(crowded, "p", [0.0] * 200).stability) == {"unstable"}


def test_sizes_are_those_of_the_dense_fit(go_sparse):
    dynamics = dynamics_of(model(line("u", 12, "p*u{}*(1 - u{}/5e4)", 3, 2), 1, 2))
    dense = dynamics.sizes()
    go_sparse()
    assert dynamics.sizes() == pytest.approx(dense, rel=1e-6)


@pytest.mark.parametrize(
    "job",
    [
        ct.equilibria,
        ct.verify,
        lambda large: ct.sweep(large, "p"),
        lambda large: ct.reproduction_number(large, ["u0"]),
        lambda large: ct.diagram(large, "p"),
        lambda large: ct.diagram(large, "p", start=[2.0] * 32, prove=True),
        lambda large: ct.diagram(large, "p", start=[2.0] * 32, orbits=True),
    ],
)
def test_other_jobs_refuse_a_large_model(go_sparse, job):
    go_sparse()
    with pytest.raises(ct.InputError, match="takes at most 20 states, and the model has 32"):
        job(brusselator())


def test_a_conserved_total_is_held_up_to_the_dense_limit_and_refused_beyond(go_sparse):
    ring = {f"u{k}": f"p*u{(k - 1) % 24}^2 - p*u{k}^2" for k in range(24)}
    go_sparse(dense_states=100)
    branch = ct.follow(model(ring, 1, 2, initial=dict.fromkeys(ring, 3)), "p", [3.0] * 24)
    assert set(branch.stability) == {"stable"} and branch.state["u5"] == pytest.approx(3)
    go_sparse()
    with pytest.raises(ct.InputError, match="conserve a sum of u0, u1"):
        ct.follow(model(ring, 1, 2), "p", [3.0] * 24)


def test_a_full_jacobian_is_refused_before_it_is_built():
    mean = {"mean": " + ".join(f"x{k}" for k in range(1001))}
    coupled = model({f"x{k}": f"p - x{k} - mean" for k in range(1001)}, 1, 2, definitions=mean)
    with pytest.raises(ct.InputError, match="1,002,001 entries"):
        ct.follow(coupled, "p", [0.0] * 1001)


def well_mixed(count, speed):
    """Its rightmost eigenvalue is p - 1, whatever the speed."""
    u = [f"u{k}" for k in (0, *range(count), count - 1)]
    return {
        b: f"{speed}*({a} - 2*{b} + {c}) + (p - 1)*{b} - {b}^3"
        for a, b, c in zip(u, u[1:], u[2:], strict=False)
    }


@pytest.mark.parametrize("small_block", [10, 120])
def test_a_slow_eigenvalue_is_seen_to_cross_beside_fast_ones(go_sparse, monkeypatch, small_block):
    go_sparse()
    monkeypatch.setattr(spectra, "SMALL_BLOCK", small_block)
    result = ct.diagram(model(well_mixed(24, 1e11), 0, 1.02), "p", start=[0] * 24, cycles=False)
    [point] = result.points
    assert result.complete and (point.kind, point.criticality) == ("pitchfork", "supercritical")
    assert point.parameter == pytest.approx(1, abs=4e11 * np.finfo(float).eps)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_stability_that_fades_into_rounding_is_not_complete(go_sparse, is_sparse):
    if is_sparse:
        go_sparse()
    result = ct.diagram(model(well_mixed(24, 1e14), -3, 1.02), "p", start=[0] * 24, cycles=False)
    assert not result.complete and "cannot be told from zero" in result.warnings[0]


def test_a_beam_buckles_at_its_first_mode_and_nowhere_else():
    count, fineness = 1500, 1501**2
    u = ["(-u0)", "0", *(f"u{k}" for k in range(count)), "0", f"(-u{count - 1})"]
    rates = {
        c: f"-{fineness**2}*({a} - 4*{b} + 6*{c} - 4*{d} + {e}) - p*{fineness}*({b} - 2*{c} + {d}) - {c}^3"
        for a, b, c, d, e in (u[k : k + 5] for k in range(count))
    }
    result = ct.diagram(model(rates, 5, 10.5), "p", start=[0] * count, cycles=False)
    [point], load = result.points, modes(count, fineness, fineness)[0]
    assert result.complete and (point.kind, point.criticality) == ("pitchfork", "supercritical")
    assert point.parameter == pytest.approx(load, abs=16 * fineness**2 * np.finfo(float).eps / load)

"""Rivers of patches, whose eigenvectors grow exponentially downstream. Their spectra are those of Toeplitz matrices."""

import mpmath
import numpy as np
import pytest
from scipy.linalg import eigvalsh_tridiagonal

import continuation as ct
from continuation.compiled.balancing import eigenvalues_of


def patch(name, k, count):
    return f"{name}{k}" if 0 <= k < count else "0"


def drift(name, k, count, down="down", up="1"):
    return (
        f"{down}*{patch(name, k - 1, count)} + {up}*{patch(name, k + 1, count)} - ({down} + {up})*{name}{k}"
    )


def washout(count, down, mode=1):
    """The growth rate that just makes up for what drifts away."""
    return down + 1 - 2 * np.sqrt(down) * np.cos(mode * np.pi / (count + 1))


def river(count, down, p, growth="p*x - x^2"):
    rates = {f"a{k}": f"{drift('a', k, count)} + {growth.replace('x', f'a{k}')}" for k in range(count)}
    return ct.Model(rates, {"p": p, "down": down}, nonnegative=True)


def around_the_threshold(count, down):
    return washout(count, down) - 1, (washout(count, down) + washout(count, down, 2)) / 2


def from_nothing(model, parameter, ends):
    return ct.diagram(model, parameter, ends, start=[0] * len(model.states), cycles=False)


@pytest.mark.parametrize(("count", "down"), [(12, 1e4), (20, 9), (40, 9), (90, 9), (90, 100)])
def test_a_species_persists_at_its_threshold(count, down):
    ends = around_the_threshold(count, down)
    result = from_nothing(river(count, down, ends[0]), "p", ends)
    [point] = result.points
    assert result.complete and (point.kind, point.direction) == ("transcritical", "forward")
    assert point.parameter == pytest.approx(washout(count, down), rel=1e-12)
    assert len(point.invaders) == count
    # Every entry of the eigenvector, however small.
    places = np.arange(1, count + 1)
    exact = np.sqrt(down) ** (places - count) * np.sin(places * np.pi / (count + 1))
    assert list(point.sotomayor.v.values()) == pytest.approx(exact / np.linalg.norm(exact), rel=1e-7, abs=0)


def test_the_speed_of_the_flow_may_be_the_parameter():
    result = from_nothing(river(60, 16, washout(60, 9)), "down", (8.99, 16))
    [point] = result.points
    assert point.kind == "transcritical" and point.parameter == pytest.approx(9, rel=1e-12)


@pytest.mark.parametrize("count", [45, 55], ids=["dense", "sparse"])
def test_two_stages_that_drift_together(count):
    rates = {}
    for k in range(count):
        rates[f"a{k}"] = f"{drift('a', k, count)} + (p - 0.5)*a{k} + 0.5*b{k} - a{k}^2"
        rates[f"b{k}"] = f"{drift('b', k, count)} + (p - 0.5)*b{k} + 0.5*a{k}"
    ends = washout(count, 9) - 0.1, around_the_threshold(count, 9)[1]
    result = from_nothing(ct.Model(rates, {"p": ends[0], "down": 9}, nonnegative=True), "p", ends)
    [point] = result.points
    assert result.complete and point.kind == "transcritical"
    assert point.parameter == pytest.approx(washout(count, 9), rel=1e-12)


@pytest.mark.parametrize("count", [50, 130], ids=["dense", "sparse"])
def test_a_source_at_the_head_feeds_every_patch(count):
    rates = dict(river(count, 100, 0).equations)
    rates["a0"] += " + 50*a0"
    [point] = from_nothing(ct.Model(rates, {"p": 40, "down": 100}, nonnegative=True), "p", (40, 60)).points
    assert (point.kind, point.direction, len(point.invaders)) == ("transcritical", "forward", count)
    assert point.parameter == pytest.approx(101 - 50 - 100 / 50, rel=1e-12)


def test_a_fold_whose_upstream_patches_are_all_but_empty():
    count = 30
    model = river(count, 100, 0, "p*x + 20*x^2 - 100*x^3")
    result = ct.diagram(model, "p", (0, washout(count, 100) + 0.1), cycles=False)
    fold = result.points[0]

    def above_the_head(outlet, p):
        below, here = 0, outlet
        for _ in range(count):
            below, here = here, -(below + (p - 101) * here + 20 * here**2 - 100 * here**3) / 100
        return here * 10**count

    with mpmath.workdps(60):
        _, exact = mpmath.findroot(
            lambda x, p: (above_the_head(x, p), mpmath.diff(above_the_head, (x, p), (1, 0))),
            (fold.state[f"a{count - 1}"], fold.parameter),
            tol=1e-40,
        )
    assert fold.kind == "saddle-node" and fold.parameter == pytest.approx(float(exact), rel=1e-11)


@pytest.mark.parametrize("high", [0.812, 0.8140261353216209])
def test_a_front_that_fills_the_river_does_not_leave_for_infinity(high):
    rates = {f"a{k}": f"{drift('a', k, 30, 1, 0.01)} + p*a{k}/(1 + a{k})" for k in range(30)}
    result = ct.diagram(ct.Model(rates, {"p": 0}, nonnegative=True), "p", (0, high), cycles=False)
    [filled] = [branch for branch in result.branches if branch.present]
    assert filled.parameter[-1] == high and filled.stability[-1] == "stable"


def test_the_elasticities_of_r0():
    count, down = 30, 100
    model = river(count, down, 50, "p*(1 - x)*x - 10*x")
    found = ct.reproduction_number(model, list(model.states), formula=False)
    loss = 10 + washout(count, down)
    assert found.value == pytest.approx(50 / loss, rel=1e-12)
    by_flow = -(down - np.sqrt(down) * np.cos(np.pi / (count + 1))) / loss
    assert found.elasticities == pytest.approx({"p": 1, "down": by_flow}, rel=1e-10)


def test_a_map():
    count = 50
    rates = {f"a{k}": f"a{k} + ({drift('a', k, count)} + p*a{k} - a{k}^2)/20" for k in range(count)}
    ends = around_the_threshold(count, 9)
    model = ct.Model(map=rates, parameters={"p": ends[0], "down": 9}, nonnegative=True)
    [point] = ct.follow(model, "p", [0] * count, ends).points
    assert point.kind == "transcritical" and point.parameter == pytest.approx(washout(count, 9), rel=1e-10)


def test_the_eigenvalues_of_every_equilibrium():
    count, p = 40, 4.5
    found = ct.equilibria(river(count, 9, p))
    assert sorted(each.stability for each in found) == ["stable", "unstable"]
    for each in found:
        diagonal = p - 10 - 2 * np.array(list(each.state.values()))
        exact = eigvalsh_tridiagonal(diagonal, np.full(count - 1, 3.0))[::-1]
        assert each.eigenvalues == pytest.approx(exact, abs=1e-11)


def test_one_river_that_feeds_another_of_the_opposite_flow():
    first = 9 * np.eye(60, k=-1) + np.eye(60, k=1)
    matrix = np.block([[first, 0 * first], [np.eye(60), first.T - 20 * np.eye(60)]])
    exact = 6 * np.cos(np.arange(60, 0, -1) * np.pi / 61)
    assert np.sort(eigenvalues_of(matrix)) == pytest.approx(np.append(exact - 20, exact), abs=1e-10)


def opposite_drifts(count, p):
    """a + b drifts down and a - b up, which no units of a and b undo."""
    rates = {}
    for k in range(count):
        for own, other in ("ab", "ba"):
            across = f"4*({patch(other, k - 1, count)} - {patch(other, k + 1, count)}) + 0.5*{other}{k}"
            rates[f"{own}{k}"] = f"{drift(own, k, count, 5, 5)} + {across} + (p - 0.5)*{own}{k} - {own}{k}^3"
    return ct.Model(rates, {"p": p})


def test_a_crossing_that_rounding_blurs_is_one_point_and_doubted():
    ends = around_the_threshold(30, 9)
    result = from_nothing(opposite_drifts(30, ends[0]), "p", ends)
    assert not result.complete and any("rounding may move" in each for each in result.warnings)
    assert [point.parameter for point in result.points] == pytest.approx([washout(30, 9)], abs=1e-3)


def test_an_equilibrium_whose_eigenvalues_rounding_hides_is_undetermined():
    found = ct.equilibria(opposite_drifts(45, 3.9))
    [nothing] = [each for each in found if not any(each.state.values())]
    assert (nothing.stability, nothing.eigenvalues) == ("undetermined", ()) and not found.complete
    assert "rounding hides" in str(found)


def test_following_a_branch_that_fails_gives_a_warning():
    # A Brusselator in a flow magnifies errors downstream, until rounding at the head swamps the outlet.
    rates, count = {}, 30
    for k in range(count):
        inflow = 2 * (k == 0) + 0.05 * (k == count - 1)
        rates[f"u{k}"] = f"{drift('u', k, count, 2, 0.05)} + {inflow} + 1 - (p + 1)*u{k} + u{k}^2*v{k}"
        rates[f"v{k}"] = f"{drift('v', k, count, 2, 0.05)} + {inflow}*p + p*u{k} - u{k}^2*v{k}"
    with pytest.warns(ct.ModelWarning, match="failed"):
        branch = ct.follow(ct.Model(rates, {"p": 1}), "p", [1] * 2 * count, (1, 5))
    assert branch.ends[1].failed


def test_a_spectrum_that_rounding_swamps_decides_nothing():
    with pytest.warns(ct.ModelWarning, match="rounding may move"):
        branch = ct.follow(opposite_drifts(49, 3), "p", [0] * 98, (3, 3.9))
    assert set(branch.stability) == {"undetermined"}

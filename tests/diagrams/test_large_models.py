import itertools
import runpy
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, diagram_of, values

import continuation as ct

LARGE = runpy.run_path(str(ROOT / "benchmarks" / "large_models.py"))


def test_past_the_limit_on_faces_invasion_finds_every_stable_community():
    """Competition that is symmetric and weak has one stable community, which linear algebra can find."""
    random, n = np.random.default_rng(0), 10
    matrix, base, slope = random.uniform(0, 0.12, (n, n)), random.uniform(-0.3, 1, n), random.normal(size=n)
    matrix = matrix + matrix.T + np.eye(n)
    terms = [" - ".join(f"{a}*x{j}" for j, a in enumerate(row)) for row in matrix]
    result = diagram_of(
        {f"x{i}": f"x{i}*({base[i]} + ({slope[i]})*p - {terms[i]})" for i in range(n)}, nonnegative=True
    )
    assert (result.complete, "not exhaustive" in result.warnings[0]) == (True, True)
    assert values(result) == [regime.high for regime in result.regimes[:-1]]
    for regime, after in itertools.pairwise(result.regimes):
        assert len(set(regime.attractors[0].present) ^ set(after.attractors[0].present)) == 1
    for regime, share in itertools.product(result.regimes, (1e-6, 1 - 1e-6)):
        [attractor] = regime.attractors
        face, rates = (
            [int(name[1:]) for name in attractor.present],
            base + slope * (regime.low + share * (regime.high - regime.low)),
        )
        state = np.linalg.solve(matrix[np.ix_(face, face)], rates[face])
        assert state.min() > 0 > np.delete(rates - matrix[:, face] @ state, face).max(initial=-1)


def test_the_hopf_points_of_a_discretised_brusselator():
    branch = ct.follow(LARGE["brusselator"](60), "b", [2.0] * 60)
    assert [point.parameter for point in branch.points] == pytest.approx(
        LARGE["brusselator_hopf_points"](60), rel=1e-10
    )


def test_the_threshold_of_a_many_patch_epidemic_is_where_r0_is_one():
    source = LARGE["patches"](30)
    first = ct.diagram(source, "beta", cycles=False).points[0]
    ring = np.eye(10) + 0.1 * (np.roll(np.eye(10), 1, 0) + np.roll(np.eye(10), -1, 0))
    contacts = np.round(1 + 0.3 * np.sin(np.arange(10)), 3)[:, None] * ring
    assert (first.direction, first.parameter) == (
        "forward",
        pytest.approx(0.5 / np.linalg.eigvals(contacts).real.max(), rel=1e-10),
    )


@pytest.mark.parametrize("n", [5, 6, 7, 8])
def test_every_community_and_invasion_of_a_random_lotka_volterra_model(n):
    """On each face the equilibrium is linear in p, and so is each invasion rate."""
    random = np.random.default_rng(n)
    matrix = np.eye(n) + random.normal(0.25, 0.45, (n, n)) * (1 - np.eye(n))
    growth = np.column_stack((random.uniform(-0.3, 1, n), random.normal(0, 0.5, n)))
    communities, invasions = [], []
    for present in map(np.array, itertools.product((False, True), repeat=n)):
        state = np.linalg.solve(matrix[np.ix_(present, present)], growth[present])
        vanishing, rates = -state[:, 0] / state[:, 1], (growth - matrix[:, present] @ state)[~present]
        low, high = vanishing[state[:, 1] > 0].max(initial=0), vanishing[state[:, 1] < 0].min(initial=2)
        communities += [tuple(f"x{i}" for i in np.flatnonzero(present))] * bool(low < high)
        invasions += [p for p in -rates[:, 0] / rates[:, 1] if low < p < high]
    losses = [" + ".join(f"({a})*x{j}" for j, a in enumerate(row)) for row in matrix]
    equations = {f"x{i}": f"x{i}*({a} + ({b})*p - ({losses[i]}))" for i, (a, b) in enumerate(growth)}
    result = ct.diagram(ct.Model(equations, {"p": 1}, nonnegative=True), "p", (0, 2), cycles=False)
    assert sorted(branch.present for branch in result.branches) == sorted(communities)
    found = [point.parameter for point in result.points if point.kind != "hopf"]
    assert found == pytest.approx(sorted(invasions), rel=1e-9)


def test_no_branch_of_a_food_web_lacks_a_species_that_it_names():
    """Among its 256 faces, a search lands exactly where a species invades."""
    result = ct.diagram(LARGE["food_web"](8), "K", cycles=False)
    assert result.complete
    assert min(branch.state[name].max() for branch in result.branches for name in branch.present) > 1e-6


def test_a_thousand_states_fit_in_memory():
    script = (
        "import resource, continuation as ct\n"
        "[item] = ct.equilibria(ct.Model({f'x{i}': f'1 - x{i}' for i in range(1000)}))\n"
        "print(set(item.state.values()), item.stability, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 1e6)"
    )
    # A child inherits its parent's peak, so a small process stands between.
    between = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {script!r}], check=True)"
    done = subprocess.run([sys.executable, "-c", between], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["{1.0}", "stable", "True"]

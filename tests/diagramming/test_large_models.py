import itertools
import runpy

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

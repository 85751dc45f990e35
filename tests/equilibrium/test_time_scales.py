"""Slow eigenvalues beside fast ones."""

import numpy as np
import pytest
from support import diagram_of, kinds, values

import continuation as ct

FOLD = 2 / 27**0.5


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "1e13*(y - x)", "y": "p + x - y^3"},
        {"y": "(p + x - y^3)/1e13", "x": "y - x"},
        {"x": "1e15*(y - x)", "y": "p + z - y^3", "z": "1e7*(x - z)"},
        {"y": "p + y - y^3", "z": "1e-13*(y - z)"},
    ],
)
def test_a_bistable_range_keeps_its_stability_and_its_folds(equations):
    result = diagram_of(equations)
    assert (result.complete, kinds(result)) == (True, ["saddle-node"] * 2)
    assert values(result) == pytest.approx([-FOLD, FOLD], rel=1e-9)
    assert [(len(regime.attractors), regime.neutral) for regime in result.regimes] == [
        (1, ()),
        (2, ()),
        (1, ()),
    ]
    assert sorted(item.stability for item in ct.equilibria(result.model)) == ["stable", "stable", "unstable"]


def test_a_hopf_point_beside_a_fast_state():
    [point] = diagram_of(
        {"x": "p*x - y - x*(z^2 + y^2)", "y": "z + p*y - y*(x^2 + y^2)", "z": "1e13*(x - z)"}
    ).points
    assert (point.kind, point.criticality) == ("hopf", "supercritical")
    assert (point.parameter, point.frequency) == pytest.approx((0, 1), abs=1e-9)


@pytest.mark.parametrize("k", [1e10, 1e13])
def test_a_fast_reversible_reaction_is_no_conservation_law(k):
    source = ct.Model({"A": "p - k*A + k*B", "B": "k*A - k*B - B"}, {"p": 1, "k": k}, nonnegative=True)
    [item] = ct.equilibria(source)
    assert (item.state, item.type) == (pytest.approx({"A": 1, "B": 1}), "stable node")
    assert item.eigenvalues == pytest.approx([-0.5, -2 * k], rel=1e-15 * k)
    [branch] = ct.diagram(source, "p", (0.5, 2)).branches
    assert (set(branch.stability), branch.state["B"]) == ({"stable"}, pytest.approx(branch.parameter))


def test_a_true_centre_beside_a_fast_state_stays_neutral():
    source = ct.Model({"x": "x*(1 - y)", "y": "y*(x - 1)", "z": "1e13*(x - z)"}, nonnegative=True)
    item = ct.equilibria(source)[-1]
    assert (item.stability, np.imag(item.eigenvalues[0])) == ("neutral", pytest.approx(1))


@pytest.mark.parametrize("size", [10, 16])
def test_a_defective_stable_eigenvalue_is_not_called_unstable(size):
    sums, differences = np.tril(np.ones((size, size))), np.eye(size) - np.eye(size, k=-1)
    nilpotent = sums.T @ sums @ np.eye(size, k=1) @ differences @ differences.T
    rates = {
        f"x{i}": f"p*x{i}" + "".join(f" + ({entry:g})*x{j}" for j, entry in enumerate(row) if entry)
        for i, row in enumerate(nilpotent)
    }
    assert {each.stability for each in ct.equilibria(ct.Model(rates, {"p": -1e-5}))} <= {
        "stable",
        "undetermined",
    }

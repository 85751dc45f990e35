"""A logistic chain with distant source patches, whose tails meet far below rounding."""

import numpy as np
import pytest
from scipy.linalg import eigh

import continuation as ct


class Chain:
    def __init__(self, count, sources, spread=0.002):
        self.gains = np.array([sources.get(k, 1.0) for k in range(count)])
        self.rates = {
            f"u{k}": f"{spread}*(u{max(k - 1, 0)} - 2*u{k} + u{min(k + 1, count - 1)}) + u{k}*(p*{gain} - 1 - u{k})"
            for k, gain in enumerate(self.gains)
        }
        links = np.eye(count, k=1) + np.eye(count, k=-1)
        self.losses = np.eye(count) + spread * (np.diag(links.sum(axis=1)) - links)
        self.thresholds = eigh(self.losses, np.diag(self.gains))[0]

    def model(self, p):
        return ct.Model(self.rates, {"p": p}, nonnegative=True)

    def rest(self, p):
        u = np.ones(self.gains.size)
        for _ in range(3000):
            u += 0.5 * (u * (p * self.gains - u) - self.losses @ u)
        return u

    def assert_is_the_positive_branch(self, branch):
        assert set(branch.stability) == {"stable"}
        assert branch.parameter[[0, -1]] == pytest.approx([self.thresholds[0], 0.9], rel=1e-9)
        assert [branch.state[name][-1] for name in self.rates] == pytest.approx(self.rest(0.9), abs=1e-12)


@pytest.mark.parametrize("start", [0.9, 0.72])
@pytest.mark.parametrize(
    "chain",
    [
        Chain(20, {1: 1.5, 18: 1.25}),
        Chain(31, {15: 1.5, 1: 1.25, 29: 1.25}),
        Chain(31, {15: 1.5, 1: 1.3, 29: 1.25}),
        Chain(40, {1: 1.5, 38: 1.25}, spread=1e-10),
    ],
    ids=["two sources", "equal thresholds", "three thresholds", "a tail that underflows"],
)
def test_a_positive_branch_turns_the_corner_at_a_distant_threshold(chain, start):
    result = ct.diagram(chain.model(start), "p", (0.5, 0.9), start=list(chain.rest(start)), cycles=False)
    assert result.complete
    chain.assert_is_the_positive_branch(*result.branches)
    [point] = result.points
    assert (point.kind, point.direction) == ("transcritical", "forward")
    assert point.parameter == pytest.approx(chain.thresholds[0], rel=1e-9)


def test_only_the_first_threshold_starts_a_branch_in_the_domain():
    chain = Chain(12, {1: 1.5, 10: 1.25})
    result = ct.diagram(chain.model(0.9), "p", (0.5, 0.9), cycles=False)
    assert result.complete
    [positive] = [branch for branch in result.branches if branch.present]
    chain.assert_is_the_positive_branch(positive)
    assert [point.parameter for point in result.points] == pytest.approx(chain.thresholds[:2], rel=1e-9)
    assert [point.direction for point in result.points] == ["forward", None]
    assert "outside the domain" in result.points[1].reason
    assert [each.stability for each in ct.equilibria(chain.model(0.9))] == ["unstable", "stable"]


def test_a_fed_state_still_leaves_the_domain_where_its_inflow_changes_sign():
    model = ct.Model({"x": "p - 0.3 - x", "y": "x - y"}, {"p": 1}, nonnegative=True)
    branch = ct.follow(model, "p", [0.7, 0.7], (0, 1))
    assert branch.ends[0].name == "DOMAIN" and branch.parameter[0] == pytest.approx(0.3)


@pytest.mark.parametrize("start", [(0.5, 0.0), (1.5, 1.3)])
def test_a_corner_that_turns_back_is_a_fold(start):
    model = ct.Model(
        {"x": "1e-20*y + x*(p - 1 + x - x^2)", "y": "y*(1 - y)"}, {"p": start[0]}, nonnegative=True
    )
    branch = ct.follow(model, "p", [start[1], 1], (0.5, 1.5))
    assert [point.kind for point in branch.points] == ["saddle-node"] * 2
    assert [point.parameter for point in branch.points] == pytest.approx([0.75, 1])
    assert branch.parameter[[0, -1]] == pytest.approx([0.5, 1.5])

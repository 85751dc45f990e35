"""Characteristic roots, against Lambert's function and against counts that are known."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import lambertw

from continuation.delays.characteristic import Characteristic
from continuation.delays.roots import depth_of, rightmost


def exact_roots(a, b, tau, depth):
    """Of s = a + b exp(-s tau), right of -depth."""
    roots = a + lambertw(b * tau * np.exp(-a * tau), np.arange(-400, 400)) / tau
    return roots[roots.real > -depth]


def assert_same(found, expected, depth):
    found = found[found.real > -depth]
    assert found.size == expected.size > 0
    for ours, theirs in ((found, expected), (expected, found)):
        assert np.abs(ours[:, None] - theirs).min(axis=1) == pytest.approx(
            0, abs=1e-10 * np.abs(expected).max()
        )


def scalar(a, b, tau):
    return Characteristic(np.array([[a]]), np.array([[b]]), np.zeros(1, int), np.array([tau]))


@pytest.mark.parametrize(
    ("a", "b", "tau"),
    [(0, -1.0, 1.0), (-1, -4.0, 30.0), (0.5, -1.0, 1e-3), (-1, 0.9, 50.0), (-2e6, -3e6, 1e-5)],
)
def test_every_root_of_a_scalar_equation(a, b, tau):
    depth = depth_of(equation := scalar(a, b, tau))
    assert_same(rightmost(equation, depth), exact_roots(a, b, tau, depth), depth)


def test_the_double_roots_of_a_symmetric_ring_count_twice():
    ring = np.roll(np.eye(3), 1, axis=0) + np.roll(np.eye(3), -1, axis=0)
    equation = Characteristic(-np.eye(3), 2.0 * ring, np.arange(3), np.full(3, 3.0))
    depth = depth_of(equation)
    expected = np.concatenate([exact_roots(-1, 2.0 * mode, 3.0, depth) for mode in (2, -1, -1)])
    assert_same(rightmost(equation, depth), expected, depth)


def test_a_fast_exchange_does_not_spoil_the_bound():
    mixing = np.array([[1.0, 1.0], [1.0, -1.0]])
    instant = mixing @ block_diag(-0.1, -1e7) @ np.linalg.inv(mixing)
    equation = Characteristic(instant, -0.8 * np.eye(2), np.arange(2), np.full(2, 4.0))
    depth = depth_of(equation)
    assert equation.bound(-depth).frequency < 10
    found, expected = rightmost(equation, depth), exact_roots(-0.1, -0.8, 4.0, depth)
    assert np.sort_complex(found[found.real > -depth]) == pytest.approx(np.sort_complex(expected), abs=1e-7)


def test_guesses_that_lack_a_root_are_not_believed():
    depth = depth_of(equation := scalar(-1, -4.0, 10.0))
    expected = exact_roots(-1, -4.0, 10.0, depth)
    assert_same(
        rightmost(equation, depth, expected[expected.real < expected.real.max() - 1e-9]), expected, depth
    )


def test_too_many_roots_give_no_answer():
    equation = scalar(-1, -4.0, 1e6)
    assert rightmost(equation, depth_of(equation)) is None

"""The kernels' eigenvalues, against closed forms and LAPACK's."""

import numpy as np
import pytest
import scipy.linalg
from scipy.optimize import linear_sum_assignment

from continuation.compiled import spectrum

RANDOM = np.random.default_rng(7)


def eigenvalues(matrix):
    # The routines are plain Python as well, so long as LAPACK is not called.
    solver = spectrum.eigensolver(len(matrix))
    solver.matrix[:] = np.ravel(matrix)
    assert spectrum.eigenvalues(solver, len(matrix))
    return solver.real + 1j * solver.imaginary


def errors(found, expected):
    gaps = np.abs(np.subtract.outer(expected, found))
    return gaps[linear_sum_assignment(gaps)]


@pytest.mark.parametrize("size", [3, 4, 5, 8, 13])
@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_any_matrix_in_any_units(size, unit):
    for density in (0.3, 0.6, 1.0, 1.0):
        plain = RANDOM.normal(size=(size, size)) * (RANDOM.random((size, size)) < density)
        plain += np.diag(RANDOM.normal(size=size))
        scales = 10.0 ** RANDOM.uniform(-4, 4, size)
        found = eigenvalues(unit * plain * scales / scales[:, None]) / unit
        assert errors(found, np.linalg.eigvals(plain)).max() < 1e-12


@pytest.mark.parametrize("size", [3, 4, 6, 9])
def test_a_ring_where_the_usual_shifts_never_converge(size):
    found = eigenvalues(np.roll(np.eye(size), 1, axis=0))
    assert errors(found, np.exp(2j * np.pi * np.arange(size) / size)).max() < 1e-14


def test_a_chain_of_equal_rates_is_exact_in_any_order():
    chain, order = np.eye(6, k=-1) - np.eye(6), RANDOM.permutation(6)
    assert (eigenvalues(chain[order][:, order]) == -1).all()
    assert (eigenvalues(np.zeros((3, 3))) == 0).all()


def test_slow_rates_keep_their_digits_beside_fast_ones():
    roots = -(1e-4 ** np.arange(4))
    assert (errors(eigenvalues(scipy.linalg.companion(np.poly(roots))), roots) < 1e-10 * -roots).all()

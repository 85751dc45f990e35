"""The rightmost eigenvalues of sparse matrices, and their count, against closed forms and dense computation."""

import numpy as np
import pytest
import scipy.linalg

from continuation.equilibrium.sparse.counting import Counter
from continuation.equilibrium.sparse.rightmost import WATCHED, Block
from continuation.equilibrium.sparse.subspace import Subspace
from continuation.expressions import limits

NONE_KNOWN = np.zeros(0, complex)


@pytest.fixture(autouse=True)
def no_dense_fallback(monkeypatch):
    monkeypatch.setattr(limits, "DENSE_STATES", 10)


def block_of(matrix):
    rows, columns = np.nonzero(matrix)
    block = Block(rows, columns, np.ones(len(matrix)))
    return block, block.pencil(matrix[rows, columns])


def chain(size, below, on, above):
    return below * np.eye(size, k=-1) + on * np.eye(size) + above * np.eye(size, k=1)


def scattered(size, seed, is_banded):
    random = np.random.default_rng(seed)
    kept = chain(size, 1, 1, 1) + (np.eye(size, k=2) if is_banded else random.random((size, size)) < 0.03)
    return (kept != 0) * random.normal(size=(size, size))


@pytest.mark.parametrize("is_banded", [True, False])
@pytest.mark.parametrize("line", [-1.3, 0.1, 1.7])
def test_the_count_is_that_of_dense_eigenvalues(line, is_banded):
    matrix = scattered(90, 3, is_banded)
    count = Counter(block_of(matrix)[1], 5000).right_of(line, NONE_KNOWN)
    assert count.missing == (np.linalg.eigvals(matrix).real > line).sum()


def test_a_false_eigenvalue_shows_in_the_count():
    pencil = block_of(chain(50, 1, -3, 1))[1]
    assert Counter(pencil, 5000).right_of(-0.5, np.array([-0.2 + 0j])).missing == -1


@pytest.mark.parametrize("seed", range(4))
def test_what_is_listed_is_all_that_lies_right_of_the_line(seed):
    matrix = scattered(120, seed, seed % 2) - 2 * np.eye(120)
    block, pencil = block_of(matrix)
    spectrum, dense = block.spectrum(pencil), np.linalg.eigvals(matrix)
    assert spectrum.line < 0 and spectrum.values.size
    assert np.sort(spectrum.values.round(8)) == pytest.approx(
        np.sort(dense[dense.real > spectrum.line].round(8))
    )


def test_a_fast_pair_is_found_behind_hundreds_of_slower_eigenvalues():
    matrix = scipy.linalg.block_diag(chain(300, 100, -200.5, 100), [[0.01, -5000], [5000, 0.01]])
    matrix[0, -1] = matrix[-1, 0] = 1e-3
    block, pencil = block_of(matrix)
    assert np.sort(block.spectrum(pencil).values[:2].imag) == pytest.approx([-5000, 5000])


def test_transport_does_not_move_the_eigenvalues():
    """The eigenvectors span 100 decades."""
    block, pencil = block_of(chain(400, 1.6, -1.788, 0.5))
    exact = -1.788 + 2 * np.sqrt(0.8) * np.cos(np.pi / 401)
    assert block.spectrum(pencil).values[0] == pytest.approx(exact, rel=1e-10)


def test_every_copy_of_a_multiple_eigenvalue_is_listed():
    ring = chain(60, 50, -100, 50)
    ring[0, -1] = ring[-1, 0] = 50
    block, pencil = block_of(ring + 3 * np.eye(60))
    exact = 3 - 200 * np.sin(np.pi * np.array([0, 1, 1, 2, 2]) / 60) ** 2
    assert block.spectrum(pencil).values[:5] == pytest.approx(exact)


def test_too_many_unstable_eigenvalues_are_only_counted():
    block, pencil = block_of(chain(301, 1, 0.01, 1))
    spectrum = block.spectrum(pencil)
    assert (spectrum.values.size, spectrum.unstable) == (0, 151) and spectrum.unstable > WATCHED


def test_without_arnoldi_the_count_still_tells_stability(monkeypatch):
    monkeypatch.setattr(Subspace, "seek", lambda self, shift: 0.0)
    block, pencil = block_of(chain(100, 1, -1.997, 1))
    assert block.spectrum(pencil).unstable == 1

"""A cache in any state gives the right answer."""

import functools
import os
import shutil
import subprocess
import sys
from unittest import mock

import numba
import pytest
from support import ROOT

from continuation.arclength import stepping
from continuation.compiled import cache
from continuation.cycles import collocation, floquet, monitors
from continuation.cycles.collocation import CycleSystem

# Newton's method alone, since a whole command would compile many times as much.
SOLVE = """
import numpy as np, continuation as ct
from continuation.equilibrium import faces, family, search
face = faces.Faces(family.Family(ct.Model({{"x": "{}"}}, {{"a": {}}}))).spanned_by([0])
print(search.converge(face, np.array([[3.0, 0.0]]), np.zeros(1, np.int64))[0, 0])
"""


@pytest.fixture
def root_of(tmp_path):
    """The one equilibrium of a model, and whether kernels were compiled, from a new process."""

    def solve(rate, a=2, store="cache"):
        (tmp_path / "m.py").write_text(SOLVE.format(rate, a))
        command = [sys.executable, "m.py"]
        environment = os.environ | {"CONTINUATION_CACHE": str(tmp_path / store)}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return float(done.stdout), "Compiling" in done.stderr

    return solve


def test_cold_warm_stale_and_damaged(root_of, tmp_path):
    assert root_of("a - x") == (2, True)
    entries = sorted((tmp_path / "cache").iterdir())
    assert root_of("a - x", a=5) == (5, False)
    assert sorted((tmp_path / "cache").iterdir()) == entries
    assert root_of("a - 2*x") == (1, False)
    for entry in entries:
        content = bytearray(entry.read_bytes())
        content[len(content) // 2] ^= 0xFF
        entry.write_bytes(content)
    assert root_of("a - x") == (2, True)


def test_an_edit_to_any_kernel_makes_the_cache_stale(root_of, tmp_path):
    shutil.copytree(ROOT / "continuation", tmp_path / "continuation")
    shutil.copytree(ROOT / "systems", tmp_path / "continuation" / "systems")
    assert root_of("a - x") == (2, True)
    with (tmp_path / "continuation" / "equilibrium" / "system.py").open("a") as callee:
        callee.write("# edited\n")
    assert root_of("a - x") == (2, True)


@pytest.mark.parametrize(
    ("module", "constant"), [(collocation, "DEGREE"), (monitors, "WORST_ERROR"), (floquet, "RADAU")]
)
def test_constants_from_a_file_with_no_kernel_are_part_of_the_key(monkeypatch, module, constant):
    signature = [numba.typeof(CycleSystem(*[0] * len(CycleSystem._fields)))]
    key = functools.partial(stepping.advance._cache._key, signature, mock.Mock(magic_tuple=str))
    before = key()
    monkeypatch.setattr(module, constant, 2 * getattr(module, constant))
    assert key() != before


def test_a_cache_that_cannot_be_written(root_of):
    assert root_of("a - x", store="m.py/below-a-file") == (2, True)


def test_truncated_and_misplaced_entries_are_misses(tmp_path, monkeypatch):
    monkeypatch.setenv("CONTINUATION_CACHE", str(tmp_path))
    cache.store("one", b"first")
    cache.store("two", b"second")
    assert cache.fetch("one") == b"first"
    first, second = tmp_path.iterdir()
    second.write_bytes(first.read_bytes())
    first.write_bytes(b"")
    assert (cache.fetch("one"), cache.fetch("two")) == (None, None)

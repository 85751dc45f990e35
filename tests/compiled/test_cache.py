"""A cache in any state gives the right answer."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

from continuation.arclength import stepping
from continuation.compiled import cache
from continuation.cycles import collocation, floquet, monitors
from continuation.cycles.collocation import CycleSystem

# One step of a map, whose kernels are the quickest to compile.
STEP = """
import sys, numpy as np, continuation as ct
from continuation.maps.iteration import Mapping, linearise_all
from continuation.model.model import dynamics_of
from continuation.expressions.field import vector_field
field = vector_field(dynamics_of(ct.Model({{"x": "{}"}}, {{"a": 1}})).rates, ("x", "a"))
mapping = Mapping(field.linear.address, np.zeros(1, int), np.zeros(2), np.zeros(2), np.zeros(3), 1, 1)
linearise_all(mapping, np.array([[3.0]]), {}, out := np.zeros((1, 3)))
assert "numba" not in sys.modules
print(out[0, 0])
"""


@pytest.fixture
def value_of(tmp_path):
    """A formula at x = 3, and whether kernels were compiled, from a new process."""

    def evaluate(rate, a=2, store="cache"):
        (tmp_path / "m.py").write_text(STEP.format(rate, a))
        command = [sys.executable, "m.py"]
        environment = os.environ | {"CONTINUATION_CACHE": str(tmp_path / store), "NUMBA_DISABLE_JIT": "1"}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return float(done.stdout), "Compiling" in done.stderr

    return evaluate


def test_cold_warm_stale_and_damaged(value_of, tmp_path):
    assert value_of("a - x") == (-1, True)
    entries = sorted((tmp_path / "cache").iterdir())
    assert value_of("a - x", a=5) == (2, False)
    assert sorted((tmp_path / "cache").iterdir()) == entries
    assert value_of("a - 2*x") == (-4, False)
    for entry in entries:
        if content := bytearray(entry.read_bytes()):
            content[len(content) // 2] ^= 0xFF
            entry.write_bytes(content)
    assert value_of("a - x") == (-1, True)


def test_an_edit_to_any_kernel_makes_the_cache_stale(value_of, tmp_path):
    shutil.copytree(ROOT / "continuation", tmp_path / "continuation")
    shutil.copytree(ROOT / "systems", tmp_path / "continuation" / "systems")
    assert value_of("a - x") == (-1, True)
    source = tmp_path / "continuation" / "maps" / "iteration.py"
    source.write_text(source.read_text().replace("[mapping.slot] = value", "[mapping.slot] = 10 * value"))
    assert value_of("a - x") == (17, True)


@pytest.mark.parametrize(
    ("module", "constant"), [(collocation, "DEGREE"), (monitors, "WORST_ERROR"), (floquet, "RADAU")]
)
def test_constants_from_a_file_with_no_kernel_are_part_of_the_key(monkeypatch, module, constant):
    before = stepping.advance.key(CycleSystem)
    monkeypatch.setattr(module, constant, 2 * getattr(module, constant))
    assert stepping.advance.key(CycleSystem) != before


def test_a_cache_that_cannot_be_written(value_of):
    assert value_of("a - x", store="m.py/below-a-file") == (-1, True)


def test_truncated_and_misplaced_entries_are_misses(tmp_path, monkeypatch):
    monkeypatch.setenv("CONTINUATION_CACHE", str(tmp_path))
    cache.store("one", b"first")
    cache.store("two", b"second")
    assert cache.fetch("one") == b"first"
    first, second = tmp_path.iterdir()
    second.write_bytes(first.read_bytes())
    first.write_bytes(b"")
    assert (cache.fetch("one"), cache.fetch("two")) == (None, None)

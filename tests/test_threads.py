"""Threads may share a model, and leave the process as they found it."""

import contextlib
import functools
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import flint
import matplotlib
import pytest

import continuation as ct
from continuation.expressions import native
from continuation.expressions.field import VectorField
from continuation.expressions.graph import symbol

THREADS = 4


@pytest.fixture(autouse=True)
def racing(monkeypatch):
    """As from Python 3.12, where `cached_property` has no lock; and with threads that switch as often as they can."""
    for member in vars(VectorField).values():
        if isinstance(member, functools.cached_property):
            monkeypatch.setattr(member, "lock", contextlib.nullcontext(), raising=False)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


def together(work):
    with ThreadPoolExecutor(THREADS) as pool:
        return [future.result() for future in [pool.submit(work) for _ in range(THREADS)]]


def test_machine_code_that_one_thread_holds_is_not_replaced_by_another(monkeypatch):
    all_compiling, load = threading.Barrier(THREADS), native.NativeFunction

    def load_together(code):
        all_compiling.wait(60)
        return load(code)

    monkeypatch.setattr(native, "NativeFunction", load_together)
    field = VectorField((-symbol("x"),), ("x",))
    assert all(each is field.linear for each in together(lambda: field.linear))


def test_equal_expressions_are_one_node_whichever_thread_builds_them():
    start = threading.Barrier(THREADS)

    def build():
        start.wait(60)
        return [symbol(f"a{k}") * symbol("b") for k in range(5000)]

    first, *others = together(build)
    assert all(other == first for other in others)


def test_four_threads_on_one_new_model():
    model = ct.Model(
        {"N": "N*(1 - N/K) - N*P/(1 + N/7)", "P": "N*P/(1 + N/7) - 7*P/8"}, {"K": 2}, nonnegative=True
    )
    ct.diagram(
        ct.Model({"x": "p - x^2"}, {"p": 1}), "p", (-1, 1), prove=True
    ).plot()  # imports may add filters

    def settings():
        return flint.ctx.prec, list(warnings.filters), dict(matplotlib.rcParams.copy())

    def work():
        found = ct.diagram(model, "K", (0.5, 12), cycles=False, prove=True)
        found.plot()
        ct.simulate(model, [1, 1], 5)
        return [(point.parameter, point.proof.proved) for point in found.points]

    ct.simulate(ct.Model({"x": "-x"}), [1], 1)
    before = settings()
    assert together(work) == [[(pytest.approx(1), True), (pytest.approx(9), True)]] * THREADS
    assert settings() == before

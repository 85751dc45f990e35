"""The curve follower, for a defining system that is written in Python.

The follower's kernels call back to it, as they do to a model that is a Python function.
"""

import ctypes
from typing import NamedTuple, Protocol

import numpy as np

from ..arclength import stepping
from ..arclength.follower import Follower, Path, Sample
from ..arclength.system import REFUSE, examine, measure, newton
from ..arrays import Floats
from ..compiled.dense import copy
from ..compiled.foreign import call_model
from ..compiled.jit import implements
from ..expressions.native import SIGNATURE

_NEWTON, _EXAMINE = range(2)
_FAILED = -1


class Interpreted(Protocol):
    """The operations of `arclength.system`."""

    def newton(self, u: Floats, normal: Floats) -> tuple[Floats, Floats] | None: ...

    def examine(self, u: Floats) -> tuple[Floats, Floats, Floats, int]:
        """The tests, their noise, the metric from here on, and the verdict."""


class Mailbox(NamedTuple):
    address: int
    word: Floats  # one number: the request, and then the answer
    vectors: Floats  # two rows, likewise
    tests: Floats  # two rows: with their noise
    weights: Floats


@implements(newton, Mailbox)
def _newton(system: Mailbox, u: Floats, normal: Floats, update: Floats, tangent: Floats) -> bool:
    for i in range(u.size):
        system.vectors[0, i], system.vectors[1, i] = u[i], normal[i]
    system.word[0] = _NEWTON
    call_model(system.address, u, u, u)
    for i in range(u.size):
        update[i], tangent[i] = system.vectors[0, i], system.vectors[1, i]
    return system.word[0] != _FAILED


@implements(measure, Mailbox)
def _measure(system: Mailbox, u: Floats, weights: Floats) -> None:
    copy(system.weights, weights)


@implements(examine, Mailbox)
def _examine(system: Mailbox, u: Floats, tangent: Floats, tests: Floats, noise: Floats) -> int:
    for i in range(u.size):
        system.vectors[0, i] = u[i]
    system.word[0] = _EXAMINE
    call_model(system.address, u, u, u)
    for i in range(tests.size):
        tests[i], noise[i] = system.tests[0, i], system.tests[1, i]
    return int(system.word[0])


class InterpretedFollower(Follower[Mailbox]):
    def __init__(self, source: Interpreted, weights: Floats, tests: int, control: stepping.Control) -> None:
        self._source, self._callback = source, SIGNATURE(self._answer)
        self._raised: BaseException | None = None
        address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        mailbox = Mailbox(
            address, np.zeros(1), np.zeros((2, weights.size)), np.zeros((2, tests)), weights.copy()
        )
        super().__init__(mailbox, weights.size, tests, control)

    def _answer(self, *addresses: int) -> None:
        _, word, vectors, tests, weights = self.system
        request, u = word[0], vectors[0].copy()
        word[0] = _FAILED if request == _NEWTON else REFUSE
        if self._raised:
            return
        try:
            if request == _EXAMINE:
                tests[0], tests[1], weights[:], word[0] = self._source.examine(u)
            elif solved := self._source.newton(u, vectors[1]):
                vectors[:], word[0] = solved, 0
        except BaseException as error:  # it cannot pass through a kernel, so it waits for that to give up
            self._raised = error

    def settle(self, guess: Floats, direction: Floats) -> Sample | None:
        sample = super().settle(guess, direction)
        if self._raised:
            raise self._raised
        return sample

    def advance(self, cursor: stepping.Cursor, low: Floats, high: Floats, most: int) -> tuple[Path, int]:
        advanced = super().advance(cursor, low, high, most)
        if self._raised:
            raise self._raised
        return advanced

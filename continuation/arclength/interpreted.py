"""The curve follower, for a defining system that is written in Python.

The follower's kernels call back to it, as they do to a model that is a Python function.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Floats2D
from ..compiled.dense import copy
from ..compiled.foreign import call_model
from ..compiled.jit import implements
from . import stepping
from .callback import Callback
from .follower import Follower
from .system import REFUSE, examine, measure, newton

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
    vectors: Floats2D  # two rows, likewise
    tests: Floats2D  # two rows: with their noise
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
        self._source, callback = source, Callback(self._answer, self._refuse)
        mailbox = Mailbox(
            callback.address, np.zeros(1), np.zeros((2, weights.size)), np.zeros((2, tests)), weights.copy()
        )
        super().__init__(mailbox, weights.size, tests, control)
        self.callback = callback

    def _answer(self) -> None:
        _, word, vectors, tests, weights = self.system
        if word[0] == _EXAMINE:
            tests[0], tests[1], weights[:], word[0] = self._source.examine(vectors[0].copy())
        elif solved := self._source.newton(vectors[0].copy(), vectors[1]):
            vectors[:], word[0] = solved, 0
        else:
            self._refuse()

    def _refuse(self) -> None:
        self.system.word[0] = _FAILED if self.system.word[0] == _NEWTON else REFUSE

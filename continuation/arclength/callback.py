"""A Python function that a kernel can call, as it calls a model."""

import ctypes
from collections.abc import Callable

from ..expressions.native import SIGNATURE


class Callback:
    """The function shares arrays with the kernel. Once it has failed, `give_up` answers in its place."""

    def __init__(self, function: Callable[[], None], give_up: Callable[[], None]) -> None:
        self._function, self._give_up = function, give_up
        self._raised: BaseException | None = None
        self._pointer = SIGNATURE(self._answer)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value or 0

    def _answer(self, *addresses: int) -> None:
        try:
            if not self._raised:
                return self._function()
        except BaseException as error:  # it cannot pass through a kernel, so it waits for that to return
            self._raised = error
        return self._give_up()

    def raise_if_failed(self) -> None:
        raised, self._raised = self._raised, None
        if raised:
            raise raised

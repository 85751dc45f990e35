"""What became of each set, held compactly."""

import dataclasses
import json
import zlib
from collections.abc import Sequence
from typing import Any, overload

Outcome = dict[str, Any]

REPEAT = ", no. "  # in a threshold's name, before its order among those alike


def packed(outcome: Outcome) -> bytes:
    """As Python objects, outcomes would fill the memory of a long sweep."""
    return zlib.compress(json.dumps(outcome).encode())


def trouble(outcome: Outcome) -> str:
    """Why a set's diagram or its R0 is wanting; empty if neither is."""
    of_r0 = outcome.get("r0", {}).get("reason", "")
    return "; ".join(
        filter(None, (outcome["reason"], f"R0: {of_r0}" * (of_r0 not in ("", outcome["reason"]))))
    )


@dataclasses.dataclass(frozen=True, repr=False)
class Outcomes(Sequence[Outcome]):
    """Each is unpacked when it is asked for."""

    _packed: tuple[bytes, ...]

    def __len__(self) -> int:
        return len(self._packed)

    @overload
    def __getitem__(self, index: int) -> Outcome: ...
    @overload
    def __getitem__(self, index: slice) -> "Outcomes": ...
    def __getitem__(self, index: int | slice) -> "Outcome | Outcomes":
        if isinstance(index, slice):
            return Outcomes(self._packed[index])
        return json.loads(zlib.decompress(self._packed[index]))

    def __repr__(self) -> str:
        return repr(list(self)) if len(self) <= 10 else f"<{len(self)} sets>"

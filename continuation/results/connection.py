"""An orbit of infinite period, at which a branch of cycles ends."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from .base import Result


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Connection(Result):
    kind: str  # homoclinic, heteroclinic or snic
    parameter: float
    present: tuple[str, ...]
    max: Mapping[str, float]

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Connection:
        return Connection(data["kind"], float(data["parameter"]), tuple(data["present"]), data["max"])

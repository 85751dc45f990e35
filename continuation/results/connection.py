"""An orbit of infinite period, at which a branch of cycles ends."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from .base import Result

CONNECTION_KINDS = ("homoclinic", "heteroclinic", "snic")
EQUILIBRIUM_TYPES = ("saddle", "saddle-focus", "focus-focus", "saddle-node")


@dataclasses.dataclass(frozen=True)
class LoopEquilibrium:
    """A saddle or a saddle-node through which a connection passes."""

    type: str  # one of EQUILIBRIUM_TYPES, by how many of its two sides spiral
    state: Mapping[str, float]
    eigenvalues: tuple[complex, ...]

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> LoopEquilibrium:
        return LoopEquilibrium(
            data["type"], data["state"], tuple(complex(*pair) for pair in data["eigenvalues"])
        )


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Connection(Result):
    """A closed loop of orbits between equilibria, which are listed in the order in which it passes them."""

    kind: str  # one of CONNECTION_KINDS
    parameter: float
    parameter_error: float  # estimated
    present: tuple[str, ...]
    min: Mapping[str, float]
    max: Mapping[str, float]
    equilibria: tuple[LoopEquilibrium, ...]
    saddle_quantity: float | None = None  # homoclinic: the sum of the real parts nearest zero on either side
    saddle_index: float | None = None  # contraction over expansion, multiplied round the loop
    shilnikov: bool = False  # whether the eigenvalues nearest the axis are complex
    robust: bool = False  # whether the loop is there on both sides, and only changes its stability here
    label: str = ""  # in its diagram, such as HOM1

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Connection:
        names = (field.name for field in dataclasses.fields(Connection))
        fields: dict[str, Any] = {name: data[name] for name in names if name in data}
        fields["present"] = tuple(data["present"])
        fields["equilibria"] = tuple(map(LoopEquilibrium.from_dict, data["equilibria"]))
        return Connection(**fields)

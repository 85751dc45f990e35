"""A named bifurcation of equilibria, with the evidence for its name."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

from ..model.model import Model
from .base import Result, plain
from .linear_analysis import LinearAnalysis

Kind = Literal[
    "saddle-node", "transcritical", "pitchfork", "hopf", "period-doubling", "neimark-sacker", "degenerate"
]


@dataclasses.dataclass(frozen=True)
class Sotomayor:
    """The quantities of Sotomayor's theorem, for the null vectors J v = 0 and w J = 0, |v| = 1, w.v = 1."""

    v: Mapping[str, float]
    w: Mapping[str, float]
    w_Fp: float
    w_DFp_v: float
    w_D2F_vv: float
    w_D3F_vvv: float


@dataclasses.dataclass(frozen=True)
class CentreManifold:
    """The flow on the centre manifold: x' = p m + xx x²/2 + xp x m + pp m²/2 + xxx x³/6 + ...

    Here x is the distance along v, and m the parameter's distance from the point.
    """

    p: float
    xx: float
    xp: float
    pp: float
    xxx: float


@dataclasses.dataclass(frozen=True)
class Proof:
    """If `proved`, exactly one such point lies in the box, and each quantity lies in its interval."""

    proved: bool
    reason: str  # why not, or what the proof leaves out
    enclosure: tuple[float, float] | None = None  # of the parameter
    state: Mapping[str, tuple[float, float]] = dataclasses.field(default_factory=dict)
    quantities: Mapping[str, tuple[float, float]] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class ClosedForm:
    """A formula that reproduces a computed value, or the reason that there is none."""

    text: str = ""
    latex: str = ""
    reason: str = ""


@dataclasses.dataclass(frozen=True, repr=False)
class Point(Result, LinearAnalysis):
    """Fields that do not apply to its kind are None, or empty."""

    kind: Kind
    parameter: float
    state: Mapping[str, float]
    present: tuple[str, ...]
    eigenvalues: tuple[complex, ...]
    criticality: str | None = None  # Hopf and pitchfork
    direction: str | None = None  # transcritical on a face: forward or backward
    invaders: tuple[str, ...] = ()
    frequency: float | None = None
    crossing_speed: float | None = None
    lyapunov: float | None = None
    sotomayor: Sotomayor | None = None
    centre_manifold: CentreManifold | None = None
    other_eigenvalues_on_axis: bool = False
    reason: str = ""  # why it is degenerate, or a remark on the theorem's hypotheses
    proof: Proof | None = None
    formula: ClosedForm | None = None  # for the parameter's value
    coefficient: float | None = None  # the cubic one, at a map's period doubling or Neimark-Sacker point
    label: str = dataclasses.field(default="", compare=False)  # in its diagram, such as H1
    rightmost_only: bool = False  # of a large model: whether `eigenvalues` leaves out some farther left
    _model: Model | None = dataclasses.field(default=None, compare=False)
    _varied: str = dataclasses.field(default="", compare=False)

    def _model_here(self) -> Model | None:
        return self._model and self._model.with_parameters(**{self._varied: self.parameter})

    def _is_differentiable(self) -> bool:
        return "not differentiable" not in self.reason

    def _has_every_eigenvalue(self) -> bool:
        return not self.rightmost_only

    def _is_stable(self) -> bool:
        return False

    def to_dict(self) -> dict[str, Any]:
        always = ("parameter", "present", "eigenvalues")
        fields = plain(self).items()
        return {k: v for k, v in fields if k in always or not (v is None or v is False or v in ("", []))}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Point:
        def floats(table: Mapping[str, Any]) -> dict[str, Any]:
            return {key: float("nan") if value is None else value for key, value in table.items()}

        known = {field.name: data[field.name] for field in dataclasses.fields(Point) if field.name in data}
        known["present"], known["invaders"] = tuple(data["present"]), tuple(data.get("invaders", ()))
        known["eigenvalues"] = tuple(complex(*pair) for pair in data["eigenvalues"])
        if "sotomayor" in data:
            known["sotomayor"] = Sotomayor(**floats(data["sotomayor"]))
        if "centre_manifold" in data:
            known["centre_manifold"] = CentreManifold(**floats(data["centre_manifold"]))
        if proof := data.get("proof"):
            state, quantities = (
                {k: (v[0], v[1]) for k, v in proof[key].items()} for key in ("state", "quantities")
            )
            enclosure = proof["enclosure"] and tuple(proof["enclosure"])
            known["proof"] = Proof(proof["proved"], proof["reason"], enclosure, state, quantities)
        if "formula" in data:
            known["formula"] = ClosedForm(**data["formula"])
        return Point(**known)

"""A sweep as data, and its summaries."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..model.model import Model, restored
from .base import STAMP, Drawable, frozen, plain
from .correlations import Correlations, correlations_of
from .diagram import Attractor
from .outcomes import Outcome, Outcomes, packed, trouble

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_GRID = 401


@dataclasses.dataclass(frozen=True)
class Threshold:
    """Points count as one threshold if their kind, community and invaders agree, and their order among such."""

    name: str
    share: float  # of the sets that have it within the range
    quantiles: Mapping[str, float]  # among those sets


@dataclasses.dataclass(frozen=True, eq=False)
class RegimeShare:
    attractors: tuple[Attractor, ...]
    anywhere: float  # the share of sets that have this regime somewhere in the range
    along: Floats  # the share that are in it, at each value of the sweep's `grid`


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Sweep(Drawable):
    """Shares are of the sets that did not fail. Each of `sets` is plain data, as in the JSON.

    A sweep for R0 alone has no `parameter` and no `range`.
    """

    model: Model
    parameter: str | None
    range: tuple[float, float] | None
    sets: Sequence[Outcome]
    infected: tuple[str, ...] = ()
    new_infections: Mapping[str, str] = dataclasses.field(default_factory=dict)  # those that were given

    @property
    def complete(self) -> bool:
        return all(outcome["status"] == "done" and not trouble(outcome) for outcome in self.sets)

    @property
    def grid(self) -> Floats:
        return np.linspace(*self.range, _GRID) if self.range else np.empty(0)

    @functools.cached_property
    def r0(self) -> Floats:
        """R0 in each set; NaN where there is none."""
        return frozen([outcome.get("r0", {}).get("value") for outcome in self.sets])

    @functools.cached_property
    def correlations(self) -> Mapping[str, Correlations]:
        """Partial rank correlations with the parameters, under "R0" and under each threshold's name."""
        low, high = self.range or (0, 0)
        return correlations_of(self.sets, [threshold.name for threshold in self.thresholds], high - low)

    @functools.cached_property
    def _computed(self) -> int:
        return sum(outcome["status"] != "failed" for outcome in self.sets)

    @functools.cached_property
    def thresholds(self) -> tuple[Threshold, ...]:
        values: dict[str, list[float]] = {}
        for point in (point for outcome in self.sets for point in outcome["points"]):
            values.setdefault(point["threshold"], []).append(point["parameter"])
        found = (
            Threshold(
                name,
                len(each) / self._computed,
                dict(zip(map(str, LEVELS), np.quantile(each, LEVELS).tolist(), strict=True)),
            )
            for name, each in values.items()
        )
        return tuple(sorted(found, key=lambda threshold: threshold.quantiles["0.5"]))

    @functools.cached_property
    def regimes(self) -> tuple[RegimeShare, ...]:
        if not self.range:
            return ()
        counts: dict[tuple[Attractor, ...], Floats] = {}  # along the grid, and then anywhere
        grid = np.minimum(self.grid, np.nextafter(self.range[1], -np.inf))
        for outcome in self.sets:
            rows = [
                (
                    tuple(
                        Attractor(kind, tuple(present), period=sum(period))
                        for kind, present, *period in stable
                    ),
                    ends,
                )
                for *ends, stable in outcome["regimes"]
            ]
            for attractors, ends in rows:
                counts.setdefault(attractors, np.zeros(_GRID + 1))[slice(*np.searchsorted(grid, ends))] += 1
            for attractors in dict(rows):
                counts[attractors][-1] += 1
        shares = (
            RegimeShare(key, count[-1] / self._computed, frozen(count[:-1] / self._computed))
            for key, count in counts.items()
        )
        return tuple(
            sorted(shares, key=lambda share: share.along @ np.arange(_GRID) / (share.along.sum() or np.inf))
        )

    def to_dict(self) -> dict[str, Any]:
        names = ["parameter", "range", "complete", "thresholds", "grid", "regimes", "correlations"]
        names += ["infected", "new_infections"] * bool(self.infected)
        summary = plain({name: getattr(self, name) for name in names})
        return {**STAMP, "model": self.model.to_dict(), **summary, "sets": list(self.sets)}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Sweep:
        sweep = Sweep(
            restored(data["model"]),
            data["parameter"],
            data["range"] and tuple(data["range"]),
            Outcomes(tuple(map(packed, data["sets"]))),
            tuple(data.get("infected", ())),
            data.get("new_infections", {}),
        )
        sweep.to_dict()  # so that a damaged set is met now
        return sweep

"""Trying a general claim on many parameter sets."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..equilibrium.family import SEED
from ..errors import InputError
from ..model.model import Model
from ..results.verification import REFUTED, UNDECIDED, Verdict
from .claims import Claim

_FACTOR = 3.0  # how far a parameter with no range is moved
_REVISITS = 0.4  # the share of sets drawn around one that exercised the claim, which may be rare


class Trial(NamedTuple):
    """What one parameter set says of a claim."""

    exercised: bool = False
    violation: str = ""
    margin: float | None = None  # positive where the claim's condition holds; None where it has no subject
    doubt: str = ""  # why the set neither bears the claim out nor refutes it, though it should have done one


class Sampler:
    """Seeded sets within the ranges. Values are rounded first, so that what is printed is what was tried."""

    def __init__(self, claim: Claim, test: Callable[[Model], Trial]) -> None:
        self.model, self.test, self.random = claim.model, test, np.random.default_rng(SEED)
        self.ranges = {
            name: claim.model.ranges.get(name)
            or (min(value / _FACTOR, value * _FACTOR), max(value / _FACTOR, value * _FACTOR))
            for name, value in claim.model.parameters.items()
            if name not in (*claim.held, claim.parameter)
        }
        self.data = {
            name: min(max(claim.model.parameters[name], low), high)
            for name, (low, high) in self.ranges.items()
        }
        self.trials: list[tuple[dict[str, float], Trial]] = []

    @property
    def exercised(self) -> int:
        return sum(trial.exercised for _, trial in self.trials)

    @property
    def refuted(self) -> bool:
        return bool(self.trials and self.trials[-1][1].violation)

    def near(self, centre: Mapping[str, float], share: float) -> dict[str, float]:
        """A share of the way from a set to a random one."""
        ends = ({name: bounds[side] for name, bounds in self.ranges.items()} for side in (0, 1))
        low, high = ends
        anywhere = {name: _mixed(low[name], high[name], self.random.random()) for name in low}
        return self.between(centre, anywhere, share, digits=4)

    def between(
        self, a: Mapping[str, float], b: Mapping[str, float], share: float, digits: int = 7
    ) -> dict[str, float]:
        mixed = {name: float(f"{_mixed(a[name], b[name], share):.{digits}g}") for name in a}
        return {
            name: min(max(value, self.ranges[name][0]), self.ranges[name][1]) for name, value in mixed.items()
        }

    def try_set(self, values: dict[str, float]) -> Trial:
        try:
            trial = self.test(self.model.with_parameters(**values))
        except (
            InputError
        ):  # the paper's own values have passed, so it is our choice that the model cannot take
            trial = Trial()
        self.trials.append((values, trial))
        return trial

    def scatter(self, enough: int, most: int) -> None:
        """Sets at every distance from the paper's own, and around those that proved relevant."""
        while (
            self.exercised < enough
            and len(self.trials) < most
            and not self.refuted
            and any(a < b for a, b in self.ranges.values())
        ):
            useful = [values for values, trial in self.trials if trial.exercised]
            centre = (
                useful[self.random.integers(len(useful))]
                if useful and self.random.random() < _REVISITS
                else self.data
            )
            self.try_set(self.near(centre, min(1.0, self.random.uniform(0.05, 1.2))))

    def press_on_the_boundary(self, most: int) -> None:
        """Halve the way between sets on either side of the condition; with one side only, head for the other."""
        while len(self.trials) < most and not self.refuted:
            known = [(trial.margin, values) for values, trial in self.trials if trial.margin is not None]
            inside, outside = (
                [values for margin, values in known if (margin > 0) == side] for side in (True, False)
            )
            if not known:
                return
            if not (inside and outside):
                self.try_set(
                    self.near(min(known, key=lambda item: abs(item[0]))[1], self.random.uniform(0.05, 0.5))
                )
                continue
            a, b = (side[self.random.integers(len(side))] for side in (inside, outside))
            for _ in range(8):
                trial = self.try_set(middle := self.between(a, b, 0.5))
                if trial.violation:
                    return
                a, b = (middle, b) if (trial.margin or 0) > 0 else (a, middle)

    def judge(self, at_data: Verdict) -> Verdict:
        """The verdict at the paper's own values, as the samples leave it."""
        count, tried = self.exercised, len(self.trials)
        verdict = dataclasses.replace(at_data, sets_tried=tried, sets_exercised=count)
        if self.refuted:
            values, trial = self.trials[-1]
            reason = f"{at_data.reason}; but at other values {trial.violation}"
            return dataclasses.replace(
                verdict,
                verdict=REFUTED,
                strength="computed",
                reason=reason,
                counterexample=set_arguments(values),
            )
        if doubts := [(values, trial.doubt) for values, trial in self.trials if trial.doubt]:
            if at_data.verdict == UNDECIDED:
                return verdict
            reason = f"{at_data.reason}; but with {set_arguments(doubts[0][0])} {doubts[0][1]}"
            return dataclasses.replace(verdict, verdict=UNDECIDED, strength="computed", reason=reason)
        if not tried:
            return verdict
        strength = f"sampled on {count} sets"
        if not count:
            return dataclasses.replace(
                verdict,
                verdict=UNDECIDED,
                strength=strength,
                reason=f"{at_data.reason}; none of {tried} other sets exercised the claim",
            )
        return dataclasses.replace(
            verdict,
            strength=strength,
            reason=f"{at_data.reason}; it held on all {count} sets that exercised it, of {tried} tried",
        )


def set_arguments(values: Mapping[str, float]) -> str:
    return " ".join(f"--set {name}={value!r}" for name, value in values.items())


def _mixed(a: float, b: float, share: float) -> float:
    return math.copysign(abs(a) ** (1 - share) * abs(b) ** share, a) if a * b > 0 else a + share * (b - a)

"""Trying a general claim on many parameter sets."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..equilibrium.family import SEED
from ..errors import InputError
from ..expressions.graph import in_order, names_in
from ..model.accumulation import without_accumulators
from ..model.conservation import held_to_totals
from ..model.model import Model, dynamics_of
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


def _free_values(claim: Claim) -> tuple[dict[str, float], list[str]]:
    """The parameters and totals to vary, and the names of those that stay as they are.

    A total, or a parameter that is zero, may be part of what the model is, as when the states are fractions.
    So these move only if they have a range or the claim names them.
    """
    model, asked = claim.model, {*claim.model.ranges, *claim.names}
    totals = {name: value for name, value in _totals(model).items() if name not in claim.held}
    standing = {name: _standing_for(model, total) for name, total in totals.items()}
    tied = {name for total, names in standing.items() if names for name in (total, *names)}
    values = {**model.parameters, **totals}
    names = [name for name in values if name not in (*claim.held, claim.parameter)]
    fixed = [
        name for name in names if name in tied or (name not in asked and (name in totals or not values[name]))
    ]
    return {name: values[name] for name in names if name not in fixed}, fixed


def _totals(model: Model) -> dict[str, float]:
    """Those that do not already follow the parameters, through initial values that are formulas."""
    held, laws = held_to_totals(without_accumulators(dynamics_of(model)))
    return {law.name: held.parameters[law.name] for law in laws if law.name in held.parameters}


def _standing_for(model: Model, total: float) -> list[str]:
    """Parameters such as the N of beta*S*I/N, which are meant to equal a total. Many a rate is 1 by chance."""
    rates = dynamics_of(model).rates or ()
    factors = names_in(rates) - {node.args[1].value for node in in_order(rates) if node.op == "div"}
    return [
        name
        for name, value in model.parameters.items()
        if value == total and name not in model.ranges and (total != 1 or name not in factors)
    ]


def _range_around(value: float) -> tuple[float, float]:
    low, high = sorted((value / _FACTOR, value * _FACTOR))
    return (low, high) if value else (0.0, 1.0)


class Sampler:
    """Seeded sets within the ranges. Values are rounded first, so that what is printed is what was tried."""

    def __init__(self, claim: Claim, test: Callable[[Model], Trial]) -> None:
        self.model, self.test, self.random = claim.model, test, np.random.default_rng(SEED)
        values, self.fixed = _free_values(claim)
        self.ranges = {
            name: claim.model.ranges.get(name) or _range_around(value) for name, value in values.items()
        }
        self.data = {name: min(max(values[name], low), high) for name, (low, high) in self.ranges.items()}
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
        except InputError:
            # The paper's own values have passed, so it is our choice that the model cannot take.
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
        unvaried = f"; {', '.join(self.fixed)} stayed as given" * bool(self.fixed)
        if not tried:
            return dataclasses.replace(verdict, reason=verdict.reason + unvaried)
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
            reason=f"{at_data.reason}; it held on all {count} sets that exercised it, of {tried} tried{unvaried}",
        )


def set_arguments(values: Mapping[str, float]) -> str:
    return " ".join(f"--set {name}={value!r}" for name, value in values.items())


def _mixed(a: float, b: float, share: float) -> float:
    return math.copysign(abs(a) ** (1 - share) * abs(b) ** share, a) if a * b > 0 else a + share * (b - a)

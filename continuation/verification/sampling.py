"""Trying a general claim on many parameter sets."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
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
from .lookups import diagram_over

_FACTOR = 3.0  # how far a parameter with no range is moved
_MOST_SETS = 1500  # in a hunt, where a set that fails a condition on the parameters costs next to nothing
_SCATTERED = 0.25  # of a hunt's work at first, and of its later sets: these are drawn widely
_AT_THE_EDGE = 0.15  # of its later sets
_ALONG_A_DIAGRAM, _DIAGRAM_COST = 0.5, 2
_FAVOURITES = 4.0  # the mean rank of a set from which the hunt goes on
_FEW = 4
_MOST_LINES = 20  # diagrams through the given values
_REVISITS = 0.4  # the share of sets drawn around one that exercised the claim, which may be rare


class Trial(NamedTuple):
    """What one parameter set says of a claim."""

    exercised: bool = False
    violation: str = ""
    margin: float | None = None  # positive where the claim's condition holds; None where it has no subject
    doubt: str = ""  # why the set neither bears the claim out nor refutes it, though it should have done one
    start: str = ""  # of the orbit that shows a violation, as an argument
    finding: str = ""  # what was seen, if there is no violation
    is_proved: bool = False  # that finding, or the violation
    danger: float = -math.inf  # the higher, the nearer the set seems to a violation
    cost: int = 1  # in lists of equilibria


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
        self._held, self._both_ways = dict(claim.held), claim.only_when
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

    def hunt(self, work: int) -> None:
        """Scatter; climb to where the conditions hold; then edge toward danger, and look between bifurcations."""
        moves = [name for name, (low, high) in self.ranges.items() if low < high]
        kept = work / 2  # for sets that are far from the given one
        for values in self._around_the_data(moves):
            if self.refuted or work < kept:
                break
            work -= self.try_set(values).cost
        scattered = work * (1 - _SCATTERED)
        while moves and work > scattered and len(self.trials) < _MOST_SETS * _SCATTERED and not self.refuted:
            work -= self.try_set(self.near(self.data, min(1.0, self.random.uniform(0.3, 1.5)))).cost
        while moves and work > 0 and len(self.trials) < _MOST_SETS and not self.refuted:
            inside = [(trial.danger, values) for values, trial in self.trials if trial.exercised]
            if len(inside) >= _FEW and self.random.random() < _ALONG_A_DIAGRAM:
                centre, name = self._among_the_best(inside), str(self.random.choice(moves))
                sets, work = self._between_bifurcations(centre, name), work - _DIAGRAM_COST
            else:
                sets = [self._next_set(inside)]
            for values in sets:
                work -= 0 if self.refuted else self.try_set(values).cost

    def _among_the_best(self, scored: Sequence[tuple[float | None, dict[str, float]]]) -> dict[str, float]:
        ranked = sorted(scored, key=lambda pair: pair[0] or 0)
        return ranked[-1 - min(int(self.random.exponential(_FAVOURITES)), len(ranked) - 1)][1]

    def _around_the_data(self, names: Sequence[str]) -> Iterator[dict[str, float]]:
        for name in names[:_MOST_LINES]:
            yield from self._between_bifurcations(self.data, name)

    def _between_bifurcations(self, centre: dict[str, float], name: str) -> list[dict[str, float]]:
        """Sets that differ from this in one parameter, beside its folds and Hopf points."""
        try:
            found = diagram_over(self.model.with_parameters(**centre), name, self.ranges[name])
        except InputError:
            found = None
        if found is None:
            return []
        borders = [found.range[0], *(point.parameter for point in found.points), found.range[1]]
        is_telling = [
            False,
            *(p.kind in ("saddle-node", "hopf") or p.direction == "backward" for p in found.points),
            False,
        ]
        gaps = [k for k in range(len(borders) - 1) if is_telling[k] or is_telling[k + 1]]
        # Where the conditions are also to be necessary, any threshold may be theirs.
        gaps = gaps or (
            [int(self.random.integers(len(borders) - 1))] if found.points and self._both_ways else []
        )
        values = (
            _mixed(borders[k], borders[k + 1], self.random.uniform(0.2, 0.8))
            for k in self.random.permutation(gaps)[:_FEW]
        )
        return [centre | {name: float(f"{value:.5g}")} for value in values]

    def _next_set(self, inside: list[tuple[float, dict[str, float]]]) -> dict[str, float]:
        random = self.random
        outside = [(trial.margin, values) for values, trial in self.trials if (trial.margin or 0) < 0]
        way = random.random()
        if self._both_ways and inside and not outside:  # head for where the conditions fail
            nearest = [(-(trial.margin or 0), values) for values, trial in self.trials if trial.exercised]
            return self.near(self._among_the_best(nearest), random.uniform(0.3, 1))
        if way < _SCATTERED or not (inside or outside):
            centre = (
                inside[random.integers(len(inside))][1] if inside and random.random() < 0.5 else self.data
            )
            return self.near(centre, min(1.0, random.uniform(0.05, 1.2)))
        # Ranked by danger once there are enough, and until then by how nearly the conditions hold.
        best = self._among_the_best(inside if len(inside) >= _FEW or not outside else outside)
        if inside and outside and way > 1 - _AT_THE_EDGE:
            edge = min(outside, key=lambda pair: -(pair[0] or 0) * random.uniform(0.1, 1))[1]
            return self.between(
                inside[random.integers(len(inside))][1], edge, random.uniform(0.6, 1), digits=4
            )
        moved = self.near(best, random.uniform(0.1, 1))
        chance = random.uniform(1, 4) / len(best)
        return {name: moved[name] if random.random() < chance else value for name, value in best.items()}

    def judge(self, at_data: Verdict, own: Trial | None = None) -> Verdict:
        """The verdict at the paper's own values, as the samples leave it. `own` is the trial of those values."""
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
                counterexample=counterexample(values | self._held, trial),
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
        trials = [trial for _, trial in self.trials] + ([own] if own else [])
        sides = {(trial.margin or 0) > 0 for trial in trials if trial.exercised}
        if self._both_ways and len(sides) == 1:
            untested = (
                f"the condition never {'failed' if True in sides else 'held'}, so half the claim is untested"
            )
            return dataclasses.replace(
                verdict, verdict=UNDECIDED, strength=strength, reason=f"{at_data.reason}, but {untested}"
            )
        return dataclasses.replace(
            verdict,
            strength=strength,
            reason=f"{at_data.reason}; it held on all {count} sets that exercised it, of {tried} tried{unvaried}",
        )


def set_arguments(values: Mapping[str, float]) -> str:
    return " ".join(f"--set {name}={value!r}" for name, value in values.items())


def counterexample(values: Mapping[str, float], trial: Trial) -> str:
    return f"{set_arguments(values)} {trial.start}".strip()


def _mixed(a: float, b: float, share: float) -> float:
    return math.copysign(abs(a) ** (1 - share) * abs(b) ** share, a) if a * b > 0 else a + share * (b - a)

"""Claims about an equilibrium's coordinates, and about when it is stable."""

import dataclasses
import math

import numpy as np

from ..expressions.floating import evaluate
from ..expressions.graph import ZERO, names_in
from ..model.model import Model, dynamics_of
from ..results.equilibria import Equilibrium
from ..results.verification import CONFIRMED, REFUTED, UNDECIDED, Verdict
from .claims import Claim
from .lookups import all_equilibria, equilibria_with, what_attracts
from .sampling import Sampler, Trial
from .wording import braces, largest, nonzero, spelt

_ON_THE_BOUNDARY = 1e-7  # of a condition; closer than this, a set says nothing


def _claimed(claim: Claim, model: Model, item: Equilibrium) -> dict[str, float]:
    return {name: stated.at({**model.parameters, **item.state}) for name, stated in claim.state.items()}


def _matches(claim: Claim, model: Model, item: Equilibrium) -> bool:
    values, size = {**model.parameters, **item.state}, largest(item.state)
    agree = all(stated.allows(item.state[name], values, size) for name, stated in claim.state.items())
    return agree and claim.present in (None, nonzero(item.state))


def _zeros_agree(claim: Claim, item: Equilibrium) -> bool:
    present = nonzero(item.state)
    alike = all((stated.expression is ZERO) != (name in present) for name, stated in claim.state.items())
    return alike and claim.present in (None, present)


def _discrepancy(claim: Claim, model: Model, items: list[Equilibrium]) -> tuple[Equilibrium | None, str]:
    def distance(item: Equilibrium) -> float:
        gaps = [
            abs(v - item.state[k]) / (abs(v) + abs(item.state[k]) + 1e-300)
            for k, v in _claimed(claim, model, item).items()
        ]
        return float(np.nan_to_num(sum(gaps), nan=math.inf))

    item = min([item for item in items if _zeros_agree(claim, item)] or items, key=distance, default=None)
    if item is None:
        return None, "there is no such equilibrium"
    general = not all(stated.printed for stated in claim.state.values())
    given = f"the formulas give {spelt(_claimed(claim, model, item))}, and " * general
    return item, f"{given}the nearest equilibrium is {spelt(item.state)} ({item.type})"


def _is_feasible(claim: Claim, model: Model) -> bool | None:
    """Whether the formulas give a whole state inside the domain; None if they do not give one by themselves."""
    if len(claim.state) < len(model.states) or names_in(s.expression for s in claim.state.values()) & set(
        model.states
    ):
        return None
    state, (low, high) = (
        np.array([claim.state[name].at(model.parameters) for name in model.states]),
        dynamics_of(model).domain,
    )
    return bool(((low <= state) & (state <= high)).all())


def _formula_trial(claim: Claim, model: Model, present: tuple[str, ...]) -> Trial:
    items, feasible = equilibria_with(model, present), _is_feasible(claim, model)
    if any(_matches(claim, model, item) for item in items):
        return Trial(exercised=True)
    if not (items or feasible):
        return Trial()
    items = list(all_equilibria(model))  # a refutation deserves the thorough search
    return Trial(
        True,
        "" if any(_matches(claim, model, item) for item in items) else _discrepancy(claim, model, items)[1],
    )


def check_equilibrium(claim: Claim) -> Verdict:
    model, listed = claim.model, all_equilibria(claim.model)
    matching = [item for item in listed if _matches(claim, model, item)]
    general = not all(stated.printed for stated in claim.state.values())
    if not matching:
        item, reason = _discrepancy(claim, model, list(listed))
        reason += (
            f"; {what_attracts(listed)}" if claim.stable and not (item and item.stability == "stable") else ""
        )
        return Verdict(
            REFUTED if listed.complete else UNDECIDED,
            "; ".join((reason, *listed.warnings[: not listed.complete])),
            item.state if item else None,
        )
    item = min(matching, key=lambda item: (item.stability == "stable") != claim.stable)
    reason = f"there is an equilibrium at {spelt(item.state)} ({item.type})"
    if claim.stable is not None and item.stability not in ("stable", "unstable"):
        return Verdict(UNDECIDED, f"{reason}, but its eigenvalues do not decide its stability", item.state)
    if claim.stable is not None and claim.stable != (item.stability == "stable"):
        return Verdict(
            REFUTED,
            f"{reason}, but it is {item.stability}" + (f"; {what_attracts(listed)}" if claim.stable else ""),
            item.state,
        )
    if not general:
        return Verdict(CONFIRMED, reason, item.state)
    # A printed decimal beside a formula belongs to the paper's own values only.
    formulas = dataclasses.replace(
        claim, state={k: v for k, v in claim.state.items() if not v.printed or v.expression is ZERO}
    )
    sampler = Sampler(claim, lambda changed: _formula_trial(formulas, changed, nonzero(item.state)))
    sampler.scatter(enough=60, most=200)
    return sampler.judge(Verdict(CONFIRMED, reason, item.state))


def _stability_trial(claim: Claim, model: Model) -> Trial:
    trials = []
    for item in equilibria_with(model, claim.present or ()):
        sides = np.reshape(
            evaluate([side for pair in claim.margins for side in pair], {**model.parameters, **item.state}),
            (-1, 2),
        )
        with np.errstate(all="ignore"):
            margin = float(
                ((sides[:, 1] - sides[:, 0]) / (np.abs(sides).sum(axis=1) + 1e-300)).min(initial=1.0)
            )
        if math.isnan(margin):
            continue
        exercised = (
            abs(margin) > _ON_THE_BOUNDARY
            and item.stability in ("stable", "unstable")
            and (margin > 0 or claim.only_when)
        )
        wrong = exercised and (margin > 0) != (item.stability == "stable")
        words = (
            f"the condition {'holds' if margin > 0 else 'fails'}, "
            f"yet {spelt(item.state)} is {item.stability} ({item.type})"
        )
        trials.append(Trial(exercised, words if wrong else "", margin))
    return max(
        trials, key=lambda trial: (bool(trial.violation), trial.exercised, trial.margin), default=Trial()
    )


def check_stability(claim: Claim) -> Verdict:
    at_data = _stability_trial(claim, claim.model)
    if at_data.violation:
        arguments = " ".join(f"--set {name}={value!r}" for name, value in claim.model.parameters.items())
        return Verdict(
            REFUTED,
            f"at the given values {at_data.violation}",
            sets_tried=1,
            sets_exercised=1,
            counterexample=arguments,
        )
    situation = "the condition " + ("holds" if (at_data.margin or 0) > 0 else "fails")
    reason = "at the given values " + (
        f"there is no equilibrium {braces(claim.present or ())}" if at_data.margin is None else situation
    )
    sampler = Sampler(claim, lambda changed: _stability_trial(claim, changed))
    sampler.scatter(enough=100, most=150)
    sampler.press_on_the_boundary(most=300)
    verdict = sampler.judge(Verdict(CONFIRMED if sampler.trials or at_data.exercised else UNDECIDED, reason))
    sides = {(trial.margin or 0) > 0 for _, trial in sampler.trials if trial.exercised}
    if claim.only_when and verdict.verdict == CONFIRMED and len(sides) == 1:
        untested = "failed" if True in sides else "held"
        return dataclasses.replace(
            verdict,
            verdict=UNDECIDED,
            reason=f"{verdict.reason}, but the condition never {untested}, so half the claim is untested",
        )
    return verdict

"""Claims about where every orbit goes: global stability, and bounds that hold eventually."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..attractors import starts
from ..attractors.limits import Limit, Limits
from ..results.base import braces
from ..results.equilibria import Equilibrium
from ..results.verification import Verdict
from ..simulation.integration import BLOWS_UP, LINGERS, SINGULAR
from .claims import Claim
from .conditions import at_rest
from .hunting import hunted
from .hypotheses import ON_THE_BOUNDARY, combined, margin_at, shares
from .presence import present_in
from .sampling import Trial
from .wording import spelt

_ORBITS = 14  # of ordinary size, and a third as many from far out
_CANDIDATES = 10  # times as many, if the claim allows only some starts
_BESIDE = 1e-2  # of each state's scale
_EXCEEDS = 1e-6  # of a bound's terms; an attractor that passes it by less may only touch it
_CONFIRMED = 2  # orbits that seem to disobey, and are integrated again with care


def damping(items: Sequence[Equilibrium]) -> float:
    """From -1 for nodes to 0 for a Hopf point: how near these equilibria come to oscillating."""
    return max(
        (value.real / abs(value) for item in items for value in item.eigenvalues if value.imag), default=-1.0
    )


def _starts(claim: Claim, limits: Limits, subject: Equilibrium | None = None) -> Floats:
    """Spread widely, and beside each equilibrium, which is where a second attractor or an unstable one shows."""
    family = limits.family
    inside, more = limits.faces.spanned_by(range(family.n)), _CANDIDATES if claim.starts else 1
    groups = [
        (starts.spread(inside, _ORBITS * more), _ORBITS),
        (starts.spread(inside, _ORBITS // 3 * more, starts.FAR), _ORBITS // 3),
        *((starts.beside(inside, each.states[0], _BESIDE), 2) for each in limits.equilibria[-_ORBITS:]),
    ]
    return np.concatenate(
        [places[_allowed(claim, limits, places, subject)][:most] for places, most in groups]
    )


def _allowed(claim: Claim, limits: Limits, places: Floats, subject: Equilibrium | None) -> np.ndarray:
    resting = {at_rest(name): value for name, value in subject.state.items()} if subject else {}
    margins = shares(claim.starts, {**limits.family.values_at(places), **resting}).reshape(-1, len(places))
    return (margins > 0).all(axis=0) & limits.family.contains(places, slack=0.0)


def _is_a_fate(limit: Limit) -> bool:
    """Whether it says something of the orbit, and not just of the integration."""
    return limit.face is not None or limit.stopped in (BLOWS_UP, SINGULAR, LINGERS)


def _astray(claim: Claim, limits: Limits, subject: Limit, margin: float) -> Trial:
    assert subject.equilibrium
    places = _starts(claim, limits, subject.equilibrium)
    reached = limits.of(places, briefly=True)
    arrived = sum(each is subject for each in reached)
    suspects = sorted(
        ((start, each) for start, each in zip(places, reached, strict=True) if each is not subject),
        key=lambda pair: not _is_a_fate(pair[1]),
    )
    unsure = ""
    for start, _ in suspects[:_CONFIRMED]:
        sure = limits.exactly(start)
        if sure is not subject and _is_a_fate(sure):
            words = f"the orbit from {limits.family.describe(start)} {sure.approached.description}"
            return Trial(True, words, margin, start=starts.as_arguments(limits.family, start))
        unsure = unsure or (f"an orbit {sure.approached.description}" if sure is not subject else "")
        arrived += sure is subject
    if subject.equilibrium.stability == "unstable" and not claim.starts:
        return Trial(
            True, f"{spelt(subject.equilibrium.state)} is unstable ({subject.equilibrium.type})", margin
        )
    others = [each for each in limits.listed if each is not subject.equilibrium]
    rivals = sum(all(rate < 0 for rate in each.invasion_rates.values()) for each in others)
    return Trial(
        exercised=bool(arrived) and not unsure,
        margin=margin,
        doubt=unsure or "no start that was tried is among those allowed" * (not len(places)),
        finding=f"{arrived} of {len(places)} orbits were seen to approach it, and none to go elsewhere"
        * (bool(arrived) and not unsure),
        danger=rivals + len(others) / 2 + damping(limits.listed.equilibria),
        cost=2 + 4 * len(suspects[:_CONFIRMED]),
    )


def check_global(claim: Claim) -> Verdict:
    def test(limits: Limits, others: float) -> Trial:
        model = limits.family.model
        own = [
            (combined((others, margin_at(claim, model, each.equilibrium))), each)
            for each in limits.equilibria
            if each.equilibrium and claim.present in (None, present_in(model, each.equilibrium.state))
        ]
        own = [(margin, each) for margin, each in own if not math.isnan(margin)]
        trials = [_astray(claim, limits, each, margin) for margin, each in own if margin > ON_THE_BOUNDARY]
        if trials:  # any one that attracts every orbit may be the one that was meant
            return min(trials, key=lambda trial: (bool(trial.violation), not trial.exercised))
        if not own:
            return Trial(finding=f"no equilibrium {braces(claim.present or ())} was found")
        return Trial(margin=max(margin for margin, _ in own))

    return hunted(claim, test)


def _excess(claim: Claim, limits: Limits, states: Floats) -> float:
    """The largest share by which a bound fails at some rows of states."""
    assert claim.eventually
    places = np.column_stack((states, np.zeros(len(states))))
    return float(-np.fmin.reduce(shares([claim.eventually], limits.family.values_at(places)), axis=None))


def _breaches(
    claim: Claim, limits: Limits, places: Floats, reached: Sequence[Limit]
) -> Iterator[tuple[Floats, str]]:
    suspects = [
        start
        for start, each in zip(places, reached, strict=True)
        if (_excess(claim, limits, each.states) > _EXCEEDS if each.face else each.stopped)
    ]
    if any(each.type == "closed orbit" for each in reached):  # then the widest may be among those left open
        unsettled = [start for start, each in zip(places, reached, strict=True) if each.type == "undecided"]
        suspects += sorted(unsettled, key=lambda start: -np.abs(start[:-1] / limits.family.sizes).max())
    for start in suspects[:_CONFIRMED]:
        sure = limits.exactly(start)
        if sure.stopped == SINGULAR:
            yield start, f"{sure.approached.description}, and so has no long run"
        elif (
            _is_a_fate(sure)
            and _excess(claim, limits, sure.states[-1:] if sure.stopped == BLOWS_UP else sure.states)
            > _EXCEEDS
        ):
            yield start, f"{sure.approached.description}, where the bound fails"
    for each in limits.equilibria:
        place = np.append(each.states[0], 0.0)
        is_a_start = each.states.all() or not claim.model.nonnegative
        if (
            is_a_start
            and _allowed(claim, limits, place[None], None)[0]
            and _excess(claim, limits, each.states) > _EXCEEDS
        ):
            yield place, "is an equilibrium, at which the bound fails"


def check_bound(claim: Claim) -> Verdict:
    def test(limits: Limits, margin: float) -> Trial:
        places = _starts(claim, limits)
        reached = limits.of(places, briefly=True)
        if not any(each.face for each in reached):
            reached = limits.of(places[:_CONFIRMED]) + reached[_CONFIRMED:]
        for start, words in _breaches(claim, limits, places, reached):
            violation = f"the orbit from {limits.family.describe(start)} {words}"
            return Trial(True, violation, margin, start=starts.as_arguments(limits.family, start))
        settled = [each for each in reached if each.face]
        if not settled:
            return Trial(
                margin=margin,
                doubt="no orbit settled" if len(places) else "no start that was tried is allowed",
                cost=8,
            )
        if any(each.type == "closed orbit" for each in settled):
            return Trial(
                margin=margin, doubt="orbits are closed, as round a centre, so wider ones may pass it", cost=8
            )
        excess = max(_excess(claim, limits, each.states) for each in dict.fromkeys(settled))
        return Trial(
            exercised=True,
            margin=margin,
            finding=f"it holds for all {len(settled)} orbits that settled, of {len(places)}",
            danger=excess if excess < -_EXCEEDS else -1.0,  # a bound that is just attained is likely sharp
            cost=2 + 2 * len(limits.moving),
        )

    return hunted(claim, test)

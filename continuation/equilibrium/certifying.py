"""The proof of completeness as a family needs it: what it is given, the starts it finds, and what it leaves open."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..completeness.boxes import clusters, padded, touch
from ..completeness.enclosure import OUT_OF_WORK, RESOLUTION, Enclosure, Finding, Setting, Undecided, enclose
from ..completeness.equations import Abandoned, equations_of
from ..intervals.roots import Scales
from ..model.angles import TURN, WALL, reported_turn
from ..model.kinds import Kind
from ..results.certificate import Box, Certificate
from .family import Family

# In boxes times the instructions that each takes. The first is some 25,000 boxes of a model of three states.
ORDINARY_WORK, HARD_WORK = 5e6, 1e9
_FEWEST_BOXES = 40  # that any proof takes; Newton's method on each costs the cube of the number of states
_GENEROUS, _MODEST = 1e6, 10.0  # times a state's size, and rounded up to a power of ten
_NO_PARAMETER = "0:parameter"  # no user's name can clash with it
_PARAMETER_FLOOR = 0.01  # of the end nearer to zero, for a range that lies to one side of it
_BOUND_ERROR = 1e-15  # relative; a bound such as 0.1 or 2*pi has been rounded
_ONLY_COMPUTED = {
    Kind.DELAY: "Hopf points are found by counting roots along the branches, which is no proof",
    Kind.MAP: "period doublings and Neimark-Sacker points are found along the branches, which is no proof",
}
_ONE_PLACE = 0.1  # of their scale: undecided boxes this close are stated as one


def enclosure_of(family: Family, work: float, refusal: str = "") -> Enclosure:
    """If the proof fails only because of what lies far out, it is made again for a smaller region."""
    if not refusal and _FEWEST_BOXES * family.n**3 > work:
        refusal = "the states are too many for the limit on work"
    if refusal:
        setting = _setting(family, _GENEROUS)
        return Enclosure(setting, work, setting.domain, abandoned=refusal)
    first = _attempt(family, work, _GENEROUS)
    near = _setting(family, _MODEST).walls
    reaching = [np.abs(each.box[:-1]).max(axis=1) > near for each in first.undecided]
    if first.covers_the_domain or not any(map(np.any, reaching)):
        return first
    second = _attempt(family, work, _MODEST)
    return second if second.is_finished or (first.abandoned and not second.abandoned) else first


def around_bounds(low: Floats, high: Floats, way: int) -> Floats:
    """A box that surely holds the exact bounds of which these are the floats; or, with -1, lies within them."""
    box = np.column_stack((low, high))
    return box * (1 + way * _BOUND_ERROR * np.sign(box) * [-1, 1])


def _setting(family: Family, reach: float) -> Setting:
    floors = family.floors.copy()
    floors[-1] = floors[-1] or _PARAMETER_FLOOR * min(map(abs, family.ends))
    return Setting(
        family.dynamics.states,
        family.parameter or _NO_PARAMETER,
        {name: value for name, value in family.held.exact.items() if name != family.parameter},
        np.vstack((around_bounds(family.low[:-1], family.high[:-1], 1), family.ends)),
        10 ** np.ceil(np.log10(reach * family.sizes)),
        Scales(floors, family.ceilings.copy()),
        family.kind is Kind.ODE,
    )


def _attempt(family: Family, work: float, reach: float) -> Enclosure:
    setting = _setting(family, reach)
    enclosure = Enclosure(setting, work, setting.domain.copy(), reach == _GENEROUS)
    holders = list(itertools.compress(family.dynamics.states, family.hold_totals)) if family.laws else []
    try:
        enclose(enclosure, equations_of(family.dynamics, setting.constants, family.laws, holders))
    except Abandoned as why:
        enclosure.abandoned = str(why)
    if enclosure.abandoned.startswith(OUT_OF_WORK) and work < HARD_WORK:
        enclosure.abandoned += "; --prove raises the limit"
    return enclosure


def places_of(findings: Sequence[Finding], family: Family) -> Floats:
    """The middle of each box, but zero in each state that may be."""
    boxes = np.reshape([finding.box for finding in findings], (-1, family.n + 1, 2))
    middles = np.where((boxes[..., 0] <= 0) & (boxes[..., 1] >= 0), 0.0, boxes.mean(axis=2))
    return np.clip(middles, family.low, family.high)


def simple_fold_at(enclosure: Enclosure, place: Floats) -> Finding | None:
    """The nearest regular root of the equations with their determinant, if one is within the resolution."""
    scales = enclosure.setting.scales.at(place)

    def distance(finding: Finding) -> float:
        return float(np.abs((finding.box.mean(axis=1) - place) / scales).max())

    folds = (finding for finding in enclosure.critical if finding.single and finding.kind == "zero")
    return min((fold for fold in folds if distance(fold) < RESOLUTION), key=distance, default=None)


def unmatched(enclosure: Enclosure, places: Floats) -> Iterator[Undecided]:
    """At fixed parameters: the enclosed equilibria that are not among those listed, and the other way round."""
    listed = padded(np.stack((places, places), axis=-1), enclosure.setting.scales, RESOLUTION)
    matches = [touch(listed, finding.box) for finding in enclosure.equilibria]
    taken: set[tuple[object, int]] = set()
    for finding, near in zip(enclosure.equilibria, matches, strict=True):
        free = {(finding.system, k) for k in np.flatnonzero(near).tolist()} - taken
        if free:
            taken.add(min(free, key=lambda pair: pair[1]))
        else:
            yield Undecided(finding.box, "two equilibria are too close to be listed apart")
    matches += [touch(listed, each.box) for each in enclosure.undecided]
    for box in listed[
        touch(listed, enclosure.region) & ~np.any([np.zeros(len(listed), bool), *matches], axis=0)
    ]:
        yield Undecided(box, "a listed equilibrium is, in exact arithmetic, not one")


def certificate_of(
    enclosure: Enclosure, family: Family, unaccounted: Iterable[Undecided], gaps: Sequence[str]
) -> Certificate:
    """A result with `gaps` is never called proved."""
    if enclosure.abandoned:
        return Certificate("not attempted", reason=enclosure.abandoned)

    def named(box: Floats, names: Sequence[str]) -> Box:
        return {name: (low + 0.0, high + 0.0) for name, (low, high) in zip(names, box.tolist(), strict=False)}

    states, undecided = family.dynamics.states, [*enclosure.undecided, *unaccounted]
    if not undecided and gaps:
        return Certificate("not attempted", reason="the result is incomplete")
    region = named(enclosure.region.clip(family.low[:, None], family.high[:, None]), states)
    caveats = [_ONLY_COMPUTED[family.kind]] if family.parameter and family.kind in _ONLY_COMPUTED else []
    turns = {
        name: reported_turn(family.dynamics, name)
        for name in family.dynamics.angles
        if region[name] == (WALL, WALL + TURN)
    }
    region = {**region, **turns}
    if not undecided:
        return Certificate("partial", region, (), *caveats) if caveats else Certificate("proved", region)
    boxes = clusters(np.array([each.box for each in undecided]), enclosure.setting.scales, _ONE_PLACE)
    return Certificate(
        "partial",
        region,
        tuple(named(box, [*states, *filter(None, [family.parameter])]) for box in boxes),
        "; ".join([*dict.fromkeys(each.reason for each in undecided), *caveats]),
    )

"""Each attractor's share of a box of starts, and a picture of a plane through the box."""

import collections
from collections.abc import Callable, Hashable, Sequence

import numpy as np
from scipy.stats import qmc

from ..arrays import Floats
from ..equilibrium.family import SEED
from ..errors import InputError
from ..model.model import Model, require_model
from ..results.base import frozen
from ..results.basins import Basin, Basins, Picture
from .limits import Limit, Limits
from .paths import thinned
from .window import Box, Window, pair_of

_FIRST_BATCH, _BATCH = (
    128,
    2048,
)  # the first is small, so that the others can follow the trails that it leaves
_MOST_STARTS = 2**22
_MOST_PIXELS = 2000


def basins(
    model: Model,
    box: Box | None = None,
    states: Sequence[str] | None = None,
    *,
    count: int = 8192,
    pixels: int = 200,
    progress: Callable[[int, int], None] | None = None,
) -> Basins:
    """Where `count` starts, spread evenly over a box, end up; and a picture of `pixels` a side, or none for 0.

    The box gives a state its two ends, or one value. The picture is of two `states`, with the others at its middle.
    """
    require_model(model)
    for name, value, least, most in (("count", count, 1, _MOST_STARTS), ("pixels", pixels, 0, _MOST_PIXELS)):
        if not (isinstance(value, int | np.integer) and least <= value <= most):
            raise InputError(f"{name} must be a whole number from {least} to {most:,}")
    limits = Limits.of_model(model)
    family = limits.family
    window = Window(limits, limits.faces.spanned_by(range(family.n)), box, pair_of(limits, states, box))
    if states and not window.has_a_plane:
        raise InputError(
            f"{' and '.join(states)} span no plane, since the box or a conserved total fixes one"
        )
    sides = [k for k in window.free if np.ptp(window.box[k])]
    if not sides:
        raise InputError("the box is a single start; give some state two ends, or use 'simulate'")
    shares = qmc.Sobol(len(sides), seed=SEED).random_base2(int(np.ceil(np.log2(count))))[:count]
    sample = window.at(shares, sides)
    if not len(sample := sample[family.contains(sample)]):
        raise InputError("no start in the box can have the conserved totals; make the box smaller")
    centres = (np.arange(pixels * window.has_a_plane) + 0.5) / max(pixels, 1)
    grid = window.grid(centres) if centres.size else sample[:0]
    inside = family.contains(grid)
    reached = _in_batches(limits, np.concatenate((sample, grid[inside])), progress)

    stable = (
        each for each in limits.equilibria if each.equilibrium and each.equilibrium.stability == "stable"
    )
    examples = {_key(each): each for each in (*stable, *dict.fromkeys(reached))}
    counts = collections.Counter(map(_key, reached[: len(sample)]))
    order = {key: rank for rank, key in enumerate(sorted(examples, key=lambda key: -counts[key]))}
    picture = None
    if centres.size:
        index = np.full(len(grid), -1)
        index[inside] = [order[_key(each)] for each in reached[len(sample) :]]
        others = {name: ends[0] / 2 + ends[1] / 2 for name, ends in window.named(window.free).items()}
        first, second = drawn = window.named(window.pair)
        picture = Picture(
            (first, second),
            {k: v for k, v in others.items() if k not in drawn},
            frozen(index.reshape(pixels, -1), int),
        )
    found = tuple(_basin(limits, examples[key], counts[key], len(sample)) for key in order)
    unsettled = sum(each.type == "undecided" for each in reached)
    warnings = [f"{unsettled} of {len(reached)} orbits did not settle within the limit on steps"] * bool(
        unsettled
    )
    warnings += [f"{count - len(sample)} starts that cannot have the conserved totals were left out"] * (
        len(sample) < count
    )
    return Basins(
        model,
        window.named(window.free),
        len(sample),
        found,
        picture,
        not unsettled,
        (*warnings, *family.remarks),
    )


def _in_batches(limits: Limits, places: Floats, progress: Callable[[int, int], None] | None) -> list[Limit]:
    reached: list[Limit] = []
    while len(reached) < len(places):
        if progress:
            progress(len(reached), len(places))
        reached += limits.of(places[len(reached) :][: _BATCH if reached else _FIRST_BATCH])
    if progress:
        progress(len(reached), len(places))
    return reached


def _key(limit: Limit) -> Hashable:
    """The members of a family of closed orbits, or of equilibria, count as one; so do orbits that end alike."""
    if limit.face is None:
        return limit.type, limit.stopped
    is_member = limit.type == "closed orbit" or (limit.equilibrium and limit.equilibrium.continuum)
    return (limit.type, limit.face) if is_member else limit


def _basin(limits: Limits, limit: Limit, hits: int, count: int) -> Basin:
    # The binomial error, which an even spread of starts only lowers. The added hit keeps it from being zero.
    likely = (hits + 1) / (count + 2)
    error = float(np.sqrt(likely * (1 - likely) / count))
    path = limits.family.columns(thinned(limit.states).T) if limit.face else {}
    return Basin(limit.approached, hits / count, error, path)

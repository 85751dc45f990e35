"""Each attractor's share of a box of starts, and a picture of a plane through the box."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np
from scipy.stats import qmc

from ..arrays import Floats, Ints
from ..equilibrium.family import SEED
from ..errors import InputError
from ..model.model import Model, require_model
from ..results.base import frozen
from ..results.basins import Basin, Basins, Picture
from .limits import Limit, Limits
from .paths import thinned
from .pixels import COARSEST, filled
from .window import Box, Window, pair_of

# The first is small, so that the others can follow the trails that it leaves.
_FIRST_BATCH, _BATCH = 128, 2048
# A few seconds' worth; a costlier picture is worked out in full only along its borders.
_PICTURE_STEPS = 3_000_000
_MOST_STARTS = 2**22
_MOST_PIXELS = 2000


def basins(
    model: Model,
    box: Box | None = None,
    states: Sequence[str] | None = None,
    *,
    count: int = 4096,
    pixels: int = 200,
    progress: Callable[[int, int], None] | None = None,
) -> Basins:
    """Where `count` starts, spread evenly over a box, end up; and a picture of `pixels` a side, or none for 0.

    The box gives a state its two ends, or one value. The picture is of two `states`, with the others at its middle.
    """
    model = require_model(model, "a picture of basins")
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
    pixels *= window.has_a_plane
    tally = _Tally(limits, window, len(sample) + pixels**2, progress or (lambda done, total: None))
    counts = np.bincount(tally.labels(sample), minlength=len(tally.examples))
    index, is_whole = np.zeros((0, 0), int), True
    if pixels:
        grid = window.grid((np.arange(pixels) + 0.5) / pixels)
        index, is_whole = filled(pixels, lambda rows: tally.labels(grid[rows]), tally.can_afford)
    tally.finish()

    counts = np.pad(counts, (0, len(tally.examples) - len(counts)))
    order, examples = np.argsort(-counts, kind="stable"), list(tally.examples.values())
    found = tuple(_basin(limits, examples[k], int(counts[k]), len(sample)) for k in order)
    picture = None
    if pixels:
        first, second = drawn = window.named(window.pair)
        others = {k: sum(ends) / 2 for k, ends in window.named(window.free).items() if k not in drawn}
        picture = Picture((first, second), others, frozen(np.append(np.argsort(order), -1)[index], int))
    is_fragile = any(
        item.type == "non-hyperbolic" and not item.continuum and window.holds(family.place_of(item.state))
        for item in limits.listed
    )
    remarks = {
        "an equilibrium has a zero eigenvalue, so the integrator's own error can carry orbits past it": is_fragile,
        f"{tally.unsettled} of {tally.done} orbits did not settle within the limit on steps": tally.unsettled,
        f"{count - len(sample)} starts that cannot have the conserved totals were left out": len(sample)
        < count,
        f"away from the borders of basins only one pixel in {COARSEST} was worked out, each way": not is_whole,
    }
    warnings = (*filter(remarks.get, remarks), *family.remarks)
    return Basins(
        model,
        window.named(window.free),
        len(sample),
        found,
        picture,
        not (tally.unsettled or is_fragile),
        warnings,
    )


class _Tally:
    """Numbers the attractors as they are met. Every stable equilibrium has a number, though no orbit reach it."""

    def __init__(
        self, limits: Limits, window: Window, total: int, progress: Callable[[int, int], None]
    ) -> None:
        self.limits, self.total, self.progress = limits, total, progress
        self.examples = {
            _key(each): each
            for each in limits.equilibria
            if each.equilibrium
            and each.equilibrium.stability == "stable"
            and (limits.listed.complete or window.holds(each.states[0]))
        }
        self.done = self.unsettled = 0

    def labels(self, places: Floats) -> Ints:
        """-1 for a place outside the domain."""
        inside, reached = self.limits.family.contains(places), list[Limit]()
        places = places[inside]
        while len(reached) < len(places):
            self.progress(self.done, self.total)
            batch = self.limits.of(places[len(reached) :][: _BATCH if self.done else _FIRST_BATCH])
            self.done += len(batch)
            self.unsettled += sum(each.type == "undecided" for each in batch)
            reached += batch
        for each in dict.fromkeys(reached):
            self.examples.setdefault(_key(each), each)
        numbers = {key: number for number, key in enumerate(self.examples)}
        labels = np.full(len(inside), -1)
        labels[inside] = [numbers[_key(each)] for each in reached]
        return labels

    def can_afford(self, count: int) -> bool:
        return self.limits.steps * count / self.done < _PICTURE_STEPS

    def finish(self) -> None:
        self.progress(self.total, self.total)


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

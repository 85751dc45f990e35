"""Parameter sets from a seeded Sobol sequence."""

import numbers
from collections.abc import Mapping, Sequence

import numpy as np

from ..equilibrium.family import SEED
from ..errors import InputError
from ..model.arguments import Range, parameter_range
from ..model.model import Model, parameter_name
from ..process_state import without_warnings
from .table import ParameterSet

Ranges = Mapping[str, Range]

_MOST_SETS = 1_000_000


def sobol_sets(model: Model, uniform: Ranges, logarithmic: Ranges, count: int) -> list[ParameterSet]:
    from scipy.stats import qmc

    if not isinstance(count, numbers.Integral) or not 1 <= count <= _MOST_SETS:
        raise InputError(f"the count of sets must be a whole number between 1 and {_MOST_SETS:,}")
    ranges: dict[str, Sequence[float]] = {}
    for index, (given, ends) in enumerate([*uniform.items(), *logarithmic.items()]):
        if (name := parameter_name(model, given)) in ranges:
            raise InputError(f"{name} is sampled twice; remove one")
        low, high = ranges[name] = parameter_range(model, name, ends)
        if index >= len(uniform):
            if low <= 0:
                raise InputError(f"log-uniform sampling needs a positive range, but {name} starts at {low:g}")
            ranges[name] = np.log([low, high]).tolist()
    with without_warnings():  # it would rather have a power of two
        rows = qmc.scale(qmc.Sobol(len(ranges), seed=SEED).random(count), *zip(*ranges.values(), strict=True))
    # Rounded, since a journal is known by its sets, and machines differ in the last digit of exp.
    logs = rows[:, len(uniform) :]
    logs[:] = np.reshape([float(f"{value:.12g}") for value in np.exp(logs).flat], logs.shape)
    return [ParameterSet("", dict(zip(ranges, row, strict=True))) for row in rows.tolist()]

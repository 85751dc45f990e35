"""Which parameters move R0 and each threshold of a sweep, and which sets that rests on."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..arrays import Floats
from .outcomes import REPEAT, Outcome
from .partial_ranks import Correlation, levels, partial_correlations

R0 = "R0"
_SAME_INPUT = 1e-12  # relative; a spreadsheet's 0.1 + 0.2 is its 0.3
# Outputs this close are tied, so that their errors are not ranked.
_SAME_OUTPUT = 1e-6  # relative; the least accurate are points of cycles
_SAME_NEAR_ZERO = 1e-9  # of the range; a threshold at zero has no size of its own
_SPARE_SETS = 10  # beyond one for each parameter; with fewer, the intervals' normal approximation fails


@dataclasses.dataclass(frozen=True)
class Correlations:
    """The partial rank correlations of one output with each parameter."""

    used: int  # how many sets they rest on
    coefficients: Mapping[str, Correlation]
    remarks: tuple[str, ...]  # which sets were left out, and what else qualifies them

    @property
    def undecided(self) -> str:
        """Why there is no coefficient at all, if one reason holds for every parameter."""
        first, *rest = self.coefficients.values()
        return first.reason if first.value is None and all(each == first for each in rest) else ""


def correlations_of(
    sets: Sequence[Outcome], thresholds: Sequence[str], width: float
) -> dict[str, Correlations]:
    """By output: R0 if the sets have it, then the thresholds, which lie in a range of this width."""
    names = list(sets[0]["values"])
    inputs = np.empty((len(sets), len(names)))
    outputs = {name: np.full(len(sets), np.nan) for name in (R0, *thresholds)}
    statuses, warned, several = Counter[str](), Counter[str](), 0
    for row, outcome in enumerate(sets):
        inputs[row] = [outcome["values"][name] for name in names]
        statuses[outcome["status"]] += 1
        if (r0 := outcome.get("r0")) and r0["value"] is not None:
            outputs[R0][row] = r0["value"]
            several += r0["equilibria"] > 1
            warned.update(f"with the warning: {text}" for text in r0["warnings"])
        # An incomplete diagram may have missed a point, and so have numbered the next one wrongly.
        for point in outcome["points"] if outcome["status"] == "done" else ():
            outputs[point["threshold"]][row] = point["parameter"]
    columns = {name: levels(column, _SAME_INPUT) for name, column in zip(names, inputs.T, strict=True)}
    having = {name: int(np.isfinite(values).sum()) for name, values in outputs.items()}
    found = {}
    if "r0" in sets[0]:
        counts = {
            "left out, where R0 could not be computed": len(sets) - having[R0],
            "with several disease-free states, of which the largest R0 is taken": several,
            **warned,
        }
        found[R0] = _correlated(columns, outputs[R0], 0.0, list(_counted(counts)))
    for name in thresholds:
        counts = {
            "left out as failed": statuses["failed"],
            "left out as incomplete": statuses["incomplete"],
            "left out, where it does not occur within the range": statuses["done"] - having[name],
        }
        alike = {having[other] for other in thresholds if other.split(REPEAT)[0] == name.split(REPEAT)[0]}
        mixed = ["The sets differ in how many such points they have, so this may mix different ones."]
        remarks = [*_counted(counts), *mixed * (len(alike) > 1)]
        found[name] = _correlated(columns, outputs[name], _SAME_NEAR_ZERO * width, remarks)
    return found


def _counted(counts: Mapping[str, int]) -> Iterator[str]:
    return (f"{count} set{'s' * (count > 1)} {what}." for what, count in counts.items() if count)


def _is_designed(columns: Sequence[np.ndarray]) -> bool:
    """Whether the sets fill most of a grid, or leave a base set one parameter at a time."""
    counts = [np.bincount(column) for column in columns if column.any()]
    size = len(columns[0])
    return len(counts) > 1 and (
        math.prod(map(len, counts)) <= 2 * size or all(2 * count.max() >= size for count in counts)
    )


def _correlated(
    columns: Mapping[str, np.ndarray], values: Floats, absolute: float, remarks: list[str]
) -> Correlations:
    kept = np.isfinite(values)
    used, output = int(kept.sum()), levels(values[kept], _SAME_OUTPUT, absolute)
    varying = {name: column[kept] for name, column in columns.items() if len(np.unique(column[kept])) > 1}
    distinct = len(np.unique(np.column_stack(list(columns.values()))[kept], axis=0))
    if distinct < (needed := sum(bool(column.any()) for column in columns.values()) + _SPARE_SETS):
        found = dict.fromkeys(columns, Correlation(reason=f"at least {needed} different sets are needed"))
    elif not output.any():
        found = dict.fromkeys(columns, Correlation(reason="the output is constant, to the accuracy computed"))
    else:
        found = dict.fromkeys(columns, Correlation(reason="it is the same in every set used"))
        found |= partial_correlations(varying, output, distinct)
        if _is_designed(list(columns.values())):
            reason = "the sets form a grid or a like design, and an interval needs a random sample"
            found |= {name: Correlation(c.value, reason=reason) for name, c in found.items() if c.interval}
        remarks += _counted({"repeating another, which the intervals do not count": used - distinct})
        if used < len(values):
            remarks.append("Leaving sets out can itself make or hide a correlation.")
    return Correlations(used, found, tuple(remarks))

"""Which states stay nonnegative, also where the rates hold time or delays.

The argument is one for autonomous equations, so those are made: with a clock for the time, and for each earlier value
a state of which nothing is known, except that it is nonnegative if the state that it follows is.
"""

from ...expressions import limits
from ...expressions.graph import substituted, symbol
from ...expressions.history import TIME
from ...expressions.printer import formulas_with_definitions
from ...model.model import Model, dynamics_of
from ...model.positivity import nonnegative_states


def kept_nonnegative(model: Model) -> list[str]:
    if not (evolution := dynamics_of(model).evolution):
        return nonnegative_states(model)
    if len(model.states) + len(evolution.lags) + 2 > limits.STATES:
        return []
    taken = [*model.states, *model.parameters]
    stem = max(taken, key=len) + "_"
    clock, unknown = f"{stem}clock", f"{stem}unknown"
    earlier = {f"{stem}{k}": lag for k, lag in enumerate(evolution.lags)}
    renaming = {lag.name: symbol(name) for name, lag in earlier.items()} | {TIME: symbol(clock)}
    rates, definitions = formulas_with_definitions(
        substituted(evolution.formulas, renaming), [*taken, *earlier]
    )
    equations = dict(zip(model.states, rates, strict=True)) | {clock: "1", unknown: "0"}
    kept = list(model.states)
    while True:
        autonomous = Model(
            equations
            | {name: f"{name}*{unknown}" if lag.state in kept else unknown for name, lag in earlier.items()},
            dynamics_of(model).exact,
            definitions=definitions,
            initial={**model.initial, clock: 0, unknown: -1} | dict.fromkeys(earlier, 1),
        )
        shown = nonnegative_states(autonomous)
        assumed, kept = kept, [name for name in kept if name in shown]
        if all(lag.state in kept or lag.state not in assumed for lag in evolution.lags):
            return kept

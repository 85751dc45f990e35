"""The delays of a model: those that are zero, and those that would look ahead."""

import dataclasses
import functools
from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..expressions.floating import evaluate_arrays
from ..expressions.graph import ZERO, substituted, symbol, with_numbers
from ..expressions.printer import formulas
from .conservation import laws_of
from .dynamics import Dynamics
from .kinds import Kind


@functools.lru_cache(maxsize=16)
def without_zero_delays(dynamics: Dynamics, varied: tuple[str, ...]) -> Dynamics:
    """If all are zero whatever the varied parameters, the model is an ODE."""
    if not (evolution := dynamics.evolution) or not evolution.lags:
        return dynamics
    fixed = {name: value for name, value in dynamics.exact.items() if name not in varied}
    delays = with_numbers((lag.delay for lag in evolution.lags), fixed)
    instant = {
        lag.name: symbol(lag.state)
        for lag, delay in zip(evolution.lags, delays, strict=True)
        if delay is ZERO
    }
    lags = tuple(lag for lag in evolution.lags if lag.name not in instant)
    written = tuple(substituted(evolution.formulas, instant))
    return dataclasses.replace(
        dynamics, evolution=evolution._replace(formulas=written, lags=lags) if lags else None
    )


def require_past(dynamics: Dynamics, varied: Mapping[str, Floats]) -> None:
    """At each of these values of the varied parameters."""
    for lag in dynamics.evolution.lags if dynamics.evolution else ():
        delays = np.atleast_1d(evaluate_arrays([lag.delay], {**dynamics.parameters, **varied})[0])
        for k in np.flatnonzero(~((delays >= 0) & (delays < np.inf)))[:1]:
            where = "".join(
                f" at {name} = {values[k]:.6g}" for name, values in varied.items() if delays.size > 1
            )
            raise InputError(
                f"the delay of {lag.state}, {formulas([lag.delay])[0]}, is {delays[k]:.6g}{where}; "
                "a delay must be finite and not negative"
            )


def refuse_integral_totals(dynamics: Dynamics, varied: tuple[str, ...]) -> None:
    """With such a total, no equilibrium is isolated, and none can be followed."""
    varied = tuple(name for name in varied if name in dynamics.exact)
    if dynamics.kind is Kind.DELAY:
        steady = laws_of(dataclasses.replace(dynamics, evolution=None), varied)
        if len(steady) > len(laws_of(dynamics, varied)):
            raise InputError(
                f"the equations conserve {' and '.join(formulas([law.sum for law in steady]))} only together with an "
                "integral over the delay, so their equilibria depend on the whole history, and are not followed; "
                "with births and deaths, however slow, they would be"
            )

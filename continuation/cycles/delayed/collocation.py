"""The collocation equations of a delay equation along a periodic orbit, and their linearisation.

An earlier value is read off the same piecewise polynomial, so it ties an interval to a distant one. Counting nodes
back through earlier laps, and not round the circle, gives the map from one history to the next.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from ...arrays import Floats, Ints
from ..mesh import DEGREE, basis
from .flow import LaggedFlow

_NODES = np.arange(DEGREE + 1)


class Entries(NamedTuple):
    """Of a sparse matrix whose columns are the states at nodes. A node may be of another lap."""

    rows: Ints
    nodes: Ints
    states: Ints
    values: Floats


class Collocated:
    """The orbit at the same few `moments` of every interval."""

    def __init__(
        self, flow: LaggedFlow, mesh: Floats, nodes: Floats, period: float, p: float, moments: Floats
    ) -> None:
        self.flow, self.count, widths = flow, len(nodes), np.diff(mesh)
        intervals = np.repeat(np.arange(widths.size), moments.size)
        self.lapses = (period * widths)[intervals, None]
        self.here: Ints = DEGREE * intervals[:, None] + _NODES
        self.weights, self.changes = np.tile(basis(moments), (1, widths.size, 1))
        delays, stretching = flow.delays(p)
        laps, phases = np.divmod(
            (mesh[intervals] + widths[intervals] * np.tile(moments, widths.size))[:, None] - delays / period,
            1.0,
        )
        earlier = np.minimum(np.searchsorted(mesh, phases, "right") - 1, widths.size - 1)
        self.there: Ints = (DEGREE * earlier + self.count * laps.astype(np.int64))[..., None] + _NODES
        self.past, past_changes = basis(((phases - mesh[earlier]) / widths[earlier]).ravel()).reshape(
            2, *self.there.shape
        )

        own, lags = nodes[self.here % self.count], flow.lags
        lagged = nodes[self.there[:, lags] % self.count, flow.sources[:, None]]
        places = np.hstack(
            (np.einsum("pk,pkd->pd", self.weights, own), (self.past[:, lags] * lagged).sum(axis=2))
        )
        self.rates = flow.rates(places, p)
        self.residual: Floats = (
            np.einsum("pk,pkd->pd", self.changes, own - own[:, :1]) - self.lapses * self.rates.values
        )
        # How the rates change as each delay lengthens.
        speeds = (past_changes[:, lags] * (lagged - lagged[..., :1])).sum(axis=2) / (
            period * widths[earlier[:, lags]]
        )
        by_delay = -self.rates.slopes[:, flow.face.present[:, None], flow.lagged.n + lags] * speeds[:, None]
        self.by_period: Floats = -self.lapses * (
            self.rates.values - by_delay @ delays[lags]
        )  # by its logarithm
        self.by_parameter: Floats = -self.lapses * (self.rates.by_parameter + by_delay @ stretching[lags])

    def entries(self, states: Ints, scales: Floats) -> Entries:
        """The linearised equations of a block of states, each in units of its scale."""
        lagged, size, slopes = self.flow.lagged, states.size, self.rates.slopes
        rows = np.arange(len(slopes) * size).reshape(-1, size, 1, 1)
        factors = -self.lapses[..., None] / scales[:, None]
        instant = (factors * slopes[:, states[:, None], states] * scales)[..., None] * self.weights[
            :, None, None
        ]
        instant[:, np.arange(size), np.arange(size)] += self.changes[:, None]
        lags = np.flatnonzero(np.isin(lagged.sources, states))
        sources = np.argmax(lagged.sources[lags, None] == states, axis=1)
        delayed = (factors * slopes[:, states[:, None], lagged.n + lags] * scales[sources])[
            ..., None
        ] * self.past[:, None, lags]
        values = np.concatenate((instant, delayed), axis=2)
        nodes = np.concatenate((np.repeat(self.here[:, None], size, axis=1), self.there[:, lags]), axis=1)[
            :, None
        ]
        kept = values != 0
        indices = (rows, nodes, np.append(np.arange(size), sources)[:, None])
        own_rows, own_nodes, own_states = (np.broadcast_to(each, values.shape)[kept] for each in indices)
        return Entries(own_rows, own_nodes, own_states, values[kept])


def periodic(entries: Entries, count: int, size: int, multiplier: float = 1.0) -> scipy.sparse.coo_array:
    """For solutions that each lap multiplies by 1 or -1."""
    laps, nodes = np.divmod(entries.nodes, count)
    values = entries.values if multiplier > 0 else np.where(laps % 2, -entries.values, entries.values)
    return scipy.sparse.coo_array(
        (values, (entries.rows, nodes * size + entries.states)), (count * size,) * 2
    )

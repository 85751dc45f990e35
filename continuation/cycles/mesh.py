"""Periodic piecewise polynomials on a mesh of [0, 1], and the choice of that mesh.

A function is held as its values at DEGREE equally spaced nodes in each interval, one row to a node.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Floats

DEGREE = 4
FEWEST, MOST = 16, 1500  # intervals
TARGET_ERROR = 1e-7  # of the orbit between mesh points, relative to its size; at them it is far smaller
WORST_ERROR = 8 * TARGET_ERROR  # beyond this the mesh is made anew
_WASTEFUL = 0.85  # and so it is if this share of its intervals would do

_POWERS = np.arange(DEGREE + 1)
_NODES = _POWERS / DEGREE

# Kernels are cached by these constants. So none is left to the last bits of LAPACK, which differ between machines.
TO_POWERS = np.transpose(  # from node values to coefficients
    [np.poly(others := _NODES[node != _NODES])[::-1] / np.prod(node - others) for node in _NODES]
).copy()


def basis(times: Floats) -> Floats:
    """The value and the slope of each node's polynomial at these times."""
    powers = np.vander(times, DEGREE + 1, increasing=True)
    slopes = _POWERS * np.roll(powers, 1, axis=1)
    return (np.array([powers, slopes])[..., None] * TO_POWERS).sum(axis=-2)


GAUSS_TIMES = np.round((legendre.leggauss(DEGREE)[0] + 1) / 2, 14)
RADAU_TIMES = np.round((legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real + 1) / 2, 14)
RADAU = basis(RADAU_TIMES)
# In an interval of length h, Gauss collocation errs by at most this times h^(DEGREE + 1) times that derivative.
ERROR_CONSTANT = round(
    float(np.abs(np.polyval(np.polyint(np.poly(GAUSS_TIMES)), GAUSS_TIMES)).max()) / math.factorial(DEGREE),
    14,
)


def node_times(mesh: Floats) -> Floats:
    return (mesh[:-1, None] + np.diff(mesh)[:, None] * _POWERS[:-1] / DEGREE).ravel()


def interpolate(mesh: Floats, nodes: Floats, times: Floats) -> Floats:
    times = times % 1.0
    interval = np.minimum(np.searchsorted(mesh, times, "right") - 1, mesh.size - 2)
    local = (times - mesh[interval]) / (mesh[interval + 1] - mesh[interval])
    weights = np.vander(local, DEGREE + 1, increasing=True) @ TO_POWERS
    return np.einsum("tk,tkd->td", weights, nodes[(DEGREE * interval[:, None] + _POWERS) % len(nodes)])


def halved(mesh: Floats) -> Floats:
    return np.interp(np.arange(2 * mesh.size - 1) / 2, np.arange(mesh.size), mesh)


def is_wasteful(mesh: Floats, needed: Floats) -> bool:
    return needed.size < _WASTEFUL * mesh.size


def equidistributed(mesh: Floats, errors: Floats) -> Floats:
    """A mesh on which intervals with these errors would all have the target error."""
    widths = np.diff(mesh)
    density = (errors / TARGET_ERROR) ** (1 / (DEGREE + 1)) / widths
    # Some of the neighbours' density allows for a front that moves. No interval may grow much at once: on a
    # stiff stretch the error is small only because the layer before it is resolved.
    density = np.maximum(density, 0.75 * np.maximum(np.roll(density, 1), np.roll(density, -1)))
    density = np.maximum(density, np.maximum(0.7 / widths, 0.1 * density @ widths + 1.0))
    share = np.concatenate(([0.0], np.cumsum(density * widths)))
    count = int(np.clip(4 * math.ceil(share[-1] / 4), FEWEST, min(MOST, 3 * widths.size)))
    return np.interp(np.linspace(0, share[-1], count + 1), share, mesh)

"""Null spaces of [J F_p] from bordered systems, and branch points located by them."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .factors import Bordered, Entries, row_sizes
from .system import SparseSystem

_ITERATIONS = 8
_CONVERGED = 1e-10  # an update after which quadratic convergence leaves only rounding
_STALLED = 1e-7  # one that stops shrinking below this is the rounding of a fine grid
_MOST_NULLITY = 4  # directions in which branches are sought round a degenerate point
_NO_TANGENT = 1e-4  # if rounding can move a point so far, no single curve passes through it


class NullSpaces(NamedTuple):
    factors: Bordered
    right: Floats  # rows, in scaled unknowns
    left: Floats  # rows, one fewer


def _null_spaces(matrix: Entries, size: int, nullity: int) -> NullSpaces:
    """Where [J F_p] has nearly lost this much rank. Random borders give a first answer, and that the next borders."""
    random = np.random.default_rng(0)
    sizes = row_sizes(matrix, size - 1)
    sizes[sizes == 0] = 1.0
    right, left = random.normal(size=(nullity + 1, size)), random.normal(size=(nullity, size - 1)) / sizes
    units = np.eye(nullity + 1, size + nullity, size - 1)
    for _ in range(2):
        below, beside = (np.linalg.qr(each.T)[0].T for each in (right, left * sizes))
        factors = Bordered(matrix, size + nullity, beside * sizes, below)
        right = np.array([factors.solve(unit)[:size] for unit in units])
        left = np.array([factors.solve_transposed(unit)[: size - 1] for unit in units[1:]])
    return NullSpaces(factors, right, left)


def null_basis(system: SparseSystem, u: Floats, scales: Floats, nullity: int) -> Floats:
    if not (nullity := min(nullity, _MOST_NULLITY, system.size - 1)):
        return np.eye(1, system.size, system.size - 1)
    right = _null_spaces(system.linearised(u, scales).matrix, system.size, nullity).right
    return np.linalg.qr(np.nan_to_num(right).T)[0].T


def tangent_at(system: SparseSystem, u: Floats, scales: Floats) -> Floats | None:
    direction = np.random.default_rng(0).normal(size=u.size)
    for _ in range(2):
        if (solved := system.newton(u, direction / scales)) is None:
            return None
        direction = solved[1] / scales / np.linalg.norm(solved[1] / scales)
    return direction if np.abs(system.position_error(u)).max() < _NO_TANGENT else None


def branch_point_near(system: SparseSystem, u: Floats, reach: float) -> Floats | None:
    """Newton's method on Moore's system, reduced to the two null vectors so that it needs no matrix of D²F."""
    face, start, scales, previous = system.face, u, system.face.scales(u), np.inf
    family, slots = face.family, face.family.slots[face.unknowns]
    for _ in range(_ITERATIONS):
        rates, matrix = system.linearised(u, scales)
        factors, null, [w] = _null_spaces(matrix, system.size, 1)
        across, point = factors.solve(np.append(-rates, [0.0, 0.0]))[:-1], family.point(system.place(u))
        second = np.array(
            [
                [
                    w @ family.field.form(point, slots, (a * scales, b * scales))[0][face.present]
                    for b in (*null, across)
                ]
                for a in null
            ]
        )
        first = null[:, matrix.columns] @ (w[matrix.rows] * matrix.values)
        try:
            update = across - np.linalg.solve(second[:, :2], first + second[:, 2]) @ null
        except np.linalg.LinAlgError:
            return None
        u, size = u + update * scales, np.abs(update).max()
        if not np.abs((u - start) / scales).max() < reach:
            return None
        if size < _CONVERGED or previous / 2 < size < _STALLED:
            return u
        previous = size
    return None

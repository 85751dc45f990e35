"""Branches of equilibria as they are drawn: in pieces, where an angle leaves its turn and comes in at the other end."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ..model.angles import TURN, reported_turn
from ..model.model import dynamics_of
from ..results.diagram import Branch, Diagram
from ..results.ends import End


def pieces(diagram: Diagram) -> list[Branch]:
    found = list(diagram.branches)
    for name in diagram.model.angles:
        turn = reported_turn(dynamics_of(diagram.model), name)
        found = [piece for branch in found for piece in _cut(branch, name, turn)]
    return found


def _cut(branch: Branch, name: str, turn: tuple[float, float]) -> Iterator[Branch]:
    """Each piece goes on to the end of the turn, by a straight line."""
    while (jumps := np.flatnonzero(np.abs(np.diff(branch.state[name])) > TURN / 2)).size:
        k = int(jumps[0])
        here, there = branch.state[name][k : k + 2]
        leaves, enters = turn[::-1] if there < here else turn
        share = (leaves - here) / (leaves - here + there - enters)
        columns = {"": branch.parameter, **branch.state}
        seam = {key: x[k] + share * (x[k + 1] - x[k]) for key, x in columns.items()}
        before = {
            key: np.append(x[: k + 1], leaves if key == name else seam[key]) for key, x in columns.items()
        }
        after = {
            key: np.append(enters if key == name else seam[key], x[k + 1 :]) for key, x in columns.items()
        }
        first, last = branch.ends
        yield dataclasses.replace(
            branch,
            parameter=before.pop(""),
            state=before,
            stability=branch.stability[: k + 2],
            ends=(first, End.JOINED),
        )
        branch = dataclasses.replace(
            branch,
            parameter=after.pop(""),
            state=after,
            stability=branch.stability[k:],
            ends=(End.JOINED, last),
        )
    yield branch

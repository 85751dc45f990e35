"""The first cycle of a branch: beside a Hopf point, or beside a bifurcation of another cycle."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..equilibrium.faces import Face, Faces
from ..equilibrium.jet import Jet
from . import mesh
from .space import Cycle, Space, sampled

FIRST_AMPLITUDE = 0.02  # in the metric of cycles; the farthest that a branch starts from its singular point
_AMPLITUDES = FIRST_AMPLITUDE * 0.3 ** np.arange(8)
RARE = 1e-5  # of a state's size: where an invader's branch starts, and ten times where a dying one's ends
_AS_PREDICTED = 0.3  # of the amplitude; after a larger correction the cycle may be on another branch
_AT_REST = 1e-9  # of an eigenvector's largest scaled component; a smaller one is rounding
_FASTEST_APPROACH = 0.3  # the least share of the distance to a singular point that one step leaves
_ARRIVED = 1e-3  # of that distance; a step this short can be taken at a fixed parameter value


def _step_off(space: Space, on: Floats, origin: Floats, direction: Floats) -> Cycle | None:
    """A cycle a short way from a singular point, as close as it must be to agree with the direction."""
    weights = space.follower(on).weights(origin)
    direction = direction / np.linalg.norm(direction * weights)
    for amplitude in _AMPLITUDES:
        guess = origin + amplitude * direction
        cycle = space.settle(on, guess, direction)
        if (
            cycle is not None
            and np.linalg.norm((cycle.sample.u - guess) * weights) < _AS_PREDICTED * amplitude
        ):
            place = np.append(space.states(space.nodes(cycle.sample.u)[0]), cycle.parameter)
            if space.family.contains(place, slack=0.0) or amplitude == _AMPLITUDES[-1]:
                return space.adapted(cycle)
    return None


def hopf_space(faces: Faces, face: Face, place: Floats, frequency: float) -> tuple[Space, Floats] | None:
    """Where a Hopf point's cycles lie, and its eigenvector there. None if that is outside the domain."""
    family, jet = face.family, Jet(face, place)
    q = np.zeros(family.n, complex)
    q[jet.states] = jet.eigenvectors(1j * frequency)[1]
    size = np.abs(q) / family.scales(place)[:-1]
    moving = size > _AT_REST * size.max()
    if (moving & ((place == family.low) | (place == family.high))[:-1]).any():
        return None
    space = Space(faces, faces.spanned_by([*face.present.tolist(), *np.flatnonzero(moving).tolist()]))
    return space.on_side_of(place), q[space.face.present]


def from_hopf(space: Space, place: Floats, q: Floats, frequency: float) -> Cycle | None:
    """The normal form's first term, x = x0 + amplitude Re(q exp(i omega t)), corrected."""
    on, centre = np.linspace(0, 1, mesh.FEWEST + 5), place[space.face.present]
    origin = sampled(
        on, lambda t: np.tile(space.coordinates(centre), (t.size, 1)), 2 * np.pi / frequency, place[-1]
    )
    q = q / np.where(space.signs, centre, 1.0)
    return _step_off(
        space, on, origin, sampled(on, lambda t: np.outer(np.exp(2j * np.pi * t), q).real, 1.0, 0.0)
    )


def from_doubling(space: Space, cycle: Cycle) -> Cycle | None:
    nodes, mode = space.nodes(cycle.sample.u), space.floquet_mode(cycle, -1.0)
    on = np.concatenate((cycle.mesh[:-1], 1 + cycle.mesh)) / 2
    origin = np.append([nodes, nodes], (np.log(2 * cycle.period), cycle.parameter))
    return _step_off(space, on, origin, np.append([mode, -mode], (0.0, 0.0)))


def from_crossing(space: Space, cycle: Cycle, tangent: Floats) -> Iterator[Cycle | None]:
    """Both ways along the branch that crosses, within the same face, the one with this tangent."""
    weights = space.follower(cycle.mesh).weights(cycle.sample.u)
    mode = np.append(space.floquet_mode(cycle, 1.0), (0.0, 0.0))
    mode -= tangent * ((mode * weights) @ (tangent * weights)) / np.linalg.norm(tangent * weights) ** 2
    mode /= np.linalg.norm(mode * weights)
    for sign in (1, -1):
        start = space.settle(cycle.mesh, cycle.sample.u + sign * _AMPLITUDES[1] * mode, sign * mode)
        yield start and space.adapted(start)


def from_invasion(
    space: Space, cycle: Cycle, block: int, multiplier: float
) -> Iterator[tuple[Space, Cycle | None]]:
    """The cycles on which a block of absent states is rare, on each side of the face that is in the domain."""
    family, face = (
        space.family,
        space.faces.spanned_by(np.append(space.face.present, space.blocks[block]).tolist()),
    )
    newcomers = np.setdiff1d(face.present, space.face.present)
    mode = space.floquet_mode(cycle, multiplier, newcomers)
    states, on = space.states(space.nodes(cycle.sample.u)), cycle.mesh
    if multiplier < 0:
        states, mode, on = (
            np.vstack((states, states)),
            np.vstack((mode, -mode)),
            np.concatenate((on[:-1], 1 + on)) / 2,
        )
    tail = (np.log(cycle.period * (2 if multiplier < 0 else 1)), cycle.parameter)
    for sign in (1, -1)[: 1 + (multiplier > 0)]:
        states[:, newcomers] = sign * RARE * mode / np.abs(mode / family.sizes[newcomers]).max()
        if not family.contains(np.column_stack((states, np.full(len(states), tail[1]))), slack=0.0).all():
            continue
        larger = Space(space.faces, face).on_side_of(states[0])
        guess = np.append(larger.coordinates(states[:, face.present]), tail)
        growth = np.where(larger.signs, 1.0, states[:, face.present]) * np.isin(face.present, newcomers)
        if not larger.signs[
            np.isin(face.present, newcomers)
        ].all():  # without logarithms, so rare is singular
            yield larger, _step_off(larger, on, guess, np.append(growth * (larger.signs == 0), (0.0, 0.0)))
        else:
            start = larger.settle(on, guess, np.append(growth, (0.0, 0.0)))
            yield larger, start and larger.adapted(start)


def from_samples(space: Space, times: Floats, coordinates: Floats, parameter: float) -> Cycle | None:
    """The cycle near one lap of an orbit, given at the closely spaced times that an integrator chose."""
    from scipy.interpolate import CubicSpline

    phases = (times - times[0]) / (times[-1] - times[0])
    closed = coordinates - np.outer(phases, coordinates[-1] - coordinates[0])
    count = int(np.clip(len(times) // 3, 2 * mesh.FEWEST, mesh.MOST // 2))
    on = np.interp(np.linspace(0, len(times) - 1, count + 1), np.arange(len(times)), phases)
    return space.at_parameter(on, sampled(on, CubicSpline(phases, closed), times[-1] - times[0], parameter))


def nearer(space: Space, cycle: Cycle, way: int, limit: float, value: float) -> Cycle | None:
    """The cycle at a parameter value between a branch's last sample and the singular point at `limit`."""
    for _ in range(12):
        u, tangent = cycle.sample.u, way * cycle.sample.tangent
        # There the distance along the branch goes as the square root of the parameter's.
        share = max(np.sqrt((value - limit) / (u[-1] - limit)), _FASTEST_APPROACH)
        guess = u + (1 - share) * 2 * (limit - u[-1]) / tangent[-1] * tangent
        if abs(share - 1) < _ARRIVED:
            return space.at_parameter(cycle.mesh, np.append(guess[:-1], value))
        solved = space.settle(cycle.mesh, guess, cycle.sample.tangent)
        if solved is None:
            return None
        cycle = solved
    return None

"""The first cycle of a branch: beside a Hopf point, or beside a bifurcation of another cycle."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Mask
from ..equilibrium.delayed_jet import DelayedJet
from ..equilibrium.faces import Face, Faces
from ..equilibrium.jet import Jet
from . import mesh
from .space import Cycle, Space, in_nodes, sampled, unknowns
from .spaces import space_on

FIRST_AMPLITUDE = 0.02  # in the metric of cycles; the farthest that a branch starts from its singular point
_AMPLITUDES = FIRST_AMPLITUDE * 0.3 ** np.arange(8)
RARE = 1e-5  # of a state's size: where an invader's branch starts, and ten times where a dying one's ends
_AS_PREDICTED = 0.3  # of the amplitude; after a larger correction the cycle may be on another branch
_UNCHANGED = 0.01  # relative; invaders that change the period by more are not rare enough
_AT_REST = 1e-9  # of an eigenvector's largest scaled component; a smaller one is rounding
_FASTEST_APPROACH = 0.3  # the least share of the distance to a singular point that one step leaves
_SAME_LAP = 3e-5  # of a coordinate's swing; a few hundred times the error that a mesh aims for
_ARRIVED = 1e-3  # of that distance; a step this short can be taken at a fixed parameter value


def _step_off(space: Space, origin: Floats, direction: Floats) -> Cycle | None:
    """A cycle a short way from a singular point, as close as it must be to agree with the direction."""
    weights = space.weights(origin)
    direction = direction / np.linalg.norm(direction * weights)
    for amplitude in _AMPLITUDES:
        guess = origin + amplitude * direction
        cycle = space.settle(guess, direction)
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
    q[jet.states] = (DelayedJet(jet) if family.lagged else jet).eigenvectors(1j * frequency)[1][
        : jet.states.size
    ]
    size = np.abs(q) / family.scales(place)[:-1]
    moving = size > _AT_REST * size.max()
    if (moving & ((place == family.low) | (place == family.high))[:-1]).any():
        return None
    space = space_on(faces, faces.spanned_by([*face.present.tolist(), *np.flatnonzero(moving).tolist()]))
    return space.on_side_of(place), q[space.face.present]


def from_hopf(space: Space, place: Floats, q: Floats, frequency: float) -> Cycle | None:
    """The normal form's first term, x = x0 + amplitude Re(q exp(i omega t)), corrected."""
    on, centre = np.linspace(0, 1, mesh.FEWEST + 5), place[space.face.present]
    origin = sampled(
        on, lambda t: np.tile(space.coordinates(centre), (t.size, 1)), 2 * np.pi / frequency, place[-1]
    )
    q = q / np.where(space.signs, centre, 1.0)
    return _step_off(space, origin, in_nodes(np.outer(np.exp(2j * np.pi * mesh.node_times(on)), q).real))


def _twice(on: Floats) -> Floats:
    return np.concatenate((on[:-1], 1 + on)) / 2


def _mode(space: Space, cycle: Cycle, multiplier: float) -> Floats:
    mode, logs = space.floquet_mode(cycle, multiplier)
    return mode * np.exp(logs)


def from_doubling(space: Space, cycle: Cycle) -> Cycle | None:
    nodes, mode = space.nodes(cycle.sample.u), _mode(space, cycle, -1.0)
    origin = unknowns(_twice(cycle.mesh), np.vstack((nodes, nodes)), 2 * cycle.period, cycle.parameter)
    return _step_off(space, origin, in_nodes(np.vstack((mode, -mode))))


def from_crossing(space: Space, cycle: Cycle, tangent: Floats) -> Iterator[Cycle | None]:
    """Both ways along the branch that crosses, within the same face, the one with this tangent."""
    weights, mode = space.weights(cycle.sample.u), in_nodes(_mode(space, cycle, 1.0))
    mode -= tangent * ((mode * weights) @ (tangent * weights)) / np.linalg.norm(tangent * weights) ** 2
    mode /= np.linalg.norm(mode * weights)
    for sign in (1, -1):
        start = space.settle(cycle.sample.u + sign * _AMPLITUDES[1] * mode, sign * mode)
        yield start and space.adapted(start)


def from_invasion(
    space: Space, cycle: Cycle, block: int, multiplier: float
) -> Iterator[tuple[Space, Cycle | None]]:
    """The cycles on which a block of absent states is rare, on each side of the face that is in the domain."""
    family = space.family
    face = space.faces.spanned_by(np.append(space.face.present, space.blocks[block]).tolist())
    new = ~np.isin(face.present, space.face.present)
    newcomers, nodes, on, period = face.present[new], space.nodes(cycle.sample.u), cycle.mesh, cycle.period
    is_alone = newcomers.size == 1 and multiplier > 0 and not family.lagged
    mode, logs = (
        _lone_mode(space, cycle, newcomers[0])
        if is_alone
        else space.floquet_mode(cycle, multiplier, newcomers)
    )
    if multiplier < 0:
        nodes, mode, logs = np.vstack((nodes, nodes)), np.vstack((mode, -mode)), np.vstack((logs, logs))
        on, period = _twice(on), 2 * period
    mode *= RARE / np.abs(mode * np.exp(logs) / family.sizes[newcomers]).max()
    states, side = space.states(nodes), space.side
    for sign in (1, -1)[: 1 + (multiplier > 0)]:
        states[:, newcomers], side[newcomers] = sign * mode * np.exp(logs), sign * mode[logs.argmax()]
        places = np.column_stack((states, np.full(len(states), cycle.parameter)))
        if not family.contains(places, slack=0.0).all():
            continue
        larger = space_on(space.faces, face).on_side_of(side)
        z = larger.coordinates(states[:, face.present])
        # The states may have underflowed, so logarithms are taken from where they are known.
        z[:, ~new] = np.where(larger.signs[~new] == space.signs, nodes, z[:, ~new])
        z[:, new] = np.where(larger.signs[new], np.log(np.abs(mode) + 1e-300) + logs, z[:, new])
        guess = unknowns(on, z, period, cycle.parameter)
        if larger.signs[new].all():
            start = _with_rare_invaders(larger, guess, new)
            yield larger, start and larger.adapted(start)
        else:  # without logarithms, so rare is singular
            yield larger, _step_off(larger, guess, in_nodes(z * (new & (larger.signs == 0))))


def _lone_mode(space: Space, cycle: Cycle, state: int) -> tuple[Floats, Floats]:
    """As `floquet_mode`, by quadrature of one invader's growth rate, which holds however long an interval is."""
    places = (np.append(row, cycle.parameter) for row in space.states(space.nodes(cycle.sample.u)))
    rates = np.array(
        [space.family.linearise(space.face.evaluable(place))[2][state, state] for place in places]
    )
    lapses = np.diff(mesh.node_times(cycle.mesh), append=1.0) * cycle.period
    gains = lapses * (rates + np.roll(rates, -1)) / 2
    logs = np.cumsum(np.append(0.0, gains - lapses * gains.sum() / cycle.period))[:-1, None]
    return np.ones_like(logs), logs - logs.max()


def _with_rare_invaders(space: Space, guess: Floats, new: Mask) -> Cycle | None:
    """If they are felt in the troughs of the others, they must be rare beside those too."""
    nodes = space.nodes(guess)
    direction = in_nodes(np.ones_like(nodes) * new)
    start = space.settle(guess, direction)
    if start and abs(start.period / np.exp(guess[-2]) - 1) < _UNCHANGED:
        return start
    shares = nodes - np.log(space.family.sizes[space.face.present])
    troughs = shares[:, ~new & (space.signs != 0)].min(axis=1, initial=0.0)
    excess = (shares[:, new].max(axis=1) - troughs).max() - np.log(RARE)
    return space.settle(guess - excess * direction, direction) or start


def from_samples(space: Space, times: Floats, coordinates: Floats, parameter: float) -> Cycle | None:
    """The cycle near one lap of an orbit, given at the closely spaced times that an integrator chose."""
    from scipy.interpolate import CubicSpline

    phases = (times - times[0]) / (times[-1] - times[0])
    closed = coordinates - np.outer(phases, coordinates[-1] - coordinates[0])
    count = int(np.clip(len(times) // 3, 2 * mesh.FEWEST, mesh.MOST // 2))
    on = np.interp(np.linspace(0, len(times) - 1, count + 1), np.arange(len(times)), phases)
    cycle = space.at_parameter(sampled(on, CubicSpline(phases, closed), times[-1] - times[0], parameter))
    return cycle and _once_round(space, cycle)


def _once_round(space: Space, cycle: Cycle) -> Cycle | None:
    """An orbit that spirals onto a cycle may first close after several laps of it, which collocation also solves."""
    nodes, counts = space.nodes(cycle.sample.u), np.arange(2, cycle.intervals // 2)
    near = _SAME_LAP * (np.ptp(nodes, axis=0) + _SAME_LAP * np.abs(nodes).max(axis=0) + (space.signs != 0))
    returns = (np.abs(mesh.interpolate(cycle.mesh, nodes, 1 / counts) - nodes[0]) <= near).all(axis=1)
    if not returns.any():
        return cycle
    laps = int(counts[returns].max())
    on = np.append(laps * cycle.mesh[laps * cycle.mesh < 1 - _SAME_LAP], 1.0)
    on = mesh.halved(on) if on.size < mesh.FEWEST else on
    period = cycle.period / laps
    return space.at_parameter(
        sampled(on, lambda t: mesh.interpolate(cycle.mesh, nodes, t / laps), period, cycle.parameter)
    )


def nearer(space: Space, cycle: Cycle, way: int, limit: float, value: float) -> Cycle | None:
    """The cycle at a parameter value between a branch's last sample and the singular point at `limit`."""
    for _ in range(12):
        u, tangent = cycle.sample.u, way * cycle.sample.tangent
        # There the distance along the branch goes as the square root of the parameter's.
        share = max(np.sqrt((value - limit) / (u[-1] - limit)), _FASTEST_APPROACH)
        guess = u + (1 - share) * 2 * (limit - u[-1]) / tangent[-1] * tangent
        if abs(share - 1) < _ARRIVED:
            return space.at_parameter(np.append(guess[:-1], value))
        solved = space.settle(guess, cycle.sample.tangent)
        if solved is None:
            return None
        cycle = solved
    return None

"""The equilibrium that the orbit from the model's initial state reaches."""

import numpy as np

from ..arrays import Floats
from ..compiled.balancing import eigenvalues_of
from .faces import Faces
from .jet import resolved_jets, spectrum
from .resting import Rest
from .roots import converge
from .search import PER_CAPITA

_PRECISE = 1e-10  # on a continuum, Newton's method cannot mend the error of the orbit
_REMNANT = 1e-11  # of its peak: what the error of a precise orbit can leave of a state
_PATIENT = 60_000  # steps


def roots_from(faces: Faces, start: Floats) -> Floats:
    """The equilibria that Newton's method finds from a place, and then those from where its orbit gets to."""
    rest = faces.family.rest_from(start)
    last, found = (
        _without_remnants(faces, rest, start[-1]) if rest.settled else np.append(rest.state, start[-1]),
        [],
    )
    for place in (start, last):
        face = faces.of(place)
        found.append(converge(face, np.tile(place[face.unknowns], (2, 1)), np.array([0, PER_CAPITA])))
    # Newton's method may fail at a singular point, which is an equilibrium all the same.
    return np.concatenate(found + [last[None]] * (rest.settled and not len(found[1])))


def _without_remnants(faces: Faces, rest: Rest, value: float) -> Floats:
    """Where an orbit rests, with zero for the states that have all but died out, if it can rest there too."""
    family, place = faces.family, np.append(rest.state, value)
    cleared = np.append(np.where(np.abs(rest.state) < _REMNANT * rest.peak, 0.0, rest.state), value)
    rates, terms = family.rates(cleared), family.terms(cleared)
    return place if (np.abs(rates) > _REMNANT * terms).any() else cleared


def reached(faces: Faces, value: float, precisely: bool = False) -> tuple[Floats | None, int]:
    """The place, or None if the orbit is not seen to settle; and the steps that it took."""
    family = faces.family
    start = family.initial_place(value)
    rest = family.rest_from(start, _PRECISE, _PATIENT) if precisely else family.rest_from(start)
    if not rest.settled:
        return None, rest.steps
    place = _without_remnants(faces, rest, value)
    face = faces.of(place)
    jets = resolved_jets(face, place, 0 * place)
    if not np.isfinite(jets[0].jacobian).all():
        return place, rest.steps
    values, zero, on_axis = spectrum(jets)
    if zero.any():
        return (place, rest.steps) if precisely else reached(faces, value, precisely=True)
    if rest.steps and (felt := faces.of(start).present).size:
        # An orbit that only lingers at an unstable point is, within its tolerance, at rest there.
        block = family.linearise(face.evaluable(place))[2][np.ix_(felt, felt)]
        unstable = (values.real[~on_axis] > 0).any()
        if unstable and np.isfinite(block).all() and eigenvalues_of(block).real.max() > 0:
            return None, rest.steps
    polished = converge(face, place[None, face.unknowns], np.zeros(1, np.int64))
    return (polished[0] if len(polished) else place), rest.steps

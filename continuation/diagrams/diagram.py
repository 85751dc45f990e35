"""The calls that users make: the whole diagram, or one branch of it."""

import dataclasses
import numbers
import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..circles.family import CircleFamily
from ..completeness.enclosure import Undecided
from ..equilibrium.branch import Trace
from ..equilibrium.certifying import HARD_WORK, ORDINARY_WORK, certificate_of
from ..equilibrium.family import Family
from ..equilibrium.listing import describe, without_jacobian
from ..equilibrium.reached import roots_from
from ..errors import InputError, ModelWarning, NothingToFollow
from ..expressions import limits as size_limits
from ..model.arguments import State, parameter_range, range_remarks, state_vector, warn_of_default_range
from ..model.kinds import Kind
from ..model.model import Model, parameter_name, require_model
from ..model.size import is_too_large_for_dense, require_dense
from ..results.diagram import Attractor, Branch, Diagram, with_points
from ..results.ends import End
from ..simulation.orbit_diagram import VALUES, orbit_diagram
from ..symbolic.closed_forms import threshold_formula
from ..symbolic.next_generation import NextGeneration
from .branches import assemble, faults
from .connections import with_connections
from .cycle_source import cycles_of
from .cycle_survey import CycleSurvey, Effort
from .dense_twin import dense_twin
from .members import member_branches
from .oscillations import oscillations, with_oscillations
from .r0_axis import r0_axis
from .regimes import Stretch, regimes, stretches
from .responses import ResponseSurvey, forced_diagram
from .survey import Survey
from .windows import with_window_notes
from .wrapping import joined_across_walls

_UPRIGHT = 1e-13  # of the parameter: a branch that turns back by less is vertical but for rounding
_ASYMPTOTE = 2e-4  # of its scale: how well an asymptote is extrapolated, and so matched to a threshold
_NO_CYCLES = f"cycles are not sought in a model of more than {size_limits.DENSE_STATES:,} states"
_RIGHTMOST = "the model is large, so each point lists only its rightmost eigenvalues"
_MOST_ORBITS = 100_000
_MOST_ROUNDS = 3  # of the whole diagram, while orbits lead to new branches of equilibria


def survey_of(
    model: Model,
    parameter: str,
    ends: Sequence[float] | None,
    only: Sequence[int] | None = None,
    work: float = ORDINARY_WORK,
    may_be_sparse: bool = False,
) -> Survey:
    require_model(model, "following a branch of equilibria", Kind.DELAY, Kind.MAP, angles=True, large=True)
    name = parameter_name(model, parameter)
    ends = parameter_range(model, name, ends)
    if may_be_sparse and len(model.states) >= size_limits.SPARSE_FROM:
        from ..equilibrium.sparse.faces import (
            sparse_faces,
        )  # with SciPy, which small models need not wait for

        if faces := sparse_faces(model, name, ends):
            return Survey(faces.family, only, work, faces)
    return Survey(Family(model, name, ends), only, work)


def diagram(
    model: Model,
    parameter: str,
    range: Sequence[float] | None = None,
    *,
    cycles: bool = True,
    prove: bool = False,
    formulas: bool = False,
    infected: Sequence[str] | None = None,
    new_infections: Mapping[str, str] | None = None,
    start: State | None = None,
    orbits: bool | int = False,
) -> Diagram:
    """Every branch and bifurcation as a parameter moves through a range, by default the model's own.

    `prove` adds a proof to each point, and works much harder at the certificate that none is missing.
    `formulas` a closed form to each invasion threshold. Naming the
    `infected` states makes R0 the figure's axis; see `reproduction_number`. With a `start`, only the branch
    through it is followed; see `follow`. `orbits` adds the orbit diagram, at 500 values or at as many as it says;
    a map has it unless `cycles` is false.
    """
    if not isinstance(orbits, bool) and not (
        isinstance(orbits, numbers.Integral) and 2 <= orbits <= _MOST_ORBITS
    ):
        raise InputError(f"orbits must be True, False, or a number of values from 2 to {_MOST_ORBITS:,}")
    require_model(model, "a diagram", *Kind, angles=True, large=True)
    extras = {
        "a proof": prove,
        "a closed form": formulas,
        "R0": infected or new_infections,
        "the orbit diagram": orbits,
    }
    for job, is_asked in {"a whole diagram": start is None, **extras}.items():
        if is_asked:
            require_dense(model.states, job)
    lacks_cycles = cycles and is_too_large_for_dense(model.states)
    cycles = cycles and not lacks_cycles
    name = parameter_name(model, parameter)
    if prove or formulas:
        require_model(model, "a proof" if prove else "a closed form", Kind.DELAY, Kind.MAP, angles=True)
    if infected or new_infections:
        require_model(model, "R0", angles=True)
    if model.kind == Kind.FORCED:
        responses = ResponseSurvey(
            CircleFamily(model, name, parameter_range(model, name, range)), cycles, start
        )
        result, faces = forced_diagram(responses, range_remarks(model, name, range)), responses.faces
    else:
        survey = survey_of(
            model,
            name,
            range,
            None if start is None else (),
            HARD_WORK if prove else ORDINARY_WORK,
            may_be_sparse=not orbits,
        )
        survey.remarks += range_remarks(model, name, range) + [_NO_CYCLES] * lacks_cycles
        result, faces = surveyed(survey, Effort(extents=True) if cycles else None, start)[0], survey.faces
    if orbits := orbits or (cycles and model.kind == Kind.MAP):
        with np.errstate(all="ignore"):
            sweeps = orbit_diagram(faces, VALUES if orbits is True else int(orbits))
        result = dataclasses.replace(result, orbits=sweeps)
        result = with_window_notes(result) if model.kind == Kind.MAP else result
    if prove:
        from ..proof.theorems import prove as proof_of

        result = with_points(
            result, lambda point: dataclasses.replace(point, proof=proof_of(model, name, point))
        )
    if formulas:
        result = with_points(
            result, lambda point: dataclasses.replace(point, formula=threshold_formula(model, name, point))
        )
    if infected or new_infections:
        method = NextGeneration(model, infected or (), new_infections)
        remarks = (*result.warnings, *method.remarks)
        result = dataclasses.replace(result, r0=r0_axis(result, method), warnings=remarks)
    return result


def surveyed(
    survey: Survey, effort: Effort | None, start: State | None = None
) -> tuple[Diagram, CycleSurvey | None]:
    """The diagram, and the cycles behind it if any effort is to go into them."""
    if start is None:
        survey.run()
    else:
        _follow_from(survey, start)
    rounds = 1
    while True:
        result, parts = _of_equilibria(survey, may_rotate=bool(effort and survey.family.dynamics.angles))
        if effort is None:
            return result, None
        cycles = cycles_of(dense_twin(survey) if survey.family.is_sparse else survey, effort)
        flows = cycles if isinstance(cycles, CycleSurvey) else None
        try:
            with np.errstate(all="ignore"):
                found = oscillations(
                    cycles, *(flows.raised(result.branches, parts) if flows else (result.branches, parts))
                )
        except (ArithmeticError, LookupError, ValueError) as error:  # the equilibria are still worth having
            warning = f"the cycles could not be followed ({type(error).__name__}: {error})"
            return dataclasses.replace(result, complete=False, warnings=(warning, *result.warnings)), flows
        strays = [survey.family.place_of(cycles.family.state(place), place[-1]) for place in found.strays]
        if not (strays and rounds < _MOST_ROUNDS and survey.add(np.array(strays))):
            result = with_oscillations(result, found)
            return flows.lowered(with_connections(result, flows)) if flows else result, flows
        rounds += 1


def _of_equilibria(survey: Survey, may_rotate: bool) -> tuple[Diagram, list[Stretch]]:
    """The diagram without cycles, and the parts of its branches that are not unstable."""
    family = survey.family
    is_reached = survey.has_continuum and family.has_initial and family.kind is Kind.ODE
    members = tuple(member_branches(survey.faces)) if is_reached else ()
    if not (survey.branches or members or may_rotate):
        raise NothingToFollow(survey.gaps[0] if survey.gaps else survey.census.nothing_found())
    points = survey.points
    followed = sorted(
        survey.branches, key=lambda b: (b.trace.face.present.size, b.trace.face.present.tolist())
    )
    if members:  # the edge of a continuum would stand beside the member that matters, as if it were special
        followed = [branch for branch in followed if branch.stops or not _on_a_continuum(branch.trace)]
    branches = joined_across_walls(family, [assemble(survey, branch) for branch in followed]) + members
    gaps = survey.gaps + [fault for branch in followed for fault in faults(survey, branch)]
    gaps = gaps or [each.gap for each in survey.discrepancies if each.gap]
    unaccounted = [Undecided(each.box, each.reason) for each in survey.discrepancies]
    remarks = survey.remarks + [_RIGHTMOST] * bool(family.is_sparse and points)
    rough = [without_jacobian(branch.trace.face) for branch in followed if not branch.trace.face.has_jacobian]
    blur = _UPRIGHT * max(map(abs, family.ends))
    limits = [*family.ends, *(point.parameter for point in points)]
    parts = [
        part
        for branch in branches
        for part in stretches(
            _to_its_limits(branch, family, limits),
            branch.stability,
            Attractor("equilibrium", branch.present, branch.dimension),
            blur,
        )
    ]
    result = Diagram(
        model=family.model,
        parameter=str(family.parameter),
        range=family.ends,
        complete=not gaps,
        warnings=tuple(dict.fromkeys(gaps + remarks + rough)),
        points=points,
        branches=branches,
        regimes=regimes(parts, family.ends, [point.parameter for point in points]),
        certificate=certificate_of(survey.census.enclosure, family, unaccounted, gaps),
    )
    return result, parts


def _on_a_continuum(trace: Trace) -> bool:
    middle = trace.face.place(trace.path.points[trace.path.size // 2])
    return describe(trace.face, middle).continuum is not None


def _to_its_limits(branch: Branch, family: Family, limits: list[float]) -> Floats:
    """The parameter along a branch. An unbounded end is put at its asymptote, or at a known limit that is there.

    A new asymptote joins the `limits`, since another branch may come back from infinity at it.
    """
    parameter = branch.parameter.copy()
    for side in (side for side in (0, -1) if branch.ends[side] is End.UNBOUNDED):
        outward = slice(None, None, -1 - 2 * side)
        size = np.maximum.accumulate(
            np.abs(family.place_of(branch.state, parameter)[:, :-1] / family.sizes).max(axis=1)[outward][-30:]
        )
        even = np.log(np.geomspace(size[0], size[-1], 3))
        a, b, c = np.asarray(np.interp(even, np.log(size), parameter[outward][-30:]))
        if 0 < (c - b) * (b - a) < 0.9 * (b - a) ** 2:  # Aitken's extrapolation
            parameter[side] = c - (c - b) ** 2 / (c - 2 * b + a)
        limit = min(limits, key=lambda at: abs(at - parameter[side]))
        if abs(limit - parameter[side]) < _ASYMPTOTE * family.parameter_scale(limit):
            parameter[side] = limit
        else:
            limits.append(float(parameter[side]))
    return parameter


def follow(model: Model, parameter: str, start: State, range: Sequence[float] | None = None) -> Branch:
    """The one branch through the equilibrium near `start`, at the model's own value of the parameter."""
    survey = survey_of(model, parameter, range, only=(), may_be_sparse=True)
    warn_of_default_range(model, parameter, range)
    _follow_from(survey, start)
    for fault in faults(survey, survey.branches[0]):
        warnings.warn(fault, ModelWarning, stacklevel=2)
    return joined_across_walls(survey.family, [assemble(survey, branch) for branch in survey.branches])[0]


def _follow_from(survey: Survey, start: State) -> None:
    """Follow the branch through the nearer of the equilibria that Newton's method and the orbit find from a state."""
    family, faces, name = survey.family, survey.faces, str(survey.family.parameter)
    state = dict(zip(family.model.states, state_vector(family.model, start), strict=True))
    guess = family.place_of(state, family.held.parameters[name])
    if not family.contains(guess):
        raise InputError(f"the model's {name} = {guess[-1]:g} lies outside the range; change one of them")
    roots = roots_from(faces, guess)
    for place in roots[np.argsort(np.abs((roots - guess) / family.scales(guess)).max(axis=1), kind="stable")]:
        if survey.follow_only(faces.of(place), place):
            survey.remarks.append(f"only the branch through {family.describe(place)} was followed")
            return
    raise InputError(f"no single branch passes near {family.describe(guess)}; 'equilibria' lists good starts")

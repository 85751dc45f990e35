"""Naming the points of codimension two, with the coefficients of their normal forms."""

import numpy as np

from ..arrays import Complexes, Floats, Ints, Mask
from ..compiled.balancing import eigenvalues_of
from ..equilibrium.faces import Face
from ..equilibrium.jet import Jet, doubts, is_zero, jets_at, spectrum
from ..equilibrium.normal_forms import hopf_form, zero_form
from ..expressions import series
from ..model.kinds import Kind
from .other_special_points import delayed_takens_form, on_the_circle
from .special import Special, TakensForm

_LEAST_UNCERTAINTY = 1e-9  # of each unknown's scale; an end of a curve comes with no uncertainty of its own
_ZERO_MARGIN = 3  # times the largest eigenvalue judged zero, which its block may give a little differently
_ZERO_FLOOR = 1e-7  # of the largest eigenvalue; rounding splits a double zero by the root of its unit
_NO_JORDAN_CHAIN = 1e-6  # of the Jacobian's largest scaled entry; it then annuls the whole critical plane


def name_special(face: Face, place: Floats, uncertainty: Floats, other: str) -> Special | None:
    """None if no more than one bifurcation happens here. `other` names the parameter that is not the family's."""
    family = face.family
    jets = jets_at(face, place, uncertainty + _LEAST_UNCERTAINTY * family.scales(place) * ~face.absent)
    if not all(jet.has_spectrum for jet in jets):
        return None
    values, zero, on_axis = spectrum(jets)
    zeros, frequencies = int(zero.sum()), values.imag[on_axis & ~zero & (values.imag > 0)].tolist()
    critical = _neutral_invaders(face, place, values, zero)
    on_face = _why_not_generic(face, critical)
    if family.kind is Kind.MAP and on_axis.sum() > min(zeros, max(1, len(critical))):
        flipping = on_axis & (np.abs(values + 2) <= doubts(jets))
        return on_the_circle(
            jets,
            zeros,
            int(flipping.sum()),
            1 + values[on_axis & ~zero & ~flipping & (values.imag > 0)],
            on_face,
        )
    match zeros, len(frequencies):
        case 2, 0 if len(critical) == 2:
            return Special("double-transcritical", {}, on_face)
        case 2, 0:
            return Special("bogdanov-takens", {}, on_face) if on_face else _bogdanov_takens(jets)
        case 1, 1 if (flat := _flat_zero(jets, other)) and flat.kind == "cusp":
            return flat._replace(reason="an imaginary pair of eigenvalues lies on the axis too")
        case 1, 1:
            return Special("zero-hopf", {"frequency": frequencies[0]}, on_face)
        case 0, 2:
            return Special(
                "double-hopf", {"frequency": max(frequencies), "second frequency": min(frequencies)}
            )
        case 0, 1:
            return _bautin(jets, face.evaluable(place), frequencies[0])
        case 1, 0:
            return _flat_zero(jets, other)
        case 0, 0:
            return None
    return Special(
        "degenerate",
        {},
        f"{int(on_axis.sum())} eigenvalues lie on the imaginary axis, more than two parameters account for",
    )


def _neutral_invaders(face: Face, place: Floats, values: Complexes, zero: Mask) -> list[Ints]:
    """The blocks of absent states to which a zero eigenvalue belongs."""
    jacobian = face.family.linearise(face.evaluable(place))[2]
    bound = _ZERO_MARGIN * np.abs(values[zero]).max(initial=0.0) + _ZERO_FLOOR * np.abs(values).max(
        initial=0.0
    )
    absent = (block for block in face.blocks if face.absent[block[0]])
    return [b for b in absent if np.abs(eigenvalues_of(jacobian[np.ix_(b, b)])).min() <= bound]


def _why_not_generic(face: Face, critical: list[Ints]) -> str:
    """Empty unless an invariant face constrains the normal form."""
    family = face.family
    # In a block of several absent states nothing stops a double zero from being the generic one.
    binding = (b for b in critical if b.size == 1 or len(critical) > 1 or family.low[b[0]] == 0)
    invaders = [family.dynamics.states[i] for block in binding for i in block]
    if not invaders:
        return ""
    return (
        f"it lies on the face without {', '.join(invaders)}, where that invasion rate vanishes; "
        "the face stays invariant, so the generic normal form does not apply"
    )


def _flat_zero(jets: list[Jet], other: str) -> Special | None:
    """A simple zero eigenvalue whose quadratic term may vanish."""
    lead = jets[0].eigenvectors(0.0)[1].real / jets[0].scales ** 2
    forms = [zero_form(jet, lead) for jet in jets]
    if not is_zero([form.reduced.xx for form in forms]):
        return None
    cubic = {"c": forms[0].reduced.xxx / 6}
    reason = "the cubic coefficient vanishes too" * is_zero([form.reduced.xxx for form in forms])
    pushes = (
        [form.reduced.p for form in forms],
        [float(f.w @ j.along(other).by_parameter) for f, j in zip(forms, jets, strict=True)],
    )
    return Special("forward-backward" if all(map(is_zero, pushes)) else "cusp", cubic, reason)


def _bogdanov_takens(jets: list[Jet]) -> Special:
    """x' = y, y' = a x² + b x y, for the Jordan chain J q1 = q0 with |q0| = 1 and q0.q1 = 0."""
    found: list[TakensForm] = []
    scales = jets[0].scales  # a shaken jet's own may be made of its shaking, where a state is zero
    for jet in jets:
        if jet.characteristic:
            found.append(delayed_takens_form(jet, found[0].q0 if found else None))
            continue
        scaled = jet.jacobian * scales / scales[:, None]
        left, _, right = np.linalg.svd(scaled @ scaled)
        plane, dual = right[-2:].T * scales[:, None], left.T[-2:] / scales
        images = jet.jacobian @ plane
        which = np.argmax(np.linalg.norm(images / scales[:, None], axis=0))
        if np.linalg.norm(images[:, which] / scales) <= _NO_JORDAN_CHAIN * np.abs(scaled).max():
            return Special("degenerate", {}, "two eigenvalues are zero, each with its own eigenvector")
        q0, q1 = np.array([images[:, which], plane[:, which]]) / np.linalg.norm(images[:, which])
        sign = np.sign(q0 @ found[0].q0) if found else np.sign(q0[np.argmax(np.abs(q0))])
        q0, q1 = sign * q0, sign * (q1 - (q1 @ q0) * q0)
        p0, p1 = np.linalg.solve(dual @ np.column_stack((q0, q1)), dual)
        found.append(TakensForm(p1 @ jet.form(q0, q0) / 2, p0 @ jet.form(q0, q0) + p1 @ jet.form(q0, q1), q0))
    lost = [name for name in "ab" if is_zero([getattr(each, name) for each in found])]
    return Special(
        "bogdanov-takens",
        {"a": float(found[0].a), "b": float(found[0].b)},
        f"{' and '.join(lost)} vanishes, as it may under a symmetry" * bool(lost),
    )


def _bautin(jets: list[Jet], place: Floats, frequency: float) -> Special | None:
    if not is_zero([hopf_form(jet, frequency).lyapunov for jet in jets]):
        return None
    if not jets[0].family.field.rates or jets[0].characteristic:
        return Special("bautin", {"frequency": frequency})
    values = [second_lyapunov(jet, place, frequency) for jet in jets]
    return Special("bautin", {"frequency": frequency, "l2": values[0]}, "l2 vanishes too" * is_zero(values))


def second_lyapunov(jet: Jet, place: Floats, frequency: float) -> float:
    """Re(c2)/omega for z' = i omega z + c1 z|z|² + c2 z|z|⁴, from x = H(z, conj z) solved degree by degree."""
    family, size = jet.family, series.DEGREE + 1
    eigenvalue, q, p = jet.eigenvectors(1j * frequency)
    omega, powers = eigenvalue.imag, np.arange(size)
    shape, flow = np.zeros((q.size, size, size), complex), series.constant(0)
    shape[:, 1, 0], shape[:, 0, 1], flow[1, 0] = q, q.conj(), 1j * omega
    fixed = {name: series.constant(value) for name, value in family.values(place).items()}
    names = [family.dynamics.states[i] for i in jet.states]
    for degree in range(2, size):
        moved = fixed | {name: fixed[name] + part for name, part in zip(names, shape, strict=True)}
        along = np.array([series.times(np.roll(part * powers[:, None], -1, axis=0), flow) for part in shape])
        excess = series.expand(family.field.rates, moved)[jet.states] - along - along.conj().swapaxes(1, 2)
        for k in range(degree // 2 + 1):
            j, rhs = degree - k, excess[:, degree - k, k]
            if j == k + 1:  # resonant: the part along q goes into the normal form
                flow[j, k] = p @ rhs
                bordered = np.block(
                    [[1j * omega * np.eye(q.size) - jet.jacobian, q[:, None]], [p, np.zeros(1)]]
                )
                shape[:, j, k] = np.linalg.solve(bordered, np.append(rhs, 0))[:-1]
            else:
                shape[:, j, k] = jet.solve(1j * omega * (j - k), rhs)
            shape[:, k, j] = shape[:, j, k].conj()
    return float(flow[3, 2].real / omega)

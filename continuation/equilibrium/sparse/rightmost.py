"""The rightmost eigenvalues of one large irreducible block, with a check that none is missing.

Arnoldi's method finds eigenvalues near its shifts, and says nothing of the rest. So a line is drawn to the left of
those that matter, and the eigenvalues to its right are counted. While some are missing, the line is moved up to them,
and a shift is put where they show.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Floats, Ints
from ...expressions import limits
from .balancing import balancing_logs, in_units
from .counting import Count, Counter
from .factors import Layout, Pencil
from .subspace import AT_ONCE, Subspace

WATCHED = 64  # unstable eigenvalues; if there are more, they are only counted
ERROR = 1e-13  # of the spectrum's radius: what rounding may leave in an eigenvalue
_NEAR_THE_AXIS = 1e4 * ERROR  # likewise; no line is drawn so near a known eigenvalue that it might be across
_DEPTH = 3  # stable real parts that are listed, so that the follower sees them coming
_APART = 0.01  # relative; real parts that differ by less leave no room for a line between them
_WARY = 25  # spectra; what a hard search ended in, a shallow line or the QR algorithm, is kept to for so many
_HUNTS = 24
_BISECTIONS = 40
_ALLOWANCE, _LEAST_ALLOWANCE = 8000, 1000  # factorisations for one spectrum; each failure halves it
_BY_COUNTING = (
    400  # a spectrum costs about so many times the multiplications of one factorisation; a dense one n^3
)


class Spectrum(NamedTuple):
    values: Complexes  # from right to left
    line: float  # they are all that lie to the right of this, which is negative
    unstable: int = 0  # if there are no values: how many lie in the right half plane
    next: float = -math.inf  # the real part of one beyond the line, if none that is listed is stable


class Block:
    """It remembers the last matrix, whose units and eigenvectors are good guesses for the next."""

    def __init__(self, rows: Ints, columns: Ints, scales: Floats) -> None:
        self.layout = Layout(rows, columns, scales.size)
        self.logs = np.log(scales)[self.layout.order]  # of the balancing units
        self.may_be_dense = scales.size <= limits.DENSE_STATES
        is_full = self.may_be_dense and _BY_COUNTING * self.layout.work > scales.size**3
        self._dense_for = math.inf if is_full else 0  # spectra that the QR algorithm is to give
        self._basis, self._wanted = np.zeros((0, scales.size)), 0
        self._allowance, self._was_crowded = _ALLOWANCE, False
        self._deepest, self._wary_for = -math.inf, 0

    def pencil(self, values: Floats) -> Pencil:
        self.logs = balancing_logs(self.layout, values, self.logs)
        return Pencil(self.layout, in_units(self.layout, values, self.logs))

    def spectrum(self, pencil: Pencil) -> Spectrum | None:
        """None if it cannot be told how many eigenvalues are unstable."""
        self._dense_for -= 1
        if self._dense_for > 0 or not pencil.radius:
            return Spectrum(all_eigenvalues(pencil), -math.inf)
        subspace = Subspace(pencil)
        counted = _counted(pencil, subspace.values) if self._was_crowded else None
        if not (counted and counted.unstable > WATCHED):
            if listed := self._listed(pencil, subspace):
                self._was_crowded = False
                return listed
            counted = counted or _counted(pencil, subspace.values)
        self._was_crowded = bool(counted and counted.unstable > WATCHED)
        if self.may_be_dense:
            values = all_eigenvalues(pencil)
            # Far from normal, the count is right where the QR algorithm is not.
            if not counted or counted.unstable == (values.real > 0).sum():
                self._dense_for = _WARY
                return Spectrum(values, -math.inf)
        return counted or None

    def _listed(self, pencil: Pencil, subspace: Subspace) -> Spectrum | None:
        subspace.seek_again(self._basis, self._wanted)
        self._wary_for -= 1
        search = _Search(pencil, Counter(pencil, self._allowance), subspace)
        listed = search.listed(self._deepest if self._wary_for > 0 else -math.inf)
        if (
            not listed and not search.is_crowded
        ):  # the work may have gone on stable ones, which can be done without
            self._allowance = max(_LEAST_ALLOWANCE, self._allowance // 2)
            line = min(search.clear, -_NEAR_THE_AXIS * pencil.radius)
            listed = _Search(pencil, Counter(pencil, self._allowance), subspace).listed(line)
        if listed:
            self._basis, self._wanted, self._allowance = subspace.basis, listed.values.size + 1, _ALLOWANCE
            if search.was_hard:
                self._deepest, self._wary_for = listed.line, _WARY
        return listed

    def moved(self, pencil: Pencil, spectrum: Spectrum) -> Complexes:
        """The eigenvalues of a matrix that differs very little from the last, near those of its spectrum."""
        if spectrum.line == -math.inf:
            return all_eigenvalues(pencil)
        subspace = Subspace(pencil)
        subspace.seek_again(self._basis, spectrum.values.size)
        return subspace.values


def all_eigenvalues(pencil: Pencil) -> Complexes:
    values = np.linalg.eigvals(pencil.matrix.toarray()).astype(complex)
    return values[np.argsort(-values.real, kind="stable")]


def _counted(pencil: Pencil, known: Complexes) -> Spectrum | None:
    """The number of unstable eigenvalues alone, if none is on the axis or they are too many to watch."""
    margin, totals, counter = _NEAR_THE_AXIS * pencil.radius, [], Counter(pencil, _ALLOWANCE)
    for line in (margin, -margin):
        if (count := counter.right_of(line, known)) is None:
            return None
        totals.append(count.missing + int((known.real > line).sum()))
        if totals[0] > WATCHED:
            break
    return Spectrum(known[:0], math.inf, totals[0]) if totals[0] == totals[-1] else None


def _stable_levels(pencil: Pencil, values: Complexes) -> list[tuple[float, float]]:
    """The gaps to the right of each stable real part, as their two sides."""
    reals = values.real[values.real < -_NEAR_THE_AXIS * pencil.radius]
    before = np.append(0.0, reals[:-1])
    wide = before - reals > np.maximum(-_APART * reals, _NEAR_THE_AXIS * pencil.radius)
    return list(zip(reals[wide].tolist(), before[wide].tolist(), strict=True))


class _Search:
    """For the spectrum of one matrix. The line is drawn as deep as it can be with nothing missing to its right."""

    def __init__(self, pencil: Pencil, counter: Counter, subspace: Subspace) -> None:
        self._pencil, self._counter, self._subspace = pencil, counter, subspace
        self._margin = _NEAR_THE_AXIS * pencil.radius
        self.clear = math.inf  # the leftmost line that was seen to have nothing missing
        self.is_crowded = False  # with more unstable eigenvalues than are watched
        self.was_hard = False  # whether a count or a hunt failed

    def listed(self, deepest: float) -> Spectrum | None:
        """No line lies left of the `deepest`."""
        pencil, depth, is_checked_for_crowds = self._pencil, _DEPTH, False
        for _ in range(_HUNTS):
            gaps = _stable_levels(pencil, known := self._subspace.values)
            level = min(depth, len(gaps) - 1)
            # Not halfway, where evenly spaced eigenvalues would have another.
            line = max(deepest, 0.53 * gaps[level][0] + 0.47 * gaps[level][1] if gaps else -math.inf)
            if line == -math.inf:
                line = min(pencil.left, 0.0) - _APART * pencil.radius
                count: Count | None = Count(pencil.size - known.size, complex(line))
            else:
                count = self._count(line)
            if count and not count.missing:
                # A false stable eigenvalue could make up the number for a missing unstable one.
                check = self._count(gaps[0][0] / 8) if gaps and line < gaps[0][0] else count
                beyond = gaps[0][0] if gaps and line > gaps[0][0] else -math.inf
                return (
                    Spectrum(known[known.real > line], line, 0, beyond)
                    if check and not check.missing
                    else None
                )
            if count and count.missing > WATCHED and not is_checked_for_crowds:
                unstable, is_checked_for_crowds = self._count(self._margin), True
                self.is_crowded = bool(unstable and unstable.missing + (known.real > 0).sum() > WATCHED)
                if self.is_crowded or not unstable:
                    return None
            if count and count.missing > 0 and self._hunt(line, count):
                # Copies of one eigenvalue may be countless, and then the line must stay to their right.
                is_endless = count.missing > AT_ONCE and len(
                    _stable_levels(pencil, self._subspace.values)
                ) == len(gaps)
                depth = level - 1 if is_endless and level > 0 else depth
                continue
            self.was_hard = True
            if level > 0:
                depth = level - 1
            else:
                depth, deepest = 0, self.clear if line < self.clear < 0 else line / 8
                if deepest > -self._margin / 8:
                    break
        return None

    def _count(self, line: float) -> Count | None:
        count = self._counter.right_of(line, self._subspace.values)
        self.was_hard |= count is None
        if count and not count.missing and line < -self._margin:
            self.clear = min(self.clear, line)
        return count

    def _hunt(self, line: float, count: Count) -> bool:
        """Find some of the eigenvalues that are missing to the right of a line: of many, the rightmost."""
        subspace, unit = self._subspace, self._margin
        low, high, before = line, min(self.clear, self._pencil.right), (subspace.values.real > line).sum()

        def is_found_at(shift: complex) -> bool:
            subspace.seek(shift)
            return bool((subspace.values.real > line).sum() > before)

        latest = count
        for _ in range(_BISECTIONS):
            if high - low < max(unit, _APART**2 * abs(low)):
                return is_found_at(count.crowded + high - low)
            if 0 < latest.missing <= AT_ONCE and is_found_at(latest.crowded):
                return True
            # The bound on the spectrum may be out by many decades, so it is the exponent that is halved.
            middle = unit * math.sinh(0.51 * math.asinh(low / unit) + 0.49 * math.asinh(high / unit))
            if (between := self._count(middle)) is None:
                break
            latest = between
            low, high, count = (middle, high, latest) if latest.missing > 0 else (low, middle, count)
        return is_found_at(latest.crowded)

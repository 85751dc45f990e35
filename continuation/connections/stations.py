"""The equilibria of a loop, and the linear flow beside them."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Ints, eigenpairs
from ..equilibrium.faces import Face
from .field import Field
from .sparse import Unsolved

# Of a coordinate's size: about the cube root of the rounding unit, for a central difference.
_DIFFERENCE = 1e-5


class Fold(NamedTuple):
    """How near a Jacobian is to singular, in the coordinates of its face."""

    distance: float  # its least singular value, once scaled
    gradient: Floats  # of that, by the coordinates and the parameters
    left: Floats
    outward: Floats  # the null vector, pointing to the side on which orbits leave


class Station:
    """A saddle, or if it `is_fold` a saddle-node. Only a state that is held as a logarithm can be absent."""

    def __init__(self, field: Field, face: Face, z: Floats, values: Floats, is_fold: bool = False) -> None:
        self.field, self.face, self.z, self.values, self.is_fold = field, face, z, values, is_fold
        self.states = field.states(face, z)

    def moved(self, z: Floats, values: Floats) -> Station:
        return Station(self.field, self.face, z, values, self.is_fold)

    @functools.cached_property
    def jacobian(self) -> Floats:
        jacobian = self.field.linearise(self.face, self.states[None], self.values)[1][
            0, :, : self.states.size
        ]
        if not np.isfinite(jacobian[np.ix_(*[self.field.face.present] * 2)]).all():
            raise Unsolved("the equations have no Jacobian at an equilibrium that it passes")
        return jacobian

    def eigenvalues(self, among: Ints) -> Complexes:
        """Of the block of these states, from the most stable up."""
        return np.sort(np.linalg.eigvals(self.jacobian[np.ix_(among, among)]).astype(complex))

    def dimensions(self, face: Face) -> tuple[int, int]:
        """How many directions within a face are stable, and how many unstable."""
        rates = self.eigenvalues(face.present).real
        if self.is_fold:
            rates = np.delete(rates, np.abs(rates).argmin())
        return int((rates < 0).sum()), int((rates >= 0).sum())

    @functools.cached_property
    def invasion_rates(self) -> dict[int, float]:
        return self.face.invasion_rates(self.jacobian)

    @functools.cached_property
    def fold(self) -> Fold:
        field, face, scales = self.field, self.face, self.field.scales(self.face)
        slopes = field.flow(face, self.z[None], self.values)[1][0, :, : scales.size]
        left, singular, right = np.linalg.svd(slopes * scales / scales[:, None])
        w, v = left[:, -1] / scales, right[-1] * scales
        behind, ahead = field.flow(face, self.z + np.outer((-_DIFFERENCE, _DIFFERENCE), v), self.values)[1]
        gradient = w @ (ahead - behind) / (2 * _DIFFERENCE)
        return Fold(
            singular[-1], gradient, left[:, -1] * scales, v * np.sign(gradient[: v.size] @ v * (w @ v))
        )


class Approach:
    """One end of an orbit on a face, beside its station. `way` is 1 if it arrives there, and -1 if it leaves.

    Offsets from the station are in `units`: of the coordinate, or of the state itself if the station lacks it.
    The end must have no part in the `barred` directions, which lead away as the orbit is continued past it.
    """

    def __init__(self, station: Station, face: Face, units: Floats, way: int, barred: int) -> None:
        self.station, self.face, self.units, self.way, self.barred = station, face, units, way, barred
        self.vanishes = station.face.absent[face.present]
        self.signs = station.field.signs[face.present]
        self.centre = np.zeros(face.present.size)
        self.centre[~self.vanishes] = station.z

    def offsets(self, z: Floats) -> Floats:
        return (
            np.where(self.vanishes, self.signs * np.exp(np.minimum(z, 700.0)), z - self.centre) / self.units
        )

    def velocity(self, z: Floats) -> tuple[Floats, Floats]:
        """Of the offsets, with time running on past the end; and its derivatives by z and the parameters."""
        [rates], [slopes] = self.station.field.flow(self.face, z[None], self.station.values)
        factors = self.way * np.where(self.vanishes, self.offsets(z), 1 / self.units)
        slopes[:, : z.size] += np.diag(rates * self.vanishes)
        return factors * rates, factors[:, None] * slopes

    def distances(self, z: Floats) -> Floats:
        return np.linalg.norm(self.offsets(z), axis=-1)

    @functools.cached_property
    def matrix(self) -> Floats:
        """The linear flow of the offsets, with time running on past the end."""
        present = self.face.present
        sizes = self.units * np.where((self.signs != 0) & ~self.vanishes, self.station.states[present], 1.0)
        return self.way * self.station.jacobian[np.ix_(present, present)] * sizes / sizes[:, None]

    @functools.cached_property
    def exponents(self) -> Complexes:
        """Of that flow. The barred ones come first."""
        return np.sort(np.linalg.eigvals(self.matrix).astype(complex))[::-1]

    @functools.cached_property
    def damping(self) -> float:
        """The rate at which the error of a cut dies away. At a fold, the fast directions blur the `side` too."""
        rates = self.exponents.real
        fast = -rates[self.barred + 1 :] if self.station.is_fold else ()
        return max(min((*rates[: self.barred], *fast), default=np.abs(self.exponents).max()), 0.0)

    @functools.cached_property
    def frame(self) -> Floats:
        """Orthonormal rows. The first `barred` annul the subspace of the end, and the others span it."""
        if not self.barred:
            return np.eye(self.units.size)
        between = self.exponents.real[self.barred - 1 : self.barred + 1].mean()
        from scipy.linalg import schur  # slow to load, and most diagrams have no loop

        _, vectors, count = schur(self.matrix.T, sort=lambda real, imaginary: real > between)
        if count != self.barred:
            raise Unsolved("the stable and unstable directions of an equilibrium cannot be told apart")
        return vectors.T

    def conditions(self, z: Floats) -> tuple[Floats, Floats]:
        """What must vanish at an end, and its derivatives by z, the parameters and the station.

        Beyn asks that the offset have no barred part. But that part is really quadratic in the rest, and so
        shrinks twice as fast. Asking this instead leaves no boundary layer where the barred directions are stiff.
        The frame turns as the station moves, but that is of second order, and left out of the derivatives.
        """
        twice, offset, (velocity, slopes) = (
            2 * abs(self.exponents[self.barred].real),
            self.offsets(z),
            self.velocity(z),
        )
        by_end = twice * np.diag(np.where(self.vanishes, offset, 1 / self.units))
        slopes[:, : z.size] += by_end
        rows = self.frame[: self.barred] / np.abs(self.exponents).max()
        return rows @ (velocity + twice * offset), rows @ np.hstack((slopes, -by_end[:, ~self.vanishes]))

    def continued(self, z: Floats, rate: float, times: Floats) -> Floats:
        """A guess at the orbit, so long past an end that nears the station at this rate.

        It is the linear flow, with as much of a quadratic term in its leading mode as that rate calls for.
        """
        span = self.frame[self.barred :]
        exponents, modes = eigenpairs(span @ self.matrix @ span.T)
        amounts = np.linalg.pinv(modes) @ span @ self.offsets(z) * np.exp(np.outer(times, exponents))
        leading = exponents.real.argmax()
        amounts[:, leading] /= 1 + (rate - abs(exponents[leading].real)) * times
        [rates] = self.way * self.station.field.flow(self.face, z[None], self.station.values)[0]
        offsets = (amounts @ modes.T).real @ span
        return np.where(self.vanishes, z + np.outer(times, rates), self.centre + offsets * self.units)

    def side(self, z: Floats) -> float:
        """At a fold, how far the end is along the null vector: positive on the side where it belongs."""
        outward = np.zeros(z.size)
        outward[~self.vanishes] = self.station.fold.outward
        outward /= self.units
        left = np.linalg.svd(self.matrix)[0][:, -1]
        return float(-self.way * (left @ self.offsets(z)) / (left @ outward) * np.linalg.norm(outward))

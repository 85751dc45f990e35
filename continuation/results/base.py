"""What every result has in common: plain data, a printed form, figures and files.

These methods are the one place where a result reaches up to the `report` layer, and they import it only
when called.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..errors import ContinuationError
from ..files import PathLike
from ..version import __version__

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

FORMAT = 1
STAMP = {"format": FORMAT, "version": __version__}  # the first entries of all JSON that users are given
ROUNDED_ZERO = 1e-13  # of the size beside it: some hundreds of roundings, which a computed zero may carry

_Values = TypeVar("_Values", bound=float | np.ndarray)


def plain(value: object) -> Any:
    """A value as JSON can hold it. A complex number is [real, imaginary]; one that is not finite is None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype == float and np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_nested(item) for item in value]
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value))
        return {name: _nested(getattr(value, name)) for name in names if not name.startswith("_")}
    return value.item() if isinstance(value, np.generic) else value


def _nested(value: object) -> Any:
    return value.to_dict() if hasattr(value, "to_dict") else plain(value)


def braces(names: Iterable[str]) -> str:
    """A community, as every result and message writes it."""
    return f"{{{', '.join(names)}}}"


def frozen(values: ArrayLike, kind: type = float) -> np.ndarray:
    """A read-only array."""
    array: np.ndarray = np.array(values, kind)
    array.flags.writeable = False
    return array


def with_values(state: Mapping[str, _Values]) -> dict[str, _Values]:
    """A state, or columns of states, without those that only accumulate and so have no value."""
    return {name: value for name, value in state.items() if not np.isnan(value).all()}


class Result:
    """Prints as short tables, in a terminal and in a notebook."""

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data: what `--json` prints."""
        return plain(self)

    def __repr__(self) -> str:
        from ..report.presenters import page_of

        return page_of(self).text()

    def _repr_html_(self) -> str:
        from ..report.presenters import page_of

        return page_of(self).html()


class Savable(Result):
    def save(self, path: PathLike, **options: object) -> None:
        """Write the file that the path's suffix names, whole or not at all.

        .png .pdf .svg .eps .tif .tiff   A figure, with the options of `plot`.
        .tex .md                         The printed tables, with `digits` significant digits at most.
        .csv                             Every value. `states` adds a column for each definition or formula in it.
        .json                            The whole result.
        .html                            An interactive page of a diagram or a plane, which takes `states`.
        """
        from ..report.saving import save

        save(self, path, options)

    def to_array(self, states: str | Iterable[str] | None = None) -> np.ndarray:
        """The table that a CSV file would hold, as a NumPy record array. A missing number is NaN.

        `states` adds a column for each definition or formula in it, such as "S + I".
        """
        from ..report.presenters import columns_of

        columns = {name: list(values) for name, values in columns_of(self, states).items()}
        texts = {name for name, values in columns.items() if any(isinstance(value, str) for value in values)}
        arrays = [
            np.array([v or "" for v in values], str) if name in texts else np.array(values, float)
            for name, values in columns.items()
        ]
        return np.rec.fromarrays(
            arrays, dtype=[(name, array.dtype) for name, array in zip(columns, arrays, strict=True)]
        )

    def to_frame(self, states: str | Iterable[str] | None = None) -> pandas.DataFrame:
        """The same table as a pandas data frame."""
        try:
            import pandas
        except ImportError:
            raise ContinuationError("a data frame needs pandas; run: pip install pandas") from None
        return pandas.DataFrame(self.to_array(states))


class Drawable(Savable):
    def plot(self, **options: object) -> Figure:
        """Draw the result, and return the Matplotlib figure. `plt.show()` and notebooks show it.

        Every result takes:
            ax          The Axes to draw on, or a list with one for each panel. What they hold stays.
            figsize     (width, height) in inches; or "column" (85 mm) or "page" (180 mm), with type to suit.
            color       One colour, or a list of them.
            legend      False, "right", "below", or a place inside the first panel, such as "upper left".
            labels      False leaves out the labels of points, regions and bars.
            letters     True letters the panels (a), (b), ...; a letter starts from that one.
            title, xlabel, ylabel    Text in place of the default. `ylabel` may be a list, for the panels in turn.

        A diagram, or a cross-check:
            states      What to draw: states, definitions or formulas, such as ["S + I", "y"]. One Axes holds all.
            label       Its name in the legend. It is then drawn in one colour, to lie over another.
            mark_value  Mark the model's own value of the parameter.
            period      Add a panel for the period of cycles.
            lanes       Draw apart, below the axis, the branches that hide each other at zero.
            log_x, log_y

        A plane:        mark_value, log_x, log_y; regions=False for curves alone, and label, as for a diagram.
        A simulation:   states, label, log_y; view, which is "series", "phase" or "both".
        A portrait:     states, two of them, onto which its curves are projected.
        A sweep:        mark_value, log_x; prcc=True for the partial rank correlations.
        """
        from ..report.figures import shown

        return shown(self, options)

"""The options that every figure takes, checked. Nothing here loads Matplotlib unless a colour is given."""

import dataclasses
import math
import re
from typing import Any

import numpy as np

from ..errors import InputError, unknown

_MILLIMETRE = 1 / 25.4
PRINT_WIDTHS = {"column": 85 * _MILLIMETRE, "page": 180 * _MILLIMETRE}
AROUND = ("right", "below")
_INSIDE = (
    *("best", "center", "center left", "center right"),
    *(f"{row} {column}" for row in ("upper", "lower") for column in ("left", "center", "right")),
)
_LARGEST = 100  # inches; more is a slip for millimetres or pixels


@dataclasses.dataclass(frozen=True)
class Options:
    """`Drawable.plot` says what each means."""

    ax: Any = None
    figsize: Any = None
    color: Any = None
    legend: bool | str = True
    labels: bool = True
    letters: bool | str | None = None
    title: str | None = None
    xlabel: str | None = None
    ylabel: Any = None

    def __post_init__(self) -> None:
        if self.figsize is not None:
            self._check_size()
        if not isinstance(self.legend, bool) and self.legend not in (*AROUND, *_INSIDE):
            raise InputError(unknown("place for the legend", str(self.legend), (*AROUND, *_INSIDE)))
        if not isinstance(self.letters, bool | None) and not re.fullmatch("[a-zA-Z]", str(self.letters)):
            raise InputError(f"letters is True, False or the first panel's letter, not {self.letters!r:.40}")
        if not isinstance(self.labels, bool):
            raise InputError("labels is True or False; to name a result in the legend, use label")
        if self.color is not None and not self.colours:
            raise InputError(
                f"{self.color!r:.60} is neither a colour that Matplotlib knows, nor a list of them"
            )

    def _check_size(self) -> None:
        if self.ax is not None:
            raise InputError("with ax, the size is that of the figure it belongs to; leave figsize out")
        if isinstance(self.figsize, str):
            if self.figsize not in PRINT_WIDTHS:
                raise InputError(unknown("figure size", self.figsize, PRINT_WIDTHS))
            return
        try:
            width, height = map(float, self.figsize)
        except (TypeError, ValueError):
            width = height = math.nan
        if not (1 <= width <= _LARGEST and 1 <= height <= _LARGEST):
            raise InputError(
                f"figsize is 'column', 'page', or a width and a height from 1 to {_LARGEST} inches, "
                f"not {self.figsize!r:.40}"
            )

    @property
    def in_print(self) -> bool:
        return isinstance(self.figsize, str)

    @property
    def colours(self) -> list[Any]:
        if self.color is None:
            return []
        from matplotlib.colors import is_color_like

        is_list = isinstance(self.color, list | tuple | np.ndarray) and not is_color_like(self.color)
        listed = list(self.color) if is_list else [self.color]
        return listed if all(map(is_color_like, listed)) else []


NAMES = tuple(field.name for field in dataclasses.fields(Options))

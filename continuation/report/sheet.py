"""What a result is drawn on: a figure of our own, or the user's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from ..errors import InputError
from . import legends, style
from .figure_options import AROUND, PRINT_WIDTHS, Options

_NARROW = 5.5  # inches; a figure below this has no room for things side by side
_TALLEST_IN_PRINT = 9.0  # inches
_INCOMPLETE = "Incomplete: see the result's warnings"


def given_axes(ax: object) -> list[Axes]:
    if ax is None:
        return []
    listed = list(np.ravel(np.array(ax, object)))
    if not listed or not all(isinstance(each, Axes) for each in listed):
        raise InputError(f"ax is a Matplotlib Axes, or a list with one for each panel, not {ax!r:.60}")
    return listed


class Sheet:
    def __init__(self, figure: Figure, options: Options) -> None:
        self.figure, self.options, self.given = figure, options, given_axes(options.ax)
        self.panels: list[Axes] = []
        self._size = options.figsize
        if self._size is None and style.is_changed("figure.figsize"):
            self._size = style.setting("figure.figsize")

    @property
    def _width(self) -> float | None:
        if self._size is None:
            return None
        return PRINT_WIDTHS[self._size] if self.options.in_print else float(self._size[0])

    @property
    def is_narrow(self) -> bool:
        return self._width is not None and self._width < _NARROW

    @property
    def colours(self) -> list[ColorType]:
        """The user's, given as an option or as Matplotlib's cycle; or else ours."""
        cycle = style.setting("axes.prop_cycle").by_key().get("color")
        return self.options.colours or list(
            cycle if cycle and style.is_changed("axes.prop_cycle") else style.PALETTE
        )

    def colour(self, index: int) -> ColorType:
        return self.colours[index % len(self.colours)]

    def colour_of_overlay(self) -> ColorType:
        """For a result that is drawn in one colour: the one given, or the next that its axes have not had."""
        if self.options.colours:
            return self.options.colours[0]
        return self.colour(max(map(legends.results_on, self.given), default=0))

    def lay_out(self, count: int, width: float, height: float, keeps_height: bool = False) -> None:
        """Make room for panels, which with no other wish take this many inches."""
        if self.given:
            if len(self.given) != count:
                raise InputError(
                    f"this figure has {count} panel{'s' * (count > 1)}, but ax holds {len(self.given)}; "
                    "give one Axes for each, or choose fewer panels"
                )
        elif self._width is None:
            self.figure.set_size_inches(width, height)
        elif self.options.in_print:
            # Narrow panels are made less flat, since their labels do not shrink with them.
            shrink = 0.85 if keeps_height else min(1.0, self._width / width) ** 0.6
            self.figure.set_size_inches(self._width, min(height * shrink, _TALLEST_IN_PRINT))
        else:
            self.figure.set_size_inches(self._width, float(self._size[1]))

    def grid(self, rows: int, columns: int, **options: Any) -> list[Any]:
        """Places for panels, row by row. The user's figure is given no grid of ours."""
        if self.given:
            return [None] * (rows * columns)
        cells = self.figure.add_gridspec(rows, columns, **options)
        return [cells[index] for index in range(rows * columns)]

    def name_axis(self, axes: Axes, which: str, text: str) -> None:
        """A name that it has already, from the user or from another result, stays."""
        if not getattr(axes, f"get_{which}label")():
            axes.set(**{f"{which}label": text})

    def panel(self, *place: Any, framed: bool = False, **options: Any) -> Axes:
        """The next of the user's axes, or else a new one at this place in the figure."""
        if self.given:
            axes = self.given[len(self.panels)]
        else:
            axes = self.figure.add_subplot(*place, **options)
            if framed:
                axes.spines[:].set_visible(True)
        self.panels.append(axes)
        return axes

    def finish(
        self, groups: Sequence[legends.Group] = (), side: str = "below", complete: bool = True
    ) -> None:
        """Add the legend, by default on this side, and whatever else the options ask for."""
        self._rename_axes()
        self._letter()
        title = self.options.title
        if self.given:
            if title is not None:
                self.panels[0].set_title(title)
            if not complete:
                remarks = dict.fromkeys(("incomplete", *self.panels[0].get_title("right").split("; ")))
                self.panels[0].set_title("; ".join(filter(None, remarks)), loc="right", fontsize="small")
        else:
            self.figure.align_ylabels([axes for axes in self.panels if axes.get_ylabel()])
            if lines := [title] * bool(title) + [_INCOMPLETE] * (not complete):
                self.figure.suptitle("\n".join(map(str, lines)))
        self._add_legend(groups, side)

    def _add_legend(self, groups: Sequence[legends.Group], side: str) -> None:
        place = self.options.legend
        if self.given or place not in (True, False, *AROUND):
            legends.on_axes(self.panels, groups, "best" if place is True else place or None)
        elif place:
            side = str(place) if place in AROUND else "below" if self.is_narrow else side
            width, height = self.figure.get_size_inches()
            across, down = legends.around(self.figure, groups, side, "small" if self.is_narrow else "medium")
            if self._size is None or self.options.in_print:
                width += across * (side == "right" and self._size is None)
                self.figure.set_size_inches(width, height + down if side == "below" else max(height, down))

    def _rename_axes(self) -> None:
        if self.options.xlabel is not None:
            first = next((label for axes in self.panels if (label := axes.get_xlabel())), "")
            for axes in self.panels:
                if axes.get_xlabel() == first:
                    axes.set_xlabel(self.options.xlabel)
        if (given := self.options.ylabel) is not None:
            texts = given if isinstance(given, list | tuple) else [given]
            if len(texts) > len(self.panels):
                raise InputError(f"ylabel has {len(texts)} entries, for {len(self.panels)} panels")
            for axes, text in zip(self.panels, texts, strict=False):
                axes.set_ylabel(text)

    def _letter(self) -> None:
        first = self.options.letters
        if first is None:
            first = self.options.in_print and len(self.panels) > 1
        start = "a" if first is True else str(first)
        for index, axes in enumerate(self.panels if first else ()):
            turn, place = divmod(ord(start.lower()) - ord("a") + index, 26)
            letter = chr(ord("A" if start.isupper() else "a") + place) * (turn + 1)
            axes.set_title(f"({letter})", loc="left", fontweight="bold")

"""Figures as files that journals accept, and as the output of a notebook's cell."""

import functools
import io
import sys
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..process_state import IN_TURN
from . import style

_TRUE_TYPE: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse Type 3 fonts
_SCREEN_DPI, _PRINT_DPI = 200, 600
_TIFF: style.Look = {"pil_kwargs": {"compression": "tiff_lzw"}}
_BY_FORMAT: dict[str, style.Look] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "tif": _TIFF,
    "tiff": _TIFF,
}


def adopt(figure: Figure) -> None:
    """Matplotlib chooses how to embed fonts only on saving, so the figure itself has to carry our choice."""
    vars(figure).setdefault("savefig", functools.partial(_save_with_true_type, figure))
    vars(figure).setdefault("_repr_mimebundle_", functools.partial(_shown_once, figure))


def _save_with_true_type(figure: Figure, fname: Any, **options: Any) -> None:
    # PdfPages writes its fonts when it is closed, under the user's setting, and the pages must agree with that.
    is_one_page_of_many = hasattr(fname, "get_pagecount")
    with IN_TURN, matplotlib.rc_context({} if is_one_page_of_many else _TRUE_TYPE):
        type(figure).savefig(figure, fname, **options)


def _shown_once(figure: Figure, **_: object) -> dict[str, object]:
    """A notebook shows a cell's value, and then every open figure. One that is the value is closed in between."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    # A kernel's hook holds a message only while it sends a cell's value, and not for `display(figure)`.
    if shell and getattr(shell.displayhook, "msg", None) and "inline" in matplotlib.get_backend():
        from matplotlib import pyplot

        pyplot.close(figure)
    return {}


def rendered(figure: Figure, suffix: str, in_print: bool) -> bytes:
    out, kind = io.BytesIO(), suffix[1:]
    dpi = _PRINT_DPI if in_print or kind in ("tif", "tiff", "eps") else _SCREEN_DPI
    options: style.Look = _BY_FORMAT.get(kind, {}) | ({} if style.is_changed("savefig.dpi") else {"dpi": dpi})
    with IN_TURN, matplotlib.rc_context({"svg.hashsalt": "continuation"}):
        figure.savefig(out, format=kind, **options)
    return out.getvalue()

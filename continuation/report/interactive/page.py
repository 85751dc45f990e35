"""The page itself: its tables, its data, Plotly and our own script, all in one file."""

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib import resources

from plotly.offline import get_plotlyjs

from ...errors import InputError
from ...results.base import plain
from ...results.diagram import Diagram
from ...results.plane import Plane
from ..page import Page
from ..presenters import page_of
from .diagram_data import diagram_data
from .plane_data import plane_data


def html_text(
    result: Diagram | Plane,
    states: str | Sequence[str] | None = None,
    digits: int | None = None,
    log_x: bool = False,
    log_y: bool = False,
) -> str:
    """`states` are the states or formulas that a diagram opens with, and `log_x` and `log_y` its scales."""
    if not isinstance(result, Diagram | Plane):
        raise InputError(
            f"only a diagram or a plane has an interactive page, and not a {type(result).__name__}"
        )
    tables = page_of(result)
    body = Page("", tables.parts, tables.words).html(digits)
    if isinstance(result, Diagram):
        kind, data = "diagram", diagram_data(result, states, digits)
    else:
        kind, data = "plane", plane_data(result, digits)
    # With no "<" in it, no text in the data can end its element.
    written = json.dumps(plain(data | {"logX": bool(log_x), "logY": bool(log_y)}), separators=(",", ":"))
    written = written.replace("<", "\\u003c")
    scripts = [get_plotlyjs(), _asset("common.js") + _asset(f"{kind}.js")]
    title = html.escape("".join(tables.title))
    warning = '<p class="warning">This result is incomplete. The warnings at the end say what is missing.</p>'
    return "\n".join(
        (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_policy(scripts)}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<link rel="icon" href="data:,"><title>{title}</title><style>{_asset("page.css")}</style></head>',
            f"<body><h1>{title}</h1>{warning * (not result.complete)}",
            _asset("layout.html"),
            f'<section id="tables">{body}</section>',
            f"<details><summary>The model</summary><p>{html.escape(result.model.source)}</p>",
            f"<pre>{html.escape(repr(result.model))}</pre></details>",
            f'<script type="application/json" id="data">{written}</script>',
            *(f"<script>{script}</script>" for script in scripts),
            "</body></html>\n",
        )
    )


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _policy(scripts: Sequence[str]) -> str:
    """The browser is to fetch nothing, and to run no script but these."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:"

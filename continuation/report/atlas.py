"""The index page of a folder of diagrams."""

import html
import urllib.parse
from collections.abc import Mapping

from ..model.model import Model
from ..results.diagram import Diagram
from .presenters import page_of

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: min(100%, 44rem) } nav a { margin-right: .7em } pre { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem 0 } caption { text-align: left; font-weight: 600 }
th, td { padding: .15rem .8rem .15rem 0; text-align: left; border-bottom: 1px solid #ddd }
"""


def file_stems(parameters: Mapping[str, object]) -> dict[str, str]:
    """A file name for each parameter. Some file systems cannot tell k from K."""
    folded = [name.casefold() for name in parameters]
    return {
        name: f"{name}-{i + 1}" if folded.count(name.casefold()) > 1 else name
        for i, name in enumerate(parameters)
    }


def index_page(model: Model, diagrams: Mapping[str, Diagram | str]) -> str:
    """A parameter whose diagram failed is given with the reason."""
    title = html.escape(model.title or "Bifurcation diagrams")
    links = "".join(f'<a href="#{html.escape(name)}">{html.escape(name)}</a> ' for name in diagrams)
    out = [
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>',
        f"<h1>{title}</h1><p>{html.escape(model.source)}</p><pre>{html.escape(repr(model))}</pre><nav>{links}</nav>",
    ]
    for name, stem in file_stems(diagrams).items():
        result, label, link = diagrams[name], html.escape(name), urllib.parse.quote(stem)
        out.append(f'<h2 id="{label}">{label}</h2>')
        if isinstance(result, str):
            out.append(f"<p>No diagram: {html.escape(result)}</p>")
        else:
            out.append(
                f'<a href="{link}.html"><img src="{link}.png" alt="Bifurcation diagram in {label}"></a>'
                f'<p><a href="{link}.html">Interactive page</a> · <a href="{link}.json">JSON</a></p>'
            )
            out.append(page_of(result).html())
    return "\n".join(out) + "\n</html>\n"

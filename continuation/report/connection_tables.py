"""Connections in a diagram's tables."""

from collections.abc import Sequence

from ..results.connection import Connection
from . import cells
from .page import Name, Table

_PREFIXES = {"homoclinic": "HOM", "heteroclinic": "HET", "snic": "SNIC"}


def connection_labels(connections: Sequence[Connection]) -> list[str]:
    return cells.numbered(_PREFIXES[each.kind] for each in connections)


def connection_table(connections: Sequence[Connection], parameter: str) -> Table:
    rows = [
        (label, each.kind, f"{each.parameter:.9g}")
        for label, each in zip(connection_labels(connections), connections, strict=True)
    ]
    return Table("Where cycles end", ("", "kind", Name(parameter)), rows)

"""Connections in a diagram's tables."""

from collections.abc import Sequence

from ..results.connection import Connection
from . import cells
from .page import Name, Page, Table

_PREFIXES = {"homoclinic": "HOM", "heteroclinic": "HET", "snic": "SNIC"}


def connection_labels(connections: Sequence[Connection]) -> list[str]:
    return cells.numbered(_PREFIXES[each.kind] for each in connections)


def connection_table(connections: Sequence[Connection], parameter: str) -> Table:
    rows = []
    for label, each in zip(connection_labels(connections), connections, strict=True):
        own = (label, each.kind, f"{each.parameter:.10g}", f"{each.parameter_error:.0e}")
        for k, at in enumerate(each.equilibria):
            passed = (at.type + " at ", *cells.assignments(at.state)), cells.eigenvalues(at.eigenvalues)
            rows.append((*("",) * 4, *passed, "") if k else (*own, *passed, _details(each)))
    headers = ("", "kind", Name(parameter), "error", "through", "eigenvalues", "details")
    return Table("Where cycles end", headers, rows)


def page(connection: Connection) -> Page:
    return Page("", [connection_table([connection], "parameter")])


def _details(connection: Connection) -> str:
    quantity, index = connection.saddle_quantity, connection.saddle_index
    if connection.robust:
        return "the loop persists, and changes its stability here"
    if quantity is not None:
        chaos = "Shilnikov chaos" if connection.shilnikov else "not Shilnikov's"
        return f"saddle quantity {quantity:.6g}" + f"; {chaos}" * (connection.equilibria[0].type != "saddle")
    return "" if index is None else f"saddle index {index:.6g}"

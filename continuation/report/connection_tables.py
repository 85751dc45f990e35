"""Connections in a diagram's tables."""

from collections.abc import Sequence

from ..results.connection import Connection
from . import cells
from .page import Page, Table
from .pieces import Cell, number, place


def connection_table(connections: Sequence[Connection], parameter: str) -> Table:
    rows = []
    states = iter(cells.states(at.state for each in connections for at in each.equilibria))
    for each in connections:
        own = (each.label, each.kind, place(each.parameter), f"{each.parameter_error:.0e}")
        for k, at in enumerate(each.equilibria):
            passed = (at.type + " at ", *next(states)), cells.eigenvalues(at.eigenvalues)
            rows.append((*("",) * 4, *passed, "") if k else (*own, *passed, _details(each)))
    headers = ("", "kind", parameter, "error", "through", "eigenvalues", "details")
    return Table("Where cycles end", headers, rows)


def page(connection: Connection) -> Page:
    return Page("", [connection_table([connection], "parameter")])


def _details(connection: Connection) -> Cell:
    quantity, index = connection.saddle_quantity, connection.saddle_index
    if connection.robust:
        return "the loop persists, and changes its stability here"
    if quantity is not None:
        chaos = "Shilnikov chaos" if connection.shilnikov else "not Shilnikov's"
        return (
            "saddle quantity ",
            number(quantity),
            f"; {chaos}" * (connection.equilibria[0].type != "saddle"),
        )
    return "" if index is None else ("saddle index ", number(index))

"""Sensitivities as a table."""

import math

from ..results.sensitivity import Sensitivity
from .cells import Columns
from .page import Page, Table
from .pieces import Name, number


def page(result: Sensitivity) -> Page:
    rows = [
        (
            Name(name),
            number(value),
            "destroys the point" if math.isnan(slope) else number(slope),
            "-" if math.isnan(relative) else number(relative, 4),
        )
        for name, value, slope, relative in zip(*columns(result).values(), strict=True)
    ]
    varied, point = Name(result.parameter), result.point
    title = (f"How the {point.kind} point at ", varied, " = ", number(point.parameter, 10), " moves")
    if not rows:
        return Page(title, ["The model has no other parameter."])
    note = (
        "An elasticity of 2 means that a rise of 1% in that parameter raises the threshold in ",
        varied,
        " by 2%.",
    )
    return Page(title, [Table("", ("parameter", "value", "sensitivity", "elasticity"), rows), note])


def columns(result: Sensitivity) -> Columns:
    tables = {"value": result.values, "sensitivity": result.sensitivities, "elasticity": result.elasticities}
    return {
        "parameter": list(result.values),
        **{heading: list(table.values()) for heading, table in tables.items()},
    }

"""Sensitivities as a table."""

import math

from ..results.sensitivity import Sensitivity
from .cells import Columns
from .page import Name, Page, Table


def page(result: Sensitivity) -> Page:
    rows = [
        (
            Name(name),
            f"{value:.6g}",
            "destroys the point" if math.isnan(slope) else f"{slope:.6g}",
            "-" if math.isnan(relative) else f"{relative:.4g}",
        )
        for name, value, slope, relative in zip(*columns(result).values(), strict=True)
    ]
    title = f"How the {result.point.kind} point at {result.parameter} = {result.point.parameter:.10g} moves"
    note = (
        "An elasticity of 2 means that a rise of 1% in that parameter "
        f"raises the threshold in {result.parameter} by 2%."
    )
    return Page(title, [Table("", ("parameter", "value", "sensitivity", "elasticity"), rows), note])


def columns(result: Sensitivity) -> Columns:
    tables = {"value": result.values, "sensitivity": result.sensitivities, "elasticity": result.elasticities}
    return {
        "parameter": list(result.values),
        **{heading: list(table.values()) for heading, table in tables.items()},
    }

"""Which parameters move R0 most."""

import math

from ..errors import InputError
from ..results.reproduction import ReproductionNumber
from .elasticity_bars import draw_bars
from .sheet import Sheet


def draw(sheet: Sheet, result: ReproductionNumber) -> None:
    if all(map(math.isnan, result.elasticities.values())):
        raise InputError("R0 has no elasticity to any parameter here, so there is nothing to draw")
    draw_bars(sheet, result.elasticities, f"elasticity of $R_0$ = {result.value:.4g}")

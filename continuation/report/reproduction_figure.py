"""Which parameters move R0 most."""

import math

from matplotlib.figure import Figure

from ..errors import InputError
from ..results.reproduction import ReproductionNumber
from .elasticity_bars import bar_chart


def figure(result: ReproductionNumber) -> Figure:
    if all(map(math.isnan, result.elasticities.values())):
        raise InputError("R0 has no elasticity to any parameter here, so there is nothing to draw")
    return bar_chart(result.elasticities, f"elasticity of $R_0$ = {result.value:.4g}")

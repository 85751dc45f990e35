"""Names, numbers and formulas as Matplotlib's mathematics."""

import re

from .latex import math_formula, math_number
from .typeset import math_name


def name_label(name: str) -> str:
    return f"${math_name(name)}$"


def number_label(value: float, digits: int = 3) -> str:
    return f"${math_number(f'{value:.{digits}g}')}$"


def formula_label(text: str) -> str:
    """Matplotlib breaks no lines, and sets any letter in mathematics, so LaTeX's commands for those are dropped."""
    if text.isidentifier():
        return name_label(text)
    latex = re.sub(r"\\ctletter(\{.\})\{\w+\}", r"\1", math_formula(text))
    return "$" + re.sub(r"\\(allowbreak|mbox|fontencoding\{T1\}|selectfont)", "", latex) + "$"

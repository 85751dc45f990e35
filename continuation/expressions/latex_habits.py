"""Explaining LaTeX that was pasted into a formula."""

import re

from .typography import GREEK

# What TOML and Python make of a backslash and a letter between double quotes, as in "\theta".
_ESCAPED = {"\a": "a", "\b": "b", "\f": "f", "\n": "n", "\r": "r", "\t": "t", "\v": "v"}
_COMMAND = re.compile(f"([\\\\{''.join(_ESCAPED)}])([A-Za-z]+)")
_INSTEAD = {
    **{name: f"{name} or {letter}" for name, letter in GREEK.items()},
    **{f"var{name}": f"{name} or {GREEK[name]}" for name in ("epsilon", "theta", "rho", "sigma", "phi")},
    **dict.fromkeys(("frac", "tfrac", "dfrac"), "(a)/(b)"),
    **dict.fromkeys(("cdot", "times"), "*"),
    **dict.fromkeys(("left", "right"), "the bracket alone"),
    **{name: f"{name}(x)" for name in ("sqrt", "exp", "ln", "log", "sin", "cos", "tan", "tanh")},
}


def latex_advice(text: str, at: int) -> str | None:
    """For a command at this place in the text, or that ends there."""
    for found in (each for each in _COMMAND.finditer(text) if each.start() <= at <= each.end()):
        command = _ESCAPED.get(found[1], "") + found[2][:40]
        if command in _INSTEAD:
            return f"\\{command} is LaTeX; write {_INSTEAD[command]}, with no backslash"
        if found[1] == "\\":
            return f"\\{command} is LaTeX; write formulas as plain text, as in beta*S*I/(1 + a*I)"
    return None

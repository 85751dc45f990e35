"""The keys of [equations] and [map] as people write them: dx/dt, x', x(t+1), x[n+1]."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ..errors import EntryError
from ..expressions.typography import plain_name

_DERIVATIVE = re.compile(r"d(\w+)\s*/\s*dt")
_PRIMED = re.compile(r"(\w+)['′’]")
_NEXT = re.compile(r"(\w+?)(?:\s*[(\[]|_[{(]?)\s*([a-z])\s*\+\s*1\s*[)\]}]?")
_PRESENT = re.compile(r"\b(\w+?)(?:(?:[(\[]|_\{)\s*([a-z])\s*([-+]\s*\d+)?\s*[)\]}]|_([a-z])\b(?![-+]\d))")


def state_key(key: str) -> str:
    """The state that a key stands for."""
    forms = (form.fullmatch(key.strip()[:1000]) for form in (_DERIVATIVE, _PRIMED, _NEXT))
    return plain_name(next((found[1] for found in forms if found), key))


def by_state(section: str, table: Mapping[str, Any], declared: Collection[str]) -> dict[str, Any]:
    formulas, counters = {}, set()
    for key, formula in table.items():
        step = _NEXT.fullmatch(key.strip()[:1000])
        if step and section != "map":
            raise EntryError("this is a next value; for a map, write [map] for [equations]", section, key)
        if section == "map" and _DERIVATIVE.fullmatch(key.strip()):
            raise EntryError(
                "this is a derivative, but [map] gives each state's next value; for a differential equation, "
                "write [equations] for [map]",
                section,
                key,
            )
        if state_key(key) in formulas:
            raise EntryError(f"{state_key(key)} has two equations; remove one", section, key)
        formulas[state_key(key)] = formula
        counters |= {step[2]} if step else set()
    return formulas | {
        state: _without_counter(formula, formulas, counters, {*declared, *formulas})
        for state, formula in formulas.items()
        if counters and isinstance(formula, str)
    }


def _without_counter(formula: str, states: Mapping[str, Any], counters: set[str], declared: set[str]) -> str:
    """x(n), x[n], x_{n} and x_n are x, and x(n-1) is x(t-1). The length is kept, so that errors keep their columns."""

    def plain(found: re.Match[str]) -> str:
        state, counter, shift = found[1], found[2] or found[4], found[3]
        if plain_name(state) not in states or counter not in counters or plain_name(found[0]) in declared:
            return found[0]
        return (f"{state}(t{shift})" if shift else state).ljust(len(found[0]))

    return _PRESENT.sub(plain, formula)

"""The states that an XPPAUT file takes modulo `tor_per`."""

import math
import re
from fractions import Fraction
from typing import Any

from ...expressions.graph import ONE, PI, Expr, number
from ...expressions.parser import constant
from ...model.angles import TURN
from ...model.forcing import with_pi
from .lines import LineError, errors_on
from .statements import NUMBER, Declarations

_ROUNDED = 1e-3  # relative; XPPAUT takes only digits here, so 6.28 and 3.14 stand for multiples of pi


def fold_states(tables: dict[str, Any], declared: Declarations, may_rename: bool) -> None:
    """An angle's turn is 2 pi, so a state with another period gives way to a multiple of itself, if that is asked."""
    (count, unit), taken = _period(declared), declared.defined
    period, scale = number(count) * unit, number(2 / count) * (ONE if unit is PI else PI)
    if scale is not ONE and not may_rename and "map" not in tables:
        names = ",".join(taken[name].spelling for name in declared.folds if name in taken)
        doubt_unfolded(declared, f"an angle's period is 2*pi (--angles {names} rescales it)")
        return
    for name, line in declared.folds.items():
        if name not in declared.having("state"):
            line.doubt(name, f"fold={name[:40]} was ignored, since that is no state")
            continue
        state = angle = taken[name].spelling
        if "map" in tables:  # a map has no angles, but its formula can do the folding
            tables["map"][state] = f"mod({tables['map'][state]}, {with_pi(period, taken)})"
            continue
        if scale is not ONE:
            angle, factor = f"{state}_angle", with_pi(scale, taken)
            while angle.lower() in taken:
                angle += "_"
            for section in ("equations", "initial"):
                tables[section] = dict(
                    (angle, f"{factor}*({value})") if key == state else (key, value)
                    for key, value in tables[section].items()
                )
            tables["definitions"][state] = f"{angle}/({factor})"
            line.doubt(
                name,
                f"{state} has the period {with_pi(period, taken)} and an angle has 2*pi, so the state is "
                f"{angle} = {factor}*{state}, and {state} is a definition",
            )
        tables.setdefault("angles", []).append(angle)
        tables.setdefault("bounds", {})[angle] = (0, TURN)


def doubt_unfolded(declared: Declarations, cause: str) -> None:
    for name, line in declared.folds.items():
        if name in declared.having("state"):
            line.doubts.pop((line.number, name), None)  # on its rescaling
            line.doubt(
                "unfolded",
                f"fold= was left out, since {cause}; the model is XPPAUT's only while the folded states "
                "stay between 0 and tor_per",
            )


def _period(declared: Declarations) -> tuple[Fraction, Expr]:
    """A number, and its unit, which is 1 or pi."""
    if "tor_per" not in declared.options:
        return Fraction(2), PI
    line, text = declared.options["tor_per"]
    with errors_on(line):
        period = constant(text.lower())
    if period <= 0:
        raise LineError(line.number, "tor_per must be positive")
    if not re.fullmatch(NUMBER, text):
        line.doubt("tor_per", f"tor_per={text[:40]} was read as written; XPPAUT reads only its first digits")
    for multiple in map(Fraction, (0.5, 1, 2, 4)):
        if math.isclose(period, multiple * math.pi, rel_tol=_ROUNDED):
            return multiple, PI
    return period, ONE

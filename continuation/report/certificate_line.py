"""A certificate of completeness, in one sentence."""

import itertools
import math
from collections import Counter
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ..results.certificate import Box, Certificate
from .vocabulary import MANY

_MOST_PLACES = 3
_DIGITS = 7


def certificate_line(certificate: Certificate | None, subject: str) -> list[str]:
    if certificate is None:
        return []
    if certificate.status == "not attempted":
        return [f"Searched, but not proved, that no {subject} is missing: {certificate.reason}."]
    line = f"Proved: no {subject} is missing, for {_region(certificate.region)}"
    if certificate.undecided:
        places = [f"({_place(box)})" for box in certificate.undecided[:_MOST_PLACES]]
        places += [f"{more} more places"] if (more := len(certificate.undecided) - len(places)) else []
        line += f", except at {' and '.join(places)}, where {certificate.reason}"
    elif certificate.reason:
        line += f"; {certificate.reason}"
    return [f"{line}."]


def _region(region: Box) -> str:
    """Neighbours with the same limits are named together."""
    groups = [(ends, ", ".join(names)) for ends, names in itertools.groupby(region, region.__getitem__)]
    commonest, count = Counter(region.values()).most_common(1)[0] if region else ((0.0, 0.0), 0)
    if count > MANY:
        groups = [group for group in groups if group[0] != commonest]
        groups.append((commonest, "other states" if groups else "states"))
    return "; ".join(_between(names, f"{low:g}", f"{high:g}") for (low, high), names in groups)


def _place(box: Box) -> str:
    return ", ".join(
        _between(name, _rounded(low, ROUND_FLOOR), _rounded(high, ROUND_CEILING))
        for name, (low, high) in box.items()
    )


def _rounded(value: float, direction: str) -> str:
    """Outward, so that what is printed still holds the place."""
    digits = Context(_DIGITS, direction).plus(Decimal(repr(value))) if math.isfinite(value) else value
    return f"{float(digits):.{_DIGITS}g}"


def _between(names: str, low: str, high: str) -> str:
    if low == high:
        return f"{names} = {low}"
    if high == "inf":
        return f"any {names}" if low == "-inf" else f"{names} ≥ {low}"
    return f"{names} ≤ {high}" if low == "-inf" else f"{low} ≤ {names} ≤ {high}"

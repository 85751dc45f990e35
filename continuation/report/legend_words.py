"""Communities and regimes in few words. States of either sign are not species: they are zero or not."""

from collections import Counter
from collections.abc import Sequence

from ..results.diagram import Attractor
from .typeset import math_name
from .vocabulary import Vocabulary

_MOST_NAMES = 4
_PLURALS = {"equilibrium": "equilibria", "torus": "tori"}


def _listed(names: Sequence[str], between: str = r",\,") -> str:
    shown = names if len(names) <= _MOST_NAMES + 1 else names[:_MOST_NAMES]
    more = f" and {len(names) - len(shown)} more" * (len(shown) < len(names))
    return f"${between.join(map(math_name, shown))}${more}"


def _zeros(missing: Sequence[str]) -> str:
    return _listed([*missing, "0"], "=") if len(missing) <= _MOST_NAMES else f"{_listed(missing)} zero"


def community(present: Sequence[str], words: Vocabulary) -> str:
    """By what it lacks, if that is shorter."""
    missing = [name for name in words.states if name not in present]
    if not words.species:
        return "no state zero" if not missing else _zeros(missing) if present else "all states zero"
    if not missing or not present:
        return "all present" if present else "none present"
    if len(present) > max(len(missing), 2):
        return f"all but {_listed(missing)}"
    return f"{_listed(present)} only"


def qualified(what: str, present: Sequence[str], words: Vocabulary) -> str:
    """An attractor, with its community unless that is every state."""
    return what if set(words.states) <= set(present) else f"{what}, {community(present, words)}"


def regime(stable: Sequence[Attractor], neutral: Sequence[Attractor], words: Vocabulary) -> str:
    """The alternatives, with those of one community on one line."""
    lines: dict[tuple[str, ...], list[str]] = {}
    for item, count in Counter(stable).items():
        several = f"{count} {_PLURALS[item.type]}" if count > 1 and item.type in _PLURALS else item.type
        if item.type == "cycle":
            several = f"{count} " * (count > 1) + words.cycles(item.period, item.rotating, count > 1)[0]
        lines.setdefault(item.present, []).append(several)
    for item in neutral:
        lines.setdefault(item.present, []).append(f"neutral {item.type}")
    worded = (
        f"{' or '.join(kinds)}, {community(present, words)}"
        if len(lines) > 1 or words.species
        else qualified(" or ".join(kinds), present, words)
        for present, kinds in lines.items()
    )
    return "\n     or ".join(worded) or "not known"

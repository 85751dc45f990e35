"""The errors a user can meet. Each message names the cause, the place and the next step."""

import difflib
from collections.abc import Iterable


class ContinuationError(Exception):
    """Base of every error this package raises on purpose."""


class InputError(ContinuationError, ValueError):
    """A model, a file or an argument that cannot be used as given."""


class NothingToFollow(InputError):
    """No branch was found. The input may be sound, so a claim about it is undecided, and no error."""


class EntryError(InputError):
    """A fault in one entry of a table. A file reader turns the place into a line and column."""

    def __init__(self, problem: str, section: str = "", key: str = "", offset: int | None = None) -> None:
        super().__init__(problem, section, key, offset)
        self.problem, self.section, self.key, self.offset = problem, section, key, offset

    def __str__(self) -> str:
        place = f"[{self.section}] {self.key}" if self.section else self.key
        if self.offset is not None:
            place = f"{place.strip()}, column {self.offset + 1}".removeprefix(", ")
        return f"{place.strip()}: {self.problem}" if place else self.problem


class ModelWarning(UserWarning):
    """Something in a model that is allowed, but is probably a slip."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones, with the likeliest fix."""
    known = list(known)
    close = [k for k in known if k.lower() == name.lower()] or difflib.get_close_matches(name, known, 1)
    if close:
        return f"unknown {what} '{name}'; did you mean '{close[0]}'?"
    if not known:
        return f"unknown {what} '{name}'; there are none"
    return f"unknown {what} '{name}'; choose from {', '.join(known[:20])}{', ...' * (len(known) > 20)}"

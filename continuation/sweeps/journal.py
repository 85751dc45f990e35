"""A file to which each set's outcome is added as it arrives, so that a sweep can be killed and resumed."""

import json
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, write_whole
from ..results.base import FORMAT, STAMP
from ..results.outcomes import Outcome, packed
from ..version import __version__

_UNRECORDED_VERSION = "0.1.0"  # the one release whose journals do not name it


class Journal:
    """A line of JSON that identifies the sweep and the version that began it, then one for each set."""

    def __init__(self, path: PathLike, identities: Iterable[str]) -> None:
        """A new journal gets the first identity. The others are what earlier releases called the same sweep."""
        self.path = Path(path)
        self._identities = list(identities)

    def resume(self) -> dict[int, bytes]:
        """What is there already, packed. A line that a kill cut short is removed, and its set is done again."""
        if not os.path.isfile(self.path):
            write_whole(self.path, json.dumps({**STAMP, "sweep": self._identities[0]}) + "\n")
        outcomes = {}
        try:
            with self.path.open("r+b") as file:
                header = _parsed(file.readline())
                if header.get("format") != FORMAT or header.get("sweep") not in self._identities:
                    raise InputError(
                        f"{self.path} holds part of a different sweep; "
                        "finish that one, delete it, or choose another output"
                    )
                whole = file.tell()
                while outcome := _parsed(file.readline()):
                    outcomes[outcome["set"]], whole = packed(outcome), file.tell()
                file.truncate(whole)
        except OSError as error:
            raise InputError(f"cannot use {self.path}: {error.strerror}") from None
        if outcomes and (begun_by := header.get("version", _UNRECORDED_VERSION)) != __version__:
            warnings.warn(
                f"{self.path} was begun by version {begun_by}, and this is {__version__}. Its sets are kept; "
                "delete it and start again to have them all from one version.",
                stacklevel=3,
            )
        return outcomes

    def add(self, outcomes: Iterable[Outcome]) -> None:
        try:
            with self.path.open("a") as file:
                file.write("".join(json.dumps(outcome) + "\n" for outcome in outcomes))
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None


def _parsed(line: bytes) -> dict[str, Any]:
    """Empty unless the line is a whole table."""
    try:
        table = json.loads(line)
    except ValueError:
        return {}
    return table if isinstance(table, dict) and line.endswith(b"\n") else {}

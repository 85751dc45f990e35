"""A file to which each set's outcome is added as it arrives, so that a sweep can be killed and resumed."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, write_whole
from ..results.base import FORMAT
from ..results.outcomes import Outcome, packed


class Journal:
    """A line of JSON that identifies the sweep, then one for each set."""

    def __init__(self, path: PathLike, identities: Iterable[str]) -> None:
        """A new journal gets the first identity. The others are what earlier releases called the same sweep."""
        self.path = Path(path)
        self._headers = [
            json.dumps({"format": FORMAT, "sweep": each}).encode() + b"\n" for each in identities
        ]

    def resume(self) -> dict[int, bytes]:
        """What is there already, packed. A line that a kill cut short is removed, and its set is done again."""
        if not os.path.isfile(self.path):
            write_whole(self.path, self._headers[0])
        outcomes = {}
        try:
            with self.path.open("r+b") as file:
                if file.readline() not in self._headers:
                    raise InputError(
                        f"{self.path} holds part of a different sweep; "
                        "finish that one, delete it, or choose another output"
                    )
                whole = file.tell()
                while (line := file.readline()).endswith(b"\n") and (outcome := _parsed(line)):
                    outcomes[outcome["set"]], whole = packed(outcome), file.tell()
                file.truncate(whole)
        except OSError as error:
            raise InputError(f"cannot use {self.path}: {error.strerror}") from None
        return outcomes

    def add(self, outcomes: Iterable[Outcome]) -> None:
        try:
            with self.path.open("a") as file:
                file.write("".join(json.dumps(outcome) + "\n" for outcome in outcomes))
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None


def _parsed(line: bytes) -> Outcome | None:
    try:
        return json.loads(line)
    except ValueError:
        return None

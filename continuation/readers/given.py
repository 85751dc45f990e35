"""What the user says of a file, beside what it says itself."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import EntryError
from ..model.forcing import MissingPeriod
from ..model.model import Model


class Given(NamedTuple):
    """Each that is not None takes the place of the file's own."""

    period: Any = None
    angles: Sequence[str] | None = None

    def settings(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if value is not None}

    def is_cause_of(self, error: EntryError) -> bool:
        return not error.section and error.key in self.settings()


def with_period_read_off(tables: Mapping[str, Any]) -> Model:
    """For the formats that have no place for a period."""
    try:
        return Model(**tables)
    except MissingPeriod as missing:
        if missing.period:
            return Model(**tables, period=missing.period)
        raise EntryError(
            f"this depends on time, and {missing.reason}; aperiodic forcing is not supported, but if it is "
            "periodic, give its period with --period, or load(path, period=...)",
            missing.section,
            missing.key,
        ) from None

"""Finding a model by path or bundled name, and reading it."""

import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from ..errors import EntryError, InputError, unknown
from ..expressions.typography import plain_name
from ..files import PathLike
from ..model.model import Model, from_tables, path_of, read_from
from .given import Given
from .keys import by_state
from .toml_file import TomlFile
from .xpp.reader import read_ode


def bundled() -> dict[str, Path]:
    """The file of each bundled model, by name."""
    files = (Path(str(file)) for file in resources.files("continuation.systems").iterdir())
    return {file.stem: file for file in sorted(files) if file.suffixes == [".toml"]}


def model_path(name_or_path: PathLike) -> Path:
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"expected a path or the name of a bundled model, but found {name_or_path!r:.60}")
    name, systems = os.fspath(name_or_path), bundled()
    if name in systems and not os.path.isfile(name):
        return systems[name]
    if not os.path.exists(name) and Path(name).stem == name:
        raise InputError(unknown("model", name, [*systems, *(file.name for file in Path().glob("*.toml"))]))
    return Path(name)


def load(
    name_or_path: PathLike, *, period: float | str | None = None, angles: Sequence[str] | None = None
) -> Model:
    """Read a model from a TOML, XPPAUT (.ode) or SBML (.xml, .sbml) file, or a bundled model by its name.

    The `period` of a forcing, a number or a formula, and the `angles` take the place of any that the file has.
    """
    path = model_path(name_or_path)
    readers = {".ode": read_ode, ".xml": _read_sbml, ".sbml": _read_sbml}
    try:
        model = readers.get(path.suffix.lower(), _read_toml)(path, Given(period, angles))
    except EntryError as error:  # a reader leaves unplaced only what is not in its file
        raise InputError(f"{path}, with the {error.key} given: {error.problem}") from None
    return read_from(model, path.absolute())


def _read_sbml(path: Path, given: Given) -> Model:
    from .sbml.reader import read_sbml  # this loads libsbml, which no other format needs

    return read_sbml(path, given)


def _read_toml(path: Path, given: Given) -> Model:
    file = TomlFile(path)
    with file.placing_errors(unless=given.is_cause_of):
        tables = file.tables | given.settings()
        declared = {plain_name(key) for table in tables.values() if isinstance(table, dict) for key in table}
        for section in ("equations", "map"):
            if isinstance(tables.get(section), dict):
                tables[section] = by_state(section, tables[section], declared)
        return from_tables(tables)


def claims_path(model: Model) -> Path:
    """The claims that lie beside a model's file."""
    path = (source := path_of(model)) and source.with_suffix(".claims.toml")
    if not path or not path.exists():
        raise InputError(
            f"there is no {path.name + ' beside the model' if path else 'claims file'}; name one with --claims"
        )
    return path

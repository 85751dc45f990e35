"""Finding a model by path or bundled name, and reading it."""

import os
from importlib import resources
from pathlib import Path

from ..errors import EntryError, InputError, unknown
from ..files import PathLike
from ..model.model import Model, from_tables, path_of, read_from
from .toml_file import TomlFile, state_key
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


def load(name_or_path: PathLike) -> Model:
    """Read a model from a TOML, XPPAUT (.ode) or SBML (.xml, .sbml) file, or a bundled model by its name."""
    path = model_path(name_or_path)
    readers = {".ode": read_ode, ".xml": _read_sbml, ".sbml": _read_sbml}
    model = readers.get(path.suffix.lower(), _read_toml)(path)
    return read_from(model, path.absolute())


def _read_sbml(path: Path) -> Model:
    from .sbml.reader import read_sbml  # this loads libsbml, which no other format needs

    return read_sbml(path)


def _read_toml(path: Path) -> Model:
    file = TomlFile(path)
    with file.placing_errors():
        tables = dict(file.tables)
        if isinstance(equations := tables.get("equations"), dict):
            tables["equations"] = {}
            for key, formula in equations.items():
                if state_key(key) in tables["equations"]:
                    raise EntryError(f"{state_key(key)} has two equations; remove one", "equations", key)
                tables["equations"][state_key(key)] = formula
        return from_tables(tables)


def claims_path(model: Model) -> Path:
    """The claims that lie beside a model's file."""
    path = (source := path_of(model)) and source.with_suffix(".claims.toml")
    if not path or not path.exists():
        raise InputError(
            f"there is no {path.name + ' beside the model' if path else 'claims file'}; name one with --claims"
        )
    return path

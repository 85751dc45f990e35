"""Every case of the SBML test suite, at every level it is written in, against its expected time course.

    python benchmarks/sbml_suite.py FOLDER

FOLDER holds the semantic cases, as 00001/00001-sbml-l3v2.xml and so on. The exit status is 1 on any mismatch.
"""

import sys
import warnings
from collections import Counter
from pathlib import Path

import libsbml
import numpy as np
from scipy.integrate import solve_ivp

import continuation as ct
from continuation.errors import InputError, ModelWarning
from continuation.expressions.floating import evaluate_arrays
from continuation.model.model import dynamics_of
from continuation.readers.sbml.document import flat_document
from continuation.readers.sbml.equations import equations_of
from continuation.readers.sbml.network import Network
from continuation.readers.sbml.tables import tables_of

REASONS = (
    "an event",
    "an algebraic rule",
    "a fast reaction",
    "a delay",
    "aperiodic",
    "no differential equation",
    "fbc package",
    "another file",
)
REPRODUCED, PARTLY = "reproduced", "reproduced, but for outputs with time or a delay"


def settings_of(case: Path) -> dict[str, list[str]]:
    lines = (case / f"{case.name}-settings.txt").read_text().splitlines()
    return {key: value.replace(",", " ").split() for key, _, value in (line.partition(":") for line in lines)}


def orbit(model: ct.Model, times: np.ndarray) -> np.ndarray:
    if model.kind != "ode":
        [found] = ct.simulate(model, times=times).orbits
        return np.array([found.state[name] for name in model.states])
    field, start = dynamics_of(model).field(), np.array([model.initial[name] for name in model.states])
    solution = solve_ivp(
        lambda _, state: field.linearise(dynamics_of(model).point(state))[0],
        (0, times[-1]),
        start,
        method="LSODA",
        t_eval=times,
        rtol=1e-11,
        atol=1e-14 * min(np.abs(start[start != 0]), default=1),
    )
    return solution.y if solution.success else np.full((len(start), len(times)), np.nan)


def in_asked_units(name: str, sbml: libsbml.Model, settings: dict[str, list[str]]) -> str:
    species = sbml.getSpecies(name)
    if species is None or sbml.getCompartment(species.getCompartment()).getSpatialDimensionsAsDouble() == 0:
        return name
    if species.getHasOnlySubstanceUnits():
        return f"{name}/{species.getCompartment()}" if name in settings["concentration"] else name
    return f"{name}*{species.getCompartment()}" if name in settings["amount"] else name


def outcome(file: Path) -> str:
    try:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            model = ct.load(file)
    except InputError as error:
        problem = str(error).removeprefix(str(file))
        return "refused: " + next((reason for reason in REASONS if reason in problem), problem)
    settings, document = settings_of(file.parent), flat_document(file.read_text("utf-8"))
    times, *columns = np.loadtxt(
        file.with_name(f"{file.parent.name}-results.csv"), delimiter=",", skiprows=1
    ).T
    absolute, relative = float(settings["absolute"][0]), float(settings["relative"][0])
    states = orbit(model, times)
    if (states < dynamics_of(model).domain[0][:, None] - absolute).any():
        return "MISMATCH: a state that was inferred to be nonnegative is negative"
    values = {**model.parameters, **dict(zip(model.states, states, strict=True))}
    result, (_, left_out) = REPRODUCED, tables_of(equations_of(Network(document.getModel())))
    for name, expected in zip(settings["variables"], columns, strict=True):
        if name in left_out or name in model.definitions.keys() - dynamics_of(model).meanings.keys():
            result = PARTLY
            continue
        formula = dynamics_of(model).expression(in_asked_units(name, document.getModel(), settings))
        if not np.allclose(
            evaluate_arrays([formula], values)[0], expected, relative, absolute, equal_nan=True
        ):
            return f"MISMATCH in {name}"
    return result


def main(folder: Path) -> int:
    files, cases = Counter[str](), Counter[str]()
    for case in sorted(path.parent for path in folder.glob("*/*-settings.txt")):
        outcomes = {file.name: outcome(file) for file in sorted(case.glob("*-sbml-l?v?.xml"))}
        for name, result in outcomes.items():
            if result.startswith("MISMATCH"):
                print(name, result, flush=True)
        files.update(outcomes.values())
        # A case counts by its worst file.
        cases[
            min(
                outcomes.values(),
                key=lambda result: (result.startswith(REPRODUCED), result == REPRODUCED, result),
            )
        ] += 1
    print("cases  files")
    for result, count in files.most_common():
        print(f"{cases[result]:5}  {count:5}  {result}")
    print(f"{cases.total():5}  {files.total():5}  in all")
    return int(any(result.startswith("MISMATCH") for result in files))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))

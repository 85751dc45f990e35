"""What several test modules share."""

import functools
import json
from pathlib import Path

import numpy as np
import sympy

import continuation as ct
from continuation.model.model import dynamics_of

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
PAPERS = ("alhusseiny2021", "hussein2021", "majeed2022", "rahi2024", "sahi2025")
POINTS = {
    (file.stem, parameter): points
    for file in sorted((REFERENCE / "points").glob("*.json"))
    for parameter, points in json.loads(file.read_text()).items()
}


@functools.cache
def model(name):
    path = REFERENCE / "models" / f"{name}.toml"
    return ct.load(path if path.exists() else name)


@functools.cache
def diagram(name, parameter, cycles=False):
    return ct.diagram(model(name), parameter, cycles=cycles)


def diagram_of(equations, ends=(-1, 1), cycles=False, **options):
    """The diagram in p of a model that has no other parameter."""
    return ct.diagram(ct.Model(equations, {"p": 0}, **options), "p", ends, cycles=cycles)


def rates_of(source):
    return dynamics_of(source).rates


def field_of(source):
    return dynamics_of(source).field()


def point_of(source, state=0.0):
    return dynamics_of(source).point(state)


def kinds(result):
    return [point.kind for point in result.points]


def values(result):
    return [point.parameter for point in result.points]


def communities(regime, of_type="equilibrium"):
    return sorted("".join(a.present) for a in regime.attractors if a.type == of_type)


def symbolic(source):
    """A trusted model read by SymPy instead of by our parser: its states, parameters and rates."""
    names = {
        name: sympy.Symbol(f"v{i}", real=True) for i, name in enumerate((*source.states, *source.parameters))
    }
    states, parameters = ([names[name] for name in group] for group in (source.states, source.parameters))
    for name, text in source.definitions.items():
        names[name] = sympy.sympify(text, names)
    return (
        states,
        parameters,
        sympy.Matrix([sympy.sympify(text, names) for text in source.equations.values()]),
    )


@functools.cache
def independent(source):
    """The rates and their Jacobian, as functions of the state and of any parameters to change."""
    states, parameters, rates = symbolic(source)

    def function(matrix, shape):
        compiled = sympy.lambdify([states, parameters], matrix, cse=True)
        return lambda x, **changed: np.reshape(
            compiled(x, list((source.parameters | changed).values())), shape
        ).astype(float)

    return function(rates, -1), function(rates.jacobian(states), (len(states), -1))

"""The independently computed values for delay equations and maps, and our diagrams of their models."""

import functools
import json
from pathlib import Path

import pytest

import continuation as ct

REFERENCE = Path(__file__).parent / "reference"


def values_of(folder, model, parameter):
    """Those that one parameter locates."""
    listed = json.loads((REFERENCE / folder / "values.json").read_text())
    return [value for value in listed if value["model"] == model and list(value["at"]) == [parameter]]


@functools.cache
def model_of(folder, name):
    return ct.load(REFERENCE / folder / f"{name}.toml")


def point_at(points, value):
    """The one of the value's kind at its parameter, to 1e-8; or the first, of mirror images."""
    [at] = value["at"].values()
    found = [p for p in points if p.kind == value["kind"] and p.parameter == pytest.approx(at, rel=1e-8)]
    assert found, f"no {value['kind']} point at {at}"
    return found[0]

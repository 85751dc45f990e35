"""Whatever happens to a field of a saved result, it opens and can be used, or the error names that field."""

import copy
import json
import math

import pytest
from support import ROOT

import continuation as ct
from continuation.report import diagram_figure, plane_figure
from continuation.results.cycles import CyclePoint
from continuation.results.diagram import Branch
from continuation.results.plane import Curve
from continuation.results.saved_results import WORDS

MISSING = object()
STATE = {"x": 1.0, "y": 1.0, "u": 1.0, "v": 1.0}
# What the released files happen not to hold.
ADDED = {
    "diagram": {
        "cycle_points": [
            {"kind": "fold", "parameter": 3.2, "period": 16.0, "min": STATE, "max": STATE}
            | {"present": ["x", "y"], "multipliers": [[1.0, 0.0]], "invaders": []}
        ],
        "r0": {"infected": ["y"], "new_infections": {"y": "eaten"}, "rule": "given"}
        | {"parameter": [0.5, 3.5], "value": [0.6, 1.5]},
    },
    "plane": {
        "points": [
            {"kind": "bautin", "parameters": {"K": 3.0, "δ": 0.5}, "state": STATE}
            | {"coefficients": {"l2": 1.0}, "generic": True, "reason": ""}
        ],
        "approximate_borders": [[[1.0, 0.5], [2.0, 0.55]]],
    },
    "sweep": {},
}


def saved(name):
    released = json.loads((ROOT / "tests/formats/1" / f"{name}.json").read_text(encoding="utf-8"))
    return json.loads(json.dumps(released | ADDED[name]))


def places(value, path=()):
    """Every field. Of a long list of samples, the first stands for all."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value[: 1 if len(value) > 4 else 4])
        for key, item in items:
            yield (*path, key)
            yield from places(item, (*path, key))


def distinct_places(data):
    """One for each field of each sort of record."""
    return {tuple(s if isinstance(s, str) else 0 for s in path): path for path in places(data)}.values()


def changed(data, path, value):
    result, (key, *rest) = copy.copy(data), path
    if rest:
        result[key] = changed(data[key], rest, value)
    elif value is MISSING:
        del result[key]
    else:
        result[key] = value
    return result


@pytest.fixture
def opened(tmp_path):
    def load(data):
        (tmp_path / "r.json").write_text(json.dumps(data))
        return ct.load_result(tmp_path / "r.json")

    return load


@pytest.mark.parametrize("name", ADDED)
def test_any_field_may_be_null_or_missing_or_of_another_type(opened, name, tmp_path):
    data = saved(name)
    for path in distinct_places(data):
        for value in (None, MISSING, "?", -7, {} if len(path) % 2 else []):
            try:
                result = opened(changed(data, path, value))
            except ct.InputError as error:
                problem = str(error).partition("r.json")[2]
                assert [key for key in path if isinstance(key, str)][-1] in problem or path[0] in problem, (
                    path
                )
            else:
                assert repr(result), path
                result.save(tmp_path / "again.json")
                result.save(tmp_path / "again.csv")


@pytest.mark.parametrize("name", ADDED)
def test_a_result_is_drawn_without_all_that_it_can_lack(opened, name, tmp_path):
    data = saved(name)
    for value in (None, MISSING):
        for path in reversed(distinct_places(data)):
            if isinstance(path[-1], str):
                try:
                    opened(trial := changed(data, path, value))
                except (ct.InputError, KeyError):
                    continue
                data = trial
        opened(data).save(tmp_path / "r.png")


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        (
            "diagram",
            ("points", 1, "parameter"),
            None,
            r"points\[1\].parameter should be a finite number, but is null",
        ),
        ("diagram", ("regimes", 2, "to"), "3.5", r'regimes\[2\].to should be a number, but is "3.5"'),
        ("diagram", ("branches", 0, "state", "y"), MISSING, r"branches\[0\].state.y is missing"),
        ("diagram", ("cycles", 0, "period", 3), MISSING, r"cycles\[0\].period should be a list of 23"),
        ("diagram", ("range", 0), 10**400, r"range\[0\] should be a finite number"),
        ("plane", ("curves", 1, "criticality"), None, r"curves\[1\].criticality should be given"),
        ("plane", ("model", "parameters", "K"), None, r"model cannot be built \(\[parameters\] K"),
        ("sweep", ("sets", 1, "values", "δ"), None, r"sets\[1\].values.δ should be a finite number"),
    ],
)
def test_the_error_gives_the_whole_path(opened, name, path, value, message):
    with pytest.raises(ct.InputError, match=f"r.json is damaged: {message}"):
        opened(changed(saved(name), path, value))


def test_null_in_a_state_is_nan(opened):
    def without_v(value):
        if isinstance(value, list):
            return list(map(without_v, value))
        if isinstance(value, dict) and value.keys() == STATE.keys() and not isinstance(value["v"], str):
            return value | {"v": [None] * len(value["v"]) if isinstance(value["v"], list) else None}
        if isinstance(value, dict):
            return {key: item if key == "model" else without_v(item) for key, item in value.items()}
        return value

    diagram, plane, sweep = (opened(without_v(saved(name))) for name in ADDED)
    values = [
        *(item.state["v"] for item in (diagram.points[0], plane.points[0])),
        *(item.state["v"][0] for item in (diagram.branches[0], plane.curves[0])),
        *(diagram.cycles[0].min["v"][0], diagram.cycle_points[0].max["v"]),
    ]
    assert all(map(math.isnan, values))
    assert sweep.sets[0]["points"][0]["state"]["v"] is None


def test_the_order_of_keys_does_not_matter(opened):
    for name in ("diagram", "plane"):
        rewritten = opened(json.loads(json.dumps(saved(name), sort_keys=True)))
        assert repr(rewritten) == repr(opened(saved(name)))


def test_the_words_that_are_accepted_are_those_that_can_be_drawn():
    critical = ("hopf", "neimark-sacker", "period-doubling")
    graded = {
        f"{diagram_figure.MARKERS[kind].name}, {word}"
        for kind in critical
        for word in WORDS[Curve, "criticality"]
    }
    assert {*WORDS[Curve, "kind"], *graded} - {"hopf", "neimark-sacker"} == plane_figure._CURVES.keys()
    assert set(WORDS[Branch, "stability"]) == diagram_figure.LINES.keys()
    assert set(WORDS[CyclePoint, "kind"]) <= diagram_figure.MARKERS.keys()

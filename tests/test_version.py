"""The version is the same wherever it is given, and the files of another version still serve."""

import json
import re
import warnings
from pathlib import Path

import pytest
from support import ROOT

import continuation as ct


def test_the_command_prints_it(run):
    assert run("--version") == (0, f"continuation {ct.__version__}\n", "")


def test_the_citation_gives_it():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (\d+\.\d+\.\d+)$", citation, re.MULTILINE) == [ct.__version__]


@pytest.mark.parametrize(
    "line", ["systems", "equilibria saddle_node", "diagram saddle_node --vary mu", "atlas saddle_node -o all"]
)
def test_json_records_it(run, line):
    printed = json.loads(run(f"{line} --json")[1])
    assert (printed["format"], printed["version"]) == (1, ct.__version__)


def test_a_result_of_a_later_version_opens(run):
    run("diagram saddle_node --vary mu -o r.json")
    saved = json.loads(Path("r.json").read_text(encoding="utf-8"))
    assert saved["version"] == ct.__version__
    Path("r.json").write_text(json.dumps(saved | {"version": "99.0.0"}))
    assert [point.kind for point in ct.load_result("r.json").points] == ["saddle-node"]


def sweep_with(journal):
    model = ct.Model({"x": "r + a - x^2"}, {"r": 1, "a": 1})
    options = {"sample": {"a": (0, 1)}, "count": 2, "cycles": False, "jobs": 1}
    return ct.sweep(model, "r", (-2, 1), journal=journal, **options)


@pytest.mark.parametrize(("version", "warned"), [(ct.__version__, 0), ("99.0.0", 1)])
def test_a_journal_records_it_and_is_resumed_by_any_version(tmp_path, version, warned):
    sweep_with(journal := tmp_path / "journal")
    header, first, _ = map(json.loads, journal.read_text().splitlines())
    assert header["version"] == ct.__version__
    lines = header | {"version": version}, first | {"label": "kept"}
    journal.write_text("".join(json.dumps(line) + "\n" for line in lines))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kept, fresh = sweep_with(journal).sets
    assert kept["label"] == "kept"
    assert fresh["points"][0]["parameter"] == pytest.approx(-fresh["values"]["a"])
    assert sum(f"begun by version {version}" in str(each.message) for each in caught) == warned


@pytest.mark.parametrize("text", ["", "notes\n", "[1]\n", '{"format": 1, "sweep": []}\n'])
def test_a_file_that_is_no_journal_is_refused_and_kept(tmp_path, text):
    (journal := tmp_path / "journal").write_text(text)
    with pytest.raises(ct.InputError, match="different sweep"):
        sweep_with(journal)
    assert journal.read_text() == text

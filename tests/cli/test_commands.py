import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import diagram

import continuation as ct
from continuation.diagrams import survey
from continuation.report import saving


def test_diagram_prints_its_table_and_writes_every_format(run):
    suffixes = {
        "png": b"\x89PNG",
        "pdf": b"%PDF",
        "svg": b"<?xml",
        "tex": b"\\noindent",
        "json": b"{",
        "csv": b"record",
        "html": b"<!doctype html>",
    }
    status, out, _ = run("diagram sahi2025 --vary k --no-cycles", *(f"-ok.{suffix}" for suffix in suffixes))
    assert status == 0
    assert all(text in out for text in ("2.309715972", "forward, y invades", "10.65756732", "supercritical"))
    assert {
        suffix: Path(f"k.{suffix}").read_bytes()[: len(start)] for suffix, start in suffixes.items()
    } == suffixes
    rows = list(csv.DictReader(Path("k.csv").read_text().splitlines()))
    assert [float(row["k"]) for row in rows if row["kind"] == "hopf"] == pytest.approx(
        [10.6575673222029], rel=1e-13
    )


def test_json_is_the_results_dictionary(run):
    _, out, _ = run("diagram sahi2025 --vary k=1:12 --set mu=1/4 --json --no-cycles")
    model = ct.load("sahi2025").with_parameters(mu=0.25)
    assert json.loads(out) == ct.diagram(model, "k", (1, 12), cycles=False).to_dict()
    assert json.loads(run("equilibria sahi2025 --set mu=0.25 --json")[1]) == ct.equilibria(model).to_dict()
    assert "lorenz" in [entry["name"] for entry in json.loads(run("systems --json")[1])["systems"]]


def test_plot_redraws_what_was_saved(run):
    _, table, _ = run("diagram rahi2024 --vary delta7 -o r.json -o first.png")
    assert run("plot r.json -o second.png")[:2] == (0, table)
    assert Path("first.png").read_bytes() == Path("second.png").read_bytes()
    assert ct.load_result("r.json").to_dict() == json.loads(Path("r.json").read_text())


def test_the_order_of_keys_in_a_saved_result_does_not_matter(run):
    table = run("plane rosenzweig_macarthur --vary d --vary K --no-cycles -o p.json")[1]
    Path("p.json").write_text(json.dumps(json.loads(Path("p.json").read_text()), sort_keys=True))
    assert run("plot p.json")[1] == table


def test_atlas_draws_every_parameter_with_an_index(run):
    status, _, bar = run("atlas rosenzweig_macarthur -o out")
    assert (status, "2/2" in bar) == (0, True)
    assert sorted(os.listdir("out")) == [
        *(f"{k}.{s}" for k in "Kd" for s in ("html", "json", "png")),
        "index.html",
    ]
    assert '<img src="K.png"' in Path("out/index.html").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("diagram sahi2052 --vary k", "did you mean 'sahi2025'"),
        ("diagram sahi2025 --vary K", "did you mean 'k'"),
        ("diagram sahi2025 --vary y", "a state, not a parameter"),
        ("diagram sahi2025 --vary k=5:5", "empty"),
        ("diagram sahi2025 --vary k=5:1", "reversed"),
        ("diagram sahi2025 --vary k=nan:1", "finite number"),
        ("diagram sahi2025 --vary k=1-5", "k=LOW:HIGH"),
        ("diagram sahi2025 --vary k --vary mu", "once"),
        ("diagram sahi2025 --vary k --set mu=nan", "finite number"),
        ("diagram sahi2025 --vary k --set mu", "name=value"),
        ("diagram saddle_node --vary mu=-2:-1", "no equilibrium was found in the domain"),
        ("diagram sahi2025 --vary k -o absent/k.png", "does not exist"),
        ("diagram sahi2025 --vary k -o k.docx", ".png"),
        ("diagram absent.toml --vary k", "cannot read absent.toml"),
        ("simulate sahi2025 -o k.html", "its name must end in"),
        ("plot absent.json -o k.png", "cannot read"),
    ],
)
def test_bad_input_gets_one_message(run, line, message):
    status, out, error = run(line)
    assert (status, out, error.count("Error: ")) == (2, "", 1)
    assert message in error
    assert not os.listdir()


@pytest.mark.parametrize(
    ("old", "new"), [('"format": 1', '"format": 2'), ('"regimes"', '"r"'), ("]", ""), ('"branches"', '"b"')]
)
def test_a_damaged_result_gets_one_message(run, old, new):
    diagram("lorenz", "rho").save("r.json")
    Path("r.json").write_text(Path("r.json").read_text().replace(old, new))
    status, _, error = run("plot r.json -o r.png")
    assert (status, error.startswith("Error: r.json")) == (2, True)


def test_an_incomplete_result_is_written_and_has_its_own_status(run, monkeypatch):
    monkeypatch.setattr(survey, "MOST_POINTS", 1)
    status, out, _ = run("diagram sahi2025 --vary k -o k.json")
    assert (status, "incomplete" in out, json.loads(Path("k.json").read_text())["complete"]) == (
        3,
        True,
        False,
    )


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_overwriting_a_file_keeps_its_mode(run, mode):
    Path("m.toml").write_text("old")
    Path("m.toml").chmod(mode)
    assert run("convert lorenz -o m.toml")[0] == 0
    assert (Path("m.toml").stat().st_mode & 0o777, "[equations]" in Path("m.toml").read_text()) == (
        mode,
        True,
    )


def test_convert_prints_utf_8_to_a_console_that_lacks_greek(tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "β - x"\n[parameters]\n"β" = 2\n', encoding="utf-8")
    command = [sys.executable, "-m", "continuation", "convert", tmp_path / "m.toml"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True
    )
    assert '"β - x"' in done.stdout.decode("utf-8")


def test_a_failed_write_leaves_the_old_file(run, monkeypatch):
    def half(result, options):
        yield "half"
        raise OSError(28, "No space left on device")

    Path("k.csv").write_text("old")
    monkeypatch.setitem(saving._TEXTS, ".csv", half)
    status, out, error = run("diagram transcritical --vary mu -o k.csv")
    assert (status, "transcritical" in out, "No space left" in error) == (2, True, True)
    assert (os.listdir(), Path("k.csv").read_text()) == (["k.csv"], "old")

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import distributed
import pytest
from support import model

import continuation as ct
from continuation.compiled import cache
from continuation.sweeps import workers
from continuation.sweeps.table import read_sets

HARVEST = ct.Model({"x": "x*(r - h - x)"}, {"r": 2, "h": 1}, nonnegative=True, ranges={"h": (0, 4)})
PREDATION = {"sample": {"d": (0.2, 0.4), "e": (0.4, 0.6)}, "count": 150, "cycles": False}


def test_quantiles_and_shares_of_a_uniform_threshold():
    result = ct.sweep(HARVEST, "h", sample={"r": (1, 5)}, count=256)
    [threshold] = result.thresholds
    assert threshold.share == pytest.approx(0.75, abs=0.005)
    assert list(threshold.quantiles.values()) == pytest.approx([1.15, 1.75, 2.5, 3.25, 3.85], abs=0.02)
    alive, extinct = result.regimes
    assert (alive.anywhere, extinct.anywhere) == (1, threshold.share)
    assert extinct.along == pytest.approx(((result.grid - 1) / 4).clip(0), abs=0.005)
    assert alive.along + extinct.along == pytest.approx(1)
    assert [each["set"] for each in result.sets[-3:]] == [254, 255, 256]
    found = result.to_array()[result.to_array()["kind"] != ""]
    assert (len(found), found["h"]) == (192, pytest.approx(found["r"]))


def test_a_set_that_fails_is_recorded_and_stops_nothing(run):
    Path("m.toml").write_text('[equations]\nx = "a - p^2 - x^2"\n[parameters]\na = 1\np = 0\n')
    Path("sets.csv").write_text("name,a\n=good,0.25\nbad,-1\nfine,4\n")
    status, out, _ = run(
        "sweep m.toml --vary p=0:1 --table sets.csv -o s.csv -o s.png -o s.json --jobs 1 --no-cycles"
    )
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert (status, [(row["label"], row["status"]) for row in rows]) == (
        3,
        [("'=good", "done"), ("bad", "failed"), ("fine", "done")],
    )
    assert (float(rows[0]["p"]), "no equilibrium" in rows[1]["reason"]) == (pytest.approx(0.5), True)
    assert run("plot s.json")[1] == out
    assert not Path("s.csv.partial").exists()


def test_nothing_is_compiled_for_a_further_set(monkeypatch):
    ct.sweep(HARVEST, "h", sample={"r": (1, 2)}, count=1, jobs=1)
    monkeypatch.setattr(cache, "fetch", None)
    assert ct.sweep(HARVEST, "h", sample={"r": (2, 3)}, count=8, jobs=1).complete


def test_a_killed_sweep_resumes_with_nothing_lost_or_doubled(run, monkeypatch):
    line = (
        "sweep rosenzweig_macarthur --vary K --sample d=0.2:0.4 --sample "
        "e=0.4:0.6 --count 150 --no-cycles --jobs 1 -o s.json"
    )
    journal = Path("s.json.partial")
    with subprocess.Popen(
        [sys.executable, "-m", "continuation", *line.split()], stderr=subprocess.DEVNULL
    ) as child:
        while child.poll() is None and (not journal.exists() or journal.read_text().count("\n") < 20):
            time.sleep(0.005)
        child.send_signal(signal.SIGKILL)
    kept = journal.read_text().count("\n") - 1
    journal.write_text(journal.read_text() + '{"set": 149, "lab')
    assert "different sweep" in run(line.replace("150", "151"))[2]
    computed, outcome = [], workers.Task.outcome
    monkeypatch.setattr(
        workers.Task,
        "outcome",
        lambda self, index, chosen: computed.append(index) or outcome(self, index, chosen),
    )
    assert run(line)[0] == 0
    assert 0 < len(computed) == 150 - kept
    assert (
        json.loads(Path("s.json").read_text())
        == ct.sweep(model("rosenzweig_macarthur"), "K", **PREDATION).to_dict()
    )


def test_a_cluster_that_loses_a_worker_gives_the_same_results():
    expected = ct.sweep(model("rosenzweig_macarthur"), "K", jobs=1, **PREDATION)
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        victim, killed = cluster.workers[0].process.process, []

        def kill_midway(done, total):
            if done > total // 3 and not killed:
                killed.append(os.kill(victim.pid, signal.SIGKILL))

        result = ct.sweep(
            model("rosenzweig_macarthur"),
            "K",
            scheduler=cluster.scheduler_address,
            progress=kill_midway,
            **PREDATION,
        )
    assert (len(killed), victim.is_alive(), result.to_dict()) == (1, False, expected.to_dict())


@pytest.mark.parametrize(
    "content",
    [
        b"r,h\n0.5,2\n1250,-1e-3\n",
        "\ufeffr;h\r\n0,5;2\r\n1250;-1,0E-03\r\n;\r\n".encode(),
        "r\th\n0,5\t2\n1250\t−0,001\n".encode("utf-16"),
        b'sep=,\nMy sets,,\n\n,"r", h ,\n,0.5, 2,\n,1250,-0.001,\n',
        b"id,r,h\n#1,0.5,2\n# a comment, of two cells\n#2,1250,-0.001\n",
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content)
    assert [each.values for each in read_sets(tmp_path / "t.csv", HARVEST)] == [
        {"r": 0.5, "h": 2},
        {"r": 1250, "h": -0.001},
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('r,h\n"1,250",2\n', "line 2, column r: 1,250 could be a decimal or thousands"),
        ("r;h\n0,5;2\n1.250;2\n", "line 3, column r: 1.250 could be"),
        ("r,h\n0,5,2\n", "3 cells under 2 headings"),
        ("r,h\n1,\n", "column h: the cell is empty"),
        ("r,h\n1,NaN\n", "not a plain number"),
        ("r,hh\n1,2\n", "did you mean 'h'"),
        ("r,r\n1,2\n", "none twice"),
        ("r,h\n", "no rows"),
        ("r,h\n1,2\n#DIV/0!,2\n", "line 3, column r: '#DIV/0!' is not a plain number"),
        ("name,r\na,1\nb,2\nTotal,3\n", "line 4: 'Total' looks like a summary"),
        ("", "at least one parameter"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, content, message):
    (tmp_path / "t.csv").write_text(content)
    with pytest.raises(ct.InputError, match=message):
        read_sets(tmp_path / "t.csv", HARVEST)


def test_names_in_a_legacy_encoding_are_read_with_a_warning(tmp_path):
    (tmp_path / "t.csv").write_bytes("name,r\nété,1\n".encode("cp1252"))
    with pytest.warns(ct.ModelWarning, match="Windows-1252"):
        assert read_sets(tmp_path / "t.csv", HARVEST) == [("été", {"r": 1})]

import csv
import json
import os
from pathlib import Path

import pytest
from matplotlib import pyplot
from PIL import Image

from continuation.cli.arguments import formulas

SIS = """
nonnegative = true
[equations]
S = "1 - β*S*I - S"
I = "β*S*I - 3*I"
[parameters]
"β" = 6
[ranges]
"β" = [1, 9]
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("S,I", ["S", "I"]),
        ("S I, R,", ["S", "I", "R"]),
        ("S + I, max(S, I)", ["S + I", "max(S, I)"]),
        (None, []),
    ],
)
def test_states_are_split_outside_brackets(text, expected):
    assert formulas(text) == expected


def test_a_formula_is_drawn_and_exported(run):
    Path("m.toml").write_text(SIS, encoding="utf-8")
    flags = "--figsize column --mark-value --lanes --legend none --color black --letters --no-labels"
    before = pyplot.get_fignums()
    status, _, error = run(
        f"diagram m.toml --vary beta -o a.csv -o a.tif {flags} --title $_$ --states", "S + 3*I"
    )
    assert (status, error, pyplot.get_fignums()) == (0, "", before)
    with open("a.csv", encoding="utf-8") as table, Image.open("a.tif") as image:
        totals = [float(row["S + 3*I"]) for row in csv.DictReader(table)]
        assert (totals, image.width) == (pytest.approx([1] * len(totals)), int(85 / 25.4 * 600))
    assert run("equilibria m.toml -o e.csv --states β*S")[0] == 0
    with open("e.csv", encoding="utf-8") as table:
        assert [float(row["β*S"]) for row in csv.DictReader(table)] == pytest.approx([6, 3])


def test_a_point_is_chosen_by_its_label_and_a_letter_by_its_name(run):
    Path("m.toml").write_text(SIS, encoding="utf-8")
    found = json.loads(run("sensitivity m.toml --vary beta --point T1 --json")[1])
    assert (found["parameter"], found["point"]["parameter"]) == ("β", pytest.approx(3))
    assert "did you mean 'T1'" in run("sensitivity m.toml --vary beta --point t1")[2]


def test_digits_reach_the_terminal_and_the_files(run):
    _, out, _ = run("diagram sahi2025 --vary k --no-cycles --digits 4 -o k.tex -o k.md")
    for text in (out, Path("k.tex").read_text(), Path("k.md").read_text()):
        assert ("10.66" in text, "10.65" in text) == (True, False)


def test_a_portrait_takes_formulas(run):
    status, _, _ = run("portrait rosenzweig_macarthur --from N=1,P=1 --states N+P,P -o p.csv -o p.svg")
    assert (status, Path("p.csv").read_text().splitlines()[0]) == (0, "curve,kind,N,P,N+P")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("diagram sahi2025 --vary k --states s+J", "unknown name 'J'"),
        ("diagram sahi2025 --vary k --figsize 6by4", "as in 6x4"),
        ("diagram sahi2025 --vary k --color blurple", "neither a colour"),
        ("plane sahi2025 --vary k --vary mu --legend rigth", "did you mean 'right'"),
        ("basins sahi2025 --states s+I,y", "choose two states"),
        ("portrait sahi2025 --states s+I", "two states or formulas"),
    ],
)
def test_a_slip_is_refused_before_the_work(run, line, message):
    status, out, error = run(f"{line} -o a.png")
    assert (status, out, message in error, os.listdir()) == (2, "", True, [])


def test_a_page_opens_with_the_panels_and_scales_asked_for(run):
    status, _, error = run("diagram sahi2025 --vary k --no-cycles --states y,s+I --log-x -o k.html")
    assert (status, error) == (0, "")
    page = Path("k.html").read_text(encoding="utf-8")
    assert '"opening":["y","s+I"]' in page and '"logX":true' in page

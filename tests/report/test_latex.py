import re
import subprocess

import pytest
from programs import required
from support import ROOT, diagram, model

import continuation as ct
from continuation.report.latex import typeset
from continuation.report.page import Page
from continuation.report.pieces import Quoted
from continuation.report.presenters import page_of

NAMES = frozenset(("a", "k", "I", "S", "beta", "K1", "δ", "k_on"))


def compiled(fragments, folder):
    """The text of the PDF, and the log."""
    pdflatex, pdftotext = required("pdflatex"), required("pdftotext")
    (folder / "tables.tex").write_text("\n".join(fragments), encoding="utf-8")
    (folder / "paper.tex").write_text(r"\documentclass{article}\begin{document}\input{tables}\end{document}")
    command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    text = subprocess.run([pdftotext, "paper.pdf", "-"], cwd=folder, capture_output=True, check=True).stdout
    return " ".join(text.decode().split()), done.stdout


@pytest.mark.parametrize(
    ("prose", "latex"),
    [
        ("at k = 1.5e-06", r"at $k = 1.5 \times 10^{-6}$"),
        ("from -1e+08 to 0.25", r"from $-10^{8}$ to $0.25$"),
        ("a cycle at a = 2, past a", r"a cycle at $a = 2$, past $a$"),
        ("if beta*S/K1 >= δ^2", r"if $\beta\,S/K_{1} \geq \delta^{2}$"),
        ("k^-a^2 < 2*3", r"$k^{-a^{2}} < 2 \cdot 3$"),
        ("(k + 1)^(a/2)", r"$(k + 1)^{a/2}$"),
        ("min(k, exp(-k_on))", r"$\min(k,\exp(-k_{\mathrm{on}}))$"),
        ("at (S = 1, I = 0): a saddle-node", r"at ($S = 1$, $I = 0$): a saddle-node"),
        ("K₁·k² − (k + 1)⁻¹", r"$K_{1}\,k^{2} - (k + 1)^{-1}$"),
        ("(see sqrt(k))", r"(see $\sqrt{k}$)"),
        ("{S, I} or {}", r"$\{S,I\}$ or $\emptyset$"),
        ("H1, 5% and R0", r"H1, $5$\% and $R_{0}$"),
    ],
)
def test_mathematics_in_prose_is_set_as_mathematics(prose, latex):
    assert typeset([prose], NAMES).latex == latex


def test_a_diagram_reads_as_a_paper_would_print_it():
    latex = page_of(diagram("sahi2025", "k")).latex()
    assert "T1 & transcritical & $0.34568$ &" in latex  # 28/81
    assert "H1 & Hopf &" in latex
    assert "$s = 0.33333$, $I = 0$" in latex
    assert not re.search(r"hopf|\de[-+]\d", latex)


def test_every_kind_of_table_compiles_and_fits_the_line(tmp_path):
    sir, small = model("sir_backward"), ct.Model({"x": "δ_1 - 2.5e-7 - x^2"}, {"δ_1": 1e-6})
    (tmp_path / "claims.toml").write_text(
        '[[claims]]\nlabel = "Thm 2_a"\ntype = "bifurcation"\nkind = "hopf"\nparameter = "k"\nat = 10.7\n'
    )
    results = [
        diagram("sahi2025", "k", cycles=True),
        diagram("sahi2025", "k")["T2"],
        diagram("lorenz", "rho"),
        ct.diagram(small, "δ_1", (0, 1e-6), cycles=False, prove=True),
        ct.equilibria(model("sahi2025")),
        ct.reproduction_number(sir, ["I"]),
        ct.sensitivity(model("sahi2025"), "k", "H1"),
        ct.verify(model("sahi2025"), tmp_path / "claims.toml"),
        ct.simulate(model("lorenz"), [[1, 1, 1]]),
        *(ct.load_result(ROOT / "tests/formats/1" / name) for name in ("plane.json", "sweep.json")),
    ]
    text, log = compiled([page_of(result).latex() for result in results], tmp_path)
    assert "Overfull" not in log
    assert all(words in text for words in ("Hopf", "10.658", "2.5 × 10−7", "δ1", "β"))


def test_no_text_of_a_user_stops_pdflatex_or_is_run(tmp_path):
    title = r"50% of $x_1$ & \input{secret} ^~ <b> --set k=1e-3 β Müller Łąka Жук 猫"
    named = ct.Model({"ж": "é - ж", "Α": "ж - Α"}, {"é": 1}, title=title)
    every_letter = " ".join(map(chr, [*range(33, 0x250), *range(0x370, 0x400), *range(0x2010, 0x2050)]))
    pages = [page_of(ct.diagram(named, "é", (0, 1), cycles=False)), Page(Quoted(every_letter), [])]
    text = compiled([page.latex() for page in pages], tmp_path)[0]
    assert all(words in text for words in ("50% of $x", r"& \input{secret}", "--set k=1e-3 β", "[U+732B]"))

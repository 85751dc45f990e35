"""What newcomers write is understood, or met with the words that mend it."""

import warnings

import pytest
import sympy

import continuation as ct
from continuation.sweeps.table import read_sets

GREEK = ct.Model(
    {"R": "β - gamma1*R + r + k + K + dose"}, {"β": 1, "gamma1": 1, "r": 1, "k": 1, "K": 1, "dose": 1}
)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("e^(x)", r"write exp\(x\)"),
        ("1/(1 + e**-x)", r"write exp\(x\)"),
        (r"\theta*x", r"\\theta is LaTeX; write theta or θ"),
        ("x - \theta*x", r"\\theta is LaTeX"),  # with no r before the quotes, this holds a tab
        ("2 \times x", r"\\times is LaTeX; write \*"),
        ("\beta*x", r"\\beta is LaTeX"),
        ("\frac{x}{2}", r"\\frac is LaTeX; write \(a\)/\(b\)"),
        (r"\mathrm{x}", "plain text"),
        ("theta*x", "did you mean 'θ'"),
        ("x +\n\tq", "unknown name 'q'"),
    ],
)
def test_a_formula_from_a_paper_is_explained(formula, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Model({"x": formula}, {"θ": 1})


def test_latex_in_a_file_is_explained_at_its_line(tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "1 - \\theta*x"\n[parameters]\ntheta = 1\n')
    with pytest.raises(ct.InputError, match=r"line 2.*\\theta is LaTeX"):
        ct.load(tmp_path / "m.toml")


def test_a_power_of_a_parameter_called_e_is_queried():
    with pytest.warns(ct.ModelWarning, match="exp"):
        ct.Model({"x": "e*x - e^(-x)"}, {"e": 0.5})
    with warnings.catch_warnings(action="error"):
        ct.Model({"x": "e^2 - x"}, {"e": 0.5})
        ct.Model({"x": "e^(-x) - x"}, {"e": 2.718})


@pytest.mark.parametrize("value", ["2*a", 2 * sympy.Symbol("a")])
def test_a_parameter_defined_by_others_points_to_the_definitions(value):
    with pytest.raises(ct.InputError, match=r"\[parameters\] b: .* depends on a; move it to \[definitions\]"):
        ct.Model({"x": "a - b*x"}, {"a": 1, "b": value})


def test_a_greek_letter_is_found_by_its_name_and_the_reverse(run, tmp_path):
    changed = GREEK.with_parameters(beta=2, γ_1=3).parameters
    assert (changed["β"], changed["gamma1"]) == (2, 3)
    (tmp_path / "m.toml").write_text('[equations]\nx = "β - x^2"\n[parameters]\n"β" = 1\n', encoding="utf-8")
    status, out, _ = run("diagram m.toml --vary beta=-1:1 --no-cycles")
    assert status == 0
    assert "β from -1 to 1" in out
    both = ct.Model({"x": "β + beta - x"}, {"β": 1, "beta": 1})
    assert both.with_parameters(beta=2).parameters == {"β": 1, "beta": 2}


def sets_in(text, folder):
    (folder / "sets.csv").write_text(text, encoding="utf-8")
    return read_sets(folder / "sets.csv", GREEK)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('name,k,Remarks\nwet,2,"from Table 1, row 3"\ndry,3\n', [("wet", {"k": 2}), ("dry", {"k": 3})]),
        ("k,where it is from\n2,a guess\n3,\n", [("a guess", {"k": 2}), ("", {"k": 3})]),
        ("k;Notes\n2,5;2019\n", [("2019", {"k": 2.5})]),
        ("Table 2\nBeta;DOSE;Gamma1\n1;2;3\n", [("", {"β": 1, "dose": 2, "gamma1": 3})]),
        ("K,k\n1,2\n", [("", {"K": 1, "k": 2})]),
    ],
)
def test_a_table_may_have_remarks_and_headers_in_another_case(text, expected, tmp_path):
    assert sets_in(text, tmp_path) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k,gama1\n1,high\n", "did you mean 'gamma1'"),
        ("k,amount\n1,0.5 mg\n", "unknown parameter 'amount'.*headed 'remarks'"),
        ("k,R\n1,2\n", "'R' is a state"),
        ("dose,Dose\n1,2\n", "none twice"),
        ("k,notes\n0,5\n", "decimals with a point"),
        ("k,notes\n1,one, two\n", "remarks in quotes"),
    ],
)
def test_no_value_is_lost_as_a_remark(text, message, tmp_path):
    with pytest.raises(ct.InputError, match=message):
        sets_in(text, tmp_path)


def test_a_header_that_fits_two_parameters_is_refused(tmp_path):
    (tmp_path / "sets.csv").write_text("KM\n1\n")
    with pytest.raises(ct.InputError, match="could be Km or km"):
        read_sets(tmp_path / "sets.csv", ct.Model({"x": "Km - km*x"}, {"Km": 1, "km": 1}))

import contextlib
import pickle
from fractions import Fraction

import pytest
from support import model

import continuation as ct

CLEAN = 'title = "Café"\nnonnegative = true\n\n[equations]\nx = "r*x*(1 - x/K1)"\n\n[parameters]\nr = 0.5\nK1 = 2\n'


def load(tmp_path, content):
    path = tmp_path / "model.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return ct.load(path)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end(tmp_path, encoding, line_end):
    expected = ct.Model({"x": "r*x*(1 - x/K1)"}, {"r": 0.5, "K1": 2}, nonnegative=True, title="Café")
    with (
        pytest.warns(ct.ModelWarning, match="not UTF-8") if encoding == "cp1252" else contextlib.nullcontext()
    ):
        assert load(tmp_path, CLEAN.replace("\n", line_end).encode(encoding)) == expected


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("\nx =", "\ndx/dt ="),
        ("\nx =", "\nx' ="),
        ("\nx =", '\n"x\'" ='),
        ("K1 = 2", "K₁\u00a0= 2."),
        ("0.5", '"1/2"'),
        ("0.5", ".5"),
        ("0.5", "5e−1"),
        ('"r*x*(1 - x/K1)"', "“r*x*(1 - x/K1)”"),
    ],
)
def test_ways_of_typing_the_same_model(tmp_path, clean, typed):
    assert load(tmp_path, CLEAN.replace(clean, typed)) == load(tmp_path, CLEAN)


def test_greek_names_need_no_quotes(tmp_path):
    assert load(tmp_path, '[equations]\nξ = "δ1 − ξ"\n[parameters]\nδ₁ = −3\n').parameters == {"δ1": -3}


def test_a_name_in_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(ct.InputError, match=r"line 2.*save it as UTF-8"):
        load(tmp_path, '[equations]\nx = "β - x"\n[parameters]\nβ = 1\n'.encode("cp1253"))


@pytest.mark.parametrize(
    ("clean", "wrong", "message"),
    [
        ("x/K1", "x/k1", "line 5, column 17: x: unknown name 'k1'; did you mean 'K1'"),
        ("r*x*(", "r*x*/(", "line 5, column 10: x: unexpected '/'"),
        ('"r*x*(1 - x/K1)"', '"""\nr*x\n  - - ?"""', "line 7, column 7"),
        ('"r*x*(1 - x/K1)"', "r*x", 'line 5, column 5: .* in quotes: "r\\*x"'),
        ("0.5", "0,5", "line 8.* with a point: 0.5"),
        ("0.5", "nan", "line 8: r: .* not a finite number"),
        ("0.5", "true", "line 8: r: expected a number"),
        ("[parameters]", "[paramters]", "line 7: .* did you mean 'parameters'"),
        ("K1 = 2", "K1 = 2\nr = 1", "line 10: .* twice"),
        ("K1 = 2", "K1 = 2\nx = 1", "line 10: .* already a state"),
        ("K1 = 2", "K1 = 2\nnonnegative = true", "line 10: .* top of the file"),
        ("\nx =", '\n"dx/dt" = "1"\nx =', "two equations"),
        ("K1 = 2", 'K1 = 2\n[definitions]\na = "b"\nb = "2*a"', "circular"),
        ("K1 = 2", "K1 = 2\n[ranges]\nr = [2, 1]", "line 11: r: the range is reversed"),
        ("K1 = 2", "K1 = 2\n[ranges]\nr = [1, 1]", "the range is empty"),
        ("K1 = 2", "K1 = 2\n[bounds]\nX = [0, 1]", "unknown state 'X'; did you mean 'x'"),
        ("nonnegative = true", "format = 2", "upgrade"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, clean, wrong, message):
    with pytest.raises(ct.InputError, match=message):
        load(tmp_path, CLEAN.replace(clean, wrong))


def test_an_unused_parameter_is_a_warning(tmp_path):
    with pytest.warns(ct.ModelWarning, match="spare"):
        load(tmp_path, CLEAN + "spare = 1\n")


def test_models_are_immutable_and_keep_exact_values():
    original = model("sahi2025")
    changed = original.with_parameters(mu="1/3")
    assert (original.parameters["mu"], changed.parameters["mu"]) == (0.2, 1 / 3)
    assert Fraction(pickle.loads(pickle.dumps(changed)).to_dict()["parameters"]["mu"]) == Fraction(1, 3)
    with pytest.raises(TypeError):
        original.parameters["mu"] = 1
    with pytest.raises(AttributeError):
        original.title = ""

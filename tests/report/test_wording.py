"""Digits, and the words for states that are not species or are many."""

import math
import re

import pytest
from support import diagram, diagram_of

import continuation as ct
from continuation.report.page import Page
from continuation.report.pieces import decimals, number
from continuation.report.presenters import page_of
from continuation.report.vocabulary import Vocabulary, has_species


@pytest.mark.parametrize("form", ["text", "markdown", "html", "latex"])
@pytest.mark.parametrize(("digits", "shown"), [(3, "0.346"), (12, "0.345679012346")])  # 28/81
def test_every_form_takes_digits(form, digits, shown):
    written = getattr(page_of(diagram("sahi2025", "k")), form)(digits=digits)
    assert set(re.findall(r"0\.34\d*", written)) == {shown}


def test_rounding_never_makes_two_thresholds_one():
    close = diagram_of(
        {"x": "(p - 1.00001)*x - x^2", "y": "(p - 1.00002)*y - y^2"}, (0, math.pi), nonnegative=True
    )
    assert re.search(r"\n1\.00001 +1\.00002 +equilibrium {x}\n1\.00002 +3\.1 ", page_of(close).text(digits=2))


def test_no_digit_is_shown_that_does_not_hold():
    page = Page("", [number(math.pi, 9, error=3e-4), decimals(2 / 3, 3), number(123456.0)])
    assert page.text(digits=12).split() == ["3.142", "0.667", "123456"]
    assert page.text(digits=2).split() == ["3.1", "0.67", "120000"]


@pytest.mark.parametrize("digits", [0, 18, 2.0, "3", True])
def test_impossible_digits_are_refused(digits):
    with pytest.raises(ct.InputError, match="digits must be a whole number"):
        page_of(diagram("sahi2025", "k")).latex(digits)


def test_states_of_either_sign_are_not_spoken_of_as_species():
    result = diagram("lorenz", "rho")
    parts = (result, *result.points, *result.branches, *result.regimes)
    text = "\n".join(map(repr, (*parts, ct.equilibria(result.model), ct.simulate(result.model, [[1, 1, 1]]))))
    assert not re.search(r"invad|invasion|present|[{}]", text)
    assert "equilibrium at the origin" in text
    assert not has_species(result.model)
    assert has_species(ct.Model({"x": "1 - x"}, bounds={"x": [0, 2]}))


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("approaches a cycle {x, y} of period 2", "approaches a cycle with z = 0 of period 2"),
        ("the equilibria with {} present have none", "the equilibria at the origin have none"),
        ("{z} may attract", "the solution with x = y = 0 may attract"),
        ("a cycle {other}", "a cycle {other}"),
    ],
)
def test_messages_are_reworded_too(message, reworded):
    assert Vocabulary("xyz", species=False).reworded(message) == reworded
    assert Vocabulary("xyz").reworded(message) == message


def test_many_states_are_not_repeated_in_every_row():
    chain = {f"u{k}": f"u{k - 1} - u{k}" for k in range(1, 9)}
    equations = {"u0": "1 - u0 - u8/2", **chain, "v": "v*(p*u8 - 1 - v)"}
    result = diagram_of(equations, (0, 3), nonnegative=True)
    assert result["T1"].parameter == pytest.approx(1.5)
    assert "equilibrium of all but {v}" in repr(result)
    assert "u7" not in repr(result)
    assert repr(result["T1"]).count("\nu7 ") == repr(ct.equilibria(result.model)).count("u7") == 1


def test_what_all_communities_share_is_named_once():
    states = [f"x{k}" for k in range(20)]
    words = Vocabulary(states, communities=[states[:8], states[:9]])
    page = Page("", [words.community(states[:8]), words.community(states[:9])], words)
    assert page.text().split("\n\n") == ["core", "core + {x8}", f"The core is {{{', '.join(states[:8])}}}."]

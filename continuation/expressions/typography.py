"""Undoing what word processors and PDFs do to formulas."""

import re
import unicodedata
from collections.abc import Iterable

from ..errors import EntryError

_SPACES = "\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000\u200b\ufeff"
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("·⋅∙×∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys(_SPACES, " ")
    | {"ˆ": "^"}
)
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
GREEK = dict(zip(_LETTERS.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items()}
_SPELT_OUT = str.maketrans({letter: name for name, letter in GREEK.items()} | {"\\": None})


def plain_signs(text: str) -> str:
    """Typographic operators and spaces as ASCII. Every character keeps its column."""
    return text.translate(_SIGNS)


def plain_name(name: str) -> str:
    """One spelling for names that look alike: K₁ is K1, the micro sign is μ, an italic 𝑥 is x."""
    return unicodedata.normalize("NFKC", plain_signs(name).strip())


def spelt_alike(name: str, known: Iterable[str]) -> list[str]:
    r"""The known names that differ from it only in how Greek letters and indices are written: β1, beta1, \beta_1."""

    def spelling(text: str) -> str:
        return re.sub(r"_(?=\d)", "", text.translate(_SPELT_OUT))

    return [other for other in known if spelling(other) == spelling(name)]


def is_name(text: str) -> bool:
    return re.fullmatch(r"[^\W\d]\w*", text) is not None


def refuse_guessed_letters(code: str) -> None:
    """In a legacy code page one byte is β, â or в, so only prose may rest on a guess of the encoding."""
    if re.search(r"[^\x00-\x7f²³¹µ“”‘’]", plain_signs(code)):
        raise EntryError("the file's encoding leaves this line in doubt; save it as UTF-8")

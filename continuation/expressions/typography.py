"""Undoing what word processors and PDFs do to formulas."""

import re
import unicodedata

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


def plain_signs(text: str) -> str:
    """Typographic operators and spaces as ASCII. Every character keeps its column."""
    return text.translate(_SIGNS)


def plain_name(name: str) -> str:
    """One spelling for names that look alike: K₁ is K1, the micro sign is μ, an italic 𝑥 is x."""
    return unicodedata.normalize("NFKC", plain_signs(name).strip())


def is_name(text: str) -> bool:
    return re.fullmatch(r"[^\W\d]\w*", text) is not None


def refuse_guessed_letters(code: str) -> None:
    """In a legacy code page one byte is β, â or в, so only prose may rest on a guess of the encoding."""
    if re.search(r"[^\x00-\x7f²³¹µ“”‘’]", plain_signs(code)):
        raise EntryError("the file's encoding leaves this line in doubt; save it as UTF-8")

"""Names as mathematics, and user's text as nothing but text, for LaTeX and Matplotlib."""

import re
import unicodedata

_WITH_CAPITAL = "gamma delta theta lambda xi pi sigma upsilon phi psi omega"
_SMALL_ONLY = "alpha beta epsilon zeta eta iota kappa mu nu rho tau chi"
_GREEK = set(f"{_SMALL_ONLY} {_WITH_CAPITAL} {_WITH_CAPITAL.title()}".split())
_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"\ensuremath{\pm}",
    "−": r"\ensuremath{-}",
    "≤": r"\ensuremath{\leq}",
    "≥": r"\ensuremath{\geq}",
    "→": r"\ensuremath{\to}",
    '"': "''",
    "\n": " ",
}
_T1_ONLY = "«»‹›„‚ÐðÞþĐđŊŋĄąĘęĮįŲųǪǫ˛"  # LaTeX knows them, but not in its default encoding
_ALWAYS_SET = {*map(chr, range(0xC0, 0x100)), *"–—‘’“”"}


def _greek(letter: str) -> str | None:
    """The LaTeX command for a Greek letter, given as itself or spelt out."""
    if len(letter) == 1 and (name := unicodedata.name(letter, "")).startswith("GREEK"):
        letter = name.split()[-1].lower().replace("lamda", "lambda")
        letter = letter.capitalize() if "CAPITAL" in name else letter
    return f"\\{letter}" if letter in _GREEK else None


def _word(word: str) -> str:
    if greek := _greek(word):
        return greek
    letters = "".join(f"{{{greek}}}" if (greek := _greek(c)) else r"\_" if c == "_" else c for c in word)
    return letters if len(word) == 1 or word.isdigit() else rf"\mathrm{{{letters}}}"


def math_name(name: str) -> str:
    r"""delta7 as \delta_{7}, K1 as K_{1}, k_on as k_{\mathrm{on}}; without the dollar signs."""
    parts = re.fullmatch(r"([^\W\d_]+)(?:(\d+)|_([^\W_]+))", name)
    if parts and (len(parts[1]) == 1 or _greek(parts[1]) or parts[2]):
        return f"{_word(parts[1])}_{{{_word(parts[2] or parts[3])}}}"
    return _word(name)


def latex_text(text: str) -> str:
    def escape(character: str) -> str:
        if greek := _greek(character):
            return rf"\ensuremath{{{greek}}}"
        if character in _ESCAPES or character.isascii():
            return _ESCAPES.get(character, character)
        if character in _T1_ONLY:
            return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
        return character if character in _ALWAYS_SET else rf"\ctletter{{{character}}}{{{ord(character):04X}}}"

    kept = (c for c in unicodedata.normalize("NFC", text) if c.isprintable() or c == "\n")
    return re.sub(r"-(?=-)|[!?](?=`)", r"\g<0>{}", "".join(map(escape, kept)))  # or they would be ligatures


def with_its_macros(latex: str) -> str:
    """A letter that the document has no font for is shown by its code, where it would stop pdflatex."""
    macro = (
        r"\providecommand\ctletter[2]{\ifdefined\Umathcode#1\else"
        r"\ifcsname u8:\detokenize{#1}\endcsname#1\else[U+#2]\fi\fi}"
    )
    return f"{macro}\n{latex}" if r"\ctletter{" in latex else latex

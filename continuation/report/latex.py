"""A cell as LaTeX that needs no package: names, numbers and formulas in math mode, and the rest as text."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..expressions.parser import BUILT_IN
from ..expressions.typography import SUPERSCRIPTS, plain_name, plain_signs
from .pieces import Command, Maths, Name, Number, Quoted
from .typeset import latex_text, math_name

_NUMBER = r"(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[^\W\d]\w*|\*\*|[<>]=|\S")
_SIGNS = {"<=": r"\leq", "≤": r"\leq", ">=": r"\geq", "≥": r"\geq", "±": r"\pm", "→": r"\to"}
_OPERATOR = r"\*\*|[<>]=|[-+*/^=<>≤≥±]"
_WORDS = {"inf": r"\infty", "nan": r"\mathrm{NaN}"}
_OWN_COMMAND = ("exp", "log", "ln", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")
_UNBROKEN = 24  # characters; a longer formula may be broken after an operator
_BREAK = r"\allowbreak "
# In digits, of what is wider or narrower than one. A sign between two terms has space on both sides.
_WIDTHS = (
    (r"=|<|>|\\leq|\\geq", 2.7),
    (r"(?<=[\w})]) ?(?:[-+]|\\times|\\pm|\\cdot)", 2.5),
    (r"\\[{}]", 1.0),
    (r"\\mathrm|\\left|\\right|\\frac|[{}^_ ]", 0.0),
    (r"[-+MWm]", 1.8),
    (r"\\,|[.,]", 0.6),
    (r"\\[a-zA-Z]+|[A-Z]", 1.5),
    (r"[a-z]", 1.1),
    (r".", 1.0),
)
_MEASURED = re.compile("|".join(f"({pattern})" for pattern, _ in _WIDTHS))


class Typeset(NamedTuple):
    latex: str
    shape: str  # text about as wide, with spaces where a line may break


def _name(name: str) -> str:
    """Math mode takes no letters but Latin and Greek ones."""
    if not re.fullmatch(r"\w+", name):
        return rf"\mbox{{{latex_text(name)}}}"
    return re.sub(r"[^\x00-\x7f]", lambda letter: rf"\mbox{{{latex_text(letter[0])}}}", math_name(name))


def math_number(text: str) -> str:
    r"""1.5e-06 as 1.5 \times 10^{-6}."""
    if text.lstrip("-") in _WORDS:
        return "-" * text.startswith("-") + _WORDS[text.lstrip("-")]
    digits, _, power = text.lower().partition("e")
    if not power or not float(digits):
        return digits
    factor = digits[:-1] if digits.lstrip("-") == "1" else rf"{digits} \times "
    return f"{factor}10^{{{int(power)}}}"


def math_formula(text: str) -> str:
    """As it is written, term for term, and on one line."""
    if text == "{}":
        return r"\emptyset"
    raised = re.sub(f"[{SUPERSCRIPTS}]+", lambda power: f"^({plain_name(power[0])})", text)
    tokens = _TOKEN.findall(plain_signs(raised))[::-1]
    return _terms(tokens, _BREAK * (len(text) > _UNBROKEN)).strip()


def _terms(tokens: list[str], gap: str) -> str:
    """Takes tokens off the end of the list, up to the bracket that closes them."""
    out = ""
    while tokens and tokens[-1] != ")":
        token = tokens[-1]
        if token in ("^", "**"):
            tokens.pop()
            out += f"^{{{_exponent(tokens)}}}"
        elif token == "*":
            tokens.pop()
            is_long = len(out.rpartition(_BREAK)[2]) > 3 * _UNBROKEN or out.endswith(")")
            out += (r" \cdot " if tokens and re.match(_NUMBER, tokens[-1]) else r"\,") + gap * is_long
        elif token in ("{", "}"):
            out += f"\\{tokens.pop()}"
        elif token in ("/", ",") or (re.fullmatch(_OPERATOR, token) and not out):
            out += _SIGNS.get(tokens.pop(), token) + " " * (token in _SIGNS) + gap * bool(out)
        elif re.fullmatch(_OPERATOR, token):
            out += f" {_SIGNS.get(tokens.pop(), token)} {gap}"
        else:
            out += _operand(tokens, gap)
    return out


def _bracketed(tokens: list[str], gap: str) -> str:
    tokens.pop()
    inside = _terms(tokens, gap)
    del tokens[-1:]
    return inside


def _operand(tokens: list[str], gap: str) -> str:
    if tokens[-1] == "(":
        return f"({_bracketed(tokens, gap)})"
    token = tokens.pop()
    if re.match(_NUMBER, token) or token in _WORDS:
        is_a_base = tokens[-1:] in (["^"], ["**"]) and "e" in token.lower()
        return f"({math_number(token)})" if is_a_base else math_number(token)
    if tokens[-1:] != ["("] or token not in BUILT_IN:
        return _name(plain_name(token))
    inside = _bracketed(tokens, gap)
    if token == "abs":
        return f"|{inside}|"
    if token == "sqrt" and len(whole := inside.replace(_BREAK, "")) <= 4 * _UNBROKEN:
        return rf"\sqrt{{{whole}}}"
    return (f"\\{token}" if token in _OWN_COMMAND else rf"\mathrm{{{token}}}") + f"({inside})"


def _exponent(tokens: list[str]) -> str:
    """With any exponents of its own, as in a^b^c."""
    tower = []
    while True:
        sign = tokens.pop() if tokens[-1:] in (["-"], ["+"]) else ""
        is_bracketed = tokens[-1:] == ["("] and not sign
        tower.append(sign + (_operand(tokens, "") if tokens and tokens[-1] != ")" else ""))
        if tokens[-1:] not in (["^"], ["**"]):
            break
        tokens.pop()
    tower[-1] = tower[-1][1:-1] if is_bracketed else tower[-1]
    return "^{".join(tower) + "}" * (len(tower) - 1)


@functools.lru_cache(maxsize=8)
def _mathematics(names: frozenset[str], commas: bool) -> re.Pattern[str]:
    """Numbers and the model's names, with any operators and brackets between them."""
    words = "|".join(map(re.escape, sorted({*names, "R0", "inf", "pi", "t"}, key=len, reverse=True)))
    power, comma = f"[{SUPERSCRIPTS}]*", "|," * commas
    operand = (
        rf"(?:-|(?:{'|'.join(BUILT_IN)})?\( ?)*(?:{_NUMBER}i?|{words}){power}(?!\w|\.\w)(?: ?\){power})*"
    )
    formula = rf"(?<![\w.-])(?<!\w['’]){operand}(?:\s*(?:{_OPERATOR}{comma})\s*{operand})*"
    return re.compile(rf"\{{(?:(?:{words})(?:, (?:{words}))*)?\}}(?!\w)|{formula}")


def _balanced(text: str) -> tuple[int, int]:
    """The first stretch of it in which the brackets pair up, without those that are the sentence's own."""
    if text.startswith("{"):
        return 0, len(text)
    opened: list[int] = []
    end = len(text)
    for found in re.finditer(r"[(),]", text):
        if found[0] == "(":
            opened.append(found.start())
        elif found[0] == ")" and opened:
            opened.pop()
        elif not opened or not text[: opened[-1]][-1:].isalnum():
            end = found.start()
            break
    if opened and opened[0]:
        return 0, len(re.sub(r"[^\w)]*\w*$", "", text[: opened[0]]))
    if opened:
        start, stop = _balanced(text[1:end])
        return start + 1, stop + 1
    return 0, end


def _in_prose(text: str, names: frozenset[str]) -> Iterator[tuple[bool, str]]:
    """Its stretches, each with whether it is mathematics."""
    pattern = _mathematics(
        names, any(f"{name}(" in text for name, (count, _) in BUILT_IN.items() if count > 1)
    )
    done = search_from = 0
    while found := pattern.search(text, search_from):
        start, stop = (found.start() + offset for offset in _balanced(found[0]))
        is_an_article = text[start:stop] in ("a", "A") and re.match(r" [^\s]", text[stop:])
        search_from = max(stop, found.start() + 1)
        if stop > start and not is_an_article:
            yield from ((False, text[done:start]), (True, text[start:stop]))
            done = stop
    yield False, text[done:]


def _stretches(pieces: Sequence[str], names: frozenset[str]) -> Iterator[tuple[bool, Typeset]]:
    for piece in filter(None, pieces):
        if isinstance(piece, Maths):
            yield True, _measured(piece.latex)
        elif isinstance(piece, Name | Number):
            yield True, _measured(_name(piece) if isinstance(piece, Name) else math_number(piece))
        elif isinstance(piece, Command):
            words = (re.sub(",", r",\\allowbreak{}", latex_text(piece)), piece.replace(",", ", "))
            yield False, Typeset(rf"\texttt{{{words[0]}}}", words[1])
        elif isinstance(piece, Quoted):
            yield False, Typeset(latex_text(piece), piece)
        elif piece.strip() in ("=", "±"):
            yield True, _measured(f" {_SIGNS.get(piece.strip(), piece.strip())} ")
        else:
            for is_maths, text in _in_prose(
                re.sub("[₀-₉]", lambda digit: plain_name(digit[0]), plain_signs(piece)), names
            ):
                if is_maths:
                    yield True, _measured(math_formula(text))
                elif text:
                    yield False, Typeset(latex_text(text).replace("...", r"\ldots{}"), text)


def _measured(latex: str) -> Typeset:
    def width(part: str) -> int:
        return round(sum(_WIDTHS[(found.lastindex or 1) - 1][1] for found in _MEASURED.finditer(part)))

    return Typeset(latex, " ".join("0" * width(part) for part in latex.split(_BREAK)))


def typeset(pieces: Sequence[str], names: frozenset[str]) -> Typeset:
    """`names` are the model's, which are known for mathematics wherever our own prose has them."""
    latex = shape = ""
    for is_maths, run in itertools.groupby(_stretches(pieces, names), lambda stretch: stretch[0]):
        parts = [part for _, part in run]
        text = "".join(part.latex for part in parts)
        latex += f"${text}$" if is_maths else text
        shape += "".join(part.shape for part in parts)
    return Typeset(latex, shape)

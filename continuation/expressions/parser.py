"""Formulas to expressions. The text is only ever matched against a grammar, never executed."""

import contextlib
import functools
import io
import math
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any

import lark

from ..compiled import cache
from ..errors import EntryError, unknown
from . import limits
from .floating import evaluate
from .graph import FUNCTIONS, HALF, ONE, PI, ZERO, Expr, call, names_in, number, select
from .history import TIME, at_time
from .latex_habits import latex_advice
from .typography import SUPERSCRIPTS, plain_name, plain_signs, spelt_alike

_GRAMMAR = rf"""
?formula: sum | sum (RELATION sum)+ -> comparison
?sum: product | sum "+" product -> add | sum "-" product -> sub
?product: signed | product "*" signed -> mul | product "/" signed -> div
?signed: power | "-" signed -> neg | "+" signed
?power: atom | atom POWER signed -> pow | atom SUPERSCRIPT -> superscript
?atom: NUMBER -> number | NAME -> name | NAME "(" formula ("," formula)* ")" -> call | "(" formula ")"
POWER: "^" | "**"
RELATION: "<=" | ">=" | "<" | ">" | "≤" | "≥"
SUPERSCRIPT: /[⁻⁺]?[{SUPERSCRIPTS[:10]}]+/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /[^\W\d{SUPERSCRIPTS}¼-¾⅐-⅞][^\W{SUPERSCRIPTS}¼-¾⅐-⅞]*/
%ignore /\s+/
"""


_INTEGRALS = ("integral", "integrate", "conv", "convolve")
DISTRIBUTED = (
    "integrals, and so distributed delays, are not supported; a gamma-distributed delay is a chain of "
    "further states, and a constant one is written x(t - tau)"
)


def where(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    """`then` where the condition is not zero. A comparison keeps its own threshold as the switch."""
    if condition.op == "select" and condition.args[1].op == condition.args[2].op == "number":
        test, *outcomes = condition.args
        return select(test, *(otherwise if outcome is ZERO else then for outcome in outcomes))
    return select(abs(condition), then, otherwise)


def _angle(y: Expr, x: Expr) -> Expr:
    on_axis = select(-x, PI, ZERO)
    to_the_left = select(abs(y), select(y, HALF, -HALF) * PI - call("atan", x / y), on_axis)
    return select(x, call("atan", y / x), to_the_left)


BUILT_IN: dict[str, tuple[int, Callable[..., Expr]]] = {
    **{name: (1, functools.partial(call, name)) for name in FUNCTIONS},
    **{
        f"arc{name}": (1, functools.partial(call, f"a{name}"))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    "ln": (1, lambda x: call("log", x)),
    "log10": (1, lambda x: call("log", x) / call("log", number(10))),
    "sqrt": (1, lambda x: x**HALF),
    "pow": (2, lambda x, y: x**y),
    "min": (2, lambda x, y: select(x - y, y, x)),
    "max": (2, lambda x, y: select(y - x, y, x)),
    "heav": (1, lambda x: select(-x, ZERO, ONE)),
    "sign": (1, lambda x: select(x, ONE, select(-x, -ONE, ZERO))),
    "ceil": (1, lambda x: -call("floor", -x)),
    "mod": (2, lambda x, y: x - y * call("floor", x / y)),
    "atan2": (2, _angle),
    "if": (3, where),
}


@functools.cache
def _parser(grammar: str) -> lark.Lark:
    """Working out its tables takes longer than a small diagram, so they are kept."""
    key = f"{lark.__version__} {sys.version} {grammar}"
    if stored := cache.fetch(key):
        return lark.Lark.load(io.BytesIO(stored))
    parser = lark.Lark(grammar, start="formula", parser="lalr", lexer="basic")
    parser.save(tables := io.BytesIO())
    cache.store(key, tables.getvalue())
    return parser


def parse(text: str, grammar: str) -> lark.Tree:
    _check_brackets(text)
    try:
        return _parser(grammar).parse(text)
    except lark.UnexpectedInput as error:
        raise _syntax_error(text, error) from None


def exact_decimal(text: str) -> Fraction:
    """A decimal as the exact number it spells."""
    if len(text) > limits.DIGITS:
        raise EntryError(f"a number is longer than the limit of {limits.DIGITS} digits")
    digits = re.split("[eE]", text)[0]
    if not re.search("[1-9]", digits) and math.isfinite(float(digits)):
        return Fraction(0)
    if not 0 < abs(float(text)) < math.inf:
        raise EntryError(f"{text} is not a finite number within the range of floating point")
    return Fraction(text)


class Formula:
    """Text that has passed the grammar, and becomes an expression once its names have meanings."""

    def __init__(self, text: str) -> None:
        if "∫" in text or re.search(rf"(?i)\b({'|'.join(_INTEGRALS)})\s*\(", text):
            raise EntryError(DISTRIBUTED)
        self._text = text
        with self._explaining_latex():
            self._tree = parse(plain_signs(text), _GRAMMAR)

    @contextlib.contextmanager
    def _explaining_latex(self) -> Iterator[None]:
        try:
            yield
        except EntryError as error:
            if error.offset is not None and (advice := latex_advice(self._text, error.offset)):
                raise EntryError(advice, offset=error.offset) from None
            raise

    @property
    def names(self) -> list[str]:
        """Those that are called too, unless they are functions."""
        nodes = (node for node in self._tree.iter_subtrees() if node.data in ("name", "call"))
        named = ((plain_name(str(node.children[0])), node.data) for node in nodes)
        return [name for name, use in named if use == "name" or name not in BUILT_IN]

    def expression(self, meanings: Mapping[str, Expr], states: Collection[str] = ()) -> Expr:
        """Where t has a meaning, the `states` and the definitions may be taken at an earlier time."""
        with self._explaining_latex():
            return build(self._tree, functools.partial(reduce_rule, meanings=meanings, states=states))

    def margins(self, meanings: Mapping[str, Expr]) -> list[tuple[Expr, Expr]]:
        """A chain of inequalities, as (smaller, larger) pairs."""
        if self._tree.data != "comparison":
            raise EntryError("this is no inequality; write it with < or >, as in 'r1 < a1*K2/p'")
        parts = [
            p if isinstance(p, lark.Token) else build(p, functools.partial(reduce_rule, meanings=meanings))
            for p in self._tree.children
        ]
        return [(smaller, larger) for smaller, larger, _ in _inequalities(parts)]


def constant(text: str) -> Fraction:
    """A number written as a formula, such as "1/3" or "2*pi". It is exact if it is rational."""
    value = Formula(text).expression({})
    if value.op == "number":
        return value.value
    return exact_decimal(repr(evaluate([value], {})[0]))


def _inequalities(parts: list[Any]) -> list[tuple[Expr, Expr, bool]]:
    """Each link of a < b <= c as (smaller, larger, whether strict)."""
    links = zip(parts[::2], parts[1::2], parts[2::2], strict=False)
    return [(*((a, b) if sign[0] in "<≤" else (b, a)), sign in ("<", ">")) for a, sign, b in links]


def build(tree: lark.Tree, reduce: Callable[[str, list[Any]], Expr]) -> Expr:
    built: dict[int, Expr] = {}
    for node in tree.iter_subtrees():
        parts = [part if isinstance(part, lark.Token) else built[id(part)] for part in node.children]
        try:
            result = built[id(node)] = reduce(str(node.data), parts)
        except EntryError as error:
            token = next((part for part in parts if isinstance(part, lark.Token)), None)
            raise EntryError(error.problem, offset=token.start_pos if token else None) from None
        if result.size > limits.WRITTEN_OUT:
            raise EntryError(f"written out, this passes the limit of {limits.WRITTEN_OUT:,} operations")
    return built[id(tree)]


def reduce_rule(
    rule: str, parts: list[Any], meanings: Mapping[str, Expr], states: Collection[str] = ()
) -> Expr:
    match rule:
        case "add":
            return parts[0] + parts[1]
        case "sub":
            return parts[0] - parts[1]
        case "mul":
            return parts[0] * parts[1]
        case "div" if parts[1] is ZERO:
            raise EntryError("division by zero")
        case "div":
            return parts[0] / parts[1]
        case "neg":
            return -parts[0]
        case "number":
            return number(exact_decimal(parts[0]))
        case "pow":
            return _finite(parts[0] ** parts[2])
        case "superscript":
            return _finite(parts[0] ** number(exact_decimal(plain_signs(plain_name(parts[1])))))
        case "name":
            return _meaning(plain_name(parts[0]), meanings)
        case "call" if _is_a_value_in_time(plain_name(parts[0]), parts[1:], meanings, states):
            return at_time(meanings[plain_name(parts[0])], parts[1], states)
        case "call":
            return _finite(_call(plain_name(parts[0]), parts[1:], meanings))
    truth = ONE
    for smaller, larger, strict in _inequalities(parts):
        truth = select(larger - smaller, truth, ZERO) if strict else select(smaller - larger, ZERO, truth)
    return truth


def _is_a_value_in_time(
    name: str, arguments: list[Expr], meanings: Mapping[str, Expr], states: Collection[str]
) -> bool:
    if name not in meanings or len(arguments) != 1 or TIME not in names_in(arguments):
        return False
    is_parameter = meanings[name].op == "symbol" and meanings[name].value not in states
    return name in states or not (is_parameter or name in BUILT_IN)


def _finite(result: Expr) -> Expr:
    small_constant = result.size < 100 and not names_in([result])
    if small_constant and not math.isfinite(evaluate([result], {})[0]):
        raise EntryError("this constant is undefined, or past the limit of floating point (1e308)")
    return result


def _meaning(name: str, meanings: Mapping[str, Expr]) -> Expr:
    if name in meanings:
        return meanings[name]
    if name in ("pi", "π"):
        return PI
    if name in BUILT_IN:
        raise EntryError(f"'{name}' is a function; put its argument in brackets, as in {name}(x)")
    if name == "e":
        raise EntryError("unknown name 'e'; for the exponential write exp(x), not e^(x)")
    if not meanings:
        raise EntryError(f"expected a finite number, but found '{name}'")
    if name == "t":
        raise EntryError("unknown name 't'; only the equations and their definitions may depend on time")
    if alike := spelt_alike(name, meanings):
        raise EntryError(f"unknown name '{name}'; did you mean '{alike[0]}'?")
    for cut in range(1, min(len(name), 40)):
        if name[:cut] in meanings and name[cut:] in meanings:
            raise EntryError(f"unknown name '{name}'; did you mean '{name[:cut]}*{name[cut:]}'?")
    raise EntryError(unknown("name", name, meanings))


def _call(name: str, arguments: list[Expr], meanings: Mapping[str, Expr]) -> Expr:
    if name not in BUILT_IN:
        if name in meanings:
            raise EntryError(f"'{name}' is not a function; to multiply, write {name}*(...)")
        raise EntryError(unknown("function", name, BUILT_IN))
    count, build = BUILT_IN[name]
    if len(arguments) != count:
        raise EntryError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}")
    return build(*arguments)


def _check_brackets(text: str) -> None:
    opened: list[int] = []
    for bracket in re.finditer(r"[()]", text):
        if bracket[0] == "(":
            opened.append(bracket.start())
            if len(opened) > limits.NESTING:
                raise EntryError(
                    f"brackets nest deeper than the limit of {limits.NESTING}", offset=opened[-1]
                )
        elif opened:
            opened.pop()
        else:
            raise EntryError("this ')' closes no bracket", offset=bracket.start())
    if opened:
        raise EntryError("this '(' is never closed", offset=opened[-1])


def _syntax_error(text: str, error: lark.UnexpectedInput) -> EntryError:
    token = getattr(error, "token", None)
    if not text.strip():
        return EntryError("the formula is empty", offset=0)
    if token is not None and token.type == "$END":
        return EntryError(
            "the formula stops short; a number or a name must follow", offset=len(text.rstrip())
        )
    at = error.pos_in_stream or 0
    found = str(token) if token is not None else text[at]
    before = re.search(r"([\w.]{1,40}|\))\s{0,40}$", text[max(0, at - 80) : at])
    if found == "," and (comma := re.match(r",([0-9]+)", text[at:])) and before and before[1].isdigit():
        problem = f"write decimals with a point: {before[1]}.{comma[1]}"
    elif before and token is not None and token.type in ("NAME", "NUMBER", "LPAR"):
        problem = f"an operator is missing before '{found}'; to multiply, write {before[1]}*{found}"
    elif found in "[]{}":
        problem = f"unexpected '{found}'; group with round brackets"
    else:
        problem = f"unexpected {found!r}"
    return EntryError(problem, offset=at)

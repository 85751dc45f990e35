"""Expressions back to formulas that the parser reads as the same expression."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Context
from fractions import Fraction

from .graph import HALF, Expr, fold, in_order

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_BINARY = {"add": (" + ", _SUM), "sub": (" - ", _SUM), "mul": ("*", _PRODUCT), "div": ("/", _PRODUCT)}

Text = tuple[str, int]  # a formula, and how tightly it binds


def _number(value: Fraction) -> Text:
    decimal = Context(prec=40).divide(value.numerator, value.denominator).normalize(Context(prec=40))
    if Fraction(decimal) != value:
        if max(abs(value.numerator), value.denominator) < 10**90:
            return f"{value.numerator}/{value.denominator}", _PRODUCT
        decimal = Context(prec=17).create_decimal(decimal)
    return format(decimal, "f" if -6 < decimal.adjusted() < 16 else "e"), _SIGNED if value < 0 else _ATOM


def _operand(text: Text, needed: int) -> str:
    return text[0] if text[1] >= needed else f"({text[0]})"


def formulas(
    roots: Iterable[Expr], names: Mapping[Expr, str] | None = None, carets: bool = True
) -> list[str]:
    """A node in `names` is written as that name. Without `carets`, powers are written pow(x, n)."""
    return [text for text, _ in fold(roots, _writer(names, carets))]


def formulas_with_definitions(
    roots: Sequence[Expr], taken: Sequence[str]
) -> tuple[list[str], dict[str, str]]:
    """The formulas, with a definition for each sizeable part that recurs or lies deep in brackets."""
    uses = Counter(arg for node in in_order(roots) for arg in node.args)
    names = (name for k in itertools.count(1) if (name := f"term{k}") not in taken)
    definitions, write = dict[str, str](), _writer(None, True)

    def rule(node: Expr, args: list[Text]) -> Text:
        text = write(node, args)
        if (uses[node] > 1 and len(text[0]) > 12 and node.args) or text[0].count("(") > 40:
            definitions[name := next(names)] = text[0]
            return name, _ATOM
        return text

    return [text for text, _ in fold(roots, rule)], definitions


def _writer(names: Mapping[Expr, str] | None, carets: bool) -> Callable[[Expr, list[Text]], Text]:
    def rule(node: Expr, args: list[Text]) -> Text:
        if names and node in names:
            return names[node], _ATOM
        match node.op:
            case "symbol":
                return node.value, _ATOM
            case "number":
                return _number(node.value)
            case "neg":
                return f"-{_operand(args[0], _POWER)}", _SIGNED
            case "pow" if node.args[1] is HALF:
                return f"sqrt({args[0][0]})", _ATOM
            case "pow" if carets:
                return f"{_operand(args[0], _ATOM)}^{_operand(args[1], _ATOM)}", _POWER
            case "lag":
                return f"{args[0][0]}(t - {_operand(args[1], _PRODUCT)})", _ATOM
            case "select":
                return f"if({args[0][0]} > 0, {args[1][0]}, {args[2][0]})", _ATOM
            case op if op in _BINARY:
                sign, level = _BINARY[op]
                right = _operand(args[1], _ATOM if args[1][0].startswith("-") else level + 1)
                return f"{_operand(args[0], level)}{sign}{right}", level
        return f"{node.op}({', '.join(text for text, _ in args)})", _ATOM

    return rule

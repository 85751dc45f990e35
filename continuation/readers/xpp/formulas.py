"""XPPAUT's formulas. Its precedence is not the usual one, and is kept as it is.

`^` groups from the left and comparisons bind as tightly as it does; `&` binds like `*`, and `|` like `+`.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import lark

from ...errors import EntryError
from ...expressions.graph import ONE, TWO, ZERO, Expr, call, select
from ...expressions.parser import BUILT_IN, reduce_rule, where

GRAMMAR = r"""
?formula: product | formula "+" product -> add | formula "-" product -> sub | formula "|" product -> either
?product: signed | product "*" signed -> mul | product "/" signed -> div | product "&" signed -> both
?signed: power | "-" signed -> neg | "+" signed | "not" signed -> negation
?power: atom | power POWER operand -> pow | power RELATION operand -> comparison
?operand: atom | "-" atom -> neg
?atom: NUMBER -> number | NAME -> name | NAME "(" formula ("," formula)* ")" -> call | "(" formula ")" -> group
     | "if" "(" formula ")" "then" "(" formula ")" "else" "(" formula ")" -> conditional
     | NAME "(" formula ("," formula)* _OF formula ")" -> series | _INDEX -> index
_OF.2: /\)\s*of\s*\(/
_INDEX.2: /i\s*['′’]/
POWER: "^" | "**"
RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?/
NAME: /[^\W\d]\w*/
%ignore /\s+/
"""


def surprises(tree: lark.Tree) -> Iterator[str]:
    """Where XPPAUT's precedence is not what a reader would expect."""
    for node in tree.iter_subtrees():
        rules = [getattr(child, "data", "") for child in node.children]
        if node.data in ("add", "sub", "mul", "div", "neg") and "comparison" in rules:
            yield (
                "XPPAUT compares before it adds or multiplies, and so was this read; "
                "brackets would remove all doubt"
            )
        if node.data in ("mul", "div", "both", "neg") and rules[-1] == "negation":
            yield "XPPAUT misreads 'not' directly after *, /, & or a sign; it was read as (not(...))"


def _remainder(x: Expr, y: Expr) -> Expr:
    """XPPAUT adds y to C's remainder where that is negative, which is the usual mod only for y > 0."""
    mod = BUILT_IN["mod"][1]
    rest = mod(x, -y)
    return select(y, mod(x, y), select(-x, select(rest, rest + TWO * y, ZERO), rest))


def reduce_xpp(rule: str, parts: list[Any], meanings: Mapping[str, Expr]) -> Expr:
    match rule:
        case "group":
            return parts[0]
        case "either":
            return where(parts[0], ONE, where(parts[1], ONE, ZERO))
        case "both":
            return where(parts[0], where(parts[1], ONE, ZERO), ZERO)
        case "negation":
            return where(parts[0], ZERO, ONE)
        case "comparison" if parts[1] in ("==", "!="):
            return select(
                call("abs", parts[0] - parts[2]), *((ZERO, ONE) if parts[1] == "==" else (ONE, ZERO))
            )
        case "call" if parts[0] == "mod" and len(parts) == 3:
            return _remainder(*parts[1:])
        case "call" if parts[0] == "flr":
            return reduce_rule(rule, ["floor", *parts[1:]], meanings)
        case "call" if parts[0] not in BUILT_IN and parts[0] not in meanings:
            raise EntryError(
                f"the function {parts[0]} is not defined in the file, and is not one that is supported"
            )
    return reduce_rule(rule, parts, meanings)

"""XPPAUT's formulas. Its precedence is not the usual one, and is kept as it is.

`^` groups from the left and comparisons bind as tightly as it does; `&` binds like `*`, and `|` like `+`.
"""

from collections.abc import Callable, Mapping
from typing import Any

import lark

from ..errors import EntryError
from .expression import ONE, ZERO, Expr, call, select
from .parser import BUILT_IN, reduce_rule, where

GRAMMAR = r"""
?formula: product | formula "+" product -> add | formula "-" product -> sub | formula "|" product -> either
?product: signed | product "*" signed -> mul | product "/" signed -> div | product "&" signed -> both
?signed: power | "-" signed -> neg | "+" signed | "not" signed -> negation
?power: atom | power POWER operand -> pow | power RELATION operand -> comparison
?operand: atom | "-" atom -> neg
?atom: NUMBER -> number | NAME -> name | NAME "(" formula ("," formula)* ")" -> call | "(" formula ")" -> group
     | "if" "(" formula ")" "then" "(" formula ")" "else" "(" formula ")" -> conditional
POWER: "^" | "**"
RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?/
NAME: /[^\W\d]\w*/
%ignore /\s+/
"""


def binds_surprisingly(tree: lark.Tree) -> bool:
    """Whether a comparison stands beside arithmetic with no brackets: XPPAUT reads a > b + c as (a > b) + c."""
    arithmetic = (node for node in tree.iter_subtrees() if node.data in ("add", "sub", "mul", "div", "neg"))
    return any(getattr(child, "data", "") == "comparison" for node in arithmetic for child in node.children)


def reduce_xpp(
    rule: str, parts: list[Any], meanings: Mapping[str, Expr], functions: Mapping[str, Callable[..., Expr]]
) -> Expr:
    match rule:
        case "group":
            return parts[0]
        case "either":
            return where(parts[0], ONE, where(parts[1], ONE, ZERO))
        case "both":
            return where(parts[0], where(parts[1], ONE, ZERO), ZERO)
        case "negation":
            return where(parts[0], ZERO, ONE)
        case "conditional":
            return where(*parts)
        case "comparison" if parts[1] in ("==", "!="):
            return select(
                call("abs", parts[0] - parts[2]), *((ZERO, ONE) if parts[1] == "==" else (ONE, ZERO))
            )
        case "call" if parts[0] in functions:
            return functions[parts[0]](*parts[1:])
        case "call" if parts[0] not in BUILT_IN and parts[0] not in meanings:
            raise EntryError(
                f"the function {parts[0]} is not defined in the file, and is not one that is supported"
            )
    return reduce_rule(rule, parts, meanings)

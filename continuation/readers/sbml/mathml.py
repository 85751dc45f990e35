"""libsbml's formula trees to expressions, with the file's function definitions substituted."""

import graphlib
import inspect
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import libsbml

from ...errors import InputError
from ...expressions import limits
from ...expressions.graph import ONE, PI, ZERO, Expr, call, names_in, number, substituted, symbol
from .obstacles import NOT_A_NUMBER, RANDOM, TIME, blocks, finite, obstacle
from .operators import OPERATORS

PRIME = "'"  # after an id, it stands for that quantity's rate of change

_KINDS = {getattr(libsbml, name): name[4:] for name in dir(libsbml) if name.startswith("AST_")}
_SIGNATURES = {kind: inspect.signature(operator) for kind, operator in OPERATORS.items()}
_CONSTANTS = {
    "CONSTANT_E": call("exp", ONE),
    "CONSTANT_PI": PI,
    "CONSTANT_TRUE": ONE,
    "CONSTANT_FALSE": ZERO,
    "NAME_AVOGADRO": number(Fraction("6.02214179e23")),  # as level 3 fixes it
    "NAME_TIME": TIME,
}
# Before the distrib package, this annotation marked a function as a draw, and its formula gave the mean.
_DRAW = "http://sbml.org/annotations/distribution"


def rate_of(quantity: Expr) -> Expr:
    if quantity is TIME:
        return ONE
    if quantity.op == "symbol":
        return symbol(quantity.value + PRIME)
    return ZERO if quantity.op == "number" else obstacle("takes rateOf of a formula, and not of an id")


def _nodes(tree: Any) -> list[Any]:
    """Each node before its children, which are listed from the last to the first."""
    nodes, waiting = [], [tree]
    while waiting:
        nodes.append(node := waiting.pop())
        waiting += map(node.getChild, range(node.getNumChildren()))
    return nodes


class Translator:
    def __init__(self, definitions: list[Any]) -> None:
        self._functions: dict[str, tuple[int, Expr]] = {}
        self._work = 0
        known = {item.getId(): item for item in definitions if item.getBody() is not None}
        calls = {
            name: [node.getName() for node in _nodes(item.getBody()) if node.isUserFunction()]
            for name, item in known.items()
        }
        try:
            order = list(graphlib.TopologicalSorter(calls).static_order())
        except graphlib.CycleError as error:
            raise InputError(f"the function {error.args[1][0]} calls itself, which SBML forbids") from None
        for item in (known[name] for name in order if name in known):
            count = item.getNumArguments()
            slots = {item.getArgument(k).getName(): symbol(f"#{k}") for k in range(count)}
            if len(slots) < count:
                raise InputError(f"two arguments of the function {item.getId()} have one name; rename one")
            body = self.expression(item.getBody(), item.getId(), slots)
            self._functions[item.getId()] = count, RANDOM if _DRAW in item.getAnnotationString() else body

    def expression(self, tree: Any, owner: str, local: Mapping[str, Expr] | None = None) -> Expr:
        """Each id becomes the symbol of that name, unless it is local."""
        stack: list[Expr] = []
        for node in reversed(_nodes(tree)):
            first = len(stack) - node.getNumChildren()
            stack[first:] = [self._value(node, stack[first:], local or {})]
            if stack[-1].size > limits.FUNCTION:
                raise InputError(f"written out, {owner} passes the limit of {limits.FUNCTION:,} operations")
            if self._work > limits.WRITTEN_OUT:
                raise InputError(
                    f"written out, the formulas pass the limit of {limits.WRITTEN_OUT:,} operations"
                )
        return stack[0]

    def _value(self, node: Any, arguments: list[Expr], local: Mapping[str, Expr]) -> Expr:
        self._work += 1
        kind = _KINDS[node.getType()]
        if kind == "FUNCTION_PIECEWISE" and len(arguments) % 2 and arguments[-1] is NOT_A_NUMBER:
            arguments = arguments[:-1]  # which is what leaving out <otherwise> means
        # An obstacle takes the place of the whole formula, or else two of a kind could cancel.
        if blocked := next(filter(blocks, arguments), None):
            return blocked
        match kind:
            case "UNKNOWN":
                return obstacle("has an empty formula")
            case "NAME":
                return local.get(node.getName(), symbol(node.getName() or ""))
            case "INTEGER":
                return number(node.getInteger())
            case "RATIONAL":
                return number(node.getNumerator()) / number(node.getDenominator())
            case "REAL":
                return finite(node.getReal())
            case "REAL_E":
                return finite(float(f"{Decimal(repr(node.getMantissa())):f}e{node.getExponent()}"))
            case "FUNCTION":
                return self._called(node.getName(), arguments)
            case "FUNCTION_RATE_OF" if len(arguments) == 1:
                return rate_of(arguments[0])
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if kind.startswith("DISTRIB"):
            return RANDOM
        name = node.getName() or node.getOperatorName()
        if kind not in OPERATORS:
            return obstacle(f"uses '{name}' in a way that SBML does not define")
        try:
            _SIGNATURES[kind].bind(*arguments)
        except TypeError:
            return obstacle(f"gives '{name}' the wrong number of arguments")
        if kind == "FUNCTION_PIECEWISE" or kind.startswith("LOGICAL"):  # these look through their conditions
            self._work += sum(argument.size for argument in arguments)
        return OPERATORS[kind](*arguments)

    def _called(self, name: str, arguments: list[Expr]) -> Expr:
        if name not in self._functions:
            return obstacle(f"calls the function {name}, which the file does not define")
        count, body = self._functions[name]
        if count != len(arguments):
            return obstacle(f"gives the function {name} the wrong number of arguments")
        self._work += body.size
        values = {f"#{k}": argument for k, argument in enumerate(arguments)}
        used = names_in([body])
        values |= {slot + PRIME: rate_of(value) for slot, value in values.items() if slot + PRIME in used}
        return next(filter(blocks, values.values()), None) or substituted([body], values)[0]

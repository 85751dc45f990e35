"""The formulas of an XPPAUT file as expressions."""

import graphlib
import math
import re
from collections.abc import Iterable

import lark

from ...errors import EntryError, unknown
from ...expressions import limits
from ...expressions.floating import evaluate, to_float
from ...expressions.graph import ZERO, Expr, names_in, number, substituted, symbol
from ...expressions.parser import parse
from .expansion import Expansion, placeholders
from .formulas import GRAMMAR, surprises
from .lines import Line, LineError, errors_on, out_of_scope
from .statements import Declarations, Definition, plain_number

NOISE = r"\b(ran|normal|poisson)\s*\("
_REFUSED_CALLS = {NOISE: "noise", r"\b(int)\s*[{\[]": "a Volterra integral or distributed delay"}


class Translation:
    def __init__(self, declared: Declarations) -> None:
        self.defined = dict(declared.defined)
        self.meanings = {"t": symbol("t")} | {
            name: symbol(item.spelling) for name, item in self.defined.items() if item.role != "function"
        }
        self.trees: dict[str, lark.Tree] = {}
        self.bodies: dict[str, Expr] = {}  # each after those that it names
        self.held: set[str] = set()  # the parameters on which the shape of the equations depends
        # The two rows in which XPPAUT keeps its values, and along which shift moves.
        self._variables = declared.having("state") + declared.having("fixed")
        self._constants = declared.having("parameter", "number", "derived")
        self._places = {name: k for row in (self._variables, self._constants) for k, name in enumerate(row)}
        self._built_at_calls: set[str] = set()
        self._shifted_to: list[str] = []
        self._values: dict[str, float] = {}
        self._spent = 0

    def translate(self, names: list[str]) -> None:
        """Add to `bodies` these names, and all that they need."""
        while names:
            for name in self._in_order(names):
                if name not in self.bodies:
                    self._build(name)
            names, self._shifted_to = self._shifted_to, []

    def start(self, state: str, line: Line, text: str) -> Expr:
        """The formula for an initial value, at t = 0."""
        key = f"{state}@0"
        self.defined[key] = Definition(line, key, "start", text.lower(), ("t",))
        self.translate([key])
        return substituted([self.bodies[key]], {"t": ZERO})[0]

    def spend(self, operations: int) -> None:
        self._spent += operations
        if self._spent > limits.WRITTEN_OUT:
            raise EntryError(
                f"written out, the file's sums pass the limit of {limits.WRITTEN_OUT:,} operations"
            )

    def whole_part(self, value: Expr, line: Line) -> int:
        found = self._evaluated(value, line)
        if not math.isfinite(found):
            raise EntryError("an end of a sum, or the distance of a shift, is not a finite number")
        return int(found)

    def shifted(self, name: str, places: int, line: Line) -> Expr:
        if name not in self._places:
            raise EntryError(unknown("name", name, self._places))
        row = self._variables if self.defined[name].role in ("state", "fixed") else self._constants
        place = self._places[name] + places
        if place < 0:
            raise EntryError(f"shift({name},{places}) points before the first name, {row[0]}")
        if place >= len(row):
            line.doubt("shift", f"shift({name},{places}) points past the last name, and is 0, as in XPPAUT")
            return ZERO
        item = self.defined[row[place]]
        if item.spelling.endswith("(0)"):  # no formula can name it
            return number(plain_number(item.line, item.text))
        if item.role not in ("state", "parameter"):
            self._shifted_to.append(row[place])
        return self.meanings[row[place]]

    def _evaluated(self, value: Expr, line: Line) -> float:
        if value.op == "number":
            return to_float(value.value)
        return evaluate([value], {name: self._value_of(name.lower(), line) for name in names_in([value])})[0]

    def _value_of(self, name: str, line: Line) -> float:
        item = self.defined.get(name)
        if item is None or item.role == "state":
            what = "the state" if item else "the time"
            raise EntryError(f"the ends of a sum and the distance of a shift cannot depend on {what} {name}")
        if item.role == "parameter":
            if name not in self.held:
                self.held.add(name)
                line.doubt(
                    name,
                    f"{item.spelling} decides which terms there are, so it was made a constant; "
                    "change it in the file",
                )
            return float(plain_number(item.line, item.text))
        if name not in self._values:
            self.translate([name])
            self._values[name] = self._evaluated(self.bodies[name], line)
        return self._values[name]

    def _in_order(self, names: list[str]) -> Iterable[str]:
        needs: dict[str, list[str]] = {}
        waiting = names[::-1]
        while waiting:
            if (name := waiting.pop()) not in needs and name not in self.bodies:
                needs[name] = [
                    u for u in self._uses(name) if self.defined[u].role not in ("state", "parameter")
                ]
                waiting += needs[name]
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            raise LineError(
                self.defined[circle[0]].line.number,
                f"the definitions are circular ({' needs '.join(circle)})",
            ) from None

    def _uses(self, name: str) -> list[str]:
        """Parse a formula, and list the file's names in it."""
        item = self.defined[name]
        for form, what in _REFUSED_CALLS.items():
            if (found := re.search(form, item.text)) and found[1] not in self.defined:
                raise out_of_scope(item.line, f"{what} ({found[1]})")
        with errors_on(item.line):
            tree = self.trees[name] = parse(item.text, GRAMMAR)
        for surprise in surprises(tree):
            item.line.doubt(surprise, surprise)
        used = [
            str(node.children[0])
            for node in tree.iter_subtrees()
            if node.data == "call" or (node.data == "name" and node.children[0] not in item.arguments)
        ]
        if "t" in self.defined and {"t", "delay", "del_shft"} & {*used}:
            raise LineError(self.defined["t"].line.number, "in XPPAUT, t is the time; rename this")
        return [each for each in used if each in self.defined]

    def _depends_on_call(self, function: str) -> bool:
        nodes = list(self.trees[function].iter_subtrees())
        called = {node.children[0] for node in nodes if node.data == "call"}
        return (
            any(node.data in ("series", "index") for node in nodes)
            or bool(called & {"shift", "del_shft"} - self.defined.keys())
            or not called.isdisjoint(self._built_at_calls)
        )

    def _build(self, name: str) -> None:
        item = self.defined[name]
        if item.role == "function" and self._depends_on_call(name):
            self._built_at_calls.add(name)
            return
        values = [ZERO] if item.role == "start" else map(symbol, placeholders(item))
        with errors_on(item.line):
            try:
                arguments = dict(zip(item.arguments, values, strict=True))
                self.bodies[name] = Expansion(self, item.line).expression(self.trees[name], arguments)
            except RecursionError:
                raise EntryError("what this sums or shifts is circular, or is nested too deeply") from None
        if item.role != "function":
            self._doubt_timing(name)

    def _doubt_timing(self, name: str) -> None:
        """Here a name always stands for its formula. XPPAUT holds values, which may be out of date."""
        item = self.defined[name]
        for used in sorted(spelling.lower() for spelling in names_in([self.bodies[name]])):
            if (other := self.defined.get(used)) is None:
                if item.role == "derived":
                    item.line.doubt("time", "this follows t here, but XPPAUT works it out only once")
            elif item.role == other.role in ("fixed", "derived") and self._places[used] > self._places[name]:
                item.line.doubt(
                    "order",
                    f"{other.spelling} is used before its definition on line {other.line.number}; its formula "
                    "was used, but XPPAUT takes the value left from the evaluation before, at first 0",
                )
            elif item.role in ("derived", "start") and other.role in ("state", "fixed"):
                item.line.doubt(
                    "timing",
                    f"XPPAUT works this out apart from the equations, when {other.spelling} may be 0 or out of "
                    "date; here its present value is used",
                )

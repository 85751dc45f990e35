"""Expressions to machine code, through LLVM. Only operations, numbers and array slots reach the compiler."""

import ctypes
import struct
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from llvmlite import binding

from ..compiled.loading import Library, machine
from .floating import to_float
from .graph import FUNCTIONS, ZERO, Expr, in_order

# void f(double *point, double *directions, double *out)
SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)

_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_CALLEES = {name: name for name in FUNCTIONS if name != "sech"} | {
    "abs": "llvm.fabs.f64",
    "sqrt": "llvm.sqrt.f64",
    "gamma": "tgamma",
}
_LONGEST_PRODUCT = 64  # higher powers go to the C library
_LARGE = 5000  # instructions; past this, optimising takes far longer than it saves


def _literal(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


class _Body:
    """The instructions of one function."""

    def __init__(self, slots: Mapping[str, tuple[str, int]]) -> None:
        self.slots = slots
        self.lines: list[str] = []
        self._values: dict[Expr, str] = {}

    def write(self, index: int, output: Expr) -> None:
        for node in () if output in self._values else in_order([output], self._values):
            self._values[node] = self.translate(node, [self._values[arg] for arg in node.args])
        place = self.element("out", index)
        self.lines.append(f"store double {self._values[output]}, ptr {place}")

    def emit(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def element(self, array: str, index: int) -> str:
        return self.emit(f"getelementptr double, ptr %{array}, i64 {index}")

    def call(self, function: str, argument: str) -> str:
        return self.emit(f"call double @{_CALLEES[function]}(double {argument})")

    def power(self, base: str, exponent: Fraction) -> str:
        if exponent < 0:
            return self.emit(f"fdiv double 1.0, {self.power(base, -exponent)}")
        if exponent.denominator == 2:
            return self.power(self.call("sqrt", base), 2 * exponent)
        if exponent == 1:
            return base
        half = self.power(base, Fraction(exponent // 2))
        square = self.emit(f"fmul double {half}, {half}")
        return self.emit(f"fmul double {square}, {base}") if exponent % 2 else square

    def translate(self, node: Expr, args: list[str]) -> str:
        match node.op:
            case "number":
                return _literal(to_float(node.value))
            case "symbol":
                return self.emit(f"load double, ptr {self.element(*self.slots[node.value])}")
            case "sech":
                return self.emit(f"fdiv double 1.0, {self.call('cosh', args[0])}")
            case "neg":
                return self.emit(f"fneg double {args[0]}")
            case "select":
                positive = self.emit(f"fcmp ogt double {args[0]}, 0.0")
                chosen = self.emit(f"select i1 {positive}, double {args[1]}, double {args[2]}")
                undefined = self.emit(f"fcmp uno double {args[0]}, 0.0")
                return self.emit(f"select i1 {undefined}, double {args[0]}, double {chosen}")
            case "gate":
                shut = self.emit(f"fcmp oeq double {args[0]}, 0.0")
                product = self.emit(f"fmul double {args[0]}, {args[1]}")
                return self.emit(f"select i1 {shut}, double 0.0, double {product}")
            case "pow":
                exponent = node.args[1].value if node.args[1].op == "number" else None
                if exponent and exponent.denominator <= 2 and abs(exponent) <= _LONGEST_PRODUCT:
                    return self.power(args[0], exponent)
                return self.emit(f"call double @pow(double {args[0]}, double {args[1]})")
            case op if op in _INSTRUCTIONS:
                return self.emit(f"{_INSTRUCTIONS[op]} double {args[0]}, {args[1]}")
        return self.call(node.op, args[0])


def object_code(outputs: Sequence[Expr], point: Sequence[str], directions: Sequence[str]) -> bytes:
    """Compile a function that writes the outputs. It leaves alone those that are always zero."""
    slots = {name: ("point", i) for i, name in enumerate(point)}
    parts = _parts(outputs, slots | {name: ("directions", i) for i, name in enumerate(directions)})
    functions = {f"part{k}": part.lines for k, part in enumerate(parts)} if len(parts) > 1 else {}
    calls = [f"call void @{name}(ptr %point, ptr %directions, ptr %out)" for name in functions]
    source = [f"declare double @{callee}(double)" for callee in _CALLEES.values()]
    source.append("declare double @pow(double, double)")
    for name, lines in (functions | {"evaluate": calls or parts[0].lines}).items():
        linkage = "internal" * (name in functions)
        source.append(
            f"define {linkage} void @{name}(ptr noalias %point, ptr noalias %directions, ptr noalias %out) {{"
        )
        source += [*lines, "ret void }"]
    module = binding.parse_assembly("\n".join(source))
    return machine(0 if sum(len(part.lines) for part in parts) > _LARGE else 2).emit_object(module)


def _parts(outputs: Sequence[Expr], slots: Mapping[str, tuple[str, int]]) -> list[_Body]:
    """Functions that write some of the outputs each, since the time to compile one grows as the square of its length.

    What they share is computed in each, so a part is kept several times as long as any one output.
    """
    parts, longest = [_Body(slots)], 0
    for index, output in enumerate(outputs):
        if output is not ZERO:
            if len(parts[-1].lines) > _LARGE + 4 * longest:
                parts.append(_Body(slots))
                longest = 0
            before = len(parts[-1].lines)
            parts[-1].write(index, output)
            longest = max(longest, len(parts[-1].lines) - before)
    return parts


class NativeFunction:
    """Loaded object code: an address for kernels, and a callable on addresses for Python."""

    def __init__(self, code: bytes) -> None:
        self._library = Library(code)
        self.address = self._library.address("evaluate")
        self.call: Callable[[int, int, int], None] = SIGNATURE(self.address)

"""Running a Python function on symbols, to learn the formulas that it computes."""

from __future__ import annotations

import functools
import math
import numbers
import operator
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from ..expressions.graph import ARITHMETIC, HALF, ONE, TWO, ZERO, Expr, call, number, select
from ..expressions.parser import BUILT_IN, where
from ..model.entries import exact


class Untraceable(BaseException):
    """The function needs a symbol's value. It is no Exception, so that the function cannot catch it and go on."""


_OPERATIONS: dict[str, Callable[..., Expr]] = {
    **{
        name: BUILT_IN[name][1]
        for name in BUILT_IN
        if name not in ("min", "max")  # NumPy's take one array
    },
    **dict(
        zip(("add", "subtract", "multiply", "divide", "negative", "power"), ARITHMETIC.values(), strict=True)
    ),
    **dict.fromkeys(("absolute", "fabs"), abs),
    **dict.fromkeys(("pow", "float_power"), operator.pow),
    **dict.fromkeys(("minimum", "fmin"), BUILT_IN["min"][1]),
    **dict.fromkeys(("maximum", "fmax"), BUILT_IN["max"][1]),
    "remainder": BUILT_IN["mod"][1],
    "floor_divide": lambda x, y: call("floor", x / y),
    "positive": lambda x: x,
    "square": lambda x: x**TWO,
    "reciprocal": lambda x: ONE / x,
    "arctan2": BUILT_IN["atan2"][1],
    "expit": lambda x: ONE / (ONE + call("exp", -x)),
    "log2": lambda x: call("log", x) / call("log", TWO),
    "hypot": lambda x, y: (x**TWO + y**TWO) ** HALF,
    "heaviside": lambda x, at_zero: select(x, ONE, select(-x, ZERO, at_zero)),
    "greater": lambda a, b: select(a - b, ONE, ZERO),
    "less": lambda a, b: select(b - a, ONE, ZERO),
    "greater_equal": lambda a, b: select(b - a, ZERO, ONE),
    "less_equal": lambda a, b: select(a - b, ZERO, ONE),
    "where": where,
}


def expression(value: object) -> Expr:
    if isinstance(value, Traced):
        return value.expression
    if isinstance(value, np.ndarray) and value.size == 1:
        return expression(value.item())
    if isinstance(value, numbers.Real | np.bool_) and math.isfinite(value):
        return number(int(value) if isinstance(value, bool | np.bool_) else exact(value))
    raise Untraceable(f"it computes with {value!r:.30}")


def _applied(name: str, *operands: object) -> Any:
    """An operation on symbols and numbers, or element by element on arrays of them."""
    if name not in _OPERATIONS:
        raise Untraceable(f"it calls {name}")
    each = np.frompyfunc(
        lambda *scalars: Traced(_OPERATIONS[name](*map(expression, scalars))), len(operands), 1
    )
    return each(*(np.array(operand, object) for operand in operands))


class Traced:
    """Stands in for a number. Whatever would reveal a value, as `if` and `float` do, ends the trace."""

    def __init__(self, held: Expr) -> None:
        self.expression = held

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: object, **options: Any) -> Any:
        if method != "__call__" or options.keys() - {"out"}:
            raise Untraceable(f"it calls {ufunc.__name__}.{method}")
        result = _applied(ufunc.__name__, *operands)
        for target in options.get("out", ()):
            target[...] = result
        return options["out"][0] if options else result

    def __getattr__(self, name: str) -> Callable[..., object]:
        """How NumPy applies exp and the like to an array of objects."""
        if name not in _OPERATIONS:
            raise AttributeError(name)
        return functools.partial(_applied, name, self)

    def __bool__(self) -> bool:
        raise Untraceable("it branches on the value of a state or parameter")

    def __eq__(self, other: object) -> bool:
        return bool(self)

    def __float__(self) -> float:
        raise Untraceable("it turns a state or parameter into a plain number")

    __int__ = __index__ = __hash__ = __float__  # type: ignore[assignment]


def _operator(name: str, reflected: bool) -> Callable[..., object]:
    return lambda self, *other: _applied(name, *((*other, self) if reflected else (self, *other)))


for _special, _name in {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "truediv": "divide",
    "mod": "remainder",
    "floordiv": "floor_divide",
    "pow": "power",
    "neg": "negative",
    "pos": "positive",
    "abs": "abs",
    "gt": "greater",
    "lt": "less",
    "ge": "greater_equal",
    "le": "less_equal",
}.items():
    setattr(Traced, f"__{_special}__", _operator(_name, reflected=False))
    setattr(Traced, f"__r{_special}__", _operator(_name, reflected=True))


class _Library:
    """NumPy or math as a traced function sees it: its arrays can hold symbols, and its functions take them."""

    def __init__(self, module: types.ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        original = getattr(self._module, name)
        if name in ("zeros", "empty", "ones"):
            return lambda shape, *_, **__: np.full(shape, int(name == "ones"), object)
        if name in ("array", "asarray"):
            return lambda data, *_, **__: original(data, dtype=object if _holds_symbols(data) else None)
        if name in _OPERATIONS:
            return lambda *args, **options: (
                _applied(name, *args) if _holds_symbols(args) and not options else original(*args, **options)
            )
        return original


def _holds_symbols(data: object) -> bool:
    if isinstance(data, list | tuple):
        return any(map(_holds_symbols, data))
    return isinstance(data, Traced) or (isinstance(data, np.ndarray) and data.dtype == object)


def traceable(function: Callable[..., object]) -> Callable[..., object]:
    """A copy of a function that sees the stand-in libraries. The user's own module is left as it is."""
    if not isinstance(function, types.FunctionType):
        return function
    names = dict(function.__globals__)
    for name in set(function.__code__.co_names) & names.keys():
        for module in (np, math):
            own = getattr(names[name], "__name__", "")
            if names[name] is module or (
                isinstance(own, str) and vars(module).get(own) is names[name] and own
            ):
                names[name] = _Library(module) if names[name] is module else getattr(_Library(module), own)
    copy = types.FunctionType(
        function.__code__, names, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy

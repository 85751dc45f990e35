"""Seeded properties of both parsers, and the limits on input."""

import math
import random
from fractions import Fraction

import pytest
from support import ROOT, rates_of

import continuation as ct
from continuation.expressions.floating import evaluate
from continuation.expressions.graph import ARITHMETIC, call, number, select, symbol
from continuation.expressions.printer import formulas

ODE = (
    "par a=1, b=.5\nf(u)=u^2/(1+u)\n!c=2*a\nq=if(x>b)then(x)else(c)\nx'=a-f(q)\\\n"
    "*y1\ny[1..2]'=x-[j]*y[j]\ninit x=1\n@ parmax=3\ndone\n"
)
PIECES = [
    *"()[]{}=,.'\"#\\^*/-+ \n\t@!%<>&|_0129exté²₁−\x00",
    "**",
    "1e999",
    "nan",
    "inf",
    '"""',
    "[[",
    "..",
    "if",
    "true",
    "pi",
]


IN_XPPAUT = [
    "exp",
    "log",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "asin",
    "acos",
    "atan",
    "abs",
    "erf",
    "erfc",
    "lgamma",
]


def tree(draw, depth):
    """A random expression, with the same in XPPAUT's syntax and as a Python function of x."""
    if depth == 0 or draw.random() < 0.15:
        value = Fraction(draw.randint(1, 999), draw.choice([1, 8, 100, 1000]))
        return draw.choice(
            [(symbol("x"), "X", lambda x: x), (number(value), repr(float(value)), lambda x: float(value))]
        )
    (a, text_a, f), (b, text_b, g) = tree(draw, depth - 1), tree(draw, depth - 1)
    op = draw.choice([*ARITHMETIC, *ARITHMETIC, "function", "select"])
    if op == "function":
        name = draw.choice(IN_XPPAUT)
        return call(name, a), f"{name}({text_a})", lambda x: getattr(math, name, abs)(f(x))
    if op == "select":
        return (
            select(a - b, a, -b),
            f"(if(({text_a})>({text_b}))then({text_a})else(-({text_b})))",
            lambda x: f(x) if f(x) > g(x) else -g(x),
        )
    if op == "neg":
        return -a, f"(-({text_a}))", lambda x: -f(x)
    sign = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}[op]
    return (
        ARITHMETIC[op](a, b),
        f"(({text_a}){sign}({text_b}))",
        lambda x: (math.pow if op == "pow" else ARITHMETIC[op])(f(x), g(x)),
    )


def test_printing_and_reading_back_preserves_the_value(tmp_path):
    draw, compared = random.Random(0), 0
    for _ in range(600):
        expression, xpp, function = tree(draw, 4)
        (tmp_path / "m.ode").write_text(f"x'={xpp}")
        try:
            expected, nearby = function(0.37), function(0.37 + 1e-9)
            models = ct.Model({"x": formulas([expression])[0]}), ct.load(tmp_path / "m.ode")
        except (ArithmeticError, ValueError):  # undefined, here or in a branch that is not taken
            continue
        if (
            math.isfinite(expected)
            and abs(expected) < 1e6
            and abs(nearby - expected) < 1e-5
            and "e+" not in repr(expected)
        ):
            compared += 1
            assert evaluate(rates_of(models[0]), {"x": 0.37}) == pytest.approx(
                evaluate([expression], {"x": 0.37}), rel=1e-12
            )
            if not any(
                name in xpp for name in ("sin(", "cos(", "tan(")
            ):  # of a huge constant these are noise
                assert evaluate(rates_of(models[1]), {"x": 0.37}) == [pytest.approx(expected, rel=1e-8)]
    assert compared > 300


@pytest.mark.parametrize("suffix", [".toml", ".ode"])
@pytest.mark.filterwarnings("ignore::continuation.ModelWarning")
def test_mangled_text_gives_a_model_or_our_own_error(tmp_path, suffix):
    original = ODE if suffix == ".ode" else (ROOT / "systems" / "rosenzweig_macarthur.toml").read_text()
    draw, outcomes, path = random.Random(1), set(), tmp_path / f"m{suffix}"
    for _ in range(2500):
        text = original
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(["", *PIECES]) + text[at + draw.choice([0, 0, 1, 2, 9]) :]
        path.write_text(text)
        try:
            outcomes.add(type(ct.load(path)))
        except ct.InputError:
            outcomes.add(ct.InputError)
    assert outcomes == {ct.Model, ct.InputError}


DOUBLING = "\n".join(f'd{k + 1} = "d{k}*d{k} + 1"' for k in range(200))
PAST_A_LIMIT = {
    "size.toml": "#" * 1_000_001,
    "brackets.toml": f'[equations]\nx = "{"(" * 100_000}x{")" * 100_000}"',
    "lists.toml": f"a = {'[' * 100_000}",
    "keys.toml": "a." * 200_000 + "a = 1",
    "states.toml": "[equations]\n" + "".join(f'x{k} = "1"\n' for k in range(10_001)),
    "power.toml": '[equations]\nx = "x - 9^9^9^9"',
    "digits.toml": f'[equations]\nx = "a"\n[parameters]\na = 0.{"1" * 100_000}',
    "doubling.toml": f'[equations]\nx = "d200"\n[definitions]\nd0 = "x"\n{DOUBLING}',
    "doubling.ode": "x'=f200(x)\nf0(u)=u*u+1\n" + "".join(f"f{k + 1}(u)=f{k}(f{k}(u))\n" for k in range(200)),
    "widening.ode": "x'=f200(x)\nf0(u)=u\n"
    + "".join(f"f{k + 1}(u)=f{k}(u+1)*f{k}(2*u)\n" for k in range(200)),
    "arrays.ode": "".join(f"x{k}_[1..1000]'=1\n" for k in range(1000)),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused(tmp_path, name):
    (tmp_path / name).write_text(PAST_A_LIMIT[name])
    with pytest.raises(ct.InputError, match=r"limit|too deeply"):
        ct.load(tmp_path / name)

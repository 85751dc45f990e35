import math
import pickle
from math import exp

import numpy as np
import pytest
import sympy
from support import POINTS, model, symbolic

import continuation as ct

SAHI = model("sahi2025")
SAHI_ODE = """\
# nonnegative
p r=2.8, alpha=.3 K=10
param delta=0.3,c=.6,m=2e-2, b1 = 0.5
params b2=.25 h=.12 d1=.1 d2=.2 beta=.1 mu=.2 q1=.1 q2=.05
% a function may follow its use
s' = R*s/(1+alpha*y)*(1-(s+i)/k) - delta*s*I \\
     - attack*s*y - q1*s
dI/dt = delta*s*I - attack*I*y - d1*I
search = c+m*y
attack = holling(search, s+beta*I)
holling(a, s) = a/(1+h*a*s)
" a comment for the window
!loss = d2+q2
y' = (b1*s+b2*I)*attack*y - loss*y - mu*s*y
aux wave = sin(t)
i s=3, I=1
y(0)=1.5
@ total=100, parmin=0.01, parmax=1.5
d
this is never read
"""


def sahi(t, u, r, alpha, k, delta, c, m, b1, b2, h, d1, d2, beta, mu, q1, q2):
    s, i, y = u
    attack = (c + m * y) / (1 + h * (c + m * y) * (s + beta * i))
    prey = r * s / (1 + alpha * y) * (1 - (s + i) / k) - delta * s * i - attack * s * y - q1 * s
    return np.array(
        [
            prey,
            delta * s * i - attack * i * y - d1 * i,
            (b1 * s + b2 * i) * attack * y - (d2 + mu * s + q2) * y,
        ]
    )


def opaque(t, u, **parameters):
    return sahi(t, [float(value) for value in u], **parameters)


def from_sympy(_):
    states, parameters, rates = symbolic(SAHI)
    names = dict(zip(states + parameters, map(sympy.Symbol, (*SAHI.states, *SAHI.parameters)), strict=True))
    values = {
        names[symbol]: value for symbol, value in zip(parameters, SAHI.parameters.values(), strict=True)
    }
    return ct.Model(
        {names[state]: rate.subs(names) for state, rate in zip(states, rates, strict=True)},
        values,
        nonnegative=True,
    )


def from_ode(folder):
    (folder / "sahi.ode").write_bytes(SAHI_ODE.replace("\n", "\r").encode())
    return ct.load(folder / "sahi.ode")


def assert_reference_points(result, parameter, tolerance):
    assert result.complete, result.warnings
    assert [point.kind for point in result.points] == [
        point["kind"] for point in POINTS["sahi2025", parameter]
    ]
    for point, expected in zip(result.points, POINTS["sahi2025", parameter], strict=True):
        assert point.parameter == pytest.approx(expected["parameter"], rel=tolerance)
        assert point.state == pytest.approx(expected["state"], rel=tolerance)
        assert (point.lyapunov or 0) == pytest.approx(expected.get("lyapunov", 0), rel=100 * tolerance)


@pytest.mark.parametrize(
    "build",
    [lambda _: ct.from_function(sahi, SAHI.states, SAHI.parameters, nonnegative=True), from_sympy, from_ode],
    ids=["function", "sympy", "ode"],
)
def test_every_form_of_a_model_gives_the_same_points(build, tmp_path):
    assert_reference_points(ct.diagram(build(tmp_path), "c", (0.01, 1.5), cycles=False), "c", 1e-9)


def test_finite_differences_give_them_too_and_say_so(tmp_path):
    with pytest.warns(ct.ModelWarning, match="plain number"):
        source = ct.from_function(opaque, SAHI.states, SAHI.parameters, nonnegative=True)
    result = ct.diagram(source, "c", (0.01, 1.5), cycles=False, prove=True)
    assert_reference_points(result, "c", 1e-6)
    assert ("finite differences" in result.warnings[0], result.points[0].proof.proved) == (True, False)
    result.save(tmp_path / "c.json")
    assert ct.load_result(tmp_path / "c.json").to_dict() == result.to_dict()
    assert pickle.loads(pickle.dumps(source)) == source


def test_finite_differences_name_a_pitchfork_and_follow_a_cycle():
    with pytest.warns(ct.ModelWarning):
        pitchfork = ct.from_function(lambda t, u, p=0: [p * float(u[0] - 1) - (u[0] - 1) ** 3], ["x"])
        hopf = ct.from_function(lambda t, u, p=0: (p - float(u @ u)) * u + [-u[1], u[0]], ["x", "y"])
    assert [point.kind for point in ct.diagram(pitchfork, "p", (-1, 1), cycles=False).points] == ["pitchfork"]
    assert ct.diagram(hopf, "p", (-1, 0.2)).cycles[0].orbit(0.09).max["x"] == pytest.approx(0.3, rel=1e-6)


def filled(y, t, a, b=2.0):
    rates = np.zeros(2)
    rates[0], rates[1] = a - math.exp(y[0]), b * exp(y[0]) - y[1]
    return rates


@pytest.mark.parametrize(
    "function",
    [
        filled,
        lambda t, y, p: [p["a"] - np.exp(y[0]), p.b * np.exp(y[0]) - y[1]],
        lambda y, a, b: np.array([a, 0]) + np.array([[-1, 0], [2, 0]]) @ np.exp(y) * [1, b / 2] - [0, y[1]],
        lambda t, y, *, a, b: (
            np.maximum(a, 0) - np.exp(y)[0],
            np.where(y[0] > -9, b * np.exp(y[0]), 0) - np.sum(y[1:]),
        ),
    ],
)
@pytest.mark.filterwarnings("error::continuation.ModelWarning")
def test_ways_of_writing_a_function_are_traced(function):
    source = ct.from_function(function, ["x", "y"], {"a": 3, "b": 2})
    assert source.to_dict()["derivatives"] == "exact"
    assert ct.equilibria(source)[0].state == pytest.approx({"x": math.log(3), "y": 6})


def guarded(t, y):
    try:
        return [1 - y[0] if y[0] < 2 else y[0] - 3]
    except Exception:
        return [1 - y[0]]


@pytest.mark.parametrize(
    "function",
    [guarded, lambda t, y: [max(1 - y[0], y[0] - 3)], lambda t, y: [abs(y[0] - 2) - 1 if y[0] != 7 else 0]],
)
def test_neither_side_of_an_if_is_traced_alone(function):
    with pytest.warns(ct.ModelWarning, match="branches"):
        source = ct.from_function(function, ["x"])
    assert [item.state["x"] for item in ct.equilibria(source)] == pytest.approx([1, 3])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t, y: [np.sin(t) - y[0]], r'depends on time: pass period="2\*pi"'),
        (lambda t, y: [(t > 50) - y[0]], "depends on time"),
        (lambda t, y: [y[0], y[0]], "2 rates for 1 states"),
        (lambda t, y, a, b: [a], "a has no value"),
        (lambda u, v: [v], "which of"),
        (lambda t, y: [y[3]], "IndexError"),
    ],
)
def test_a_function_that_cannot_be_a_model(function, message):
    with pytest.raises(ct.InputError, match=message):
        ct.from_function(function, ["x"])


def test_sympy_functions_of_time_and_its_imaginary_unit():
    t, r = sympy.symbols("t r")
    x = sympy.Function("x")(t)
    source = ct.Model({x: sympy.Piecewise((r - sympy.sqrt(x), x > 0), (r, True))}, {r: sympy.Rational(3, 2)})
    assert ct.equilibria(source)[0].state == pytest.approx({"x": 2.25})
    with pytest.raises(ct.InputError, match="imaginary unit"):
        ct.Model({"x": sympy.I * r}, {r: 1})


def test_results_become_arrays_and_frames():
    result = ct.diagram(model("saddle_node"), "mu", cycles=False)
    table, frame = result.to_array(), result.to_frame()
    assert table["x"] ** 2 == pytest.approx(table["mu"], abs=1e-12)
    assert set(frame[frame.x > 0.1].kind) == {"stable"}

"""Delays, maps, forcing and angles from XPPAUT, TOML, SymPy and functions, against closed forms."""

import json
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
import sympy

import continuation as ct

pytestmark = pytest.mark.filterwarnings("error::continuation.errors.ModelWarning")


@pytest.fixture
def load(tmp_path):
    def read(text, suffix="ode", **given):
        (tmp_path / f"m.{suffix}").write_text(text, encoding="utf-8")
        return ct.load(tmp_path / f"m.{suffix}", **given)

    return read


def simulated(model, time):
    [orbit] = ct.simulate(model, times=[0, time]).orbits
    return {name: values[-1] for name, values in orbit.state.items()}


@pytest.mark.parametrize(
    "equations",
    [
        "x'=-delay(x,tau)",
        "X'=-DELAY(x,tau/2+.5)",
        "f(t)=delay(x,t)\nx'=-f(tau)",
        "q=delay(x,half*2)\n!half=tau/2\nx'=-q",
        "y'=0\nx'=-del_shft(y,1,tau)",
    ],
)
def test_a_delay_against_the_method_of_steps(load, equations):
    model = load(f"par tau=1\n{equations}\nx(0)=2\n@ delay=5")
    assert simulated(model, 2)[model.states[-1]] == pytest.approx(-1, rel=1e-6)


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ("x(0)=2-t\n@ delay=1", "line 2: the history of x, 2-t, changes with t"),
        ("init x=2\n@ delay=1", "line 2: the history of x is its initial value here; in XPPAUT it is 0"),
        ("x(0)=5\ninit x=2\n@ delay=1", "line 3: .*in XPPAUT it is 5"),
        ("x(0)=2", "line 1: .*ignores it unless @ delay="),
    ],
)
def test_a_history_that_differs_from_xppauts_is_pointed_out(load, lines, warning):
    with pytest.warns(ct.ModelWarning, match=warning):
        assert load(f"x'=-delay(x,1)\n{lines}").initial == {"x": 2}


@pytest.mark.parametrize(
    "text",
    ["x(t+1)=3*x", "x(T + 1)=3*x\n@ meth=euler", "x'=3*x\n@ dt=.1, METHOD=Disc", "dx/dt=3*x\n@ meth=0"],
)
def test_maps(load, text):
    assert simulated(load(f"{text}\ninit x=1"), 3) == {"x": 27}


def test_the_last_method_counts_and_one_next_value_makes_a_map(load):
    assert load("x'=3*x\n@ method=discrete\n@ meth=euler").kind == "ode"
    with pytest.warns(ct.ModelWarning, match="line 1: .*line 2 makes the file a map"):
        assert list(load("y'=y+1\nx(t+1)=2*x").rates(0, [1, 5])) == [2, 10]


def test_a_folded_map_folds_its_next_value(load):
    assert simulated(load("x(t+1)=x+.75\n@ fold=x,tor_per=1"), 3) == {"x": 0.25}


def test_a_forced_linear_equation_follows_its_frequency(load):
    model = load("par W=1\ns(u)=cos(u*t)\nx'=s(w)-x").with_parameters(W=2)
    assert model.to_dict()["period"] == "2*pi/W"
    assert simulated(model, 1)["x"] == pytest.approx((math.cos(2) + 2 * math.sin(2) - 1 / math.e) / 5)


def test_xppauts_own_mod_has_a_period(load):
    assert load("par per=5\nx'=heav(1-mod(t,per))-x").to_dict()["period"] == "per"


def test_a_period_that_cannot_be_read_off_may_be_given(load):
    text = "par w=2\n!Whole=2*pi\nx'=sin(t)+sin(w*t)-x"
    with pytest.raises(ct.InputError, match=r"line 3: .*no fixed whole ratio.*--period"):
        load(text)
    assert load(text, period="whole").kind == load(text, period=2 * math.pi).kind == "forced"
    with pytest.raises(ct.InputError, match="with the period given: the rate of x does not repeat"):
        load(text, period=3)


@pytest.mark.parametrize("option", ["", ",tor_per=6.28", ",TOR_PER=6.28318531"])
def test_a_fold_is_an_angle(load, option):
    model = load(f"Th'=-.5-sin(th)\n@ fold=TH{option}")
    found = sorted(item.state["Th"] for item in ct.equilibria(model))
    assert found == pytest.approx([7 * math.pi / 6, 11 * math.pi / 6])


@pytest.mark.parametrize(("wave", "period", "scale"), [("2*pi*x", 1, 2 * math.pi), ("2*x", 3.14159, 2)])
def test_a_fold_with_another_period_is_rescaled(load, wave, period, scale):
    with pytest.warns(ct.ModelWarning, match="so the state is x_angle"):
        model = load(f"x'=.5-sin({wave})\ninit x=.25\n@ fold=x,tor_per={period}", angles=["x"])
    assert (model.angles, model.initial) == (("x_angle",), {"x_angle": pytest.approx(scale / 4)})
    assert model.rates(0, [1.0]) == pytest.approx([scale * (0.5 - math.sin(1))])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "x'=1-x\n@ fold=x,tor_per=3",
            "line 2: fold= was left out, since an angle.s period is 2.*--angles x",
        ),
        ("x'=1-x\n@ fold=x", "line 2: fold= was left out, since the rate of x.* does not repeat"),
        ("x'=sin(delay(x,1))\n@ fold=x,delay=2", "left out, since angles are not supported in a delay"),
        ("x'=sin(x)\n@ fold=z", "fold=z was ignored"),
    ],
)
def test_a_fold_that_makes_no_angle_is_left_out_aloud(load, text, warning):
    with pytest.warns(ct.ModelWarning, match=warning):
        model = load(text)
    assert (model.states, model.angles) == (("x",), ())


def test_what_takes_no_angles_still_takes_a_file_with_folds(load):
    model = load("par a=.5,b=1\nx'=a-b*sin(x)\ny'=-y\n@ fold=x")
    with pytest.warns(ct.ModelWarning, match="a portrait takes no angles"):
        assert ct.portrait(model, box={"x": (0, 1), "y": (-1, 1)}).model.angles == ()


def test_angles_that_are_given_replace_the_files(load):
    assert load("x'=-x\n@ fold=x", angles=[]).angles == ()
    assert load("X'=sin(x)", angles=["x"]).angles == ("X",)
    with pytest.raises(ct.InputError, match="with the angles given: unknown state 'y'"):
        load('angles = ["x"]\n[equations]\nx = "sin(x)"', "toml", angles=["y"])


@pytest.mark.parametrize(
    "text",
    [
        "par tau=2\nx'=-delay(x,tau+1)\nx(0)=1\n@ delay=9",
        "par r=3\nx(t+1)=r*x*(1-x)",
        "par w=2\nx'=cos(w*t)-x",
        "par w=2\nx'=cos(w*t)-sin(x)\n@ fold=x",
    ],
)
def test_convert_writes_the_same_model(run, text):
    Path("m.ode").write_text(text)
    assert run("convert m.ode -o m.toml")[0] == 0
    assert ct.load("m.toml") == ct.load("m.ode")
    assert run("convert m.toml")[1] == Path("m.toml").read_text()


def test_the_flags(run):
    Path("m.toml").write_text('[equations]\nx = "a*cos(t) - sin(x)"\n[parameters]\na = 0.1')
    assert 'period = "2*pi"' in run("simulate m.toml")[2]
    found = json.loads(run("convert m.toml --period 2*pi --angles x --json")[1])
    assert (found["period"], found["angles"]) == ("2*pi", ["x"])
    for words in ("m.toml --period 3", "--period=3 m.toml", "--period m.toml --forcing-period 3"):
        assert "does not repeat after a time of 3;" in run(f"diagram {words} --vary a")[2]


@pytest.mark.parametrize(
    "line",
    [
        '"x(t+1)" = "3*x(t)*(1 - x)"',
        'x(t + 1) = "3*x*(1 - x)"',
        'x(n+1) = "3*x(n)*(1 - x(n))"',
        'x[k+1] = "3*x[k]*(1 - x[k])"',
        'x_{n+1} = "3*x_{n}*(1 - x_n)"',
        'x_t+1 = "3*x_t*(1 - x_t)"',
        'x\' = "3*x*(1 - x)"',
    ],
)
def test_natural_spellings_of_a_map(load, line):
    assert load(f"[map]\n{line}", "toml").rates(0, [2.0]) == [-6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[map]\ndx/dt = "x"', r"line 2: .*this is a derivative"),
        ('[equations]\nx(t+1) = "x"', r"line 2: .*write \[map\]"),
        ('[map]\nx[n+1] = "x[n] + x[n-1]"', "line 2: .*a map has no delays"),
        ('[map]\nx[n+1] = "x[n] + y"', "line 2, column 18: .*unknown name 'y'"),
        ('[map]\nx = "x"\nx(t+1) = "x"', "two equations"),
    ],
)
def test_keys_that_contradict_their_table(load, text, message):
    with pytest.raises(ct.InputError, match=message):
        load(text, "toml")


def test_sympy_takes_earlier_values_and_time():
    t, tau, w = sympy.symbols("t tau w", positive=True)
    x = sympy.Function("x")
    delayed = ct.Model({x(t): -x(t - tau - 0.5)}, {tau: 0.5}, initial={"x": 2})
    assert simulated(delayed, 2)["x"] == pytest.approx(-1, rel=1e-6)
    forced = ct.Model({x(t): sympy.cos(w * t) - x(t)}, {w: 2}, period=2 * sympy.pi / w)
    assert forced.rates(1, [3.0]) == pytest.approx([math.cos(2) - 3])
    for rate, message in (
        (x(t - x(t)), "state-dependent"),
        (x(tau - 1), r"written x\(t - tau\)"),
        (sympy.Integral(x(t - w), (w, 0, 1)), "distributed delays"),
    ):
        with pytest.raises(ct.InputError, match=message):
            ct.Model({x(t): rate}, {tau: 1})


def test_a_function_may_use_time_if_it_has_a_period():
    model = ct.from_function(lambda t, y, T=4.0: np.where(t % T < 1, 5, 0) - y, ["y"], period="T")
    assert [model.rates(time, [1.0])[0] for time in (0.5, 2, 4.5)] == [4, -1, 4]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda t, y: -y if t % 2 < 1 else y, {"period": 2}, "must be traced"),
        (lambda t, y: np.sin(t) - y, {"period": 2}, "does not repeat"),
        (lambda t, y: -y(t - 1), {}, "write a delay equation as formulas"),
        (lambda y: 2 * y, {"map": True}, "write a map as formulas"),
    ],
)
def test_what_a_function_cannot_be(function, options, message):
    with pytest.raises(ct.InputError, match=message):
        ct.from_function(function, ["y"], **options)


def test_an_accent_may_be_kept_apart_from_its_letter(load):
    assert load('[map]\nproie\u0301 = "2*proie\u0301"', "toml").states == ("proi\u00e9",)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b'```toml\n[map]\nx = "x"\n```', "Markdown"), ('title = "表ア"'.encode("cp932"), "save it as UTF-8")],
)
def test_a_syntax_error_names_what_copying_or_saving_did(tmp_path, content, message):
    (tmp_path / "m.toml").write_bytes(content)
    with warnings.catch_warnings(action="ignore"), pytest.raises(ct.InputError, match=message):
        ct.load(tmp_path / "m.toml")

from pathlib import Path

import pytest

import continuation as ct
from continuation.model.floating import evaluate
from continuation.model.model import rates_of


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "m.ode").write_text(text)
        return ct.load(tmp_path / "m.ode")

    return read


def rates(source, **state):
    return evaluate(rates_of(source), {**source.parameters, **state})


# The values are those that XPPAUT 6.11 printed for each formula.
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2^3^2", 64),
        ("-2^2", -4),
        ("2**3", 8),
        ("1+2>2", 1),
        ("3>1+1", 2),
        ("2*3>4", 0),
        ("3>2^2", 1),
        ("-1<0", 0),
        ("1<2<1", 0),
        ("2==2", 1),
        ("1|0+1", 2),
        ("3-2|1", 1),
        ("2&3*2", 2),
        ("not(0)+1", 2),
        ("heav(0)+sign(0)", 1),
        ("log(10)", 2.3025851),
        ("if(2)then(3)else(4)+1", 4),
        ("MAX(1,2)", 2),
    ],
)
@pytest.mark.filterwarnings("ignore::continuation.ModelWarning")
def test_formulas_mean_what_they_do_in_xppaut(load, formula, expected):
    assert rates(load(f"x'={formula}"), x=0) == [pytest.approx(expected)]


def test_a_comparison_that_binds_surprisingly_is_pointed_out(load):
    with pytest.warns(ct.ModelWarning, match="line 2"):
        load("par a=1\nx'=if(x>a+1)then(1)else(0)")


def test_arrays_and_blocks(load):
    source = load(
        "u0'=-u0\nu[1..2]'=u[j-1]-[j]*u[j]\n%[1..2]\nw[j]=2*u[j]\nv[j]'=w[j]\n%\ninit u[1..2]=0.5\nz'=u[2]"
    )
    assert source.initial == {"u0": 0, "u1": 0.5, "u2": 0.5, "v1": 0, "v2": 0, "z": 0}
    assert rates(source, u0=1, u1=2, u2=3, v1=0, v2=0, z=0) == [-1, -1, -4, 4, 6, 3]


def test_keywords_may_be_names_and_arguments_hide_them(load):
    source = load("num g=2\np i=3, P=1\nd = f(n, i)\nf(i, t)=i-g*t\nn '=d+p\n@ parmin=-1 PARMAX=4")
    assert (rates(source, n=10), source.ranges["i"]) == ([5], (-1, 4))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("@ dt=1, METH=Discrete", "a map"),
        ("y(t+1)=y", "a map"),
        ("y'=sin(T)", "time t"),
        ("y'=delay(x,1)", "a delay"),
        ("y'=normal(0,1)", "noise"),
        ("wiener w", "noise"),
        ("table f f.tab", "table"),
        ("global 1 x {x=0}", "event"),
        ("y'=int{exp(-t)#x}", "integral"),
        ("y(t)=1", "integral"),
        ("0=x-1", "algebraic"),
        ("par a=1/3", "first digits"),
        ("par a=0,5", "decimal point"),
        ("par X=1", "ignores case"),
        ("y'=besselj(0,x)", "besselj"),
        ("y'=2x", r"2\*x"),
        ("y'=xx1", "unknown name"),
        ("a=b\nb=a\ny'=a", "circular"),
        ("y[1..999999999]'=1", "limit"),
    ],
)
def test_what_is_refused_is_named_with_its_line(load, line, message):
    with pytest.raises(ct.InputError, match=f"line 2: .*{message}"):
        load(f"x'=-x\n{line}\n")


def test_convert_writes_the_same_model(run):
    Path("m.ode").write_text("par β=2\nf(u)=min(u,1)\nx'=β*f(x)-x\ninit x=.1\n@ parmax=3\ndone")
    assert run("convert m.ode --nonnegative -o m.toml")[0] == 0
    assert ct.load("m.toml").to_dict() == ct.load("m.ode").to_dict() | {"nonnegative": True}
    assert [item.state["x"] for item in ct.equilibria(ct.load("m.toml"))] == pytest.approx([0, 2])

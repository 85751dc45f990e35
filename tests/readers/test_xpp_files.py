from pathlib import Path

import pytest
from support import rates_of

import continuation as ct
from continuation.expressions.floating import evaluate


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
        ("flr(-1.5)", -2),
        ("mod(5.5,2)", 1.5),
        ("mod(-1,3)", 2),
        ("mod(1,-3)", 1),
        ("mod(-1,-3)", -4),
        ("atan2(1,-2)", 2.677945),
        ("erf(.5)+erfc(2)", 0.5251776),
        ("lgamma(4.5)", 2.4537365),
        ("sum (1,3) of (I')^2", 36),
        ("sum(3,1)of(i')", 0),
        ("sum(-1.7,1.7)of(i'+10)", 30),
        ("sum(1,3)of(if(i'>1)then(10)else(1))", 21),
        ("sum(1,2)of(i'*sum(1,3)of(i'))", 18),
        ("sum(1,2)of(sum(1,3)of(i')*i')", 36),
        ("sum(1,3)of(sum(1,i')of(i'))", 10),
        ("sum(1,2)of(sum(4,3)of(i')+i')", 3),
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


@pytest.mark.filterwarnings("ignore:line 5")
def test_keywords_may_be_names_and_arguments_hide_them(load):
    source = load("num g=2\np i=3, P=1\nd = f(n, i)\nf(i, t)=i-g*t\nn '=d+p\n@ parmin=-1 PARMAX=4")
    assert (rates(source, n=10), source.ranges["i"]) == ([5], (-1, 4))


def at_the_start(source):
    return list(source.initial.values()), rates(source, **source.initial)


# XPPAUT 6.11 printed these initial states, and one Euler step of length 1 gave these rates.
@pytest.mark.parametrize(
    ("text", "start", "expected"),
    [
        ("x'=-x+i+a\ni'=0\npar a=1", [0, 0], [1, 0]),
        ("f(u)=u*i'\nx'=sum(1,3)of(f(2))", [0], [12]),
        ("f(n)=sum(1,n)of(i')\nx'=f(4)+f(2)", [0], [13]),
        ("par i=7\nx'=sum(1,3)of(i'*i)", [0], [42]),
        ("par a=1,b=2,c=4\nx'=sum(0,2)of(shift(a,i'))", [0], [7]),
        ("par a=1\nnumber b=2\n!d=8\npar c=4\nx[1..3]'=shift(a,[j])", [0, 0, 0], [2, 8, 4]),
        ("x'=shift(x,1)\nq=7\ny'=shift(x,2)\nz'=shift(z,1)\ninit x=1,y=2,z=3", [1, 2, 3], [2, 3, 7]),
        ("f(k)=shift(x,k)\nx'=f(mod(3,2))\ny'=shift(y,-1.7)\ninit x=1,y=2", [1, 2], [2, 1]),
        (
            "num n=2\nx[0..2]'=sum(0,n)of(if(i'>0)then(shift(x0,i'-1))else(0))\ni x0=1 x1=2",
            [1, 2, 0],
            [3] * 3,
        ),
        ("x[1...3]'=[j]", [0, 0, 0], [1, 2, 3]),
        ("x[3..1]'=[j]", [0, 0, 0], [3, 2, 1]),
        ("dx[ 1 .. 2 ]/dt=[j*3]+[j - 1]", [0, 0], [3, 7]),
        ("par a=2\nx[1..3]'=a\nx[1..3](0)=a*[j]", [2, 4, 6], [2, 2, 2]),
        ("x[1..3]'=0\ninit x[1..3]=[j-2]", [-1, 0, 1], [0, 0, 0]),
        ("x'=a\nb x-x'\nb (x-1)\nbndry x\npar1 a=2", [0], [2]),
        ("f(t)=t+3\ndx/dz=f(1)", [0], [4]),
        ("par ab=2\nx'=1+a\\\nb", [0], [3]),
    ],
)
@pytest.mark.filterwarnings("ignore:no equation uses", "error:line")
def test_files_mean_what_they_do_in_xppaut(load, text, start, expected):
    assert at_the_start(load(text)) == (start, expected)


@pytest.mark.parametrize(
    ("text", "warning", "start", "expected"),
    [
        ("x'=a\na=b+1\nb=5", "b is used before its definition on line 3", [0], [6]),
        ("x'=a\na=f(1)\nb=4\nf(u)=u+b", "b is used before", [0], [5]),
        ("x'=a\n!a=b+1\n!b=2", "b is used before", [0], [3]),
        ("x'=a\n!a=x+1", "x may be 0 or out of date", [0], [1]),
        ("\nx[1..2]'=[j*3/3]", "read as 1 for j = 1, but XPPAUT makes it 3", [0, 0], [1, 2]),
        ("\nx[1..2]'=[j*2+1]", "XPPAUT makes it 21", [0, 0], [3, 5]),
        ("\nx[1..2]'=[1+j]", "XPPAUT makes it 1", [0, 0], [2, 3]),
        ("\nx[1..2]'=[j-3]^2", "minus sign last", [0, 0], [4, 1]),
        ("x'=a\nx(0)=3*a\npar a=2", "starts it at 3", [6], [2]),
        ("x'=a\ninit x=a\npar a=2", "starts it at 0", [2], [2]),
        ("x'=0\nx(0)= -4", "starts it at 0", [-4], [0]),
        ("x'=0\nx(0)=4 # mV", "starts it at 0", [4], [0]),
        ("x'=0\nx(0)=cos(t)", "starts it at 0", [1], [0]),
        ("x'=0\nx(0)=ran(1)", "random", [0], [0]),
        ("x1'=0\nx[1](0)=5", "rising range", [5], [0]),
        ("x[1..2](0)=5\ninit x2=7\nx[1..2]'=0", "prefers that of line 1", [5, 7], [0, 0]),
        ("v'=a\nparam v(0)=3, a=2", "write init v=3", [0], [2]),
        ("x'=a\npar a= 2", "follows a space", [0], [2]),
        ("x'=0\ninit x=1;y=2\ny'=0", "semicolon", [1, 2], [0, 0]),
        ("x'=1\ny '=2", "for a keyword", [0, 0], [1, 2]),
        ("x'=1\na y=x", "ignored", [0], [1]),
        ("x'=1\nd y=x\ny'=2", "rest of the file", [0], [1]),
        ("\nx'=2*not(0)", "misreads 'not'", [0], [2]),
        ("\nx'=shift(x,5)", "past the last name", [0], [0]),
        ("\nx'=sum(1,2)of(sum(1,3)of(i')*i')", "inner sum", [0], [36]),
    ],
)
def test_where_xppaut_reads_otherwise_there_is_one_warning(load, text, warning, start, expected):
    with pytest.warns(ct.ModelWarning, match=f"line 2: .*{warning}") as caught:
        assert at_the_start(load(text)) == (start, expected)
    assert len(caught) == 1


@pytest.mark.parametrize("above", [r"# the rate \alpha", r"@ output=C:\runs"])
def test_a_line_that_a_backslash_hides_from_xppaut_is_read(load, above):
    with pytest.warns(ct.ModelWarning, match="line 3: XPPAUT does not see"):
        assert load(f"x'=1\n{above}\ny'=2").states == ("x", "y")


@pytest.mark.filterwarnings("ignore::continuation.ModelWarning")
def test_an_initial_formula_follows_its_parameters(load):
    source = load("par n=10\n!rest=n-1\ns'=-s\ns(0)=rest/2")
    assert source.with_parameters(n=21).initial == {"s": 10}


def test_a_parameter_that_bounds_a_sum_cannot_be_set(load):
    with pytest.warns(ct.ModelWarning, match="n decides which terms"):
        source = load("par n=300\n!m=n+1\nx'=sum(1,m-1)of(i'*x)")
    assert rates(source, x=1) == [300 * 301 / 2]
    with pytest.raises(ct.InputError, match="not a parameter"):
        source.with_parameters(n=4)


def test_the_words_of_a_sum_may_be_the_files_own_names(load):
    assert rates(load("par of=2\nsum(a,b)=a+b\nshift(a,b)=a-b\nx'=sum(of,1)*shift(5,of)"), x=0) == [9]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("@ dt=1, METH=Volterra", "Volterra"),
        ("y'=exp(-T)", "aperiodic forcing"),
        ("y'=delay(x,1+y^2)", "state-dependent delays"),
        ("y'=delay(x,t/2)", "time-dependent delays"),
        ("y'=delay(2*x,1)", "states only"),
        ("y'=delay(x)", r"write delay\(state,delay\)"),
        ("y'=x(t-1)", r"delay\(x,tau\)"),
        ("y'=delay(x,1)+sin(t)", "delays together with forcing"),
        ("y(t+1)=t", "a map cannot depend on t"),
        ("y'=sum(1,t)of(x)", "the time t"),
        ("par t=1\ny'=t", "t is the time"),
        ("@ fold=x,tor_per=0", "must be positive"),
        ("y'=normal(0,1)", "noise"),
        ("wiener w", "noise"),
        ("table f f.tab", "table"),
        ("global 1 x {x=0}", "event"),
        ("y'=int{exp(-t)#x}", "integral"),
        ("y(t)=1+int[.5]{1#y}", "integral"),
        ("0=x-1", "algebraic"),
        ("par a=1/3", "first digits"),
        ("par a=0,5", "decimal point"),
        ("par X=1", "ignores case"),
        ("y'=besselj(0,x)", "besselj"),
        ("y'=2x", r"2\*x"),
        ("y'=xx1", "unknown name"),
        ("a=b\nb=a\ny'=a", "circular"),
        ("y[1..999999999]'=1", "limit"),
        ("y'=sum(1,1e300)of(x)", "limit"),
        ("y'=sum(1,2)of(sum(1,999999)of(x))", "limit"),
        ("y'=sum(1,x)of(i')", "the state x"),
        ("y'=sum(1,2)", r"sum\(first,last\)of"),
        ("y'=i'", "only in the term"),
        ("y'=shift(x,-1)", "before the first"),
        ("y'=shift(2*x,1)", "the name of a state"),
        ("y'=ishift(x,1)", "ishift"),
        ("a=sum(1,shift(b,-1))of(x)\nb=1\ny'=a", "circular"),
        ("x(0)=k", "unknown name 'k'"),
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


def test_aux_quantities_are_definitions(load):
    source = load(
        "par g=2\nv'=1-Leak\nleak=g*v\nhalf=v/2\nf(a)=a^2\nsquare=f(half)\n"
        "aux leak=leak\naux Power=leak*V+square\naux half=half\n"
        "aux wave=sin(t)\naux noise=ran(1)\naux terms=sum(1,g)of(v)\naux broken=(v\naux lost=w\n"
    )
    assert (list(source.definitions), dict(source.parameters)) == (["leak", "Power", "half"], {"g": 2})
    [row] = ct.equilibria(source).to_array(["Power", "half"])
    assert (row.Power, row.half) == pytest.approx((1 / 2 + 1 / 16, 1 / 4))


def test_an_aux_does_not_rename_a_conserved_total(load):
    source = load("a'=b-a\nb'=a-b\ninit a=1\naux n=a+b\naux gap=a-b\n").with_parameters(total=4)
    assert (list(source.definitions), ct.equilibria(source)[0].state["a"]) == (["gap"], pytest.approx(2))

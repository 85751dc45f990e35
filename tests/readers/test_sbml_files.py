"""SBML written for these tests, against closed forms."""

import math
import subprocess
import sys

import libsbml
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import field_of, point_of

import continuation as ct
from continuation.errors import InputError, ModelWarning
from continuation.expressions import limits

pytestmark = pytest.mark.filterwarnings("error::continuation.errors.ModelWarning")

MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
LISTS = {
    "functionDefinition": "listOfFunctionDefinitions",
    "compartment": "listOfCompartments",
    "species": "listOfSpecies",
    "parameter": "listOfParameters",
    "initialAssignment": "listOfInitialAssignments",
    "assignmentRule": "listOfRules",
    "rateRule": "listOfRules",
    "algebraicRule": "listOfRules",
    "reaction": "listOfReactions",
    "event": "listOfEvents",
    "comp:submodel": "comp:listOfSubmodels",
}


def mathml(formula):
    if formula.startswith("<"):
        return MATH.format(formula)
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def element(tag, inside="", **attributes):
    written = (
        f'{k}="{str(v).lower() if isinstance(v, bool) else v}"'
        for k, v in attributes.items()
        if v is not None
    )
    return f"<{tag} {' '.join(written)}>{inside}</{tag}>"


def compartment(name="cell", size=2, **more):
    return element("compartment", id=name, size=size, constant=False, **more)


def species(name, concentration=None, **more):
    usual = {
        "compartment": "cell",
        "hasOnlySubstanceUnits": False,
        "boundaryCondition": False,
        "constant": False,
    }
    return element("species", id=name, initialConcentration=concentration, **usual | more)


def parameter(name, value=None, inside=""):
    return element("parameter", inside, id=name, value=value, constant=False)


def rule(name, formula):
    return element("assignmentRule", mathml(formula), variable=name)


def rate(name, formula):
    return element("rateRule", mathml(formula), variable=name)


def start(name, formula):
    return element("initialAssignment", mathml(formula), symbol=name)


def function(name, formula, annotation=""):
    return element("functionDefinition", annotation + mathml(formula), id=name)


def takes(name, count=1, **more):
    return element("speciesReference", species=name, stoichiometry=count, constant=False, **more)


def reaction(name, reactants, products, law, local=(), **more):
    values = "".join(element("localParameter", id=k, value=v) for k, v in local)
    kinetics = law and element("kineticLaw", mathml(law) + element("listOfLocalParameters", values))
    sides = element("listOfReactants", reactants) + element("listOfProducts", products)
    return element("reaction", sides + kinetics, id=name, reversible=False, **more)


def lists(*parts):
    grouped = dict.fromkeys(LISTS.values(), "")
    for part in parts:
        grouped[LISTS[part[1:].split()[0]]] += part + "\n"
    return "".join(element(name, inside) for name, inside in grouped.items() if inside)


def package(name, required=True):
    address = f"http://www.sbml.org/sbml/level3/version1/{name}/version1"
    return f'xmlns:{name}="{address}" {name}:required="{str(required).lower()}"'


def document(*parts, packages="", inside="", after="", version=2, **attributes):
    head = f'xmlns="http://www.sbml.org/sbml/level3/version{version}/core" level="3" version="{version}"'
    return f"<sbml {head} {packages}>\n{element('model', lists(*parts) + inside, id='m', **attributes)}{after}</sbml>"


def submodel(name, of):
    return element("comp:submodel", **{"comp:id": name, "comp:modelRef": of})


def composed(*parts, **models):
    definitions = "".join(element("comp:modelDefinition", lists(*v), id=k) for k, v in models.items())
    return document(
        *parts, packages=package("comp"), after=element("comp:listOfModelDefinitions", definitions)
    )


DECAY = (compartment(), species("A", 3), reaction("loss", takes("A"), "", "cell*k*A", [("k", 0.5)]))
X = parameter("x", 0.3)


@pytest.fixture
def read(tmp_path):
    def read(*parts, encoding="utf-8", **options):
        text = parts[0] if "<sbml" in parts[0] else document(*parts, **options)
        (tmp_path / "m.xml").write_text(text, encoding)
        return ct.load(tmp_path / "m.xml")

    return read


def rates(model, state=None):
    state = list(model.initial.values()) if state is None else state
    return field_of(model).linearise(point_of(model, np.array(state)))[0]


def at_time_one(model):
    orbit = solve_ivp(
        lambda _, x: rates(model, x), (0, 1), list(model.initial.values()), rtol=1e-11, atol=1e-13
    )
    return pytest.approx(dict(zip(model.states, orbit.y[:, -1], strict=True)), rel=1e-8)


def test_ids_are_kept_and_a_reaction_is_a_definition(read):
    model = read(*DECAY, parameter("k", 7), name="A  decay")
    assert (model.title, model.nonnegative) == ("A decay", True)
    assert (model.equations, model.definitions) == ({"A": "-loss/cell"}, {"loss": "cell*loss__k*A"})
    assert model.parameters == {"k": 7, "cell": 2, "loss__k": 0.5}
    assert at_time_one(model) == {"A": 3 * math.exp(-0.5)}


def test_a_local_parameter_never_takes_a_global_one_s_name(read):
    model = read(*DECAY, parameter("loss__k", 7))
    assert (model.parameters["loss__k"], model.parameters["loss__k_"], *rates(model)) == (7, 0.5, -1.5)


def test_each_species_is_in_the_units_of_its_id(read):
    model = read(
        compartment(),
        compartment("out", 5),
        compartment("point", None, spatialDimensions=0),
        species("A", initialAmount=6),
        species("B", 1, compartment="out"),
        species("C", 1, hasOnlySubstanceUnits=True),
        species("D", initialAmount=1, compartment="point"),
        reaction("r", takes("A"), takes("B", 2) + takes("C") + takes("D") + takes("D"), "A"),
    )
    assert model.initial == {"A": 3, "B": 1, "C": 2, "D": 1}
    assert rates(model) == pytest.approx([-1.5, 1.2, 3, 6])
    assert model.with_parameters(cell=3).initial["A"] == 2


def test_species_that_nothing_changes_can_be_varied(read):
    model = read(
        *DECAY,
        species("S", initialAmount=8, boundaryCondition=True),
        species("E", 3),
        reaction("supply", takes("S"), takes("A"), "E*S"),
    )
    assert (model.states, model.parameters["S"], model.parameters["E"]) == (("A",), 4, 3)
    assert rates(model.with_parameters(S=1, E=5), [5]) == [0]


def test_conversion_factors(read):
    parts = (
        species("A", 1),
        species("B", 1, conversionFactor="own"),
        reaction("r", takes("A"), takes("B"), "4"),
    )
    model = read(compartment(), *parts, parameter("all", 3), parameter("own", 5), conversionFactor="all")
    assert list(rates(model)) == [-6, 10]


def test_a_stoichiometry_with_an_id_follows_its_rule(read):
    model = read(compartment(), species("A", 1), reaction("r", "", takes("A", id="n"), "2"), rule("n", "A"))
    assert at_time_one(model) == {"A": math.e}


def test_level_2_with_a_formula_for_a_stoichiometry(read):
    model = read(
        f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
        <listOfCompartments><compartment id="c" size="2"/></listOfCompartments>
        <listOfSpecies><species id="A" compartment="c" initialConcentration="1"/></listOfSpecies>
        <listOfReactions><reaction id="r"><listOfProducts><speciesReference species="A">
        <stoichiometryMath>{mathml("3*A")}</stoichiometryMath></speciesReference></listOfProducts>
        <kineticLaw>{mathml("k")}<listOfParameters><parameter id="k" value="4"/></listOfParameters></kineticLaw>
        </reaction></listOfReactions></model></sbml>"""
    )
    assert (model.parameters["r__k"], *rates(model, [5])) == (4, 30)


LEVEL_1 = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model>
    <listOfCompartments><compartment name="c"/></listOfCompartments>
    <listOfSpecies><species name="A" compartment="c" initialAmount="2"/></listOfSpecies>
    <listOfReactions><reaction name="r"><listOfReactants>
    <speciesReference species="A" stoichiometry="3" denominator="2"/></listOfReactants>
    <kineticLaw formula="{}"/></reaction></listOfReactions></model></sbml>"""


def test_empty_lists_and_their_order_do_not_matter(read):
    parts = element("listOfRules", rate("x", "-x")) + "<listOfEvents/>" + element("listOfParameters", X)
    text = document(inside=parts).replace("level3/version2/core", "level2/version4")
    assert read(text.replace('level="3" version="2"', 'level="2" version="4"')) == read(X, rate("x", "-x"))


def test_level_1(read):
    assert rates(read(LEVEL_1.format("log(A)*sqr(A)"))) == pytest.approx([-6 * math.log(2)])


@pytest.mark.parametrize("growth", [[rate("cell", "2")], [X, rate("x", "1"), rule("cell", "2*(x + 0.7)")]])
def test_a_growing_compartment_dilutes_what_is_in_it(read, growth):
    model = read(*DECAY, species("B", 5, boundaryCondition=True), species("C", 1), rate("C", "0"), *growth)
    final = at_time_one(model).expected
    assert [final[name] for name in "ABC"] == pytest.approx([1.5 * math.exp(-0.5), 2.5, 1], rel=1e-8)


def test_initial_assignments_follow_parameters(read):
    model = read(
        *DECAY,
        *(parameter(name) for name in ("total", "twice", "turn")),
        parameter("a", 4),
        start("A", "a^2 + time"),
        rule("twice", "2*A + time*0"),
        start("total", "twice + 1"),
        start("turn", "2*pi"),
        X,
        rate("x", "total"),
    ).with_parameters(a=3)
    assert (model.initial["A"], rates(model, [100, 0])[1]) == (9, 19)
    assert model.parameters["turn"] == pytest.approx(math.tau)


def test_reaction_ids_rate_of_and_functions_in_formulas(read):
    model = read(
        *DECAY,
        function("outer", "lambda(A, b, inner(b, A) + rateOf(b))"),
        function("inner", "lambda(A, b, A - 10*b)"),
        X,
        rate("x", "outer(loss, A) + rateOf(cell)"),
    )
    assert rates(model)[1] == 3 - 30 - 1.5


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("log(2, x) + log10(x) + ln(x)", math.log2(0.3) + math.log10(0.3) + math.log(0.3)),
        ("root(3, -x) + sqrt(x)", -(0.3 ** (1 / 3)) + 0.3**0.5),
        ("sec(x) + 2*csc(x) + 3*coth(x)", 1 / math.cos(0.3) + 2 / math.sin(0.3) + 3 / math.tanh(0.3)),
        ("arccot(x) + arcsech(x) + arcsinh(x)", math.atan(1 / 0.3) + math.acosh(1 / 0.3) + math.asinh(0.3)),
        ("floor(-x) + 10*ceil(x) + factorial(ceil(10*x + 0.5))", 33),
        ("quotient(-7, 2 + x) + rem(-7, 2 + x)", -3.1),
        ("max(0, x, -1) + min(2, 1, x)", 0.6),
        ("x*avogadro*exponentiale/pi", 0.3 * 6.02214179e23 * math.e / math.pi),
        ("lt(0, x, 1) + 2*lt(0, x, 0.2) + 4*geq(1, x, 0.3) + 8*eq(x, 0.3, 0.3) + 16*neq(x, 0.3)", 13),
        ("and(x > 0, x < 1, true) + 2*or(x < 0, x > 1) + 4*xor(x > 0, x > 0.1, x > 0.2) + 8*not(x > 1)", 13),
        ("implies(x > 1, false) + 2*implies(x > 0, false) + 4*and(x, 2)", 5),
        ("piecewise(1, x > 1, 2, x > 0 && x < 1, 3, x > 0, 4)", 2),
        ("piecewise(1, x > 1, 2, x > 0)", 2),
        ("piecewise(1, x > 1, 2, x > 0.5)", math.inf),
        ("delay(x, 0)", 0.3),
        ('<cn type="e-notation">1.1<sep/>-20</cn>', 1.1e-20),
        ('<cn type="rational">1<sep/>3</cn>', 1 / 3),
        ("<apply><times/></apply>", 1),
    ],
)
def test_mathematics(read, formula, expected):
    assert rates(read(X, rate("x", formula))) == pytest.approx([expected], rel=1e-13, abs=0)


@pytest.mark.parametrize("ending", ["", ", NaN"])
def test_pieces_that_leave_no_gap_need_no_otherwise(read, ending):
    model = read(X, rate("x", f"piecewise(5, x < 0, 6, x >= 0 && x < 1, 7, x >= 1{ending})"))
    assert "/" not in model.equations["x"]
    assert [rates(model, [x])[0] for x in (-1, 0, 1)] == [5, 6, 7]


def test_ids_that_are_also_the_names_of_functions(read):
    names = "<ci>exp</ci><ci>t</ci><ci>pi</ci><pi/><apply><exp/><ci>x</ci></apply>"
    values = parameter("exp", 2), parameter("t", 3), parameter("pi", 5)
    model = read(X, *values, rate("x", f"<apply><times/>{names}</apply>"))
    assert rates(model) == pytest.approx([30 * math.pi * math.exp(0.3)])


def test_only_states_that_are_kept_nonnegative_get_a_bound(read):
    model = read(*DECAY, X, rate("x", "-A"))
    assert (model.nonnegative, model.bounds) == (False, {"A": (0, math.inf)})


def test_outputs_that_cannot_be_written_are_left_out_by_name(read):
    outputs = parameter("clock"), parameter("late"), rule("clock", "time"), rule("late", "delay(A, 1)")
    with pytest.warns(
        ModelWarning, match=r"left out.*clock \(depends on time itself\), late \(has a delay\)"
    ):
        assert list(read(*DECAY, *outputs).definitions) == ["loss"]


def simulated(model, time):
    [orbit] = ct.simulate(model, times=[0, time]).orbits
    return {name: values[-1] for name, values in orbit.state.items()}


@pytest.mark.parametrize(
    "parts",
    [
        [rate("x", "-delay(x, tau)")],
        [rate("x", "-delay(delay(x, tau/4), 0.75)")],
        [rate("x", "delay(gamma, tau)/2"), parameter("gamma"), rule("gamma", "-2*x")],
        [rate("x", "late(x)"), function("late", "lambda(u, -delay(u, 1))")],
    ],
)
def test_delays_against_the_method_of_steps(read, parts):
    model = read(X, parameter("tau", 1), *parts)
    assert simulated(model, 2)["x"] == pytest.approx(-0.15, rel=1e-6)


def test_a_delay_may_be_called_t(read):
    with pytest.warns(ModelWarning, match="file's own t"):
        model = read(X, parameter("t", 1), rate("x", "-delay(x, t)"))
    assert (model.equations, model.parameters) == ({"x": "-x(t - t_)"}, {"t_": 1})


def test_a_history_that_changes_is_pointed_out(read):
    with pytest.warns(ModelWarning, match="history is held.*: x"):
        assert read(X, rate("x", "-delay(x, 1)"), start("x", "2 + time")).initial == {"x": 2}


@pytest.mark.parametrize(
    ("x", "y", "kept"),
    [
        ("-delay(x, 1)", "1", {"y"}),
        ("delay(y, 1) - x", "delay(x, 1) - y", {"x", "y"}),
        ("delay(y, 1) - x", "-1", set()),
        ("x*(1 - delay(x, 1))", "1 - delay(x, 1)", {"x"}),
        ("sin(time)", "y*sin(time)", {"y"}),
        ("-sin(time)", "cos(time)", set()),
    ],
)
def test_signs_are_those_of_the_real_equations_and_not_of_a_stand_in(read, x, y, kept):
    model = read(X, parameter("y", 1), rate("x", x), rate("y", y))
    assert set(model.states if model.nonnegative else model.bounds) == kept


def test_a_compartment_that_swells_periodically_dilutes(read):
    model = read(*DECAY, parameter("w", 3), rule("cell", "2 + sin(w*time)"))
    assert model.to_dict()["period"] == "2*pi/w"
    assert simulated(model, 1)["A"] == pytest.approx(6 * math.exp(-0.5) / (2 + math.sin(3)), rel=1e-6)


def test_a_light_that_is_switched_by_the_remainder_of_time(read):
    light = parameter("day", 24), parameter("t"), rule("t", "time")
    with pytest.warns(ModelWarning, match="file's own t"):
        model = read(X, *light, rate("x", "piecewise(1, rem(t, day) < 12, 0) - x"))
    assert model.to_dict()["period"] == "day"
    assert simulated(model, 13)["x"] == pytest.approx((1 - 0.7 * math.exp(-12)) / math.e, rel=1e-6)


def test_a_period_and_angles_may_be_given(tmp_path):
    forced = rate("x", "sin(time) + sin(w*time) - sin(x)")
    (tmp_path / "m.xml").write_text(document(X, parameter("w", 2), forced))
    model = ct.load(tmp_path / "m.xml", period="2*pi", angles=["x"])
    assert (model.kind, model.angles, model.bounds) == ("forced", ("x",), {})


def test_missing_values_are_assumed_aloud(read):
    with pytest.warns(ModelWarning, match="assumed: A = 0, cell = 1, the stoichiometry of A in r = 1"):
        model = read(compartment(size=None), species("A"), reaction("r", "", takes("A", None), "3"))
    assert at_time_one(model) == {"A": 3}


def test_submodels_are_flattened(read):
    replaces = element("comp:replacedElement", **{"comp:submodelRef": "one", "comp:idRef": "k"})
    shared = parameter("K", 1 / 3, element("comp:listOfReplacedElements", replaces))
    part = X, parameter("k", 2), rate("x", "-k*x")
    model = read(composed(shared, submodel("one", "part"), submodel("two", "part"), part=part))
    assert model.parameters == {"K": 1 / 3, "two__k": 2}
    assert at_time_one(model) == {"one__x": 0.3 * math.exp(-1 / 3), "two__x": 0.3 * math.exp(-2)}


@pytest.mark.parametrize("declared", [package("layout", False), package("fbc", False), package("new", False)])
def test_packages_that_change_nothing(read, declared):
    assert read(*DECAY, packages=declared) == read(*DECAY)


@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-16"), ("latin-1", "ISO-8859-1")]
)
def test_encodings(read, encoding, declared):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n{document(*DECAY, name="Müller")}'
    assert read(text, encoding=encoding) == read(*DECAY, name="Müller")


def with_rate(formula, *more):
    return document(X, rate("x", formula), *more)


def doubling_functions(count):
    doubled = (function(f"f{k + 1}", f"lambda(u, f{k}(f{k}(u)))") for k in range(count))
    return with_rate(f"f{count}(x)", function("f0", "lambda(u, sin(u))"), *doubled)


def replacing_a_submodel():
    replaces = element("comp:replacedElement", **{"comp:submodelRef": "a", "comp:idRef": "b"})
    inner = element("comp:sBaseRef", **{"comp:idRef": "x"})
    both = (replaces, replaces.replace("></", f">{inner}</"))
    values = (parameter(f"p{k}", 1, element("comp:listOfReplacedElements", r)) for k, r in enumerate(both))
    return composed(*values, submodel("a", "outer"), outer=[submodel("b", "inner")], inner=[X])


TRIGGER = element("trigger", mathml("A < 1"), initialValue=True, persistent=True)
DRAW = '<annotation><distribution xmlns="http://sbml.org/annotations/distribution"/></annotation>'
EXTERNAL = '<comp:externalModelDefinition comp:id="e" comp:source="m.xml"/>'
LONG = "k" * 100
LATE = parameter("a"), parameter("b"), rule("a", "delay(x, 1)"), rule("b", "delay(x, 2)")
REFUSED = {
    r"an event \(dose\)": document(
        *DECAY, element("event", TRIGGER, id="dose", useValuesFromTriggerTime=True)
    ),
    r"an algebraic rule \(line \d+\)": document(*DECAY, element("algebraicRule", mathml("A - 1"))),
    r"a fast reaction \(r\)": document(
        *DECAY[:2],
        element("reaction", element("listOfReactants", takes("A")), id="r", reversible=False, fast=True),
        version=1,
    ),
    "rate of x: this depends on time.*aperiodic": with_rate(
        "v", parameter("u"), parameter("v"), rule("u", "time"), rule("v", "u")
    ),
    "rate of x has a delay.*state-dependent": with_rate("delay(x, 1 + x)"),
    "x needs a, which has a delay.*state-dependent": with_rate(
        "a", *LATE[:2], rule("a", "delay(x, b)"), rule("b", "2*x")
    ),
    "rate of x has a delay.*time-dependent": with_rate("delay(x, time/2)"),
    "rate of x has a delay.*in the future": with_rate("delay(x, -1)"),
    "delays together with forcing": with_rate("delay(x, 1)*sin(time)"),
    "neutral equations": with_rate("rateOf(a)", *LATE),
    "initial value of y has a delay": with_rate(
        "1", *LATE, parameter("y"), rate("y", "1"), start("y", "a - b")
    ),
    "x draws a random number": document(X, rate("x", "normal(0, 1)"), packages=package("distrib")),
    "rate of x draws a random": with_rate("noise(1)", function("noise", "lambda(mean, mean)", DRAW)),
    "cell, which can jump": document(*DECAY, X, rate("x", "1"), rule("cell", "piecewise(1, x < 1, 2)")),
    "r, which has no kinetic law": document(*DECAY, reaction("r", takes("A"), "", "")),
    "k, which has no value": with_rate("k", parameter("k")),
    "k, which holds inf": with_rate("k", parameter("k", "INF")),
    "uses 'k', which the file does not define": with_rate("k"),
    "calls the function f, which": with_rate("f(x)"),
    "function f the wrong number": with_rate("f(x, x)", function("f", "lambda(u, u)")),
    "'divide' the wrong number": with_rate("<apply><divide/><ci>x</ci></apply>"),
    "f calls itself": with_rate("f(x)", function("f", "lambda(u, f(u))")),
    "division by zero": with_rate("x/0"),
    "circular": with_rate("rateOf(x)"),
    "'x' is given twice": with_rate("1", X),
    "x has more than one rule": with_rate("1", rule("x", "1")),
    "sets 'y', which is no": with_rate("1", rule("y", "1")),
    "both a rule and the reaction loss": document(*DECAY, rate("A", "1")),
    "species 'B' of the reaction r": document(*DECAY, reaction("r", takes("B"), "", "1")),
    "compartment 'cell' of the species A": document(species("A", 1)),
    "no differential equation": document(X),
    "line 2: this is not valid SBML": document(parameter("x", "1,5")),
    "'1,5' is no decimal number": with_rate("<cn>1,5</cn>"),
    "<degree> is out of place": with_rate("<apply><root/><ci>x</ci><degree><cn>3</cn></degree></apply>"),
    "'2' stands loose": with_rate("<apply><times/>2<ci>x</ci></apply>"),
    "not well-formed XML": document(*DECAY)[:-20],
    "not SBML: it starts with <html>": "<html><sbml/></html>",
    "DOCTYPE": '<!DOCTYPE sbml [<!ENTITY e SYSTEM "m.xml">]>' + document(*DECAY, name="&e;"),
    "the fbc package": document(*DECAY, packages=package("fbc", False), inside="<fbc:objective/>"),
    **{
        f"the {name} package": document(*DECAY, packages=package(name), inside=f"<{name}:part/>")
        for name in ("arrays", "multi", "qual", "spatial")
    },
    "requires the package new": document(*DECAY, packages=package("new")),
    "from another file": document(*DECAY, packages=package("comp"), after=EXTERNAL),
    "contains itself": composed(submodel("a", "loop"), loop=[submodel("b", "loop")]),
    "refers to 'absent'": composed(submodel("a", "absent"), other=[X]),
    "do not fit together|not valid SBML": replacing_a_submodel(),
    "limit of 20,000 components": composed(
        submodel("a", "d19"), d0=[X], **{f"d{k + 1}": [submodel(s, f"d{k}") for s in "ab"] for k in range(19)}
    ),
    "limit of 20,000 operations": doubling_functions(60),
    "limit of 50,000 characters": with_rate(
        f"<apply><plus/>{f'<ci>{LONG}</ci>' * 600}</apply>", parameter(LONG, 1)
    ),
    "nest past the limit": with_rate("<apply><sin/>" * 50_000 + "<ci>x</ci>" + "</apply>" * 50_000),
    "terms of a sum": with_rate(f"<apply><plus/>{'<ci>x</ci>' * 50_000}</apply>"),
    "more parts than the limit": with_rate(f"<apply><max/>{'<ci>x</ci>' * 50_000}</apply>"),
    "more operations than the limit": LEVEL_1.format("(" * 50_000 + "A" + ")" * 50_000),
    "more elements than the limit": document(
        *DECAY, inside=f"<notes>{'<p/>' * limits.SBML_ELEMENTS}</notes>"
    ),
    "more states than the limit": document(
        *(parameter(f"x{k}", 1) for k in range(10_001)), *(rate(f"x{k}", "<cn>1</cn>") for k in range(10_001))
    ),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_refusals_name_their_cause(read, reason):
    with pytest.raises(InputError, match=rf"m\.xml.*({reason})"):
        read(REFUSED[reason])


def test_a_huge_file_is_refused(read):
    with pytest.raises(InputError, match="larger than the limit"):
        read(document(*DECAY) + " " * limits.SBML_BYTES)


def test_convert_writes_the_same_model(run, tmp_path):
    (tmp_path / "m.SBML").write_text(
        document(*DECAY, X, parameter("a", 1), start("x", "2*a"), rate("x", "-A"))
    )
    assert run("convert m.SBML --set a=4 -o m.toml") == (0, "", "")
    converted = ct.load("m.toml")
    assert converted == ct.load("m.SBML").with_parameters(a=4)
    assert converted.initial == {"A": 3, "x": 8}


def test_other_formats_do_not_load_libsbml():
    code = "import sys, continuation; continuation.load('sahi2025'); print('libsbml' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"

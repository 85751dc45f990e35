import sympy
from support import diagram, model

import continuation as ct
from continuation.symbolic.closed_forms import threshold_formula

SEIR = ct.Model(
    {
        "S": "L - beta*S*I - mu*S",
        "E": "beta*S*I - (sigma + mu)*E",
        "I": "sigma*E - (g + mu)*I",
        "R": "g*I - mu*R",
    },
    {"L": 2, "beta": 0.05, "mu": 0.1, "sigma": 0.5, "g": 0.3},
    nonnegative=True,
)


def same(text, expected, source):
    names = {name: sympy.Symbol(name, positive=True) for name in source.parameters}
    return sympy.simplify(sympy.sympify(text, names) - sympy.sympify(expected, names)) == 0


def test_an_invasion_threshold_as_a_formula():
    formula = ct.diagram(model("hussein2021"), "r1", (0.1, 2), formulas=True).points[0].formula
    assert same(formula.text, "a1*K2/p", model("hussein2021"))
    assert formula.latex == r"\frac{K_{2} a_{1}}{p}"


def test_a_threshold_of_states_that_invade_together():
    [point] = ct.diagram(SEIR, "beta", (0.001, 0.1), formulas=True).points
    assert same(point.formula.text, "mu*(sigma + mu)*(g + mu)/(L*sigma)", SEIR)


def test_the_time_limit_gives_a_reason_and_no_formula():
    formula = threshold_formula(model("sahi2025"), "k", diagram("sahi2025", "k").points[1], time_limit=0.05)
    assert (formula.text, formula.reason) == ("", "none was found within 0.05 s")

"""R0 of random compartment models, against the matrices from which their equations were written."""

import random

import numpy as np
import pytest
import sympy

import continuation as ct


class Compartments:
    """Its rates take three values, so that most have an equal. Some are names, and some bare numbers."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.parameters, n = {}, draw.randint(1, 4)
        self.infected = [f"I{i}" for i in range(n)]
        self.terms = {name: [] for name in self.infected}
        self.exits = {name: [] for name in self.infected}
        self.F, self.V = np.zeros((2, n, n))
        self.kind = draw.choice(["births", "standard", "remainder", "outbreak"])
        self.susceptibles = 1 if self.kind in ("standard", "remainder") else 4
        self.terms["S"] = [] if self.kind == "outbreak" else ["2", "-S/2"]
        for i, name in enumerate(self.infected):
            self.move(i, None)
            for j in range(n):
                if j == i + 1 or (j != i and draw.random() < 0.25):
                    self.move(i, j)
            if i == n - 1 or draw.random() < 0.5:
                self.infect(i, draw.randrange(n) if draw.random() < 0.3 else 0)
            losses = self.exits[name]
            self.terms[name] += draw.choice(
                [
                    [f"-{rate}*{name}" for rate in losses],
                    [f"-({' + '.join(losses)})*{name}"],
                    [f"{name}*(-{' - '.join(losses)})"],
                ]
            )

    def rate(self):
        value = self.draw.choice([0.25, 0.5, 1.0])
        if self.draw.random() < 0.25:
            return str(value), value
        self.parameters[name := f"k{len(self.parameters)}"] = value
        return name, value

    def product(self, *factors):
        return "*".join(self.draw.sample(factors, len(factors)))

    def everyone(self):
        return " + ".join(self.draw.sample(["S", *self.infected], len(self.infected) + 1))

    def move(self, source, target):
        rate, value = self.rate()
        self.exits[self.infected[source]].append(rate)
        self.V[source, source] += value
        if target is not None:
            self.terms[self.infected[target]].append(self.product(rate, self.infected[source]))
            self.V[target, source] -= value

    def infect(self, source, target):
        (rate, value), by = self.rate(), self.infected[source]
        self.F[target, source] += value * self.susceptibles
        gains = self.terms[self.infected[target]]
        if self.kind == "remainder":
            whole = [self.product(rate, by, f"(1 - {' - '.join(self.infected)})")]
            opened = [self.product(rate, by), *(f"-{self.product(rate, by, name)}" for name in self.infected)]
            gains += self.draw.choice([whole, opened])
            return
        for terms, sign in ((gains, ""), (self.terms["S"], "-")):
            terms.append(
                sign + self.product(rate, by, "S") + f"/({self.everyone()})" * (self.kind == "standard")
            )

    def model(self):
        names = self.infected if self.kind == "remainder" else list(self.terms)
        equations = {
            name: " + ".join(self.draw.sample(self.terms[name], len(self.terms[name]))) for name in names
        }
        initial = {"S": 4} if self.kind == "outbreak" else {}
        return ct.Model(equations, self.parameters, initial=initial, nonnegative=True)


@pytest.mark.parametrize("seed", range(24))
def test_r0_is_that_of_the_generators_own_matrices(seed):
    built = Compartments(seed)
    result = ct.reproduction_number(built.model(), built.infected)
    [found] = result.equilibria
    np.testing.assert_allclose([found.F, found.V], [built.F, built.V], rtol=1e-10)
    expected = np.abs(np.linalg.eigvals(built.F @ np.linalg.inv(built.V))).max()
    assert result.value == pytest.approx(expected, rel=1e-10)
    if found.formula.text:
        value = sympy.sympify(found.formula.text, {**built.parameters, **found.state})
        assert float(value) == pytest.approx(expected, rel=1e-10)
    else:
        assert len(built.infected) > 2

"""Fixed points, k-cycles and orbits of maps, against the reference and closed forms."""

import json

import numpy as np
import pytest
from reference_kinds import model_of, point_at, values_of

import continuation as ct

HENON = ct.Model(map={"x": "1 - a*x^2 + y", "y": "b*x"}, parameters={"a": 1, "b": 0.3})
LOGISTIC = model_of("maps", "logistic")


@pytest.mark.parametrize(
    ("name", "parameter", "changed"),
    [
        ("logistic", "r", {}),
        ("ricker", "r", {}),
        ("delayed_logistic", "r", {}),
        ("predator_prey", "a", {}),
        ("predator_prey", "a", {"b": 2.0, "c": 0.5}),
    ],
)
def test_the_reference_points(name, parameter, changed):
    found = ct.diagram(model_of("maps", name).with_parameters(**changed), parameter)
    assert found.complete
    for value in (value for value in values_of("maps", name, parameter) if value["set"] == changed):
        quantities = value["quantities"]
        point = point_at(found.points if quantities["period"] == 1 else found.cycle_points, value)
        multipliers = point.eigenvalues if quantities["period"] == 1 else point.multipliers
        expected = np.sort_complex([complex(*pair) for pair in quantities["multipliers"]])
        assert np.sort_complex(multipliers) == pytest.approx(expected, abs=1e-7)
        assert value["criticality"] in (point.criticality, getattr(point, "direction", None))
        if quantities["period"] == 1:
            assert point.state == pytest.approx(value["state"], abs=1e-9)
            assert point.coefficient == (
                pytest.approx(quantities["coefficient"], rel=1e-8) if "coefficient" in quantities else None
            )
        else:
            assert point.period == quantities["period"]


def test_the_logistic_regimes_cycles_and_exponents(tmp_path):
    found = ct.diagram(LOGISTIC, "r", (2.5, 4))
    stable = [(each.type, each.period) for row in found.regimes for each in row.attractors]
    assert stable[:4] == [("equilibrium", 0), ("cycle", 2), ("cycle", 4), ("cycle", 8)]
    assert {("cycle", 3), ("chaos", 0)} < set(stable)
    orbit = found.cycles[0].orbit(3.2)
    assert sorted(orbit.state["x"][:2]) == pytest.approx(
        sorted(np.roots([3.2**2, -3.2 * 4.2, 4.2])), rel=1e-10
    )
    assert orbit.multipliers == pytest.approx([4 + 2 * 3.2 - 3.2**2])
    rising = found.orbits[0]
    fixed = rising.parameter < 2.95
    assert rising.lyapunov_exponent[fixed] == pytest.approx(np.log(rising.parameter[fixed] - 2), abs=1e-6)
    assert rising.lyapunov_exponent[-1] == pytest.approx(np.log(2), abs=0.01)
    found.save(tmp_path / "d.json")
    assert ct.load_result(tmp_path / "d.json").to_dict() == json.loads((tmp_path / "d.json").read_text())


def test_henon_fold_and_doublings():
    found, b = ct.diagram(HENON, "a", (-0.2, 1)), 0.3
    assert [(p.kind, p.parameter) for p in found.points] == [
        ("saddle-node", pytest.approx(-((1 - b) ** 2) / 4)),
        ("period-doubling", pytest.approx(3 * (1 - b) ** 2 / 4)),
    ]
    assert found.cycle_points[0].parameter == pytest.approx((1 - b) ** 2 + (1 + b) ** 2 / 4, rel=1e-11)


def test_a_bubble_is_one_branch():
    """The 2-cycle of x -> -(1 + q) x + x³ is ±sqrt(q), and here q is positive between -1 and 1."""
    found = ct.diagram(
        ct.Model(map={"x": "-(1 + 0.3*(1 - p^2))*x + x^3"}, parameters={"p": 0}, bounds={"x": (-1, 1)}),
        "p",
        (-1.5, 1.5),
    )
    [branch] = found.cycles
    assert sorted(branch.parameter[[0, -1]]) == pytest.approx([-1, 1], abs=1e-10)
    assert branch.max["x"] == pytest.approx(np.sqrt(np.maximum(0.3 * (1 - branch.parameter**2), 0)), abs=1e-6)


def test_a_symmetric_cycle_splits_into_two():
    """The 2-cycle ±sqrt(q) has the multiplier (2 q - 1)², which passes 1 at q = 1."""
    found = ct.diagram(
        ct.Model(map={"x": "-(1 + q)*x + x^3"}, parameters={"q": 0}, bounds={"x": (-1.6, 1.6)}),
        "q",
        (0.5, 1.2),
    )
    assert [(p.kind, p.parameter) for p in found.cycle_points] == [("branch", pytest.approx(1, abs=1e-8))]
    assert [len(row.attractors) for row in found.regimes] == [1, 2]


def test_a_species_invades_a_cycle():
    """Round any of Ricker's cycles the mean of x is 1."""
    model = ct.Model(
        map={"x": "x*exp(2.3*(1 - x) - y)", "y": "y*exp(0.5*(x - m) - y)"},
        parameters={"m": 1},
        nonnegative=True,
    )
    found = ct.diagram(model, "m", (0.9, 1.1))
    [point] = found.cycle_points
    assert (point.kind, point.invaders, point.parameter) == ("branch", ("y",), pytest.approx(1, abs=1e-10))
    assert [[each.present for each in row.attractors] for row in found.regimes] == [[("x", "y")], [("x",)]]


def rotation(angle, cubic):
    grow = f"(1 + p + {cubic}*(x^2 + y^2))"
    formulas = {"x": f"{grow}*(cos(a)*x - sin(a)*y)", "y": f"{grow}*(sin(a)*x + cos(a)*y)"}
    return ct.Model(map=formulas, parameters={"p": 0, "a": angle})


def test_neimark_sacker_coefficients_and_resonances():
    [point] = ct.diagram(rotation(1, 0.5), "p", (-0.1, 0.1), cycles=False).points
    # With |q| = 1, x² + y² is 2 |z|².
    assert (point.criticality, point.coefficient, point.frequency) == (
        "subcritical",
        pytest.approx(1),
        pytest.approx(1),
    )
    for order in (3, 4):
        [point] = ct.diagram(rotation(f"2*pi/{order}", -1), "p", (-0.1, 0.1), cycles=False).points
        assert (point.kind, point.criticality) == ("neimark-sacker", "degenerate")
        assert f"strong resonance (1:{order})" in point.reason


def test_curves_and_resonances_in_a_plane():
    """The Jacobian has the determinant d and the trace -2 y."""
    model = ct.Model(map={"x": "y", "y": "a - d*x - y^2"}, parameters={"a": 0, "d": 0.5})
    found = ct.plane(model, "a", "d", (-1.5, 3.5), (0.2, 1.3))
    closed_forms = {
        "saddle-node": lambda a, d: a + (1 + d) ** 2 / 4,
        "period-doubling": lambda a, d: a - 3 * (1 + d) ** 2 / 4,
        "neimark-sacker": lambda a, d: d - 1,
    }
    assert sorted(curve.kind for curve in found.curves) == sorted(closed_forms)
    for curve in found.curves:
        assert closed_forms[curve.kind](**curve.parameters) == pytest.approx(0, abs=1e-8)
    resonances = {p.coefficients["order"]: p.parameters["a"] for p in found.points if p.kind == "resonance"}
    assert resonances == pytest.approx({1: -1, 4: 0, 3: 1.25, 2: 3}, abs=1e-7)


def test_a_conserved_total_leaves_no_multiplier():
    formulas = {"S": "S - b*S*I + g*I", "I": "I + b*S*I - g*I"}
    model = ct.Model(
        map=formulas, parameters={"b": 1, "g": 0.5}, initial={"S": 0.9, "I": 0.1}, nonnegative=True
    )
    found = ct.diagram(model, "b", (0.1, 2.7))
    assert [(p.parameter, p.eigenvalues) for p in found.points] == [
        (pytest.approx(0.5), pytest.approx((1,))),
        (pytest.approx(2.5), pytest.approx((-1,))),
    ]
    assert found.cycles[0].orbit(2.6).multipliers == pytest.approx([4 + 2 * 3.1 - 3.1**2])


def test_fixed_points_are_named_as_papers_do():
    found = ct.equilibria(model_of("maps", "predator_prey").with_parameters(a=2.5))
    assert [item.type for item in found] == ["saddle", "saddle", "sink"]
    assert (found[1].eigenvalues, found[1].invasion_rates) == (
        pytest.approx((1.02, -0.5)),
        pytest.approx({"y": 0.02}),
    )


def test_simulation_iterates():
    x = [0.3]
    for _ in range(20):
        x.append(3.5 * x[-1] * (1 - x[-1]))
    [orbit] = ct.simulate(LOGISTIC.with_parameters(r=3.5), until=20).orbits
    assert (orbit.state["x"], orbit.approached.period) == (pytest.approx(x, rel=1e-12), 4)
    assert not ct.simulate(LOGISTIC.with_parameters(r=4.5), until=50).complete
    with pytest.raises(ct.InputError, match="whole numbers"):
        ct.simulate(LOGISTIC, times=[0.5, 1])

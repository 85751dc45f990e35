"""A known bifurcation, disguised by a bent and moving centre manifold, a rotation and wild units."""

import numpy as np
import pytest
from scipy.stats import ortho_group

import continuation as ct

CORES = {
    "saddle-node": ["m + {a}*z0^2"],
    "transcritical": ["m*z0 + {a}*z0^2"],
    "pitchfork": ["m*z0 + {a}*z0^3"],
    "hopf": ["m*z0 - {w}*z1 + {a}*z0*(z0^2 + z1^2)", "{w}*z0 + m*z1 + {a}*z1*(z0^2 + z1^2)"],
}


def linear(coefficients, names):
    return " + ".join(f"({float(c)!r})*{name}" for c, name in zip(coefficients, names, strict=True))


def planted(kind, seed):
    random = np.random.default_rng([seed, len(kind)])
    a, omega = random.choice([-1, 1]) * random.uniform(0.3, 3), random.uniform(0.3, 3)
    core = [rate.format(a=f"({a})", w=omega) for rate in CORES[kind]]
    n = int(random.integers(2, 5)) + len(core) - 1
    rotation, units = ortho_group.rvs(n, random_state=random), 10 ** random.uniform(-4, 4, n)
    p_unit, time_unit = 10 ** random.uniform(-4, 4, 2)
    centre, drift, critical = random.normal(size=n), random.normal(size=n), random.uniform(1.5, 3)
    ys = [f"y{i}" for i in range(n)]
    definitions = {"m": f"p/{p_unit} - {critical}"}
    definitions |= {f"y{i}": f"x{i}/{units[i]} - ({centre[i]}) - ({drift[i]})*m" for i in range(n)}
    definitions |= {f"z{i}": linear(rotation[:, i], ys) for i in range(n)}
    definitions |= {f"g{i}": rate for i, rate in enumerate(core)}
    for i in range(len(core), n):
        # z_i - bend*z0^2 decays, so the centre manifold is a parabola; the coupling below vanishes on it.
        bend, decay = random.normal(), random.uniform(0.5, 3)
        definitions[f"g{i}"] = f"-{decay}*(z{i} - ({bend})*z0^2) + 2*({bend})*z0*g0"
        definitions["g0"] += f" + ({random.normal()})*z0*(z{i} - ({bend})*z0^2)"
    gs = [f"g{i}" for i in range(n)]
    equations = {f"x{i}": f"{units[i] * time_unit}*({linear(rotation[i], gs)})" for i in range(n)}
    ends = p_unit * (critical - random.uniform(0.2, 1)), p_unit * (critical + random.uniform(0.2, 1))
    expected = {"parameter": critical * p_unit, "state": centre * units, "units": units, "a": a}
    expected["frequency"], expected["speed"] = omega * time_unit, time_unit / p_unit
    q = units * (rotation[:, 0] + 1j * rotation[:, 1]) / np.sqrt(2)
    expected["lyapunov"] = 2 * a / omega / np.linalg.norm(q) ** 2
    return ct.Model(equations, {"p": 1}, definitions=definitions), ends, expected


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("kind", CORES)
def test_the_planted_point_is_the_only_one(kind, seed):
    model, ends, expected = planted(kind, seed)
    result = ct.diagram(model, "p", ends, cycles=False)
    assert result.complete, result.warnings
    [point] = result.points
    assert point.kind == kind
    assert len(result.branches) == (2 if kind in ("transcritical", "pitchfork") else 1)
    assert point.parameter == pytest.approx(expected["parameter"], rel=1e-9, abs=0)
    assert np.abs((list(point.state.values()) - expected["state"]) / expected["units"]).max() < 1e-9
    if kind in ("pitchfork", "hopf"):
        assert point.criticality == ("supercritical" if expected["a"] < 0 else "subcritical")
    if kind == "hopf":
        found = point.frequency, point.crossing_speed, point.lyapunov
        assert found == pytest.approx(
            [expected[key] for key in ("frequency", "speed", "lyapunov")], rel=1e-6, abs=0
        )

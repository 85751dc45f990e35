"""What applies to a delay equation or a map works, and what does not says so."""

import pytest
from reference_kinds import model_of

import continuation as ct

MODELS = {
    "a delay equation": model_of("delay", "gestation_switches"),
    "a map": model_of("maps", "predator_prey"),
}
JOBS = {
    "persistence": ct.persistence,
    "portrait": ct.portrait,
    "basins": ct.basins,
    "R0": lambda model: ct.reproduction_number(model, ["y"]),
    "cross-check": lambda model: ct.crosscheck(model, next(iter(model.ranges))),
}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("noun", MODELS)
def test_what_needs_an_ode_says_so(noun, job):
    with pytest.raises(ct.InputError, match=f"does not apply to {noun}"):
        JOBS[job](MODELS[noun])


def verdicts(tmp_path, model, *claims):
    (path := tmp_path / "claims.toml").write_text("".join(f"[[claims]]\n{claim}\n" for claim in claims))
    return [(each.verdict, each.strength) for each in ct.verify(model, path).claims]


def test_claims_about_a_delay_equation(tmp_path):
    model = model_of("delay", "hutchinson").with_parameters(tau=2)
    assert verdicts(
        tmp_path,
        model,
        'type = "bifurcation"\nparameter = "tau"\nkind = "hopf"\nat = "1.5707963"',
        'type = "bifurcation"\nparameter = "tau"\nkind = "hopf"\nat = "1.40"',
        'type = "equilibrium"\nstate = { x = 1 }\nstable = true',  # as it would be with no delay
        'type = "regime"\nattractor = "cycle"',
        'type = "global"\npresent = ["x"]',
    ) == [
        ("confirmed", "computed"),
        ("refuted", "computed"),
        ("refuted", "computed"),
        ("confirmed", "computed"),
        ("undecided", "computed"),
    ]


def test_claims_about_a_map(tmp_path):
    found = verdicts(
        tmp_path,
        model_of("maps", "logistic"),
        'type = "bifurcation"\nparameter = "r"\nkind = "period-doubling"\nat = "3.000"',
        'type = "stability"\npresent = ["x"]\nwhen = ["1 < r < 3"]\nonly_when = true',
        'type = "stability"\npresent = ["x"]\nwhen = ["r > 1"]',
        'type = "bifurcation"\nparameter = "r"\nkind = "hopf"',
    )
    assert [verdict for verdict, _ in found] == ["confirmed", "confirmed", "refuted", "undecided"]


def test_a_sweep_of_a_delay():
    found = ct.sweep(
        model_of("delay", "hutchinson"), "tau", (0.5, 3), sample={"r": (1, 2)}, count=4, cycles=False, jobs=1
    )
    products = [each["values"]["r"] * each["points"][0]["parameter"] for each in found.to_dict()["sets"]]
    assert products == pytest.approx([1.5707963267948966] * 4)

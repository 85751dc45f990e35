import json

import pytest

import continuation as ct

# The first line of the journal that the first release wrote for this sweep.
HEADER = '{"format": 1, "sweep": "597339d7a29206106b5f9d78584f2bfeb18a77a5abfc73aa0bf1284577384077"}\n'
MODEL = "par r=1, a=1\nq=a*x\nf(u)=u^2\nx'=r+q-f(x)\n"
KEPT = {"set": 1, "label": "", "values": {"a": 1.0}, "status": "failed", "reason": "kept"}


@pytest.fixture
def resume(tmp_path):
    def sweep(model):
        (tmp_path / "m.ode").write_text(model)
        (tmp_path / "sets.csv").write_text("a\n1\n2\n")
        (journal := tmp_path / "journal").write_text(
            HEADER + json.dumps(KEPT | {"points": [], "regimes": []}) + "\n"
        )
        source = ct.load(tmp_path / "m.ode")
        return ct.sweep(
            source, "r", (-2, 1), table=tmp_path / "sets.csv", cycles=False, journal=journal, jobs=1
        )

    return sweep


@pytest.mark.parametrize("shown", ["", "w=3*x\naux shown=w+q\n"])
def test_a_journal_for_an_ode_file_with_no_init_is_resumed(resume, shown):
    with pytest.warns(UserWarning, match=r"begun by version 0\.1\.0"):
        first, second = resume(MODEL + shown).sets
    assert first["reason"] == "kept"
    assert [point["parameter"] for point in second["points"]] == [pytest.approx(-(2**2) / 4)]


def test_another_initial_state_makes_another_sweep(resume):
    with pytest.raises(ct.InputError, match="different sweep"):
        resume(MODEL + "init x=1\n")

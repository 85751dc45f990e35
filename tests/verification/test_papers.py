"""The bundled claims, against verdicts found by direct solves and time integration."""

import pytest
from counterexamples import CHECKS, Counterexample
from support import PAPERS, model

import continuation as ct
from continuation.readers.loading import claims_path
from continuation.verification import hunting
from continuation.verification.claims import read_claims

# Every claim that is not listed below is true. Each refuted one has the numbers that its verdict must give.
REFUTED = {
    "alhusseiny2021": {
        "(12), (13)": [],
        "Fig. 4, g5 = 1.1, g7 = 0.15": ["saddle", "0.0385", "0.04615", "0.0048"],
        "Theorem 2.1": ["0.617513"],
        "Section 3": ["4 equilibria"],
        "(18), (19)": ["0.912186"],
        "Theorem 4.2": ["0.617513"],
    },
    "hussein2021": {
        "(30), K2 = 50": ["3.846", "13.4615"],
        "(3a)": ["12.653", "11.923"],
        "Figs 3-8, r2 = 2.6": ["2.6423"],
        "Fig. 7b, p = 3": ["9.3418"],
        "Fig. 6, n = 0.15, m = 10": [],
        "Fig. 6, n = 0.15, m = 5": [],
        "Section 6, r1": ["[1.125,"],
        "Section 6, b1": ["0.102580"],
        "Theorem 7, beyond the paper's epsilon < 1": ["16.9938"],
        "(4)": ["12.996", "6.49803"],
        "(5c)-(5f)": ["at other values the conditions hold"],
    },
    "majeed2022": {
        "Section 6": [],
        "Table 2, alpha1 = 0.108": ["0.104356"],
        "Table 2, alpha5 = 0.213": ["0.209562"],
        "Table 2, alpha5 = 0.951": ["0.958257"],
        "Table 2, alpha5 = 0.998": ["alpha5 = 1"],
        "Table 2, alpha6 = 0.193": ["0.140697"],
        "Table 2, alpha8 = 0.2": [],
        "Table 2, alpha9": ["0.399144"],
        "Table 2, alpha10": ["0.114633"],
        "Table 2, alpha2": ["0.687802"],
        "Fig. 2, alpha4 = 0.4": ["0.2116", "0.9113"],
        "Theorem 2.1, lower bound": [],
        "Theorem 5.1": ["0.171406"],
        "Theorem 5.2": [],
    },
    "rahi2024": {
        "Section 6, delta3 = 0.23": ["delta3 = 0.2"],
        "Section 6, delta4 = 0.18": ["delta4 = 0.15"],
        "Section 6, delta6 = 0.43": ["delta6 = 0.45"],
        "Theorem 1": [],
        "(13), (14)": ["the conditions fail"],
        "Theorem 2": [],
        "Theorem 3": ["0.035025"],
        "Theorem 5": [],
    },
    "sahi2025": {
        "Theorem 12, c = 0.7": ["0.66175", "0.56583544443"],
        "Fig. 8a, b2 = 0.08": ["0.3333"],
        "Fig. 4, alpha = 0.01": ["{s, I, y}"],
        "Fig. 4, alpha = 0.2": ["{s, I, y}"],
        "Fig. 5e, c = 0.98": ["is stable"],
        "Section 7, mu": ["0.270815"],
        "Section 7, d1": ["1.741209"],
        "Section 7, q1": ["1.826117"],
        "(14c)": ["4.49425"],
        "(15c)-(15f)": [],
        "(18)": ["cycle {s, y}"],
        "Theorem 5, at y = 0": [],
    },
}
# These cycles are nowhere to be seen, and an equilibrium attracts instead. That is no proof that they do not exist.
# The other claims have conditions that cannot be met.
UNDECIDED = {
    "hussein2021": {"Theorem 5": ["can never hold"]},
    "majeed2022": {
        "Table 2, alpha8": ["{w1, w2, w3}"],
        "(4.7)-(4.11)": ["its two sides are equal"],
        "(4.14)-(4.19)": ["its two sides are equal"],
    },
    "sahi2025": {
        "Theorem 6": ["can never hold"],
        "Theorem 7": ["nor were they met"],
        "Theorem 8": ["can never hold"],
    },
    "rahi2024": {"Section 6, delta6 = 0.44": ["is stable"]},
}
FOUND = {
    "hussein2021": {
        "Theorem 8": 1.125,
        "Theorem 9": 1.393446,
        "Theorem 10": 0.615385,
        "Theorem 11, r2 = 0.135": 0.240144089560,
    },
    "majeed2022": {"Table 2, alpha4 = 0.69": 0.697248, "Table 2, alpha1 = 0.101": 0.1},
    "rahi2024": {
        "Theorem 7": 0.579310,
        "Theorem 8, delta7 = 0.57": 0.089312654623,
        "Theorem 9, delta8 = 0.247": 0.197241015815,
    },
    "sahi2025": {"Theorem 10": 2.892857, "Theorem 11": 0.466169, "Theorem 13, b2 = 0.08": 0.187832640836},
}


@pytest.mark.parametrize("name", PAPERS)
def test_every_verdict(name, run, monkeypatch):
    read, work = read_claims(claims_path(model(name)), model(name)), hunting._WORK

    def hunt_briefly_where_it_is_true(done, total):
        if done < total:
            claim = read[done]
            is_hard_to_exercise = claim.only_when or (claim.type == "global" and len(claim.when) > 4)
            in_full = is_hard_to_exercise or claim.label in REFUTED[name]
            monkeypatch.setattr(hunting, "_WORK", work if in_full else 30)

    claims = ct.verify(model(name), progress=hunt_briefly_where_it_is_true).claims
    by_label = {claim.label: claim for claim in claims}
    assert len(by_label) == len(claims)
    assert {label: c.verdict for label, c in by_label.items() if c.verdict != "confirmed"} == dict.fromkeys(
        REFUTED[name], "refuted"
    ) | dict.fromkeys(UNDECIDED.get(name, ()), "undecided")
    for label, texts in (REFUTED[name] | UNDECIDED.get(name, {})).items():
        assert [text for text in texts if text not in by_label[label].reason] == [], by_label[label].reason
    for label, value in FOUND.get(name, {}).items():
        assert by_label[label].found == pytest.approx(value, abs=1e-6 if len(str(value)) < 10 else 1e-12)
        assert by_label[label].enclosure[0] < by_label[label].found < by_label[label].enclosure[1]
    printed = {label: claim for label, claim in by_label.items() if claim.counterexample}
    assert printed.keys() == CHECKS[name].keys()
    for label, claim in printed.items():
        assert CHECKS[name][label](Counterexample(model(name), claim.counterexample)), label
        command = "simulate" if "--from" in claim.counterexample else "equilibria"
        assert run(f"{command} {name} {claim.counterexample}")[0] in (0, 3)

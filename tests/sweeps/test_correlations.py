import itertools

import numpy as np
import pytest
from scipy import stats

import continuation as ct

MODEL = ct.Model({"x": "p + a + b + c - x"}, dict.fromkeys("pabc", 1))


def planted(inputs, *outputs, statuses=()):
    """A sweep whose sets have these thresholds; NaN where they have none."""
    sets = [
        {
            "set": row + 1,
            "label": "",
            "values": dict(zip("abc", map(float, values), strict=False)),
            "status": statuses[row] if row < len(statuses) else "done",
            "reason": "",
            "points": [
                {"threshold": name, "kind": "hopf", "parameter": float(output[row]), "state": None}
                for name, output in zip(("T", "T, no. 2"), outputs, strict=False)
                if not np.isnan(output[row])
            ],
            "regimes": [],
        }
        for row, values in enumerate(inputs)
    ]
    return ct.Sweep(MODEL, "p", (-10, 10), sets)


def correlated(*arguments, **options):
    return planted(*arguments, **options).correlations["T"]


def values_of(found):
    return [each.value for each in found.coefficients.values()]


def partial(matrix):
    inverse = np.linalg.inv(matrix)
    return -inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * inverse.diagonal()[:-1])


def by_inversion(inputs, output):
    return pytest.approx(partial(stats.spearmanr(inputs, output).statistic), abs=1e-12)


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.mark.parametrize("digits", [1, 4], ids=["tied", "untied"])
def test_coefficients_are_those_of_the_inverse_spearman_matrix(random, digits):
    inputs = (random.normal(size=(80, 3)) @ [[1, 0.5, 0], [0, 1, 0], [0, 0, 1]]).round(digits)
    output = (inputs @ [1, -2, 0] + random.normal(size=80)).round(digits)
    assert values_of(correlated(inputs, output)) == by_inversion(inputs, output)


def coverage(draw, truth):
    found = (correlated(*draw()).coefficients.values() for _ in range(400))
    low, high = np.array([[each.interval for each in row] for row in found]).T
    return ((truth >= low.T) & (truth <= high.T)).mean(axis=0)


@pytest.mark.parametrize("count", [20, 150])
def test_intervals_cover_the_truth_of_a_gaussian_copula(random, count):
    matrix = np.array([[1, 0.3, 0, 0.7], [0.3, 1, 0, -0.3], [0, 0, 1, 0], [0.7, -0.3, 0, 1]])

    def draw():
        normal = random.multivariate_normal(np.zeros(4), matrix, count)
        return np.exp(normal[:, :3]), normal[:, 3] ** 3

    # Spearman's correlation of a Gaussian pair is 6/pi asin(r/2). 0.033 is three standard errors.
    assert coverage(draw, partial(6 / np.pi * np.arcsin(matrix / 2))) == pytest.approx([0.95] * 3, abs=0.033)


def test_intervals_cover_the_truth_of_an_output_that_is_far_from_gaussian(random):
    def draw(count=150):
        inputs = random.uniform(size=(count, 3))
        return inputs, (inputs[:, 0] - 0.4) * (inputs[:, 1] - 0.4) + 0.02 * inputs[:, 2]

    assert coverage(draw, partial(stats.spearmanr(*draw(400_000)).statistic)).min() > 0.95 - 0.033


@pytest.mark.parametrize("level", [0, 3])
def test_rounding_noise_is_not_ranked(random, level):
    inputs = random.uniform(size=(50, 3))
    found = correlated(inputs, level + 1e-13 * inputs[:, 0])
    assert (values_of(found), "constant" in found.undecided) == ([None] * 3, True)


def test_noise_does_not_break_ties(random):
    inputs = random.uniform(size=(60, 3))
    output = np.maximum(inputs[:, 0] + inputs[:, 1], 1)
    assert values_of(correlated(inputs, output + 1e-12 * inputs[:, 2])) == by_inversion(inputs, output)


def test_a_constant_input_is_undecided_and_changes_nothing(random):
    inputs = random.uniform(size=(40, 3))
    inputs[:, 2] = [0.3, 0.1 + 0.2] * 20
    *others, constant = values_of(correlated(inputs, output := inputs[:, 0] - inputs[:, 1]))
    assert (others, constant) == (by_inversion(inputs[:, :2], output), None)


@pytest.mark.parametrize("noise", [0, 0.005])
def test_inputs_that_move_together_are_undecided(random, noise):
    inputs = random.uniform(size=(60, 3))
    inputs[:, 1] = 1 / (1 + inputs[:, 0] + noise * random.uniform(size=60))
    a, b, c = correlated(inputs, inputs[:, 0] + inputs[:, 2]).coefficients.values()
    assert (a.value, b.value, "not told apart" in a.reason, c.interval[0] > 0.9) == (None, None, True, True)


def test_one_input_that_fixes_the_ranks_leaves_the_others_undecided(random):
    inputs = random.uniform(size=(30, 3))
    found = correlated(inputs, 1 / inputs[:, 0])
    assert (values_of(found), found.coefficients["a"].interval) == ([-1, None, None], None)


def test_too_few_sets_are_not_made_enough_by_repeating_them(random):
    inputs = np.tile(random.uniform(size=(12, 3)), (5, 1))
    assert correlated(inputs, inputs.sum(axis=1)).undecided == "at least 13 different sets are needed"


@pytest.mark.parametrize(
    "inputs",
    [list(itertools.product(range(1, 5), repeat=3)), np.vstack([3 + k * np.eye(3) for k in range(-2, 6)])],
    ids=["grid", "one at a time"],
)
def test_a_design_has_coefficients_and_no_intervals(inputs):
    found = correlated(inputs, output := np.array(inputs) @ [1, -2, 3])
    assert values_of(found) == by_inversion(inputs, output)
    assert all(each.interval is None and "grid" in each.reason for each in found.coefficients.values())


def test_every_set_that_is_left_out_is_counted(random, tmp_path):
    inputs = random.uniform(size=(40, 3))
    first, second = inputs @ [1, -1, 0.3], np.where(np.arange(40) > 35, 5, np.nan)
    first[[0, 3, 4, 5]] = np.nan
    result = planted(inputs, first, second, statuses=["failed", "incomplete", "incomplete"])
    assert values_of(result.correlations["T"]) == by_inversion(inputs[6:], first[6:])
    for words in (
        "of T, in 34 of 40 sets",
        "1 set left out as failed. 2 sets left out as incomplete. 3 sets left out, where it does not occur",
        "may mix different ones",
        "of T, no. 2, in 4 of 40 sets: undecided, because at least 13",
    ):
        assert words in " ".join(repr(result).split())
    drawn, undecided = result.plot(prcc=True).axes
    assert [bar.get_width() for bar in drawn.patches] == sorted(
        values_of(result.correlations["T"]), key=abs, reverse=True
    )
    assert ("34 of 40" in drawn.get_title(), "undecided" in undecided.texts[0].get_text()) == (True, True)

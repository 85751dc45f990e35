"""Families of models for the proof of completeness: the tests draw a few, and the benchmark many."""

import numpy as np

import continuation as ct


def saturating_community(seed):
    """Three species in a chain, a web or a guild, with functional responses of Holling's types and others."""
    random = np.random.default_rng(seed)
    parameters = {}

    def constant(name, low, high):
        parameters[name] = float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.3g}")
        return name

    links = [
        [("x", "y"), ("y", "z")],
        [("x", "y"), ("x", "z")],
        [("x", "y"), ("x", "z"), ("y", "z")],
        [("x", "z"), ("y", "z")],
    ][random.integers(4)]
    rates = {}
    for name in "xyz":
        if any(eater == name for _, eater in links):
            rates[name] = f"-{constant(f'd{name}', 0.05, 0.5)}*{name}"
            rates[name] += f" - {constant(f'c{name}', 0.01, 0.2)}*{name}^2" * (random.random() < 0.4)
        else:
            rates[name] = f"{constant(f'r{name}', 0.5, 3)}*{name}*(1 - {name}/{constant(f'K{name}', 1, 10)})"
            rates[name] += f"*({name} - {constant(f'A{name}', 0.05, 0.5)})" * (random.random() < 0.2)
    for prey, eater in links:
        a, h = constant(f"a{prey}{eater}", 0.3, 3), constant(f"h{prey}{eater}", 0.2, 3)
        response = [
            f"{prey}/({h} + {prey})",
            f"{prey}^2/({h} + {prey}^2)",
            f"{prey}/({h} + {prey}^2)",
            f"{prey}/({h} + {prey} + 0.5*{eater})",
            f"(1 - exp(-{prey}/{h}))",
        ][random.integers(5)]
        rates[prey] += f" - {a}*{response}*{eater}"
        rates[eater] += f" + {constant(f'e{prey}{eater}', 0.2, 0.9)}*{a}*{response}*{eater}"
    used = [name for name in parameters if any(name in rate for rate in rates.values())]
    varied = used[random.integers(len(used))]
    model = ct.Model(rates, {name: parameters[name] for name in used}, nonnegative=True)
    return model, varied, (parameters[varied] / 10, parameters[varied] * 5)


def planted_isola(seed):
    """A model with a narrow well that holds an isola, and the two parameter values at which that turns.

    On the curve where the other rates vanish, the first is 1 - 2 well, times a factor that has one root far away.
    So the isola is the ellipse on which the well is 1/2.
    """
    random = np.random.default_rng(seed)
    signed, gaussian = random.random(2) < 0.5
    a, c, b = (float(f"{value:.4g}") for value in random.uniform([0.5, 0.05, 0.3], [8, 0.95, 5]))
    a *= random.choice([-1, 1]) if signed else 1
    wide, long = (
        float(f"{width:.2g}") for width in 10 ** (random.uniform(-6, -2) + random.uniform(0, 0.5, 2))
    )
    distance = "((x - a)/wide)^2 + ((p - c)/long)^2"
    well = f"exp(-({distance}))" if gaussian else f"1/(1 + {distance})"
    rates = {"x": f"(1 - 2*{well})*(1 - x/20)", "y": "b*x - y", "z": "x^2/(1 + x^2) - z"}
    if random.random() < 0.5:  # so that the root is no mere zero of one factor
        rates["x"] += " + 0.3*(y - b*x)"
    rates = dict(list(rates.items())[: random.integers(2, 4)])
    model = ct.Model(
        rates, {"a": a, "b": b, "c": c, "wide": wide, "long": long, "p": 0}, nonnegative=not signed
    )
    reach = long * np.sqrt(np.log(2) if gaussian else 1)
    return model, (c - reach, c + reach)


def has_the_isola(diagram, folds):
    """Whether both folds are named, to a thousandth of the distance between them, and lie on a closed branch."""
    loops = [branch for branch in diagram.branches if "loop" in branch.ends[0]]
    found = [[p.parameter for p in loop.points if p.kind == "saddle-node"] for loop in loops]
    return any(
        len(each) == 2 and np.allclose(each, folds, rtol=0, atol=1e-3 * np.ptp(folds)) for each in found
    )

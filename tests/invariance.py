"""Changes to a model that must not change its answer, and the comparison that shows whether they do.

The tests make a few of these changes, and benchmarks/invariance_audit.py many. FIELDS are ordinary differential
equations. KINDS are the others: a new kind needs a model there, and its case in `Variant.model` and `Variant.hasten`.
"""

import dataclasses
import functools
import math
import warnings
from fractions import Fraction
from pathlib import Path
from unittest import mock

import numpy as np

import continuation as ct
from continuation.equilibrium import family
from continuation.expressions.graph import (
    ONE,
    PI,
    TWO,
    Expr,
    call,
    fold,
    number,
    rebuilt,
    substituted,
    symbol,
)
from continuation.expressions.history import TIME
from continuation.expressions.printer import formulas
from continuation.model.conservation import laws_of
from continuation.model.model import dynamics_of

FIELDS, KINDS = (
    {path.stem: path for path in sorted((Path(__file__).parent / "reference" / folder).glob("*.toml"))}
    for folder in ("fields", "kinds")
)


@dataclasses.dataclass
class Variant:
    """A model in which each original state x is held as unit*x + origin."""

    rates: dict
    parameters: dict
    bounds: dict
    initial: dict
    parameter: str
    range: tuple
    sizes: dict
    units: dict
    origins: dict
    conserves: bool
    seed: int = family.SEED
    uses_initial: bool = True
    period: Expr | None = None
    angles: tuple = ()
    lags: tuple = ()
    is_map: bool = False

    def model(self):
        earlier = {symbol(lag.name): f"{lag.state}(t - ({formulas([lag.delay])[0]}))" for lag in self.lags}
        written = dict(
            zip(self.rates, formulas(self.rates.values(), {symbol(TIME): "t"} | earlier), strict=True)
        )
        with warnings.catch_warnings(action="ignore", category=ct.ModelWarning):
            initial = self.initial if self.uses_initial else None
            bounds = {name: ends for name, ends in self.bounds.items() if name not in self.angles}
            kind = {"angles": self.angles, "period": self.period and formulas([self.period])[0]}
            kind["map" if self.is_map else "equations"] = written
            return ct.Model(parameters=self.parameters, bounds=bounds, initial=initial, **kind)

    def substitute(self, name, value):
        earlier = {
            lag.name: substituted([value], {name: symbol(lag.name)})[0]
            for lag in self.lags
            if lag.state == name
        }
        self.rates = dict(
            zip(self.rates, substituted(self.rates.values(), {name: value} | earlier), strict=True)
        )

    def hasten(self, pace):
        """Let everything happen this many times as fast."""
        if self.is_map:
            return
        self.lags = tuple(lag._replace(delay=lag.delay / pace) for lag in self.lags)
        self.substitute(TIME, pace * symbol(TIME))
        self.rates = {name: pace * rate for name, rate in self.rates.items()}
        self.period = self.period and self.period / pace

    def original(self, state):
        """With each angle as a function that tells it from others, but not from itself a turn later."""
        values = np.array([(state[x] - float(self.origins[x])) / float(self.units[x]) for x in self.sizes])
        return np.where([x in self.angles for x in self.sizes], np.tan(values / 2 + 0.1), values)

    def own(self, name):
        """A state as the other rates may use it."""
        value = symbol(name) - number(self.origins[name])
        return call("sin", value) if name in self.angles else value

    def pick(self, random):
        return list(self.sizes)[random.integers(len(self.sizes))]

    def size(self, name):
        return Fraction(f"{self.sizes[name]:.1e}") * self.units[name]


def variant_of(name):
    source = ct.load((FIELDS | KINDS)[name])
    evolution = dynamics_of(source).evolution
    [(parameter, ends)] = source.ranges.items()
    states = _largest_states(name, parameter) if source.kind == "forced" else _largest_at_rest(source)
    return Variant(
        rates=dict(
            zip(source.states, evolution.formulas if evolution else dynamics_of(source).rates, strict=True)
        ),
        parameters=source.to_dict()["parameters"],
        bounds={
            x: (low, high) for x, low, high in zip(source.states, *dynamics_of(source).domain, strict=True)
        },
        initial={x: source.initial.get(x, 0.0) for x in source.states},
        parameter=parameter,
        range=ends,
        sizes={
            x: 1.0 if x in source.angles else max(size, abs(source.initial.get(x, 0)), 0)
            for x, size in zip(source.states, states, strict=True)
        },
        units=dict.fromkeys(source.states, Fraction(1)),
        origins=dict.fromkeys(source.states, Fraction(0)),
        conserves=bool(laws_of(dynamics_of(source))),
        period=evolution and evolution.period,
        angles=source.angles,
        lags=evolution.lags if evolution else (),
        is_map=source.kind == "map",
    )


def _largest_at_rest(source):
    return np.abs([list(item.state.values()) for item in ct.equilibria(source)]).max(axis=0)


@functools.cache
def _largest_states(name, parameter):
    responses = ct.diagram(ct.load(KINDS[name]), parameter, cycles=False).cycles
    return np.max([[values.max() for values in branch.max.values()] for branch in responses], axis=0)


def _moved(variant, name, unit, origin):
    def image(value):
        return float(Fraction(repr(float(value))) * unit + origin) if math.isfinite(value) else value

    old = (symbol(name) - number(origin)) / number(unit)
    variant.substitute(name, old)
    variant.rates[name] = number(unit) * variant.rates[name] + number(origin * variant.is_map)
    variant.bounds[name], variant.initial[name] = (
        tuple(map(image, variant.bounds[name])),
        image(variant.initial[name]),
    )
    variant.units[name], variant.origins[name] = (
        variant.units[name] * unit,
        variant.origins[name] * unit + origin,
    )


def shifted(variant, random):
    name = variant.pick(random)
    _moved(variant, name, 1, variant.size(name) * int(random.choice([-300, -3, -1, 1, 3, 300])))


def rescaled(variant, random):
    """An angle can only be reversed."""
    for name in variant.sizes:
        unit = Fraction(10) ** int(random.integers(-9, 10))
        _moved(variant, name, -1 if name in variant.angles else unit, 0)
    variant.hasten(number(Fraction(10) ** int(random.integers(-6, 7))))


def begun_later(variant, random):
    if variant.period:
        variant.substitute(TIME, symbol(TIME) + number(Fraction(random.uniform(0, 3))) * variant.period)


def reordered(variant, random):
    variant.rates = {name: variant.rates[name] for name in map(str, random.permutation(list(variant.rates)))}


def respelt(variant, random):
    def rule(node, args):
        way = random.integers(2)
        if node.op == "tanh":
            rising, falling = call("exp", args[0]), call("exp", -args[0])
            return (
                (rising - falling) / (rising + falling)
                if way
                else TWO / (ONE + call("exp", -TWO * args[0])) - ONE
            )
        if node.op == "cos":
            return TWO * call("cos", args[0] / TWO) ** TWO - ONE if way else call("sin", args[0] + PI / TWO)
        below = args[-1] if node.op == "div" else ONE
        if below.op in ("add", "sub") and below.args[0] is ONE and below.args[1].op == "exp":
            u = below.args[1].args[0]
            if way and below.op == "add":
                return args[0] * (ONE - call("tanh", u / TWO)) / TWO
            return args[0] * call("exp", -u) / rebuilt(below, [call("exp", -u), ONE])
        if below.op == "add" and all(part.op == "pow" for part in below.args):
            (first, power), (second, same) = (part.args for part in below.args)
            if power is same:
                return args[0] / first**power / (ONE + (second / first) ** power)
        return rebuilt(node, args)

    variant.rates = dict(zip(variant.rates, fold(variant.rates.values(), rule), strict=True))


def with_a_passive_state(variant, random):
    """One that accumulates, or one that follows another at a pace of its own."""
    picked, name = variant.pick(random), f"passive{len(variant.rates)}"
    driver = variant.own(picked) if picked in variant.angles else symbol(picked)
    pace = number(Fraction(10) ** int(random.choice([-13, -6, 0, 6, 13])))
    variant.rates[name] = driver * driver + ONE if random.integers(2) else pace * (driver - symbol(name))
    if variant.is_map:
        variant.rates[name] = pace * driver - symbol(name) / TWO


def with_a_negligible_term(variant, random):
    name = variant.pick(random)
    own = variant.own(name) / number(variant.size(name))
    factor = ONE + own * own / number(10 ** int(random.integers(25, 60)))
    for state in variant.rates if variant.conserves else [variant.pick(random)]:
        variant.rates[state] = (
            variant.rates[state] / factor
            if random.integers(2) and not variant.conserves
            else variant.rates[state] * factor
        )


def with_a_negligible_source(variant, random):
    """Only where no state is ever zero, or conserved: there even the least supply changes what is true."""
    name = variant.pick(random)
    if variant.bounds[name][0] == -math.inf and not variant.conserves:
        variant.rates[name] = variant.rates[name] + number(
            variant.size(name) / 10 ** int(random.integers(22, 40))
        )


def narrowed(variant, random):
    low, high = variant.range
    first, last = sorted(random.uniform(0, 1, 2))
    variant.range = (low + first * (high - low), low + max(last, first + 1e-3) * (high - low))


def reseeded(variant, random):
    variant.seed = int(random.integers(2**31))


def without_initial_values(variant, random):
    variant.uses_initial = variant.conserves


CHANGES = (
    respelt,
    shifted,
    rescaled,
    with_a_negligible_term,
    with_a_negligible_source,
    with_a_passive_state,
    reordered,
    narrowed,
    reseeded,
    without_initial_values,
)
CHANGES_OF_KINDS = (*CHANGES, begun_later)


def answer(variant):
    with mock.patch.object(family, "SEED", variant.seed):
        model = variant.model()
        return ct.diagram(model, variant.parameter, variant.range, cycles=False), ct.equilibria(model)


@functools.cache
def plain_answer(name):
    return answer(variant_of(name))


def cycle_diagram(variant):
    with mock.patch.object(family, "SEED", variant.seed):
        return ct.diagram(variant.model(), variant.parameter, variant.range)


@functools.cache
def plain_cycles(name):
    return cycle_diagram(variant_of(name))


def cycle_differences(name, changes, seed):
    """The same for the bifurcations of cycles, and for what the regimes list besides equilibria."""
    variant, random = variant_of(name), np.random.default_rng(seed)
    for change in changes:
        change(variant, random)
    found, expected, (low, high) = cycle_diagram(variant), plain_cycles(name), variant.range

    def points(result):
        found = (*result.cycle_points, *(result.connections if name in KINDS else ()))
        return sorted((p.kind, p.parameter) for p in found if low < p.parameter < high)

    def moving(result, value):
        [row] = [row for row in result.regimes if row.low < value <= row.high]
        return sorted(each.type for each in row.attractors if each.type != "equilibrium")

    problems = [found.warnings[0]] if expected.complete and not found.complete else []
    ours, theirs = points(found), points(expected)
    if len(ours) != len(theirs) or any(
        a[0] != b[0] or abs(a[1] - b[1]) > 1e-6 * np.ptp(expected.range)
        for a, b in zip(ours, theirs, strict=True)
    ):
        problems.append(f"the points of cycles are {ours}, not {theirs}")
    middles = [(row.low + row.high) / 2 for row in expected.regimes]
    for value in [
        *(low + (high - low) * (np.arange(12) + 0.4173) / 12),
        *(v for v in middles if low < v < high),
    ]:
        if moving(found, value) != moving(expected, value):
            return [
                *problems,
                f"at {value:.6g} there is {moving(found, value)}, not {moving(expected, value)}",
            ]
    return problems


def differences(name, changes, seed):
    """How the answer for a changed model differs from that for the plain one: empty, if all is well."""
    plain, variant, random = variant_of(name), variant_of(name), np.random.default_rng(seed)
    for change in changes:
        change(variant, random)
    try:
        diagram, listed = answer(variant)
    except ct.InputError as error:
        return [f"refused: {error}"]
    (expected_diagram, expected_list), (low, high) = plain_answer(name), variant.range
    sizes = np.array(list(plain.sizes.values()))

    def unmatched(what, found, expected):
        """Each is a list of (words, numbers). Every one found must have its own match."""
        left = list(expected)
        for words, numbers in found:
            match = next(
                (k for k, e in enumerate(left) if e[0] == words and np.allclose(numbers, e[1], 1e-6, 1e-7)),
                None,
            )
            if match is None:
                yield f"extra {what}: {words} at {np.array(numbers)}"
            else:
                del left[match]
        yield from (f"missing {what}: {words} at {np.array(numbers)}" for words, numbers in left)

    def points(result, of):
        inside = (point for point in result.points if low < point.parameter < high)
        return [
            ((p.kind, p.criticality), [p.parameter / (high - low), *of.original(p.state) / sizes])
            for p in inside
        ]

    def equilibria(result, of):
        return [(item.stability, of.original(item.state) / sizes) for item in result]

    def census(result, value):
        """How many equilibria there are, and how many the regime table calls stable."""
        crossings = sum(np.count_nonzero(np.diff(branch.parameter > value)) for branch in result.branches)
        return int(crossings), sum(
            len(row.attractors) for row in result.regimes if row.low < value <= row.high
        )

    problems = [result.warnings[0] for result in (diagram, listed) if not result.complete]
    problems += unmatched("point", points(diagram, variant), points(expected_diagram, plain))
    problems += unmatched("equilibrium", equilibria(listed, variant), equilibria(expected_list, plain))
    for value in low + (high - low) * (np.arange(12) + 0.4173) / 12:
        if census(diagram, value) != census(expected_diagram, value):
            problems.append(
                f"at {value:.6g} the counts are {census(diagram, value)}, not {census(expected_diagram, value)}"
            )
            break
    return problems


def kind_differences(name, changes, seed):
    """Both comparisons, as far as they apply to one of KINDS."""
    variant, random = variant_of(name), np.random.default_rng(seed)
    for change in changes:
        change(variant, random)
    # A forced model has no equilibria, and a narrowed range may hold only rotations.
    (low, high), branches = variant.range, () if variant.period else plain_answer(name)[0].branches
    rests = any(((low < branch.parameter) & (branch.parameter < high)).any() for branch in branches)
    at_rest = differences(name, changes, seed) if rests else []
    return at_rest + cycle_differences(name, changes, seed)

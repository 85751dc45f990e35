"""The child process in which PyDSTool runs. It imports nothing from this package.

It reads one job as JSON, and writes a line of JSON for every step, so that a time limit loses nothing.
PyCont corrects, detects and locates. This script only picks the length of each step, from PyCont's own
tangents and eigenvalues, because PyCont's control ignores both.
"""

import functools
import importlib
import itertools
import json
import os
import sys
import types
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypedDict

import numpy as np

# Lengths are in a job's units, in which each state, the range and a typical eigenvalue are of order one.
_LONGEST, _SHORTEST, _MOST_STEPS = 0.08, 1e-7, 3000
_TURN = 0.25  # radians in one step, roughly; more risks a jump to another curve
_CONVERGED = 1e-10  # PyCont's tolerances, far below the differences that count as disagreement
_ON_AXIS = 1e-7  # PyCont's finite differences cannot tell a smaller real part from zero
_ROTATING = 1e-4  # an imaginary part well clear of that noise
_WITHIN_STEP = 0.6  # of a step, from its middle: a half, and some room for its bend
_LOCATING_ERROR = 1e-8  # added to that, since it does not shrink with the step
_UNRESOLVED = 100 * _SHORTEST  # a step this short may pass an unlabelled crossing, lest the walk end there
_SAME_HEADING = 0.9  # the cosine between tangents; a curve that merely crosses its start has not closed
_ACROSS_START = 1.1  # in half steps, from a step's middle to the start: one, and some room for its bend
_KINDS = ["LP", "BP", "H"]


class Job(TypedDict):
    """One branch to follow, from `start` until it leaves the box between `low` and `high`."""

    equations: dict[str, str]
    start: list[float]
    low: list[float]
    high: list[float]
    relative: bool  # whether steps shrink with the parameter


class Found(TypedDict):
    """A point that PyCont labelled."""

    label: str
    at: list[float]
    l1: float
    mended: float


class Step(NamedTuple):
    end: np.ndarray
    tangent: np.ndarray
    spectra: list[np.ndarray]  # at its start and at its end
    found: list[Found]


def import_pydstool() -> types.ModuleType:
    """Supply the names that PyDSTool 0.91 imports and today's Python, NumPy and SciPy no longer have."""
    import scipy.special

    # It wants these for its symbolic parser and its C compiler, neither of which equilibria need.
    absent = {
        "parser": "",
        "symbol": "",
        "distutils": "",
        "distutils.core": "setup Extension",
        "distutils.sysconfig": "get_python_inc",
        "distutils.util": "get_platform",
        "numpy.distutils": "misc_util",
        "numpy.distutils.core": "setup Extension",
    }
    for name, members in absent.items():
        sys.modules[name] = module = types.ModuleType(name)
        vars(module).update(dict.fromkeys(members.split()), sym_name={})
    former: dict[types.ModuleType, Mapping[str, object]] = {
        np: {
            "Inf": np.inf,
            "NaN": np.nan,
            "float": float,
            "int": int,
            "complex": complex,
            "float_": np.float64,
        }
        | {"complex_": np.complex128, "int0": np.intp, "mat": np.asmatrix, "product": np.prod}
        | {"alltrue": np.all, "sometrue": np.any},
        scipy: {"who": None, "polyfit": np.polyfit, "sign": np.sign, "mod": np.mod},
        scipy.special: dict.fromkeys(("btdtr", "btdtri", "lpn", "lpmn", "sph_harm")),
    }
    for library, names in former.items():
        for name, value in names.items():
            vars(library).setdefault(name, value)
    pydstool = importlib.import_module("PyDSTool")
    # It looks in locals() for the functions that exec() defined, where Python 3.13 no longer puts them.
    generator = vars(sys.modules["PyDSTool.Generator.ODEsystem"])
    defined: dict[str, object] = {}
    generator.update(exec=lambda source: exec(source, generator, defined), locals=lambda: defined)
    return pydstool


class Stepper:
    """PyCont on one system. A point is the states, in the order of their names, and then p."""

    def __init__(self, pydstool: types.ModuleType, equations: dict[str, str], start: np.ndarray) -> None:
        self.pydstool, self.names = pydstool, [*equations, "p"]
        ics = dict(zip(equations, start.tolist(), strict=False))
        system = pydstool.args(name="model", varspecs=equations, pars={"p": float(start[-1])}, ics=ics)
        self.curves = pydstool.ContClass(pydstool.Generator.Vode_ODEsystem(system))

    def step(self, point: np.ndarray, tangent: np.ndarray | None, length: float, kinds: list[str]) -> Step:
        """One step, in which PyCont looks for these kinds of point."""
        settings = self.pydstool.args(name="leg", type="EP-C", freepars=["p"], force=True, verbosity=0)
        settings.update(dict.fromkeys(("VarTol", "FuncTol", "TestTol"), _CONVERGED))
        settings.update({"MaxTestIters": 50, "MaxCorrIters": 10})
        settings.update({"StepSize": length, "MinStepSize": length, "MaxStepSize": length, "MaxNumPoints": 2})
        settings.update({"LocBifPoints": kinds, "StopAtPoints": kinds, "initpoint": self._named(point)})
        if tangent is not None:
            settings.initdirec = self._named(tangent)
        self.curves.newCurve(settings)
        curve = self.curves["leg"]
        curve.forward()
        labels = curve.sol[1].labels
        if "MX" in labels:
            raise ArithmeticError("its corrector failed")
        # After stopping at a point, PyCont keeps the end of the step beside it.
        end = self._vector(labels["P"].get("startx") or curve.sol[1])
        found = [
            Found(
                label=kind, at=self._vector(data.X).tolist(), l1=float(getattr(data, "l1", 0.0)), mended=0.0
            )
            for kind in kinds
            if kind in labels and (data := labels[kind]["data"])
        ]
        for item in found:
            if item["label"] == "H":
                item["mended"] = _mended_l1(curve, np.array(item["at"]))
        spectra = [np.linalg.eigvals(curve.sysfunc.jac(at)[:, :-1]) for at in (point, end)]
        return Step(end, self._vector(labels["P"]["data"].V), spectra, found)

    def _named(self, vector: np.ndarray) -> dict[str, float]:
        return dict(zip(self.names, vector.tolist(), strict=True))

    def _vector(self, named: Mapping[str, float]) -> np.ndarray:
        return np.array([float(named[name]) for name in self.names])


def _mended_l1(curve: Any, at: np.ndarray) -> float:
    """PyCont's l1, with two faults of its third derivative undone; 0 if its sign does not settle.

    That array has the equation's index and the first variable's exchanged, and comes from differences
    over a fixed 0.03, which is too coarse near a pole. Either can reverse the sign of l1.
    """
    misc, detector = sys.modules["PyDSTool.PyCont.misc"], curve.BifPoints["H"]
    original, values = misc.hess3, []

    def third(function: Any, x: np.ndarray, indices: list[int], zoom: float) -> np.ndarray:
        magnified = type(function)((function.n, function.m), lambda y: function(x + zoom * (y - x)))
        return np.swapaxes(original(magnified, x, indices), 0, 1) / zoom**3

    try:
        for zoom in (0.3, 0.1, 0.03, 0.01):
            vars(misc)["hess3"] = functools.partial(third, zoom=zoom)
            detector.process(at, 0 * at, curve)
            values.append(float(detector.found[-1].l1))
    finally:
        vars(misc)["hess3"] = original
    coarse, fine = min(
        itertools.pairwise(values),
        key=lambda pair: abs(pair[0] - pair[1]) / (abs(pair[0]) + abs(pair[1]) + 1e-300),
    )
    return fine if coarse * fine > 0 else 0.0


def _objection(point: np.ndarray, tangent: np.ndarray, length: float, step: Step) -> str:
    """Why a step should be taken again, shorter."""
    end, new_tangent, spectra, found = step
    if (
        np.linalg.norm(new_tangent - tangent) > _TURN
        or np.linalg.norm(end - point - length * tangent) > _TURN * length
    ):
        return "the curve turns too sharply"
    if any(
        np.linalg.norm(item["at"] - (point + end) / 2) > _WITHIN_STEP * length + _LOCATING_ERROR
        for item in found
    ):
        return "it located a point outside the step that detected it"
    before, after = (np.sort(values.real) for values in spectra)
    crossed = np.count_nonzero((before * after < 0) & (np.minimum(abs(before), abs(after)) > _ON_AXIS))
    if length > _UNRESOLVED and crossed > sum(2 if item["label"] == "H" else 1 for item in found):
        return "eigenvalues crossed the axis unlabelled"
    return ""


def _has_centre(values: np.ndarray) -> bool:
    return bool(((np.abs(values.real) < _ON_AXIS) & (np.abs(values.imag) > _ROTATING)).any())


def _next_length(step: Step, length: float, turn: float, relative: bool) -> float:
    """Short enough to turn gently, and to stop before the next eigenvalue reaches the axis."""
    before, after = (np.sort(values.real) for values in step.spectra)
    nearing = (np.abs(after) > _ON_AXIS) & (after * (before - after) > 0)
    ahead = length * float(np.min(after[nearing] / (before - after)[nearing], initial=np.inf))
    longest = _LONGEST * max(1.0, float(np.abs(step.end[:-1]).max()))
    if relative:
        longest = min(longest, 0.3 * abs(step.end[-1] / (step.tangent[-1] or 1e-300)))
    return min(longest, length * min(2.0, 0.4 * _TURN / (turn + 1e-9)), max(0.8 * ahead, 2e-3))


def walk(stepper: Stepper, job: Job, start: np.ndarray, tangent: np.ndarray) -> Iterator[dict[str, object]]:
    point, length, first_tangent = start, _LONGEST / 8, tangent
    # On a branch of centres PyCont's Hopf test is zero everywhere, and its sign is noise.
    centres = all(map(_has_centre, stepper.step(start, tangent, length, []).spectra))
    kinds = _KINDS[: 2 if centres or start.size == 2 else 3]
    for count in range(_MOST_STEPS):
        try:
            step = stepper.step(point, tangent, length, kinds)
            objection = _objection(point, tangent, length, step)
        except Exception as error:  # PyCont fails in many ways, and a shorter step cures most
            objection = f"it raised {type(error).__name__}"
        if objection:
            length /= 3
            if length < _SHORTEST:
                yield {"failed": objection}
                return
            continue
        closed = (
            count > 8
            and tangent @ first_tangent > _SAME_HEADING
            and np.linalg.norm(step.end + point - 2 * start) < _ACROSS_START * length
        )
        turn = float(np.linalg.norm(step.tangent - tangent))
        point, tangent = step.end, step.tangent
        yield {"at": point.tolist(), "found": step.found}
        if closed or (point < job["low"]).any() or (point > job["high"]).any():
            yield {"closed": bool(closed)}
            return
        length = _next_length(step, length, turn, job["relative"])
    yield {"failed": f"it took {_MOST_STEPS} steps"}


def main() -> None:
    jobs, out = json.load(sys.stdin), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # PyCont prints as it goes
    warnings.simplefilter("ignore")
    pydstool = import_pydstool()
    print(json.dumps({"version": pydstool.__version__}), file=out)
    for index, job in enumerate(jobs):
        np.random.seed(0)  # PyCont borders its test matrices at random
        start = np.array(job["start"])
        try:
            stepper = Stepper(pydstool, job["equations"], start)
            tangent = stepper.step(start, None, 1e-5, []).tangent
            for side in (0, 1):
                for report in walk(stepper, job, start, (-1) ** side * tangent):
                    print(json.dumps({"branch": index, "side": side, **report}), file=out)
                if report.get("closed"):
                    print(json.dumps({"branch": index, "side": 1, **report}), file=out)
                    break
        except Exception as error:
            print(
                json.dumps(
                    {"branch": index, "side": 0, "failed": f"it could not start ({type(error).__name__})"}
                ),
                file=out,
            )


if __name__ == "__main__":
    main()

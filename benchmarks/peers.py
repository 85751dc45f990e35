"""Us beside AUTO-07p, PyDSTool and plain NumPy: the same model, steps, mesh and tolerance, on one thread.

AUTO-07p comes from Debian's packages auto-07p and gfortran.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import math
import tempfile
from pathlib import Path

import numpy as np
import steps
import sympy
from auto07p import LIBRARY, Auto, fortran
from steps import MODEL, Timed, best_of, seconds

import continuation as ct
from continuation.children import run_python
from continuation.expressions.graph import symbol
from continuation.expressions.printer import formulas
from continuation.expressions.sympy_bridge import to_sympy
from continuation.model.model import dynamics_of

HOPF, USER = 3, -4  # AUTO's types of point


def auto_steps(auto: Auto, count: int, found: tuple[int, int], **constants: object) -> Timed:
    """About `count` equal steps. The time of a run of two steps, which is start-up, is taken off."""
    auto.run(DS=0.01, NMX=10**6, **constants)
    constants["DS"] = 0.01 * len(auto.rows()) / count
    start_up = best_of(lambda: auto.run(NMX=2, **constants))
    whole, rows = best_of(lambda: auto.run(NMX=10**6, **constants)), auto.rows()
    kind, column = found
    value = next(row[column] for row in rows if math.fmod(row[2], 10) == kind)
    return Timed((whole - start_up) / (len(rows) - 2), len(rows), value)


def numpy_steps(count: int) -> Timed:
    """The loop that one would write by hand: tangent predictor, Newton, eigenvalues."""
    names = sympy.symbols([*MODEL.states, "k"])
    rates = sympy.Matrix(
        to_sympy(dynamics_of(MODEL).rates, {**MODEL.parameters, **{s.name: s for s in names}})
    )
    both = sympy.lambdify([names], rates.row_join(rates.jacobian(names)).tolist(), "math", cse=True)
    rows: list[tuple[float, float]] = []

    def walk() -> None:
        u, tangent = np.array([*steps.coexistence(3), 3.0]), np.eye(4)[-1]
        while u[-1] < 20:
            u, error = u + 17.5 / count * tangent, 1.0
            while error > steps.TOLERANCE:
                values = np.array(both(u))
                bordered = np.vstack((values[:, 1:], tangent))
                update = np.linalg.solve(bordered, np.append(-values[:, 0], 0.0))
                u, error = u + update, np.abs(update).max()
            tangent = np.linalg.solve(bordered, np.eye(4)[-1])
            tangent /= np.linalg.norm(tangent)
            rows.append((np.linalg.eigvals(values[:, 1:4]).real.max(), u[-1]))

    each = seconds(walk) / len(rows)
    crossing = next(k for k, (growth, _) in enumerate(rows) if growth > 0)
    return Timed(each, len(rows), float(np.interp(0, *zip(*rows[crossing - 1 : crossing + 1], strict=True))))


def pydstool_steps(count: int) -> Timed:
    names = {symbol(name): repr(value) for name, value in MODEL.parameters.items()}
    names |= {symbol(name): f"x{i}" for i, name in enumerate(MODEL.states)} | {symbol("k"): "p"}
    equations = {
        f"x{i}": text for i, text in enumerate(formulas(dynamics_of(MODEL).rates, names, carets=False))
    }
    task = {
        "equations": equations,
        "start": [*steps.coexistence(3), 3.0],
        "count": count,
        "length": 17.5 / count,
    }
    return Timed(*run_python([str(Path(__file__).with_name("pydstool_steps.py"))], task, 600).lines[-1])


def compare(work: str, peer: str, ours: Timed, theirs: Timed, target: float | None = None) -> None:
    if not math.isclose(ours.found, theirs.found, rel_tol=1e-6):
        raise SystemExit(f"{work}: we found {ours.found}, but {peer} found {theirs.found}")
    ratio = ours.seconds / theirs.seconds
    verdict = "" if target is None else f"target {target}: {'met' if ratio <= target else 'MISSED'}"
    times = f"{1e6 * ours.seconds:10.1f} us  {peer:>9} {1e6 * theirs.seconds:10.1f} us"
    print(
        f"{work:18}{times}  ratio {ratio:6.3g}  steps {ours.steps}/{theirs.steps} "
        f" both found {ours.found:.7g}  {verdict}"
    )


def against_auto(equilibria: Timed) -> None:
    with tempfile.TemporaryDirectory() as folder:
        auto = Auto(Path(folder), fortran(MODEL.with_parameters(k=3), ["k", "mu"], steps.coexistence(3)), 3)
        compiling, branch = best_of(auto.compile, 3), {"ICP": [1], "RL0": 0, "RL1": 20}
        compare(
            "equilibrium step",
            "AUTO-07p",
            equilibria,
            auto_steps(auto, equilibria.steps, (HOPF, 4), **branch),
            0.5,
        )
        running = best_of(lambda: auto.run(DS=0.1, NMX=1000, **branch))
        hopf, at_hopf = next(row for row in auto.rows() if row[2] == HOPF), auto.solutions()
        restart = {"restart": at_hopf, "IRS": int(hopf[3])}
        ours = steps.cycle_steps(300)
        theirs = auto_steps(auto, ours.steps, (USER, -1), IPS=2, ICP=[1, 11], UZSTOP={1: 13.0}, **restart)
        compare("cycle step", "AUTO-07p", ours, theirs, 0.5)
        ours = steps.hopf_curve_steps(2000)
        theirs = auto_steps(auto, ours.steps, (USER, -1), ISW=2, ICP=[2, 1], UZSTOP={2: 1.0}, **restart)
        compare("Hopf-curve step", "AUTO-07p", ours, theirs, 0.5)
        whole = best_of(lambda: seconds(lambda: ct.diagram(MODEL, "k", cycles=False)))
        found = ct.diagram(MODEL, "k", cycles=False).points[-1].parameter
        compare(
            "whole diagram", "AUTO-07p", Timed(whole, 1, found), Timed(compiling + running, 1, hopf[4]), 0.3
        )


if __name__ == "__main__":
    equilibria = steps.equilibrium_steps(5000)
    compare("equilibrium step", "NumPy", equilibria, numpy_steps(equilibria.steps), 0.1)
    compare("equilibrium step", "PyDSTool", steps.equilibrium_steps(200), pydstool_steps(200))
    if not LIBRARY.is_dir():
        raise SystemExit("AUTO-07p was not found; install auto-07p and gfortran, or set AUTO_DIR")
    against_auto(equilibria)

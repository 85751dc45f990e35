"""Us beside AUTO-07p, PyDSTool and plain NumPy: the same model, steps, mesh and tolerance, on one thread.

Each ratio is the median of rounds in which the two sides take turns, so that a change of load falls on both.
The last rows time the command: cached, and from an empty cache beside the release at commit RELEASE.

AUTO-07p comes from Debian's packages auto-07p and gfortran.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import math
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import steps
import sympy
from auto07p import LIBRARY, Auto, fortran
from steps import MODEL, Work, seconds

import continuation as ct
from continuation.children import run_python
from continuation.expressions.graph import symbol
from continuation.expressions.printer import formulas
from continuation.expressions.sympy_bridge import to_sympy
from continuation.model.model import dynamics_of

ROOT, RELEASE = Path(__file__).parents[1], "bbf59e6"
IMPORTS = "import numpy, llvmlite.binding, typer, rich.console, lark"
HOPF, USER = 3, -4  # AUTO's types of point


def auto_steps(auto: Auto, count: int, found: tuple[int, int], **constants: object) -> Work:
    """About `count` equal steps. The time of a run of two steps, which is start-up, is taken off."""
    auto.run(DS=0.01, NMX=10**6, **constants)
    constants["DS"] = 0.01 * len(auto.rows()) / count
    auto.run(NMX=10**6, **constants)
    rows, (kind, column) = auto.rows(), found
    value = next(row[column] for row in rows if math.fmod(row[2], 10) == kind)
    return Work(
        lambda: (auto.run(NMX=10**6, **constants) - auto.run(NMX=2, **constants)) / (len(rows) - 2),
        len(rows),
        value,
    )


def numpy_steps(count: int) -> Work:
    """The loop that one would write by hand: tangent predictor, Newton, eigenvalues."""
    names = sympy.symbols([*MODEL.states, "k"])
    rates = sympy.Matrix(
        to_sympy(dynamics_of(MODEL).rates, {**MODEL.parameters, **{s.name: s for s in names}})
    )
    both = sympy.lambdify([names], rates.row_join(rates.jacobian(names)).tolist(), "math", cse=True)
    rows: list[tuple[float, float]] = []

    def walk() -> None:
        rows.clear()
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

    walk()
    crossing = next(k for k, (growth, _) in enumerate(rows) if growth > 0)
    found = float(np.interp(0, *zip(*rows[crossing - 1 : crossing + 1], strict=True)))
    return Work(lambda: seconds(walk) / len(rows), len(rows), found)


def pydstool_steps(count: int) -> Work:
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

    def run() -> list:
        return run_python([str(Path(__file__).with_name("pydstool_steps.py"))], task, 600).lines[-1]

    return Work(lambda: run()[0], *run()[1:])


def race(
    work: str,
    peer: str,
    ours: Callable[[], float],
    theirs: Callable[[], float],
    target: float | None,
    rounds: int,
) -> None:
    pairs = [(ours(), theirs()) for _ in range(rounds)]
    ratios = sorted(own / other for own, other in pairs)
    ratio, own, other = (statistics.median(each) for each in (ratios, *zip(*pairs, strict=True)))
    verdict = "" if target is None else f"target {target}: {'met' if ratio <= target else 'MISSED'}"
    print(
        f"{work:26}{own:9.3g} s  {peer:>9}{other:9.3g} s  ratio {ratio:.3g} ({ratios[0]:.3g} to {ratios[-1]:.3g})"
        f"  {verdict}",
        flush=True,
    )


def compare(
    work: str, peer: str, ours: Work, theirs: Work, target: float | None = None, rounds: int = 45
) -> None:
    if not math.isclose(ours.found, theirs.found, rel_tol=1e-6):
        raise SystemExit(f"{work}: we found {ours.found}, but {peer} found {theirs.found}")
    race(work, peer, ours.timed, theirs.timed, target, rounds)
    print(f"  {ours.steps} and {theirs.steps} steps; both found {ours.found:.7g}")


def against_auto(folder: Path) -> None:
    if not LIBRARY.is_dir():
        raise SystemExit("AUTO-07p was not found; install auto-07p and gfortran, or set AUTO_DIR")
    auto = Auto(folder, fortran(MODEL.with_parameters(k=3), ["k", "mu"], steps.coexistence(3)), 3)
    auto.compile()
    branch, ours = {"ICP": [1], "RL0": 0, "RL1": 20}, steps.equilibrium_steps(5000)
    compare("equilibrium step", "AUTO-07p", ours, auto_steps(auto, ours.steps, (HOPF, 4), **branch), 0.25)
    auto.run(DS=0.1, NMX=1000, **branch)
    hopf = next(row for row in auto.rows() if row[2] == HOPF)
    restart = {"restart": auto.solutions(), "IRS": int(hopf[3])}
    ours = steps.cycle_steps(300)
    theirs = auto_steps(auto, ours.steps, (USER, -1), IPS=2, ICP=[1, 11], UZSTOP={1: 13.0}, **restart)
    compare("cycle step", "AUTO-07p", ours, theirs, 0.3)
    ours = steps.hopf_curve_steps(2000)
    theirs = auto_steps(auto, ours.steps, (USER, -1), ISW=2, ICP=[2, 1], UZSTOP={2: 1.0}, **restart)
    compare("Hopf-curve step", "AUTO-07p", ours, theirs, 0.35)
    found = ct.diagram(MODEL, "k", cycles=False).points[-1].parameter
    ours = Work(lambda: seconds(lambda: ct.diagram(MODEL, "k", cycles=False)), 1, found)
    theirs = Work(lambda: auto.compile() + auto.run(DS=0.1, NMX=1000, **branch), 1, hopf[4])
    compare("whole diagram", "AUTO-07p", ours, theirs, 0.25)


def against_python(folder: Path) -> None:
    ours = steps.equilibrium_steps(5000)
    compare("equilibrium step", "NumPy", ours, numpy_steps(ours.steps), rounds=3)
    compare("equilibrium step", "PyDSTool", steps.equilibrium_steps(200), pydstool_steps(200), rounds=3)


def start_up(folder: Path) -> None:
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--target"]
    for name, commit in (("release", RELEASE), ("wheel", "HEAD")):
        archive = folder / f"{name}.tar"
        subprocess.run(["git", "archive", "--prefix=source/", "-o", archive, commit], cwd=ROOT, check=True)
        subprocess.run([*pip, folder / name, archive], check=True)
    shutil.copytree(folder / "wheel", folder / "source", ignore=shutil.ignore_patterns("prebuilt"))

    def python(site: str, *words: str, cached: bool) -> Callable[[], float]:
        def timed() -> float:
            cache = folder / "cache" if cached else tempfile.mkdtemp(dir=folder)
            settings = os.environ | {"PYTHONPATH": str(folder / site), "CONTINUATION_CACHE": str(cache)}
            line = [sys.executable, *words]
            return seconds(
                lambda: subprocess.run(line, cwd=folder, env=settings, check=True, capture_output=True)
            )

        return timed

    diagram = ("-m", "continuation", "diagram", "sahi2025", "--vary", "k")
    for work, flags in (("cached command", ()), ("  with --no-cycles", ("--no-cycles",))):
        (ours := python("wheel", *diagram, *flags, cached=True))()
        race(work, "imports", ours, python("wheel", "-c", IMPORTS, cached=True), 2, 15)
    release = python("release", *diagram, cached=False)
    for work, site in (("first diagram, installed", "wheel"), ("first diagram, checkout", "source")):
        race(work, RELEASE, python(site, *diagram, cached=False), release, 0.3, 3)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (against_auto, against_python, start_up)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))

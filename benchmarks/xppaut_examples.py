"""How many of a folder's .ode files are read, and whether XPPAUT gives them the same rates and initial state.

Delay equations, maps, forced models and those with angles are also simulated by both.

python benchmarks/xppaut_examples.py FOLDER    (needs xppaut on the path)
"""

import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import continuation as ct
from continuation.expressions.floating import evaluate
from continuation.model.model import dynamics_of

# XPPAUT prints single precision, so the step is long enough for the rate to outweigh the state.
STEP = 1000.0
ONE_STEP = f"@ meth=euler,dt={STEP},total={STEP},t0=0,trans=0,nout=1,bound=1e30\ndone\n"
NOT_OF_THE_MODEL = r"(?im)^\s*(@|only\s|set\s).*$"  # these decide how XPPAUT runs, and what it prints
INITIAL_ARRAYS = r"(?m)^.*\]\(0\)\s*=.*$"  # these would override a later init
UNTIL, ITERATES = 12, 10  # short enough for chaos to leave the digits alone
SAME_ORBIT = 1e-5  # of each state's size


def rows_of(text: str, states: int) -> np.ndarray | None:
    """The state at each step; None if XPPAUT does not run the file."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.ode").write_text(text, "latin-1")
        try:
            command = ["xppaut", "m.ode", "-silent"]
            subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=20)
            rows = [line.split() for line in Path(folder, "output.dat").read_text().splitlines()]
        except (subprocess.TimeoutExpired, FileNotFoundError):
            return None
    return np.array(rows, float)[:, 1 : 1 + states] if len(rows) > 1 else None


def orbit_verdict(model: ct.Model, text: str) -> str:
    """XPPAUT is given the constant history that the reader says it takes."""
    until = ITERATES if model.kind == "map" else UNTIL

    def run(options: str) -> np.ndarray | None:
        return rows_of(f"{text}@ {options},total={until},trans=0,bound=1e30\ndone\n", len(model.states))

    if model.kind == "delay":
        text += "".join(f"{name}(0)={value}\n" for name, value in model.initial.items())
    theirs = run(
        "meth=discrete,nout=1" if model.kind == "map" else "meth=rungekutta,dt=.0005,nout=2000,delay=40"
    )
    if (
        model.kind == "delay" and theirs is not None
    ):  # its error is then of first order, and is extrapolated away
        theirs = 2 * theirs - run("meth=rungekutta,dt=.001,nout=1000,delay=40")
    kind = "with angles" if model.angles else model.kind
    if theirs is None:
        return f"read ({kind}), but XPPAUT does not run it"
    [orbit] = ct.simulate(model, times=np.arange(until + 1)).orbits
    errors = np.array([orbit.state[name] for name in model.states]).T - theirs
    turning = [name in model.angles for name in model.states]
    errors[:, turning] = np.angle(np.exp(1j * errors[:, turning]))
    error = np.max(np.abs(errors) / np.abs(theirs).max(axis=0))
    return f"read ({kind}), with {'the same' if error < SAME_ORBIT else 'another'} orbit: {error:.1e}"


def verdict(path: Path) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            model = ct.load(path)
    except ct.InputError as error:
        return f"refused: {str(error).removeprefix(str(path)).splitlines()[0].strip(',: ')}"
    text = re.split(r"(?im)^\s*d(?:o|on|one)?\s*$", path.read_text("latin-1"))[0]
    text = re.sub(NOT_OF_THE_MODEL, "", text.replace("\\\n", "")) + "\n"
    if model.kind != "ode" or model.angles:
        return orbit_verdict(model, text)
    count = len(model.states)
    state = dict(zip(model.states, np.random.default_rng(1).uniform(0.1, 0.9, count).round(3), strict=True))
    moved = re.sub(INITIAL_ARRAYS, "", text) + "".join(
        f"init {name}={value}\n" for name, value in state.items()
    )
    own, other = rows_of(text + ONE_STEP, count), rows_of(moved + ONE_STEP, count)
    if other is None:
        return "read, but XPPAUT does not run it"
    rates = evaluate(dynamics_of(model).rates, {**model.parameters, **state})
    if not np.allclose((other[1] - other[0]) / STEP, rates, rtol=1e-6, atol=1e-9):
        return "read, with other rates"
    if own is not None and not np.allclose(own[0], list(model.initial.values()), rtol=1e-6, atol=0):
        return "read, with equal rates and another initial state"
    return "read, with equal rates"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    counts = Counter()
    for file in sorted(Path(sys.argv[1]).glob("*.ode")):
        print(f"{file.name:24} {(found := verdict(file))}")
        counts[found.partition(":")[0]] += 1
    print(f"\n{counts.total()} files", *(f"{count} {what}" for what, count in counts.most_common()), sep="\n")

"""Running AUTO-07p at its fastest: an analytic Jacobian, no diagnostics, and no Python front end."""

import os
import re
import subprocess
import time
from pathlib import Path

import sympy

import continuation as ct
from continuation.expressions.sympy_bridge import to_sympy
from continuation.model.model import dynamics_of

LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"
_CONSTANTS = {
    "IRS": 0,
    "IPS": 1,
    "ILP": 1,
    "ISP": 2,
    "ISW": 1,
    "NTST": 50,
    "NCOL": 4,
    "IAD": 0,
    "IADS": 0,
    "MXBF": 0,
}
_CONSTANTS |= {
    "IID": 0,
    "JAC": 1,
    "NPR": 10**8,
    "ITMX": 20,
    "ITNW": 8,
    "NWTN": 3,
    "EPSL": 1e-10,
    "EPSU": 1e-10,
    "EPSS": 1e-8,
}


def fortran(model: ct.Model, free: list[str], start: list[float]) -> str:
    """The model with the free parameters as PAR(1), PAR(2), ..., and the others as numbers."""
    states = sympy.symbols(f"U1:{len(model.states) + 1}")
    parameters = sympy.symbols(f"P1:{len(free) + 1}")
    names = {name: sympy.Float(value, 17) for name, value in model.parameters.items()}
    names |= dict(zip((*model.states, *free), (*states, *parameters), strict=True))
    rates = sympy.Matrix(to_sympy(dynamics_of(model).rates, names))
    targets = {f"F({i + 1})": rate for i, rate in enumerate(rates)}
    for array, variables in (("DFDU", states), ("DFDP", parameters)):
        for i, rate in enumerate(rates):
            targets |= {
                f"{array}({i + 1},{j + 1})": rate.diff(variable) for j, variable in enumerate(variables)
            }
    shared, reduced = sympy.cse(list(targets.values()))
    body = [f"{u} = U({i + 1})" for i, u in enumerate(states)] + [
        f"{p} = PAR({i + 1})" for i, p in enumerate(parameters)
    ]
    waiting = dict(shared)

    def assign(name: object, value: sympy.Expr) -> None:
        for needed in sorted(value.free_symbols, key=str):
            if needed in waiting:
                assign(needed, waiting.pop(needed))
        body.append(f"{name} = {sympy.fcode(value, source_format='free')}")

    for name, value in zip(targets, reduced, strict=True):
        if name.endswith("(1,1)"):  # AUTO says how many of the arrays it wants
            body.append(f"IF (IJAC == {int(name.startswith('DFDP'))}) RETURN")
        assign(name, value)
    first = [f"U({i + 1}) = {value:.17e}" for i, value in enumerate(start)]
    first += [f"PAR({i + 1}) = {model.parameters[name]:.17e}" for i, name in enumerate(free)]
    return "\n".join(
        [
            "SUBROUTINE FUNC(NDIM,U,ICP,PAR,IJAC,F,DFDU,DFDP)\nIMPLICIT DOUBLE PRECISION (A-H,O-Z)",
            "DIMENSION U(NDIM),PAR(*),F(NDIM),DFDU(NDIM,NDIM),DFDP(NDIM,*),ICP(*)",
            *body,
            "END\nSUBROUTINE STPNT(NDIM,U,PAR,T)\nIMPLICIT DOUBLE PRECISION (A-H,O-Z)\nDIMENSION U(NDIM),PAR(*)",
            *(re.sub(r"e([-+])", r"d\1", line) for line in first),
            *(f"END\nSUBROUTINE {name}" for name in ("BCND", "ICND", "FOPT", "PVLS")),
            "END\n",
        ]
    )


class Auto:
    def __init__(self, folder: Path, source: str, size: int) -> None:
        self.folder, self.size = folder, size
        (folder / "model.f90").write_text(source)

    def compile(self) -> float:
        libraries = sorted(map(str, LIBRARY.glob("*.o"))) or [f"-L{LIBRARY}", "-lauto"]
        began = time.perf_counter()
        subprocess.run(
            ["gfortran", "-O2", "-fopenmp", "model.f90", *libraries, "-o", "model"],
            cwd=self.folder,
            check=True,
        )
        return time.perf_counter() - began

    def run(self, restart: str = "", **constants: object) -> float:
        """The seconds that one run takes."""
        settings = {"NDIM": self.size, "NPAR": 36, **_CONSTANTS, **constants}
        (self.folder / "fort.2").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        (self.folder / "fort.3").write_text(restart)
        began = time.perf_counter()
        subprocess.run(
            ["./model"], cwd=self.folder, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        return time.perf_counter() - began

    def rows(self) -> list[list[float]]:
        """Of the last run, one for each step: branch, point, type, label, the first parameter, and so on."""
        lines = (line.split() for line in (self.folder / "fort.7").read_text().splitlines())
        return [list(map(float, words)) for words in lines if words[0] != "0"]

    def solutions(self) -> str:
        return (self.folder / "fort.8").read_text()

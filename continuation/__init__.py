"""From equations and a parameter range to the complete, named bifurcation diagram.

The names in `__all__` are the public interface. Each loads on first use, since the numerical code is slow
to import.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .crosschecking.comparison import crosscheck
    from .crosschecking.result import Crosscheck
    from .cycles.result import CycleBranch, CyclePoint, Orbit
    from .diagramming.entry import diagram, follow
    from .diagramming.result import Branch, Diagram, Regime
    from .equilibrium.listing import equilibria
    from .equilibrium.point import Point
    from .equilibrium.result import Equilibria, Equilibrium
    from .equilibrium.sensitivity import Sensitivity, sensitivity
    from .errors import ContinuationError, InputError, ModelWarning
    from .model.loading import load
    from .model.model import Model
    from .model.python_function import from_function
    from .planes.entry import plane
    from .planes.result import Plane
    from .report.saving import load_result
    from .simulation.entry import simulate
    from .simulation.result import Simulation
    from .sweeping.entry import sweep
    from .sweeping.result import Sweep
    from .symbolic.next_generation import ReproductionNumber, reproduction_number
    from .verification.entry import verify
    from .verification.result import Verification

__all__ = [
    "Branch",
    "ContinuationError",
    "Crosscheck",
    "CycleBranch",
    "CyclePoint",
    "Diagram",
    "Equilibria",
    "Equilibrium",
    "InputError",
    "Model",
    "ModelWarning",
    "Orbit",
    "Plane",
    "Point",
    "Regime",
    "ReproductionNumber",
    "Sensitivity",
    "Simulation",
    "Sweep",
    "Verification",
    "crosscheck",
    "diagram",
    "equilibria",
    "follow",
    "from_function",
    "load",
    "load_result",
    "plane",
    "reproduction_number",
    "sensitivity",
    "simulate",
    "sweep",
    "verify",
]

_HOMES = {
    "sweeping.result": ("Sweep",),
    "sweeping.entry": ("sweep",),
    "equilibrium.sensitivity": ("Sensitivity", "sensitivity"),
    "planes.result": ("Plane",),
    "planes.entry": ("plane",),
    "model.python_function": ("from_function",),
    "symbolic.next_generation": ("ReproductionNumber", "reproduction_number"),
    "verification.result": ("Verification",),
    "verification.entry": ("verify",),
    "simulation.result": ("Simulation",),
    "simulation.entry": ("simulate",),
    "cycles.result": ("CycleBranch", "CyclePoint", "Orbit"),
    "crosschecking.result": ("Crosscheck",),
    "crosschecking.comparison": ("crosscheck",),
    "diagramming.entry": ("diagram", "follow"),
    "diagramming.result": ("Branch", "Diagram", "Regime"),
    "equilibrium.listing": ("equilibria",),
    "equilibrium.result": ("Equilibria", "Equilibrium"),
    "equilibrium.point": ("Point",),
    "errors": ("ContinuationError", "InputError", "ModelWarning"),
    "model.loading": ("load",),
    "model.model": ("Model",),
    "report.saving": ("load_result",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

"""Results as tables, figures and files."""

import importlib
from collections.abc import Iterable, Mapping
from typing import Any

# The module that presents each kind of result. Naming them keeps Matplotlib and Numba out until needed.
_SUBJECTS = {
    "Sweep": "sweep",
    "Sensitivity": "sensitivity",
    "Plane": "plane",
    "ReproductionNumber": "reproduction",
    "Verification": "verification",
    "Simulation": "simulation",
    "Orbit": "diagram",
    "CyclePoint": "diagram",
    "CycleBranch": "diagram",
    "Crosscheck": "crosscheck",
    "Diagram": "diagram",
    "Branch": "diagram",
    "Point": "diagram",
    "Regime": "diagram",
    "Equilibria": "equilibria",
    "Equilibrium": "equilibria",
}


def _presenter(result: Any, aspect: str) -> Any:
    return importlib.import_module(f".{_SUBJECTS[type(result).__name__]}_{aspect}", __name__)


def page_of(result: Any) -> Any:
    """The result as a `Page` of short tables."""
    return _presenter(result, "tables").page(result)


def columns_of(result: Any) -> Mapping[str, Iterable[Any]]:
    """The result as one tidy table of full-precision values. Each column can be read once."""
    return _presenter(result, "tables").columns(result)


def figure_of(result: Any, **options: Any) -> Any:
    return importlib.import_module(".style", __name__).styled(
        _presenter(result, "figure").figure, result, **options
    )

"""The basic reproduction number of a model, with its formula and its elasticities."""

from collections.abc import Mapping, Sequence

from ..model.model import Model
from ..results.base import with_values
from ..results.point import ClosedForm
from ..results.reproduction import DiseaseFree, ReproductionNumber
from .disease_free import Setting, disease_free_states
from .elasticities import elasticities
from .next_generation import NextGeneration


def reproduction_number(
    model: Model,
    infected: Sequence[str] = (),
    new_infections: Mapping[str, str] | None = None,
    *,
    formula: bool = True,
) -> ReproductionNumber:
    """R0 at each stable disease-free equilibrium, or at the start of an outbreak.

    Without `infected`, the states are proposed. `new_infections` maps infected states to formulas. Doing
    without the `formula` saves most of the time.
    """
    method = NextGeneration(model, infected, new_infections)
    settings = disease_free_states(method)
    found = tuple(_at(method, setting, formula) for setting in settings)
    warnings = (*method.remarks, *settings[0].remarks)
    return ReproductionNumber(model, method.infected, method.texts, method.rule, found, warnings)


def _at(method: NextGeneration, setting: Setting, with_formula: bool) -> DiseaseFree:
    values, births, changes = method.solve(setting.values)
    value, formula = float(values[0]), ClosedForm(reason="none was asked for")
    if with_formula:
        from .routes import r0_formula  # this loads SymPy

        formula = r0_formula(method, setting, value)
    present = tuple(name for name, size in with_values(setting.state).items() if size)
    moves = elasticities(method, setting, births[0], changes[0])
    return DiseaseFree(setting.state, present, value, formula, births[0], changes[0], moves)

"""The `aux` quantities of an XPPAUT file as definitions, so that they can be drawn and exported.

They never change the model, or stop it from being read: one that needs what a model cannot hold is left out.
"""

from collections.abc import Collection, Mapping

from ...errors import EntryError
from ...expressions.graph import Expr, names_in, substituted
from ...expressions.history import depends_on_time
from ...expressions.printer import formulas
from ...model.conservation import laws_of
from ...model.model import Model, dynamics_of, restored
from .lines import LineError
from .statements import Declarations
from .translation import Translation


def with_auxiliary(model: Model, declared: Declarations) -> Model:
    def extended(more: Mapping[str, str]) -> Model:
        tables = model.to_dict()
        return restored(tables | {"definitions": tables["definitions"] | more})

    if not (more := _definitions(declared, {*model.states, *model.parameters, *model.definitions})):
        return model
    try:
        totals = _conserved(extended(more)) | _conserved(model)
    except EntryError:
        return model
    return extended({name: text for name, text in more.items() if name not in totals})


def _definitions(declared: Declarations, taken: Collection[str]) -> dict[str, str]:
    """`taken` are the model's names. What only feeds an `aux` is written into it."""
    definitions, translation = {}, Translation(declared)
    used = {name.lower() for name in taken}
    for item in declared.auxiliary:
        if item.spelling.lower() in used:  # as in "aux ica=ica", which only asks XPPAUT to show it
            continue
        translation.defined[key := f"{item.spelling}@aux"] = item._replace(line=item.line._replace(doubts={}))
        try:
            translation.translate([key])
            is_usable = not translation.held and _is_timeless(_written_out(key, translation, taken))
        except LineError:
            is_usable = False
        if is_usable:
            definitions[item.spelling] = formulas([_written_out(key, translation, taken)])[0]
            used.add(item.spelling.lower())
        else:
            translation = Translation(declared)
    return definitions


def _is_timeless(expression: Expr) -> bool:
    return "t" not in names_in([expression]) and not depends_on_time(expression)


def _written_out(key: str, translation: Translation, taken: Collection[str]) -> Expr:
    values: dict[str, Expr] = {}
    for name, body in translation.bodies.items():
        item = translation.defined[name]
        if item.role in ("number", "derived", "fixed") and item.spelling not in taken:
            [values[item.spelling]] = substituted([body], values)
    return substituted([translation.bodies[key]], values)[0]


def _conserved(model: Model) -> set[str]:
    """The names of the model's totals. A definition that equals one would change the name by which it is set."""
    return {law.name for law in laws_of(dynamics_of(model))}

"""An SBML file as a model."""

import math
import warnings

from ...errors import EntryError, InputError, ModelWarning
from ...expressions import limits
from ...files import PathLike, read_text
from ...model.kinds import Kind
from ...model.model import Model
from ...process_state import without_warnings
from ..given import Given, with_period_read_off
from .document import flat_document
from .equations import equations_of
from .network import Network
from .signs import kept_nonnegative
from .tables import tables_of

_MOST_NAMED = 5  # in one warning


def read_sbml(path: PathLike, given: Given) -> Model:
    text, _ = read_text(path, limits.SBML_BYTES)  # ids are ASCII, so a guessed encoding can only touch prose
    try:
        document = flat_document(text)
        network = Network(document.getModel())
        tables, left_out = tables_of(equations := equations_of(network))
        if not tables["equations"]:
            raise InputError(
                "the model has no differential equation: no reaction or rate rule changes anything"
            )
        # It is usual for SBML to declare more than its equations use.
        with without_warnings(ModelWarning):
            outline = with_period_read_off(tables | given.settings())
            kept = [name for name in kept_nonnegative(outline) if name not in outline.angles]
            everywhere = bool(kept) and len(kept) + len(outline.angles) == len(outline.states)
            model = Model(
                **tables,
                period=outline.to_dict().get("period"),
                angles=outline.angles,
                nonnegative=everywhere,
                bounds={} if everywhere else dict.fromkeys(kept, (0, math.inf)),
                title=" ".join((document.getModel().getName() or document.getModel().getId()).split()),
            )
    except InputError as error:
        if isinstance(error, EntryError) and given.is_cause_of(error):
            raise
        if isinstance(error, EntryError) and error.section == "equations":
            raise InputError(f"{path}: the rate of {error.key}: {error.problem}") from None
        raise InputError(f"{path}{',' if str(error).startswith('line ') else ':'} {error}") from None
    _warn(
        "the file gives no value, so these are assumed:", [f"{k} = {v}" for k, v in network.assumed.items()]
    )
    _warn(
        "left out, since no rate needs them:",
        [f"{name} ({reason.partition(';')[0]})" for name, reason in left_out.items()],
    )
    if model.kind != Kind.ODE and "t" in {*equations.rates, *equations.parameters, *equations.definitions}:
        warnings.warn("t is the time here, so _ was added to the file's own t", ModelWarning, stacklevel=3)
    if model.kind == Kind.DELAY:
        _warn(
            "the history is held at the values of time 0, although the file lets these change before it:",
            equations.timed,
        )
    if given.period is not None and model.kind != Kind.FORCED:
        warnings.warn("no rate depends on time, so the period has no effect", ModelWarning, stacklevel=3)
    return model


def _warn(opening: str, items: list[str]) -> None:
    if items:
        rest = f" and {len(items) - _MOST_NAMED} more" * (len(items) > _MOST_NAMED)
        warnings.warn(f"{opening} {', '.join(items[:_MOST_NAMED])}{rest}", ModelWarning, stacklevel=4)

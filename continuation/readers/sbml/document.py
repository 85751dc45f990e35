"""From text to one flat libsbml model that holds nothing but differential equations."""

from typing import Any

import libsbml

from ...errors import InputError
from .screening import screened
from .submodels import flatten

_DRAWING = ("layout", "render", "groups")
# Faults of form, which leave no doubt about the equations.
_HARMLESS = {
    libsbml.IncorrectOrderInModel,
    libsbml.EmptyListElement,
    libsbml.EmptyListInReaction,
    libsbml.EmptyListInKineticLaw,
    libsbml.EmptyListOfUnits,
    libsbml.EmptyUnitListElement,
    libsbml.MissingAnnotationNamespace,
    libsbml.DuplicateAnnotationNamespaces,
    libsbml.SBMLNamespaceInAnnotation,
    libsbml.MultipleAnnotations,
    libsbml.NotesNotInXHTMLNamespace,
    libsbml.InvalidNotesContent,
    libsbml.OnlyOneNotesElementAllowed,
    libsbml.InvalidMetaidSyntax,
    libsbml.InvalidSBOTermSyntax,
}


def flat_document(text: str) -> Any:
    """The document, which owns its model: keep it for as long as any part of that is used."""
    document = libsbml.readSBMLFromString(text := screened(text))
    _refuse_errors(document)
    if document.getModel() is None:
        raise InputError("the file holds no <model>")
    composition = document.getModel().getPlugin("comp")
    if composition is not None and composition.getNumSubmodels():
        is_flat = flatten(document, text)
        _refuse_errors(document)
        if not is_flat:
            raise InputError(
                "the submodels of the comp package do not fit together; check the file with a validator"
            )
    _refuse_other_dynamics(document.getModel())
    return document


def _refuse_errors(document: Any) -> None:
    for error in map(document.getError, range(document.getNumErrors())):
        harmless = error.getPackage() in _DRAWING or error.getErrorId() in _HARMLESS
        if (error.isError() or error.isFatal()) and not harmless:
            # The last line says what is wrong here; those before it quote the rule.
            lines = [line for line in error.getMessage().splitlines() if not line.startswith("Reference:")]
            detail = " ".join(" ".join(lines).split() if len(lines) < 2 else lines[-1].split())
            raise InputError(
                f"line {error.getLine()}: this is not valid SBML ({error.getShortMessage()}): {detail[:400]}"
            )


def _refuse_other_dynamics(model: Any) -> None:
    found = {
        "an event": list(model.getListOfEvents()),
        "an algebraic rule": [rule for rule in model.getListOfRules() if rule.isAlgebraic()],
        "a fast reaction": [reaction for reaction in model.getListOfReactions() if reaction.getFast()],
    }
    named = [
        f"{what} ({parts[0].getId() or f'line {parts[0].getLine()}'})"
        for what, parts in found.items()
        if parts
    ]
    if named:
        raise InputError(f"the model has {' and '.join(named)}; only differential equations can be analysed")

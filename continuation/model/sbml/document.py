"""From text to one flat libsbml model that holds nothing but differential equations."""

import graphlib
from typing import Any

import libsbml

from ...errors import InputError
from .. import limits
from .screening import screened

ONLY_ODES = "only autonomous ordinary differential equations can be analysed"
_DRAWING = ("layout", "render", "groups")
_FAULTS_IN_PROSE = {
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
    document = libsbml.readSBMLFromString(screened(text))
    _refuse_errors(document)
    if document.getModel() is None:
        raise InputError("the file holds no <model>")
    composition = document.getModel().getPlugin("comp")
    if composition is not None and composition.getNumSubmodels():
        _limit_submodels(document)
        _flatten(document)
    _refuse_other_dynamics(document.getModel())
    return document


def _refuse_errors(document: Any) -> None:
    for error in map(document.getError, range(document.getNumErrors())):
        harmless = error.getPackage() in _DRAWING or error.getErrorId() in _FAULTS_IN_PROSE
        if (error.isError() or error.isFatal()) and not harmless:
            # The last line says what is wrong here; those before it quote the rule.
            lines = [line for line in error.getMessage().splitlines() if not line.startswith("Reference:")]
            detail = " ".join(" ".join(lines).split() if len(lines) < 2 else lines[-1].split())
            raise InputError(
                f"line {error.getLine()}: this is not valid SBML ({error.getShortMessage()}): {detail[:400]}"
            )


def _limit_submodels(document: Any) -> None:
    """Models that each hold two of the next grow exponentially, so count before anything is copied."""
    models = {model.getId(): model for model in document.getPlugin("comp").getListOfModelDefinitions()}
    if (
        len(models) != document.getPlugin("comp").getNumModelDefinitions()
        or document.getModel().getId() in models
    ):
        raise InputError("two models of the comp package have one id; rename one")
    models[document.getModel().getId()] = document.getModel()
    parts = {
        name: [part.getModelRef() for part in model.getPlugin("comp").getListOfSubmodels()]
        for name, model in models.items()
    }
    sizes: dict[str, int] = {}
    depths: dict[str, int] = {}
    try:
        for name in graphlib.TopologicalSorter(parts).static_order():
            if name not in models:
                raise InputError(
                    f"a submodel of the comp package refers to '{name}', which is not in the file"
                )
            own = 1 + models[name].getListOfAllElements().getSize()
            sizes[name] = own + sum(sizes[part] for part in parts[name])
            depths[name] = 1 + max((depths[part] for part in parts[name]), default=0)
            if sizes[name] > limits.SBML_COMPONENTS or depths[name] > limits.SBML_SUBMODELS:
                raise InputError(
                    f"the submodels of {name} pass the limit of {limits.SBML_COMPONENTS:,} components "
                    f"or {limits.SBML_SUBMODELS} levels"
                )
    except graphlib.CycleError as error:
        raise InputError(f"the model {error.args[1][0]} of the comp package contains itself") from None


def _flatten(document: Any) -> None:
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("performValidation", False)  # it would refuse a model for its units
    options.addOption("abortIfUnflattenable", "none")  # the screening has let only harmless packages pass
    document.getErrorLog().clearLog()
    status = document.convert(options)
    _refuse_errors(document)
    if status != libsbml.LIBSBML_OPERATION_SUCCESS:
        raise InputError(
            "the submodels of the comp package cannot be flattened; check the file with a validator"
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
        raise InputError(f"the model has {' and '.join(named)}; {ONLY_ODES}")

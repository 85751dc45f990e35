"""The comp package: a model made of submodels, flattened into one by libsbml."""

import graphlib
import json
import sys
from typing import Any

import libsbml

from ...children import run_python
from ...errors import InputError
from ...expressions import limits


def flatten(document: Any, text: str) -> bool:
    """Flatten the document that was read from this text, and say whether that worked."""
    _limit_submodels(document)
    # libsbml crashes on some faulty replacements, so a child process tries first. It cannot hand the
    # result back, since libsbml writes numbers with only 15 digits.
    survived = run_python(["-m", __name__], text, limits.SBML_FLATTENING).lines
    return bool(survived) and _converted(document)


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


def _converted(document: Any) -> bool:
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("performValidation", False)  # it would refuse a model for its units
    options.addOption("abortIfUnflattenable", "none")  # the screening has let only harmless packages pass
    document.getErrorLog().clearLog()
    return document.convert(options) == libsbml.LIBSBML_OPERATION_SUCCESS


if __name__ == "__main__":
    print(json.dumps(_converted(libsbml.readSBMLFromString(json.load(sys.stdin)))))

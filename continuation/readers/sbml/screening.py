"""A first pass over the XML, which stops what libsbml would crash on, misread or pass over in silence."""

import dataclasses
import re
from xml.parsers import expat

from ...errors import InputError
from ...expressions import limits

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
# A random draw, which is all that distrib adds to the dynamics, is refused in the formula that makes it.
_UNDERSTOOD = ("comp", "distrib", "groups", "l3v2extendedmath", "layout", "render")
_OTHER_MATHEMATICS = {
    "arrays": "arrays of components",
    "dyn": "cells that divide, move or die",
    "fbc": "flux balance constraints",
    "multi": "rule-based species",
    "qual": "a logical model",
    "spatial": "partial differential equations",
}
_FLUX_BALANCE = ("fluxBound", "lowerFluxBound", "upperFluxBound", "objective", "userDefinedConstraint")
_QUALIFIED = {"degree": "root", "logbase": "log"}
_OF_ANY_NUMBER = ("plus", "times", "and", "or", "xor", "eq", "gt", "lt", "geq", "leq")
_WHOLE = r"[-+]?[0-9]+"
_DECIMAL = rf"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]{_WHOLE})?"
_NUMBERS = {
    "integer": _WHOLE,
    "real": rf"{_DECIMAL}|(?i:[-+]?inf|nan)",
    "e-notation": rf"{_DECIMAL}\s*<sep/>\s*{_WHOLE}",
    "rational": rf"{_WHOLE}\s*<sep/>\s*{_WHOLE}",
}


@dataclasses.dataclass
class _Element:
    name: str
    attributes: dict[str, str]
    depth: int
    is_prose: bool
    children: list[str] = dataclasses.field(default_factory=list)
    text: list[str] = dataclasses.field(default_factory=list)


def screened(text: str) -> str:
    """The text as libsbml should get it. It is decoded already, so its declared encoding no longer holds."""
    text = _DECLARATION + re.sub(r"\A(\s*)<\?xml\s[^>]*\?>", r"\1", text)
    parser, screen = expat.ParserCreate(namespace_separator=" "), _Screen()
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = screen.start, screen.end
    parser.CharacterDataHandler = screen.characters
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}: this is not well-formed XML ({problem})") from None
    except InputError as error:
        raise InputError(f"line {parser.CurrentLineNumber}: {error}") from None
    return text


def _refuse_doctype(*_: object) -> None:
    raise InputError("a DOCTYPE can declare entities and name other files, and SBML needs none; remove it")


class _Screen:
    def __init__(self) -> None:
        self._open: list[_Element] = []
        self._count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(" ")[2]
        if not self._open and name != "sbml":
            raise InputError(f"this XML is not SBML: it starts with <{name[:40]}>, not <sbml>")
        parent = self._open[-1] if self._open else _Element("", {}, 0, False)
        parent.children.append(name)
        # libsbml nests the terms of a sum or product in pairs, so each adds a level.
        depth = parent.depth + (len(parent.children) if parent.children[0] in _OF_ANY_NUMBER else 1)
        if depth > limits.SBML_DEPTH:
            raise InputError(f"elements, or the terms of a sum, nest past the limit of {limits.SBML_DEPTH:,}")
        if parent.name in ("apply", "piecewise", "lambda") and len(parent.children) > limits.SBML_DEPTH:
            raise InputError(f"this <{parent.name}> has more parts than the limit of {limits.SBML_DEPTH:,}")
        self._count += 1
        if self._count > limits.SBML_ELEMENTS:
            raise InputError(f"there are more elements than the limit of {limits.SBML_ELEMENTS:,}")
        is_prose = parent.is_prose or name in ("notes", "annotation", "annotation-xml", "message")
        self._open.append(_Element(name, attributes, depth, is_prose))
        if is_prose:
            return
        if name == "sep":
            parent.text.append("<sep/>")
        for qualified, value in ((tag, ""), *attributes.items()):
            _check_package(qualified, value)
        _check_text_formula(attributes.get("formula", ""))

    def characters(self, text: str) -> None:
        self._open[-1].text.append(text)

    def end(self, _: str) -> None:
        element = self._open.pop()
        if element.name == "cn" and not element.is_prose:
            _check_number("".join(element.text).strip(), element.attributes)
        if element.name == "apply" and not element.is_prose:
            _check_application(element.children, "".join(element.text).strip())


def _check_package(qualified: str, value: str) -> None:
    namespace, _, name = qualified.rpartition(" ")
    package = found[1] if (found := _PACKAGE.fullmatch(namespace)) else namespace
    if name == "externalModelDefinition":
        raise InputError(
            "the comp package here takes a model from another file, and no other file is read; "
            "flatten the model into one file first"
        )
    if package in _OTHER_MATHEMATICS:
        if name in _FLUX_BALANCE if package == "fbc" else name != "required":
            raise InputError(
                f"the {package} package describes {_OTHER_MATHEMATICS[package]}; "
                "only ordinary differential equations can be analysed"
            )
    elif name == "required" and value.strip() in ("true", "1") and package not in _UNDERSTOOD:
        raise InputError(f"the file requires the package {package[:100]}, whose meaning is not known here")


def _check_text_formula(formula: str) -> None:
    """Level 1 writes its formulas as text."""
    if len(re.findall(r"[-+*/^(,]", formula)) > limits.SBML_DEPTH:
        raise InputError(f"this formula has more operations than the limit of {limits.SBML_DEPTH:,}")


def _check_application(children: list[str], text: str) -> None:
    """libsbml drops loose text, and takes every element after the first as the next argument."""
    if text:
        raise InputError(f"'{text[:40]}' stands loose in a formula; put it in <ci> or <cn>")
    if not children:
        raise InputError("this <apply> is empty")
    operator, *arguments = children
    for place, name in enumerate(arguments):
        if name in _OF_ANY_NUMBER or (name in _QUALIFIED and (place or operator != _QUALIFIED[name])):
            raise InputError(f"<{name}> is out of place in this <apply> of <{operator[:40]}>")
    if operator in _QUALIFIED.values() and sum(name not in _QUALIFIED for name in arguments) != 1:
        raise InputError(f"<{operator}> takes one argument, after any <degree> or <logbase>")


def _check_number(text: str, attributes: dict[str, str]) -> None:
    """libsbml reads as far as it can and drops the rest, so 1,5 would be 1."""
    kind = attributes.get("type", "real").strip()
    if len(text) > limits.DIGITS:
        raise InputError(f"a number is longer than the limit of {limits.DIGITS} digits")
    if attributes.get("base", "10").strip() != "10" or not re.fullmatch(_NUMBERS.get(kind, "(?!)"), text):
        raise InputError(f"'{text}' is no decimal number of type {kind[:20]}; write it as in <cn>1.5</cn>")

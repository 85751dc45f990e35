"""What a release lets users write keeps working: names, arguments, fields, methods, commands and flags.

Each folder's surface.json is what this file printed when run as a script against that release. It is never
rewritten.
"""

import copy
import dataclasses
import inspect
import json
import re
import sys
from pathlib import Path

import pytest
import typer

import continuation as ct
from continuation.cli.main import app

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*/surface.json"))
PROTOCOLS = ("__iter__", "__len__", "__getitem__", "__contains__", "__bool__", "__call__", "__float__")
POSITIONAL = ("positional only", "positional or keyword")


def is_ours(item):
    return getattr(item, "__module__", "").partition(".")[0] == "continuation"


def arguments_of(function):
    """By name. One that may be given by position has a `position`, and one that is optional a `default`."""
    described = {}
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        kind = argument.kind.name.lower().replace("_", " ")
        if kind.startswith("var"):  # their names cannot be written in a call
            described["*" if kind == "var positional" else "**"] = {"kind": kind, "default": "nothing"}
            continue
        described[argument.name] = {"kind": kind}
        if kind in POSITIONAL:
            described[argument.name]["position"] = position
        if argument.default is not argument.empty:
            described[argument.name]["default"] = repr(argument.default)
    return {name: argument for name, argument in described.items() if not name.startswith("_")}


def members_of(kind):
    """The methods, properties and constants that the package gives a class, inherited ones too."""
    members = {}
    for base in filter(is_ours, reversed(kind.__mro__)):
        members |= {k: v for k, v in vars(base).items() if not k.startswith("_") or k in PROTOCOLS}
    return members


def described_class(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    members = {name: getattr(kind, name) for name in members_of(kind)}
    methods = {name: member for name, member in members.items() if inspect.isfunction(member)}
    described = {
        "attributes": {name: {} for name in sorted({*fields, *members} - {*methods}) if name[0] != "_"},
        "methods": {name: {"arguments": arguments_of(methods[name])} for name in sorted(methods)},
    }
    if issubclass(kind, BaseException):
        described["caught as"] = {base.__name__: {} for base in kind.__mro__[1:-1]}
    elif issubclass(kind, str):
        described["values"] = {member.name: {"value": member.value} for member in kind}
    else:
        described["arguments"] = arguments_of(kind)
    return described


def classes_behind(kind):
    """Those that its public fields hold, and that its properties and methods return."""
    for base in filter(is_ours, kind.__mro__):
        hints = [hint for name, hint in inspect.get_annotations(base).items() if not name.startswith("_")]
        for member in members_of(base).values():
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            if inspect.isfunction(function):
                hints.append(inspect.get_annotations(function).get("return"))
        for word in re.findall(r"\w+", repr(hints)):
            found = getattr(sys.modules[base.__module__], word, None)
            if inspect.isclass(found) and is_ours(found):
                yield found


def described_command(command):
    """An argument is known by its position, and an option by each of its spellings."""
    described = {}
    for item in command.params:
        about = {"flag": getattr(item, "is_flag", False), "repeatable": item.multiple}
        if not item.required:
            about["default"] = repr(item.default)
        if item.param_type_name == "argument":
            described[f"argument {sum(key.startswith('argument') for key in described) + 1}"] = about
        else:
            described |= dict.fromkeys((*item.opts, *item.secondary_opts), about)
    return {"arguments": described}


def surface():
    public = {name: getattr(ct, name) for name in sorted(ct.__all__)}
    classes = [item for item in public.values() if inspect.isclass(item)]
    for kind in classes:  # the list grows as it is read
        classes += [found for found in dict.fromkeys(classes_behind(kind)) if found not in classes]
    return {
        "names": {
            name: {} if inspect.isclass(item) else {"arguments": arguments_of(item)}
            for name, item in public.items()
        },
        "classes": {k.__name__: described_class(k) for k in sorted(classes, key=lambda k: k.__name__)},
        "commands": {
            name: described_command(command) for name, command in typer.main.get_command(app).commands.items()
        },
    }


def breaks(released, now, path=()):
    """Each way in which something written for the release could fail, or mean something else."""
    for key, promised in released.items():
        place = " / ".join((*path, key))
        if key not in now:
            yield f"{place} is gone"
        elif isinstance(promised, dict):
            yield from breaks(promised, now[key], (*path, key))
        elif now[key] != promised and (key, now[key]) != ("kind", "positional or keyword"):
            yield f"{place} was {promised}, and is {now[key]}"
    if path[-1:] == ("arguments",):
        for name, argument in now.items():
            if name not in released and "default" not in argument:
                yield f"{' / '.join((*path, name))} is new and required"


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.parent.name)
def test_the_released_surface_still_stands(path):
    assert list(breaks(json.loads(path.read_text(encoding="utf-8")), surface())) == []


def test_the_first_release_is_pinned_with_its_nested_results():
    assert {"Attractor", "Curve", "Verdict"} <= json.loads(RELEASES[0].read_bytes())["classes"].keys()


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda a, b=1, *, c=2: None, False),
        (lambda a, b=1, d=0, *, e=0, c=2, **more: None, False),
        (lambda a=0, b=1, c=2: None, False),
        (lambda a, b=1: None, True),
        (lambda a, d=1, *, c=2: None, True),
        (lambda a, d=0, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, /, b=1, *, c=2: None, True),
        (lambda a, b=3, *, c=2: None, True),
        (lambda a, b, *, c=2: None, True),
        (lambda a, b=1, *, c=2, d: None, True),
    ],
    ids=lambda value: str(inspect.signature(value)) if callable(value) else None,
)
def test_a_function_may_only_accept_more(changed, broken):
    released, now = ({"arguments": arguments_of(f)} for f in (lambda a, b=1, *, c=2: None, changed))
    assert any(breaks(released, now)) == broken


@pytest.mark.parametrize(
    ("fields", "broken"),
    [(["a", "b", ("c", int, 0)], False), (["b", "a"], True), (["a"], True), (["a", "b", "c"], True)],
)
def test_a_result_may_only_gain_optional_fields_at_its_end(fields, broken):
    released, now = (described_class(dataclasses.make_dataclass("R", f)) for f in (["a", "b"], fields))
    assert any(breaks(released, now)) == broken


@pytest.mark.parametrize(
    "path",
    [
        "names/diagram",
        "classes/Verification/attributes/confirmed",
        "classes/Diagram/methods/plot",
        "commands/atlas",
        "commands/diagram/arguments/-o",
    ],
)
def test_a_removal_breaks_it_and_an_addition_does_not(path):
    whole = surface()
    *steps, last = path.split("/")
    part = fewer = copy.deepcopy(whole)
    for step in steps:
        part = part[step]
    del part[last]
    assert list(breaks(whole, fewer)) == [f"{path.replace('/', ' / ')} is gone"]
    assert list(breaks(fewer, whole)) == []


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))

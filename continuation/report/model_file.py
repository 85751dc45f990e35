"""A model as the text of a model file."""

import json

from ..model.model import SECTIONS, SETTINGS, Model


def _value(value: object) -> str:
    # JSON's strings, numbers and lists are TOML's too, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_text(model: Model) -> str:
    tables = model.to_dict()
    blocks = [[f"{key} = {_value(tables[key])}" for key in SETTINGS if tables.get(key)]]
    for section in (section for section in SECTIONS if tables.get(section)):
        blocks.append(
            [
                f"[{section}]",
                *(f"{k if k.isascii() else _value(k)} = {_value(v)}" for k, v in tables[section].items()),
            ]
        )
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"

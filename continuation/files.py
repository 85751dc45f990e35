"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

# The UTF-32 marks begin with the UTF-16 ones, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, limit: int) -> tuple[str, bool]:
    """The file's text with Unix line ends, and whether its encoding had to be guessed."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, but found {path!r:.60}")
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes")
    encoding = _marked_encoding(data)
    try:
        text, guessed = data.decode(encoding), False
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path} is damaged, or is not a text file; save it again as UTF-8") from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero byte beside each ASCII character.
    if data[1::2].count(0) > len(data) / 4:
        return "utf-16-le"
    return "utf-16-be" if data[::2].count(0) > len(data) / 4 else "utf-8"


def require_writable(path: PathLike) -> None:
    """Refuse an output path before any work is spent on it."""
    target = Path(path)
    if os.path.isdir(target):
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied; choose another place")


def write_whole(path: PathLike, content: str | bytes | Iterator[str]) -> None:
    """Replace the file in one move, so that a failure leaves what was there."""
    require_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            with draft.open("wb") as file:
                if target.exists():  # before any content, which may be private
                    shutil.copymode(target, draft)
                for part in [content] if isinstance(content, str | bytes) else content:
                    file.write(part.encode() if isinstance(part, str) else part)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None

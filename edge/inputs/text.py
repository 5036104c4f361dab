"""Text as people save and type it."""

from unicodedata import category

from drivers.errors import InputError
from drivers.text import MAX_FILE_BYTES, decode, read_bytes

__all__ = ["MAX_FILE_BYTES", "decode", "one_line", "printable", "read_bytes", "safe_name"]


def one_line(text: str, allowed: tuple[str, ...] = ()) -> str:
    """The text, if each character can be printed or is of an `allowed` Unicode category."""
    if not (text.isprintable() or all(c.isprintable() or category(c) in allowed for c in text)):
        raise InputError("must be one line, with no control characters")
    return text


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def safe_name(name: str) -> str:
    """Site and berth stand in topics, client ids and folder names."""
    plain = name.isascii() and name.replace("-", "").replace("_", "").isalnum()
    if not plain or len(name) > 40 or not name[0].isalnum():
        raise ValueError(f"{name!r:.50} must be up to 40 letters, digits, '-' and '_'")
    return name

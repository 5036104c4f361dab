"""Files into text, whatever encoding they were saved in."""

import codecs
import re
from pathlib import Path

from drivers.errors import InputError

MAX_FILE_BYTES = 64 * 2**20

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Python keeps a byte that is not UTF-8 as U+DC80 to U+DCFF. Western words have no runs of them.
_OTHER_ALPHABET = re.compile("[\udc80-\udcff][^\x00-\x7f]{2}|[^\x00-\x7f]{2}[\udc80-\udcff]")
# A line that ends in plain bytes is not UTF-16, whatever stray NUL an export has left near it.
_PLAIN_LINE_END = re.compile(rb"[ -~]{12}\r?\n[ -~]{4}")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """A whole file, refused beyond `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a valid file name") from None
    if len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // 2**20} MiB")
    return data


def encoding_of(start: bytes) -> str | None:
    """The Unicode encoding that a file's first bytes show, if they show one."""
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and b"\0" in start[:200] and not _PLAIN_LINE_END.search(start[:200]):
        odd, even = start[1:200:2].count(0), start[0:200:2].count(0)
        return "utf-16-le" if odd > even else "utf-16-be"
    return encoding


def line_of_other_alphabet(data: bytes) -> int | None:
    """The first line that seems to be in a code page of Cyrillic, Greek or an Asian script."""
    text = "" if encoding_of(data) else data.decode("utf-8", errors="surrogateescape")
    foreign = _OTHER_ALPHABET.search(text)
    return text.count("\n", 0, foreign.start()) + 1 if foreign else None


def decode(data: bytes, *, names_matter: bool = False) -> str:
    """Text with `\\n` line ends. Bytes that are not Unicode are read as Windows-1252.

    With `names_matter`, refuse what looks like another alphabet rather than garble it.
    """
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("is not a text file, or its encoding is damaged") from None
        if names_matter and (line := line_of_other_alphabet(data)):
            raise InputError(
                f"line {line}: its encoding cannot be told; save it as UTF-8"
            ) from None
        text = data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)
    if (nul := text.find("\0")) >= 0:
        line = text.count("\n", 0, nul) + 1
        raise InputError(f"is not a text file: line {line} has a NUL character")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")

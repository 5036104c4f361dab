"""What vendors write in the cells of a register list. None is what cannot be told."""

import re
import unicodedata
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from drivers.units import unit_name
from edge.inputs.errors import InputError
from edge.inputs.numbers import to_decimal
from edge.tables.numerals import StoredNumber

_TYPES = {
    "float32": "float real single float32 real32 f32 fp32 r32 ieee754 ieee ieeefloat floatingpoint "
    "floatieee754 ieee754float float32ieee754 flottant reel flotante real4",
    "float64": "double lreal float64 real64 f64 doublefloat real8",
    "int16": "int int16 sint16 i16 s16 short signedshort signed16 signedint16 signedinteger16 "
    "integer16signed int16signed signedword signedint signedinteger",
    "uint16": "uint uint16 u16 word ushort unsignedshort unsigned16 unsignedint16 unsignedword "
    "unsignedinteger16 integer16unsigned int16unsigned unsignedint unsignedinteger bitfield "
    "bitfield16 bitmap bitmap16 bitmask bits enum enum16 mot",
    "int32": "dint int32 sint32 i32 s32 long signedlong signed32 signedint32 signedinteger32 "
    "integer32signed int32signed",
    "uint32": "udint uint32 u32 dword ulong unsignedlong unsigned32 unsignedint32 acc32 "
    "unsignedinteger32 integer32unsigned int32unsigned bitfield32",
    "int64": "lint int64 sint64 i64 s64 signed64 signedint64 signedinteger64",
    "uint64": "ulint uint64 u64 lword qword unsigned64 unsignedint64 unsignedinteger64",
    "bcd16": "bcd16",
    "bcd32": "bcd32",
    "bool": "bool boolean bit digital binary",
}
_TYPE_BY_WORD = {word: name for name, words in _TYPES.items() for word in words.split()}
_NO_NUMBER = re.compile(r"str|char|ascii|text|utf|date|time|reserved|spare")
_ORDERS = {
    "ABCD": r"abcd|big ?endian|(high|msw|hi)( word)? first",
    "CDAB": r"cdab|words? ?swap\w*|swap\w* words?|(low|lsw|lo)( word)? first",
    "BADC": r"badc",
    "DCBA": r"dcba",
}
# These mean different orders to different vendors.
_UNSURE_ORDER = r"little ?endian|swap\w*|invers\w*|revers\w*"
_TABLES = {
    3: r"holding|\bhr\b|\b4x+\b|maintien|retencion",
    4: r"input reg\w*|\bir\b|\b3x+\b|registres? d entree|registros? de entrada",
    2: r"discrete|input status|\bdi\b|\b1x+\b",
    1: r"\bcoils?\b|\b0x+\b|bobin",
}
_SPELLINGS = {
    **dict.fromkeys(("meter", "meters", "metre", "metres", "mtr", "metro", "metros"), "m"),
    **dict.fromkeys(("millimeter", "millimeters", "millimetre", "millimetres"), "mm"),
    **dict.fromkeys(("deg.c", "deg. c", "degrees c", "oc", "grad c", "°cel"), "degC"),
    **dict.fromkeys(("deg.", "degre", "degré", "grados"), "deg"),
    **dict.fromkeys(("ton", "tons", "mt"), ""),  # short, long or metric
}
_NOTHING = ("", "-", "–", "—", "--", "n/a", "na", "none", "/")


class Address(NamedTuple):
    """A register's number as written, before anyone has said what it counts from."""

    digits: str
    base: int = 10
    bit: int | None = None
    registers: int | None = None
    """How many registers, where a range is written."""

    @property
    def number(self) -> int:
        return int(self.digits, self.base)

    @property
    def is_reference(self) -> bool:
        """Whether it has the look of 40001 or 300001."""
        return self.base == 10 and bool(re.fullmatch(r"[0134][0-9]{4,5}", self.digits))


def words_of(text: str) -> str:
    """Lower case without accents, with single spaces in place of all punctuation."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def point_name(text: str) -> str:
    return words_of(text).replace(" ", "_")[:64]


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _NOTHING


def address_of(cell: str, is_hex: bool) -> Address | None:
    if isinstance(cell, StoredNumber) and cell.endswith(".1"):
        return None  # bit 1 or bit 10: a spreadsheet's number has lost the difference
    text = unicodedata.normalize("NFKC", cell).strip().lower().strip("'=\"")
    if is_hex or re.fullmatch(r"(0x|16#|\$)[0-9a-f]{1,4}|[0-9a-f]{1,5} ?h", text):
        found = re.fullmatch(r"(?:0x|16#|\$)?0?([0-9a-f]{1,4}) ?h?", text)
        return Address(found[1], 16) if found else None
    text = re.sub(r"(?<![0-9.,])([1-9][0-9]{0,2})[., '’]([0-9]{3})(?![0-9])", r"\1\2", text)
    text = re.sub(r"^([134])[x:] ?([0-9]{1,5})\b", lambda at: f"{at[1]}{at[2]:0>4}", text)
    text = re.sub(r"^%?mw ?|[.,]0+$(?<=00)", "", text)
    if found := re.fullmatch(r"([0-9]{1,6})(?:(?:[.:,]| ?bit ?)([0-9]{1,2}))?", text):
        return Address(found[1], bit=None if found[2] is None else int(found[2]))
    if found := re.fullmatch(r"([0-9]{1,6}) ?(?:-|–|\.\.+|~|/|&|\+|,|to) ?([0-9]{1,6})", text):
        first, last = found[1], found[1][: -len(found[2])] + found[2]
        if 0 <= int(last) - int(first) < 200:
            return Address(first, registers=int(last) - int(first) + 1)
    return None


def order_of(cell: str) -> str | None:
    text = words_of(cell).replace("ab cd", "abcd").replace("cd ab", "cdab")
    found = [order for order, words in _ORDERS.items() if re.search(words, text)]
    return found[0] if len(found) == 1 and "byte swap" not in text else None


def type_of(cell: str) -> str | None:
    """A type of the drivers, or empty text for one that holds no measurement, such as a string."""
    text = re.sub("|".join([*_ORDERS.values(), _UNSURE_ORDER]), "", words_of(cell))
    # "32-bit float" is "float32".
    text = re.sub(r"(.*?)\b(16|32|64) ?bits?\b(.*)", r"\1\3\2", text).replace(" ", "")
    text = re.sub(r"(floatingpoint|ieee754float|floatieee754|ieeefloat)(?=32|64)", "float", text)
    return _TYPE_BY_WORD.get(text, "" if _NO_NUMBER.match(text) else None)


def table_in(text: str) -> int | None:
    """The function that reads the table which these words name, if they name just one."""
    words = words_of(text)
    found = {function for function, names in _TABLES.items() if re.search(names, words)}
    found |= set(map(int, re.findall(r"\b(?:fc|function(?: code)?) ?0?([1-4])\b", words)))
    return found.pop() if len(found) == 1 else None


def functions_of(cell: str) -> list[int]:
    """The read functions in a cell such as "03/06/16", "0x04" or "Holding"."""
    words = words_of(cell)
    if named := table_in(cell) or (4 if words == "input" else None):
        return [named]
    return [int(code) for code in re.findall(r"\b(?:0x|fc|f)?0?([1-4])h?\b", words)]


def number_of(cell: str) -> Decimal | None:
    with suppress(InputError):
        text = cell.strip().strip("'=\"")
        if re.fullmatch(r"[1-9][0-9]{0,2}\.000", text) is None:  # 1.000 may be a thousand
            return to_decimal(text)
    return None


def unit_of(cell: str) -> tuple[str | None, Decimal | None]:
    """The unit as the drivers spell it, and the step of a cell such as "0.1 °C"."""
    text, step = cell.strip().strip("[]"), None
    if found := re.fullmatch(r"(0[.,]0*[125]|1/10+) ?(\D.*)", text):
        tenths = found[1].startswith("1/")
        step, text = 1 / Decimal(found[1][2:]) if tenths else number_of(found[1]), found[2]
    text = re.sub(r"(?i)[ ._(]*(?:(a)bs(?:olute)?|(g)auge)[.)]*$", lambda at: at[1] or at[2], text)
    text = _SPELLINGS.get(text.lower(), text)
    with suppress(ValueError):
        name = unit_name(text)
        # Keep the mark of an absolute pressure, which its bare name lacks.
        is_marked = words_of(text).replace(" ", "") == f"{name.lower()}a"
        return name + "a" * is_marked, step
    return None, step

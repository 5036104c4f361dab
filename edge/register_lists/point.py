"""One row of a register list as a point, or what must be stated before it can be one."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple, get_args
from unicodedata import normalize

from drivers.modbus.config import (
    FUNCTION_BY_PREFIX,
    LAST_ADDRESS,
    Order,
    Type,
    looks_like_reference,
    reference_of,
)
from drivers.units import UNITS, unit_name
from edge.register_lists import cells
from edge.register_lists.cells import Address, words_of
from edge.register_lists.entries import Entry
from edge.register_lists.settings import RegisterList

_SIGNAL = re.compile(r"(?i)^[mµμu]?[av]$|%|count|raw|[x×*/] ?10|10 ?[x×*]")
_NOT_THE_AIR = (
    r"\b(above|over|rel\w*( to)?|minus|vs)( the)? (atmosph|barometr)|tank( \d+)? atmosphere"
)
_SAYS_FROM = {0: r"\b(0|zero) based|base 0|from 0|\bpdu\b", 1: r"\b(1|one) based|base 1|from 1"}


class Gap(NamedTuple):
    """Something that the list leaves open."""

    key: tuple[str, ...]
    """The key under `register_list` that settles it, or ("point", KEY) for one of the point's."""
    question: str
    choices: tuple[str | int, ...] = ()


class ListedPoint:
    """Holds a row's `keys`, and its `gaps`. What the engineer has `given` needs no reading."""

    def __init__(self, entry: Entry, stated: RegisterList, given: Mapping[str, Any] = {}) -> None:
        self._entry, self._stated, self._given = entry, stated, given
        self.keys: dict[str, Any] = {"description": entry.label[:200]}
        self.gaps: list[Gap] = []
        self.wire: tuple[int, int] | None = None
        self.registers = 1
        address = self._address()
        if address:
            self._place(address)
        if not (self.wire and self.wire[0] <= 2):
            self._type(address)
            if (given.get("type") or self.keys.get("type")) != "bool" and "bit" not in self.keys:
                self._unit_and_scale()

    def _lacks(self, key: str, question: str, *choices: str | int) -> None:
        self.gaps.append(Gap(("point", key), question, choices))

    def _address(self) -> Address | None:
        """Of the ways in which the row gives its number, the one that `counts_from` speaks of."""
        found, first = self._entry.addresses, self._stated.counts_from
        if not found:
            self._lacks("address", f"{self._entry.cell('address')!r:.40} is no register's number")
            return None
        by_reference = first is None or first > 1
        fitting = {h: one for h, one in found.items() if one.is_reference == by_reference} or found
        if len({one.number for one in fitting.values()}) > 1:
            question = "which column has the register's number"
            self.gaps.append(Gap(("columns", "address"), question, tuple(fitting)))
        heading, address = next(iter(fitting.items()))
        if first is None:
            question = "what the list calls the register at wire address 0"
            zeroth = 30000 if address.digits.startswith("3") else 40000
            choices = (zeroth + 1, zeroth, 1, 0) if address.is_reference else (0, 1)
            self.gaps.append(Gap(("counts_from",), question, choices))
        elif first <= 1 and re.search(_SAYS_FROM[1 - first], words_of(heading)):
            question = f"it is {first}, but the heading {heading!r} says otherwise"
            self.gaps.append(Gap(("counts_from",), question))
        return address

    def _place(self, address: Address) -> None:
        entry, stated = self._entry, self._stated
        first = stated.counts_from
        listed = [
            code for cell in entry.cells.get("function", ()) for code in cells.functions_of(cell)
        ]
        function = stated.function if stated.function in listed else next(iter(listed), None)
        number = address.number
        if address.is_reference and (first is None or first > 1):
            prefixed, number = FUNCTION_BY_PREFIX[address.digits[0]], int(address.digits[1:])
            if listed and prefixed not in listed:
                self._lacks("reference", f"{address.digits} is not read by function {function}")
            function = prefixed
        elif first is not None and first > 1 and (function or entry.titled_function) != 1:
            # A spreadsheet strips the zeros of a coil's 00001, but of no other reference.
            question = f"it is {first}, but {entry.cell('address')!r:.20} is no such number"
            self.gaps.append(Gap(("counts_from",), question))
            return
        function = (
            self._given.get("function") or function or stated.function or entry.titled_function
        )
        if function not in (1, 2, 3, 4):
            question = "which function reads them: 3 for holding, 4 for input registers"
            self.gaps.append(Gap(("function",), question, (3, 4)))
            return
        if first is None:
            self.wire = (function, number)
            return
        number -= first % 2
        if not 0 <= number <= LAST_ADDRESS:
            question = f"it is {first}, which puts {entry.cell('address')!r:.20} outside the table"
            self.gaps.append(Gap(("counts_from",), question))
            return
        for other in entry.addresses.values():
            short = int(other.digits[1:]) if other.is_reference else other.number
            if other.number != address.number and abs(short - number) > 1:
                self._lacks(
                    "address", f"its two numbers, {address.digits} and {other.digits}, differ"
                )
        self.wire = (function, number)
        if looks_like_reference(function, number):
            self.keys["reference"] = reference_of(function, number)
        else:
            self.keys |= {"function": function, "address": number}

    def _type(self, address: Address | None) -> None:
        entry, written = self._entry, self._entry.cells.get("type", ())
        own = {words_of(text): name for text, name in self._stated.types.items()}
        known = (own.get(words_of(cell)) or cells.type_of(cell) for cell in written)
        kind = self._given.get("type") or next(filter(None, known), None)
        if self._bit(address):
            self.keys |= {"type": kind} if kind and kind != "bool" else {}
        elif kind:
            self.keys["type"] = kind
        elif written:
            question = f"what the type {written[0]!r:.40} is"
            self.gaps.append(Gap(("types", written[0]), question, get_args(Type)))
        elif "template" not in self._given:
            self._lacks("type", "the list gives no type", *get_args(Type))
        self.registers = int(str(kind)[-2:]) // 16 if kind in get_args(Type)[1:] else 1
        if kind and "type" not in self._given and (size := self._unfit_size(address)):
            self._lacks("type", f"a {kind} does not take {size}", *get_args(Type))
        if self.registers > 1 and "order" not in self._given:
            said = map(cells.order_of, (*entry.cells.get("order", ()), *written))
            if order := next(filter(None, said), self._stated.order):
                self.keys["order"] = order
            else:
                question = "the order of a value's bytes, which `lng-edge probe URL` shows"
                self.gaps.append(Gap(("order",), question, get_args(Order)))

    def _unfit_size(self, address: Address | None) -> str:
        """The size that the row states, if its type has another. One register may hold 32 bits."""
        registers, heading = self.registers, words_of(self._entry.headings.get("size", ""))
        count = cells.number_of(self._entry.cell("size"))
        if count and re.search("byte|octet", heading):
            return "" if count in (1, 2 * registers) else f"{count} bytes"
        sizes = {1, registers}
        if count and not re.search("reg|word", heading):  # it may count bytes or bits
            sizes |= {16 * registers, 2 * registers} if registers > 1 else {16}
        stated = count or (address and address.registers)
        return f"{stated} registers" if stated and stated not in sizes else ""

    def _bit(self, address: Address | None) -> bool:
        written, bit = self._entry.cell("bit"), address and address.bit
        if found := re.fullmatch(r"(?i)(?:b|bit)? ?([0-9]{1,2})(?:[.,]0)?", written):
            bit = int(found[1])
        elif not ("bit" in self._given or re.fullmatch(r"|0\D+(15|31)|(15|31)\D+0", written)):
            self._lacks("bit", f"{written!r:.40} is not one bit")
        bit = self._given.get("bit", bit)
        if bit is not None:
            self.keys["bit"] = bit
            if self._entry.has_bit_16 and "bit" not in self._given:
                self._lacks("bit", "the list seems to count bits from 1, and we count from 0")
        return bit is not None

    def _unit_and_scale(self) -> None:
        entry, given, written = self._entry, self._given, self._entry.cell("unit")
        if not written and (found := re.search(r"[\[(]([^\[(]{1,12})[\])]$", entry.label)):
            written = found[1] if len(found[1]) > 1 or found[1] == "m" else ""
        unit, step = cells.unit_of(written)
        own = {text.strip().casefold(): name for text, name in self._stated.units.items()}
        if "unit" in given:
            unit = cells.unit_of(str(given["unit"]))[0]
            if _SIGNAL.search(written) and not given.keys() & {"scale", "loop"}:
                self._lacks(
                    "scale", f"the list has it in {written!r}, which needs a scale or a loop"
                )
        elif written.casefold() in own:
            unit = own[written.casefold()]
        elif _may_be_gauge(unit, entry.label):
            question = f"whether {written!r} is absolute or gauge pressure"
            self.gaps.append(Gap(("units", written), question, (f"{unit}a", f"{unit}g")))
        if unit:
            self.keys["unit"] = unit
            if UNITS[unit_name(unit)].gauge and not given.keys() & {"barometer", "barometer_mbar"}:
                self._barometer()
        if "scale" not in given:
            self._scale(step)
        offset = entry.cell("offset")
        if offset and cells.number_of(offset) != 0 and "offset" not in given:
            self._lacks("offset", f"what to add after the scale, as the list has {offset!r:.40}")

    def _barometer(self) -> None:
        stated = self._stated.model_dump(include={"barometer", "barometer_mbar"}, exclude_none=True)
        self.keys |= stated
        if not stated:
            question = 'the air pressure to add to gauge pressures, or barometer = "device.point"'
            self.gaps.append(Gap(("barometer_mbar",), question))

    def _scale(self, step: Decimal | None) -> None:
        entry, written = self._entry, normalize("NFKC", self._entry.cell("scale"))
        heading = words_of(entry.headings.get("scale", ""))
        found = re.fullmatch(r"(?i)(1? ?[/÷]|[x×*]|) ?([-+0-9.,e]+) ?[x×]?", written)
        number = cells.number_of(found[2] if found else written)
        scale = step
        if not written:
            if entry.cell("raw_range") and not step and "float" not in self.keys.get("type", ""):
                self._lacks("scale", "the list gives a raw range, from which to work it out")
        elif number is not None and heading.startswith("decimal") and number in range(10):
            scale = Decimal(1).scaleb(-int(number))
        elif not (found and number):
            self._lacks("scale", f"{written!r:.40} is no plain factor")
        elif found[1].endswith(("/", "÷")) or "divis" in heading:
            scale = 1 / number
        elif self._stated.scale_means:
            scale = number if self._stated.scale_means == "multiply" else 1 / number
        elif abs(number) <= 1 or re.search("multipl|resolu", heading):
            scale = number
        else:
            question = "whether to multiply or divide a register by a scale such as 10"
            self.gaps.append(Gap(("scale_means",), question, ("multiply", "divide")))
        if step and scale == 1:
            scale = step
        if step and scale != step:
            self._lacks("scale", f"the unit has a step of {step}, and the scale is {written!r}")
        elif scale and scale != 1:
            self.keys["scale"] = scale


def _may_be_gauge(unit: str | None, label: str) -> bool:
    """A bare "bar" stands for either, unless the value's own name settles it."""
    is_bare = unit in UNITS and UNITS[unit].dimension == "pressure" and not UNITS[unit].gauge
    words = words_of(label)
    is_of_air = re.search("barometr|atmosph", words) and not re.search(_NOT_THE_AIR, words)
    return is_bare and not (is_of_air or re.search(r"\babs(olute?)?\b", words))

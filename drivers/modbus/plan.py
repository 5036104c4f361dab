"""Which requests read a set of values: merged where that is safe, split where a device objects."""

import asyncio
from collections.abc import Callable, Sequence
from typing import NamedTuple

from drivers.chromatograph import Wide
from drivers.device import DeviceError
from drivers.modbus.codec import Decoder, bit_decoder, is_bcd, register_decoder
from drivers.modbus.config import ModbusConfig, Register, crosses_edge, register_bytes
from drivers.modbus.exceptions import RejectedError
from drivers.modbus.framing import Request
from drivers.modbus.link import Link
from drivers.reasons import Reason, code_of, reason_of

_MAX_REPLY_BYTES = 250
_TABLES = {
    1: Reason("coil", "coil"),
    2: Reason("discrete_input", "discrete input"),
    3: Reason("holding_register", "holding register"),
    4: Reason("input_register", "input register"),
}

EachReply = Callable[[Sequence[int], Sequence[float | str]], None]
"""Takes the positions that a reply filled, and the numbers so far."""


class _Wanted(NamedTuple):
    function: int
    start: int
    end: int
    """The first address after the value."""
    position: int
    place: Register


class Block:
    """Holds one request, where each value is in its reply, and the last reply."""

    def __init__(self, wanted: Sequence[_Wanted], wide: Wide) -> None:
        self.wanted = wanted
        self.positions = [value.position for value in wanted]
        function, start = wanted[0].function, wanted[0].start
        count = max(value.end for value in wanted) - start
        self.width = register_bytes(function, start, wide)
        self.decode: Decoder
        if function <= 2:
            self.request = Request(function, start, count, (count + 7) // 8)
            self.decode = bit_decoder([value.start - start for value in wanted])
        else:
            self.request = Request(function, start, count, count * self.width)
            layout = [((value.start - start) * self.width, value.place) for value in wanted]
            self.decode = register_decoder(layout)
        ends = self.positions[0], self.positions[-1] + 1
        self._in_order = slice(*ends) if self.positions == list(range(*ends)) else None
        self._bcd_positions = [value.position for value in wanted if is_bcd(value.place)]
        self.data = b""
        self.rejection: str = ""

    def fill(self, numbers: list[float | str]) -> None:
        """Put the numbers of its last reply in their places."""
        if self._in_order:
            numbers[self._in_order] = self.decode(self.data)
        else:
            for position, number in zip(self.positions, self.decode(self.data), strict=True):
                numbers[position] = number
        for position in self._bcd_positions:
            if not (digits := f"{numbers[position]:X}").isdigit():
                numbers[position] = Reason(
                    "not_bcd", "sends 0x{digits}, which is not BCD", digits=digits
                )

    def first_gap(self) -> int | None:
        """How many values stand before the first address that is read but not wanted."""
        end = self.wanted[0].end
        for count, value in enumerate(self.wanted):
            if value.start > end:
                return count
            end = max(end, value.end)
        return None

    def cut(self) -> int | None:
        """Where to split: at the widest gap, else in the middle. None if it is a single value."""
        wanted = self.wanted
        cuts = [n for n in range(1, len(wanted)) if wanted[n][:3] != wanted[n - 1][:3]]
        return max(
            cuts,
            key=lambda n: (wanted[n].start - wanted[n - 1].end, -abs(2 * n - len(wanted))),
            default=None,
        )


class Plan:
    """Reads the same places again and again, learning what the device will not serve."""

    def __init__(self, places: Sequence[Register], config: ModbusConfig) -> None:
        self._config = config
        self._wanted = sorted(
            _Wanted(*place.wire, place.wire[1] + place.span(config.wide), position, place)
            for position, place in enumerate(places)
        )
        self.blocks = self._merged()
        self._recovered = False
        self.rejections: list[str] = []
        """What the device refused in the last read."""

    def _merged(self) -> list[Block]:
        groups: list[list[_Wanted]] = []
        end = 0
        for value in self._wanted:
            if groups and self._may_join(groups[-1][0], end, value):
                groups[-1].append(value)
                end = max(end, value.end)
            else:
                groups.append([value])
                end = value.end
        return [Block(group, self._config.wide) for group in groups]

    def _may_join(self, first: _Wanted, end: int, value: _Wanted) -> bool:
        config = self._config
        width = register_bytes(first.function, first.start, config.wide)
        most = min(config.max_registers, _MAX_REPLY_BYTES // width)
        return (
            value.function == first.function
            and not crosses_edge(first.function, first.start, value.start, config.wide)
            and value.start - end <= config.max_gap
            and value.end - first.start <= (config.max_bits if first.function <= 2 else most)
        )

    async def read(self, link: Link, each: EachReply | None = None) -> list[float | str]:
        """Each place's number, or why the device refused it. Raises if the device fails.

        `each` is given every reply once, if possible while the device works on the next request.
        """
        numbers: list[float | str] = [""] * len(self._wanted)
        if self._recovered:
            # A refusal has passed, as when a device has started up, so merged reads may work again.
            self.blocks, self._recovered = self._merged(), False
        blocks, index = self.blocks, 0
        rejections: list[str] = []
        answered: list[Block] = []

        def hand_over() -> None:
            while each and answered:
                each(answered.pop().positions, numbers)

        while index < len(blocks):
            block = blocks[index]
            try:
                block.data = await link.read(self._config, block.request)
            except RejectedError as error:
                if cut := block.cut():
                    self._split(index, cut)
                    continue
                block.data = b""
                block.rejection = Reason(
                    "the_device_rejects",
                    "the device rejects {table} {address}: {why}",
                    table=_TABLES[block.request.function],
                    address=block.request.address,
                    why=reason_of(error),
                )
                rejections.append(block.rejection)
                for position in block.positions:
                    numbers[position] = block.rejection
            except DeviceError as error:
                # Some devices report a failure for an address that they lack. Leave the gap out.
                failed = code_of(reason_of(error)) == "the_device_has_failed"
                if not (failed and not block.data and (cut := block.first_gap())):
                    self._recovered |= failed
                    raise
                self._split(index, cut)
                continue
            else:
                self._recovered |= bool(block.rejection)
                block.fill(numbers)
            answered.append(block)
            index += 1
            if each and index < len(blocks):
                asyncio.get_running_loop().call_soon(hand_over)
        hand_over()
        self.rejections = rejections
        return numbers

    def _split(self, index: int, cut: int) -> None:
        wanted = self.blocks[index].wanted
        halves = (wanted[:cut], wanted[cut:])
        self.blocks[index : index + 1] = [Block(half, self._config.wide) for half in halves]

    def words(self) -> list[str]:
        """Each place's registers in the last replies, in hexadecimal as they came."""
        words = [""] * len(self._wanted)
        for block in self.blocks:
            for value, number in zip(
                block.wanted, block.data and block.decode(block.data), strict=False
            ):
                offset = (value.start - block.request.address) * block.width
                data = block.data[offset : offset + value.place.size_bytes]
                words[value.position] = (
                    data.hex(" ", 2).upper() if value.function > 2 else str(number)
                )
        return words

import math
import random
import struct
from decimal import Decimal
from fractions import Fraction
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.channel import Channel
from drivers.device import DeviceError
from drivers.floats import from_float32, from_float64
from drivers.modbus.codec import ORDERS, register_decoder, to_decimal
from drivers.modbus.config import ModbusPoint, Register, Type
from drivers.modbus.framing import Request, RtuFraming, TcpFraming
from drivers.modbus.plan import Plan
from tests.drivers.modbus_bench import crc
from tests.drivers.rig import devices, modbus


def float32(bits):
    return struct.unpack(">f", bits.to_bytes(4))[0]


def decoded(words, **settings):
    place = Register(address=0, function=3, **settings)
    return to_decimal(place)(register_decoder([(0, place)])(bytes.fromhex(words))[0])


@pytest.mark.parametrize(
    ("kind", "order", "words", "expected"),
    [
        ("float32", "ABCD", "434F E1BE", "207.8818"),
        ("float32", "CDAB", "E1BE 434F", "207.8818"),
        ("float32", "BADC", "4F43 BEE1", "207.8818"),
        ("float32", "DCBA", "BEE1 4F43", "207.8818"),
        ("float64", "ABCD", "4009 21FB 5444 2D18", "3.141592653589793"),
        ("float64", "CDAB", "2D18 5444 21FB 4009", "3.141592653589793"),
        ("float64", "BADC", "0940 FB21 4454 182D", "3.141592653589793"),
        ("float64", "DCBA", "182D 4454 FB21 0940", "3.141592653589793"),
        ("int16", "ABCD", "F9BF", "-1601"),
        ("int16", "CDAB", "F9BF", "-1601"),
        ("uint16", "BADC", "BFF9", "63935"),
        ("int32", "CDAB", "FFFE FFFF", "-2"),
        ("uint32", "DCBA", "0100 0080", "2147483649"),
        ("int64", "CDAB", "FFFE FFFF FFFF FFFF", "-2"),
        ("uint64", "ABCD", "FFFF FFFF FFFF FFFF", "18446744073709551615"),
    ],
)
def test_types_and_orders(kind, order, words, expected):
    assert str(decoded(words, type=kind, order=order)) == expected


def test_bits_count_from_the_least_significant():
    assert [decoded("8002", bit=bit) for bit in (0, 1, 14, 15)] == [0, 1, 0, 1]
    assert decoded("0000 0001", bit=16, type="uint32", order="CDAB") == 1


@pytest.mark.parametrize("text", ["-160.1", "27000", "0.1", "1013.25", "0", "8388607.5", "0.001"])
def test_a_typed_number_comes_back_as_typed(text):
    assert str(from_float32(struct.unpack("f", struct.pack("f", float(text)))[0])) == text
    assert str(from_float64(float(text))) == text


def test_a_float32_is_the_nearest_of_its_shortest_decimals():
    """Judged in exact fractions, for random floats and both sides of every power of two."""
    chance = random.Random(5)
    patterns = [power << 23 | step for power in range(1, 254) for step in (0, 1, 0x7FFFFF)]
    patterns += [chance.randrange(118 << 23, 153 << 23) for _ in range(4000)]
    for bits in patterns:
        below, exact, above = (Fraction(float32(bits + step)) for step in (-1, 0, 1))
        low, high = (below + exact) / 2, (exact + above) / 2
        found = from_float32(float32(bits))
        assert from_float32(-float32(bits)) == -found
        assert low <= Fraction(found) <= high
        step = Fraction(10) ** found.normalize().as_tuple().exponent
        if 1e-9 < exact < 1e19:  # all that can be a reading
            assert (math.floor(low / (10 * step)) + 1) * 10 * step >= high, found
            assert abs(Fraction(found) - exact) <= step / 2


def test_the_ends_of_float32():
    assert from_float32(float32(0x7F7FFFFF)) == Decimal("3.4028235e38")
    assert from_float32(float32(1)) == Decimal("1e-45")
    assert from_float32(math.nan).is_nan()
    assert from_float32(-math.inf) == Decimal("-Infinity")


@given(
    st.binary(min_size=8, max_size=8) | st.sampled_from([b"\xff" * 8, b"\x7f\xf0" + bytes(6)]),
    st.sampled_from(get_args(Type)[1:]),
    st.sampled_from(list(ORDERS)),
    st.sampled_from([None, "degF", "psi", "m"]),
)
def test_any_bytes_give_a_finite_value_in_range_or_a_reason(data, kind, order, unit):
    point = ModbusPoint(address=0, function=3, type=kind, order=order, unit=unit)
    channel = Channel("p", point)
    channel.accept(decoded(data.hex(), type=kind, order=order), 0.0)
    low, high = point.plausible_range()
    if channel.value is None:
        assert channel.quality == "bad" and channel.reason
    else:
        assert channel.value.is_finite() and low <= channel.value <= high


@given(st.integers(0, 8), st.integers(1, 255))
def test_an_rtu_reply_with_any_byte_damaged_is_no_reply(index, damage):
    request, frame = Request(3, 0, 2, 4), bytearray(b"\x01\x03\x04abcd")
    frame += crc(frame)
    assert RtuFraming().reply(bytes(frame), 1, request) == b"\x03\x04abcd"
    frame[index] ^= damage
    assert RtuFraming().reply(bytes(frame), 1, request) is None


@given(st.integers(0, 8), st.integers(2, 255))
def test_a_tcp_reply_with_any_header_byte_damaged_is_no_reply(index, damage):
    framing, request = TcpFraming(), Request(3, 0, 2, 4)
    frame = bytearray(framing.frame(1, request)[:4] + b"\0\x07\x01\x03\x04abcd")
    assert framing.reply(bytes(frame), 1, request) == b"\x03\x04abcd"
    frame[index] ^= damage
    try:
        reply = framing.reply(bytes(frame), 1, request)
    except DeviceError:
        reply = None
    assert reply is None


@pytest.mark.parametrize("function", [0, 5, 6, 15, 16, 22, 23])
def test_nothing_but_a_read_can_be_framed(function):
    with pytest.raises(ValueError, match="not a read"):
        TcpFraming().frame(1, Request(function, 0, 1, 2))


@given(
    st.lists(
        st.tuples(st.integers(6800, 7200), st.sampled_from(["uint16", "float32", "float64"])),
        min_size=1,
        max_size=80,
    ),
    st.integers(4, 125),
    st.integers(0, 200),
    st.booleans(),
)
def test_merged_reads_keep_the_limits_and_never_split_a_value(wanted, most, gap, enron):
    settings = f"max_registers = {most}\nmax_gap = {gap}\nenron = {str(enron).lower()}"
    config = devices(modbus(502, settings=settings))["d"]
    places = [Register(address=address, function=3, type=kind) for address, kind in wanted]
    places = [place for place in places if not config.misfit(place)]
    blocks = Plan(places, config).blocks
    assert sorted(n for block in blocks for n in block.positions) == list(range(len(places)))
    for block in blocks:
        _, start, count, size = block.request
        assert count <= most and size <= 250
        assert not (enron and start < 7001 < start + count)
        for place in (places[position] for position in block.positions):
            assert start <= place.address <= start + count - place.span(enron)

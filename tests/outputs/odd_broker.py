"""A front for mosquitto that gives it another broker's habits, and notes what clients send."""

import asyncio
from contextlib import suppress
from types import SimpleNamespace

from tests.support.wire import Wire

HANG_UP, IGNORE = object(), object()


def connack(code, version=4):
    return bytes([0x20, 2, 0, code] if version == 4 else [0x20, 3, 0, code, 0])


async def _read_packet(reader):
    head, length, shift = await reader.readexactly(1), 0, 0
    while not shift or head[-1] & 0x80:
        head += await reader.readexactly(1)
        length, shift = length | (head[-1] & 0x7F) << shift, shift + 7
    body = await reader.readexactly(length)
    packet = SimpleNamespace(raw=head + body, version=None, topic="", qos=0, retain=False)
    if head[0] >> 4 == 1:
        packet.version, packet.qos, packet.retain = body[6], body[7] >> 3 & 3, bool(body[7] & 32)
    elif head[0] >> 4 == 3:
        packet.topic = body[2 : 2 + int.from_bytes(body[:2])].decode()
        packet.qos, packet.retain = head[0] >> 1 & 3, bool(head[0] & 1)
    return packet


class OddBroker(Wire):
    """`habit` sees each packet. It returns None to pass it on, HANG_UP, IGNORE or last words.

    A CONNECT packet has a `version`, and the `qos` and `retain` of its will.
    """

    def __init__(self, broker, habit=lambda packet: None):
        super().__init__(broker)
        self.habit, self.connects = habit, []

    async def _link(self, reader, writer):
        replies, onward = await asyncio.open_connection("127.0.0.1", self._target)
        self._writers.append(onward)
        await asyncio.gather(self._judge(reader, onward, writer), self._copy(None, replies, writer))

    async def _judge(self, reader, onward, writer):
        with suppress(asyncio.IncompleteReadError, OSError):
            while True:
                packet = await _read_packet(reader)
                if packet.version:
                    self.connects.append(packet)
                verdict = self.habit(packet)
                if verdict is None:
                    onward.write(packet.raw)
                elif verdict is not IGNORE:
                    await asyncio.sleep(0.02)  # what came before has been answered
                    writer.write(b"" if verdict is HANG_UP else verdict)
                    writer.close()
                    break
        onward.close()

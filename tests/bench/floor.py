"""The least that a gateway can do: read the registers with pymodbus and publish them with paho."""

import asyncio
import json
import socket
import struct
import sys
import time

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from pymodbus.client import AsyncModbusTcpClient

UNIT = 2
TOPIC = "floor/live"


async def poll(modbus_port, broker_port, floats, registers, first_at):
    mqtt = Client(CallbackAPIVersion.VERSION2)
    mqtt.connect("127.0.0.1", broker_port)
    mqtt.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    mqtt.loop_start()
    modbus = AsyncModbusTcpClient("127.0.0.1", port=modbus_port)
    await modbus.connect()
    while True:
        await asyncio.sleep(1 - (time.monotonic() - first_at) % 1)
        words = []
        for start in range(0, registers, 124):
            count = min(124, registers - start)
            words += (
                await modbus.read_holding_registers(start, count=count, device_id=UNIT)
            ).registers
        values = struct.unpack(f">{floats}f", struct.pack(f">{2 * floats}H", *words[: 2 * floats]))
        points = {f"point{at}": value for at, value in enumerate([*values, *words[2 * floats :]])}
        mqtt.publish(TOPIC, json.dumps(points))


if __name__ == "__main__":
    asyncio.run(poll(*map(int, sys.argv[1:5]), float(sys.argv[5])))

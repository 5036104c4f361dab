"""The Modbus driver against two servers that others wrote: libmodbus and pymodbus."""

import asyncio
import os
import subprocess
import tty
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.drivers.rig import field_of, holding, modbus, values
from tests.support import free_port, missing, program


@pytest.fixture(scope="module")
def libmodbus_server(tmp_path_factory):
    compiler = program("gcc")
    if not Path("/usr/include/modbus/modbus.h").exists():
        missing("Debian package libmodbus-dev")
    binary = tmp_path_factory.mktemp("libmodbus") / "server"
    source = Path(__file__).with_name("libmodbus_server.c")
    subprocess.run([compiler, "-Wall", "-Werror", source, "-o", binary, "-lmodbus"], check=True)
    return binary


@asynccontextmanager
async def null_modem():
    """Two pseudo-terminals joined back to back."""
    loop = asyncio.get_running_loop()
    ends = [os.openpty(), os.openpty()]
    for (master, slave), (other, _) in zip(ends, reversed(ends), strict=True):
        tty.setraw(slave)
        loop.add_reader(master, lambda a=master, b=other: os.write(b, os.read(a, 512)))
    try:
        yield [os.ttyname(slave) for _, slave in ends]
    finally:
        for master, slave in ends:
            loop.remove_reader(master)
            os.close(master)
            os.close(slave)


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
async def test_libmodbus_serves_all_four_functions_at_the_protocols_limits(libmodbus_server, kind):
    points = "".join(holding(f"r{n}", n) for n in range(304))
    points += "".join(f"c{n} = {{ address = {n}, function = 1 }}\n" for n in range(0, 2100, 7))
    points += """
        off = { reference = "10009" }
        on = { reference = "10010" }
        level = { reference = "30001", type = "float32", unit = "mm" }
        count = { reference = "30003", type = "int32" }
    """
    async with null_modem() as terminals:
        theirs, ours = terminals if kind == "rtu" else [free_port()] * 2
        server = await asyncio.create_subprocess_exec(
            libmodbus_server, kind, str(theirs), stdout=subprocess.PIPE
        )
        try:
            assert await server.stdout.readline() == b"ready\n"
            async with field_of(modbus(ours, points, "timeout_s = 5")) as field:
                await field.sync()
                read = values(field)
        finally:
            with suppress(ProcessLookupError):
                server.kill()
            await server.communicate()
    rejected = "the device rejects holding register {}: illegal data address"
    assert read == {
        **{f"r{n}": str(n) if n < 300 else rejected.format(n) for n in range(304)},
        **{f"c{n}": str(int(n % 3 == 0)) for n in range(0, 2100, 7)},
        "off": "0",
        "on": "1",
        "level": "207.8818",
        "count": "-123456789",
    }


@pytest.mark.parametrize(
    ("framer", "protocol"),
    [
        (FramerType.SOCKET, "modbus-tcp"),
        (FramerType.RTU, "modbus-rtu-over-tcp"),
        (FramerType.ASCII, "modbus-ascii-over-tcp"),
    ],
)
async def test_pymodbus_serves_two_units_behind_one_port(framer, protocol):
    port = free_port()
    units = [
        SimDevice(unit, [SimData(0, values=value, datatype=DataType.FLOAT32)])
        for unit, value in ((1, 229.01), (2, -160.1))
    ]
    server = ModbusTcpServer(units, framer=framer, address=("127.0.0.1", port))
    await server.serve_forever(background=True)
    text = "".join(
        modbus(port, holding("x", 0, "float32"), f"unit_id = {unit}", f"u{unit}", protocol)
        for unit in (1, 2)
    )
    try:
        async with field_of(text) as field:
            await field.sync()
            assert values(field) == {"u1.x": "229.01", "u2.x": "-160.1"}
    finally:
        await server.shutdown()

"""The cycle: who is waited for, who is due, and what a clock step or a crash does."""

import asyncio
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.drivers.modbus_bench import Bench
from tests.drivers.rig import HandClock, field_of, holding, modbus, values
from tests.support import ROOT, until

POINT = holding("p", 0)


@pytest.fixture
async def bench():
    async with Bench() as bench:
        bench.unit.put(0, "H", 1)
        yield bench


async def test_a_slow_device_is_waited_for_once_and_again_when_it_is_quick(bench):
    released = asyncio.Event()

    async def tamper(_, frame):
        await released.wait()
        return frame

    async with Bench() as slow:
        slow.unit.put(0, "H", 2)
        slow.tamper = tamper
        text = modbus(bench.port, POINT) + modbus(slow.port, POINT, "timeout_s = 60", "slow")
        async with field_of(text) as field, asyncio.timeout(20):
            await field.poll(0.2)
            assert values(field)["slow.p"] == "not read yet"
            await until(lambda: values(field)["d.p"] == "1")
            bench.unit.put(0, "H", 3)
            await field.poll(50)
            assert values(field) == {"d.p": "3", "slow.p": "not read yet"}
            released.set()
            await until(lambda: values(field)["slow.p"] == "2")
            slow.unit.put(0, "H", 4)
            await field.poll(50)
            assert values(field)["slow.p"] == "4"


async def test_a_device_with_an_interval_is_read_only_when_due(bench):
    clock = HandClock()
    async with field_of(modbus(bench.port, POINT, "interval_s = 10"), clock, cycle_s=1) as field:
        read_at = []
        for second in range(31):
            bench.requests.clear()
            await field.poll(5)
            read_at += [second] * len(bench.requests)
            assert values(field) == {"p": "1"}
            clock.advance(0.99 if second % 3 else 1.02)
        assert read_at == [0, 10, 20, 30]


@pytest.mark.parametrize("step_s", [-86_400, 86_400])
async def test_a_step_of_the_wall_clock_trips_no_timer(bench, step_s):
    clock = HandClock()
    point = holding("p", 0, more="frozen_after_s = 60")
    async with field_of(modbus(bench.port, point, "interval_s = 2"), clock, cycle_s=1) as field:
        await field.poll(5)
        clock.wall += step_s
        await field.poll(5)
        assert values(field) == {"p": "1"} and len(bench.requests) == 1
        clock.advance(2)
        await field.poll(5)
        assert field.readings()["d.p"] == (1, "good", clock.now(), "")
        assert bench.connections == 1 and field.health()[0].errors == 0


async def test_a_crashed_task_is_raised_by_the_next_poll(bench):
    clock = HandClock()
    clock.now = lambda: 1 / 0
    async with field_of(modbus(bench.port, POINT), clock) as field:
        for _ in range(2):
            with pytest.raises(ZeroDivisionError):
                await field.poll(50)


async def test_leaving_in_mid_request_leaves_no_task(bench):
    before = asyncio.all_tasks()
    async with field_of(modbus(bench.port, POINT, "unit_id = 9\ntimeout_s = 60")) as field:
        await field.poll(0.01)
        await until(lambda: bench.requests)
    await until(lambda: asyncio.all_tasks() == before)


async def test_no_devices_is_no_fault():
    async with field_of("[devices]") as field:
        await field.poll(50)
        await field.sync()
        assert (field.readings(), field.health(), field.take_analyses()) == ({}, [], [])


def test_modbus_alone_loads_no_heavy_library():
    code = "import sys, drivers.field; print({'asyncua', 'cryptography', 'edge'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT) == b"set()\n"


def by_name(protocol, host, port):
    if protocol == "modbus":
        return modbus(port, POINT, "timeout_s = 0.1").replace("127.0.0.1", host)
    return (
        f'[devices.d]\nprotocol = "opcua"\nendpoint = "opc.tcp://{host}:{port}"\n'
        'security = "none"\ntimeout_s = 0.1\npoints.p = { node = "i=1" }'
    )


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
async def test_a_stalled_name_server_takes_no_thread_that_the_journal_needs(protocol, monkeypatch):
    release = threading.Event()

    def stalled(*_, flags=0, **__):
        if not flags:
            release.wait(20)
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", stalled)
    loop = asyncio.get_running_loop()
    loop.set_default_executor(ThreadPoolExecutor(1))
    async with field_of(by_name(protocol, "gauge.invalid", 502)) as field:
        await field.sync()
        assert "within 0.1 s" in values(field)["p"]
        try:
            await asyncio.wait_for(asyncio.to_thread(int), 10)
        finally:
            release.set()


@pytest.mark.parametrize("protocol", ["modbus", "opcua"])
async def test_a_name_whose_addresses_all_refuse_is_told_in_plain_words(protocol, monkeypatch):
    with socket.socket() as first, socket.socket() as second:
        places = []
        for held in (first, second):  # bound, and not listening
            held.bind(("127.0.0.1", 0))
            places.append((socket.AF_INET, socket.SOCK_STREAM, 6, "", held.getsockname()))
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: places)
        text = by_name(protocol, "gauge.invalid", 502).replace("0.1\n", "20\n")
        async with field_of(text) as field:
            await field.sync()
            assert values(field)["p"].endswith("gauge.invalid:502: connection refused")

import asyncio
import contextlib
import gc
import logging
import math
from datetime import UTC, datetime
from decimal import Decimal

import pytest
import pytest_asyncio
from asyncua import ua
from asyncua.client.ua_session import UaSession

from drivers.opcua.session import Session, Subscription
from tests.drivers.opcua_bench import URI, UaBench, node
from tests.drivers.rig import HandClock, field_of, ticking, values
from tests.support import until

# A server takes seconds to build, so the tests share one, and its event loop.
pytestmark = pytest.mark.asyncio(loop_scope="module")
NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)


@pytest.fixture(scope="module")
def nodes():
    return {
        "level": 1.5,
        "float": ua.Variant(-160.1, ua.VariantType.Float),
        "arms": True,
        "text": "12",
        "probes": ua.Variant([-160.1, -159.9], ua.VariantType.Float),
        "started": NOON,
        "codes": [114, 100],
        "values": [1.0, 99.0],
        "alarm": False,
    }


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def shared(nodes):
    async with UaBench(**nodes) as bench:
        yield bench


@pytest_asyncio.fixture(loop_scope="module")
async def bench(shared):
    await shared.set("level", 1.5)
    return shared


def level_field(bench, clock=None, settings=""):
    return field_of(bench.toml(node("level"), f'security = "none"\n{settings}'), clock)


async def subscribed(field):
    await until(lambda: field.devices["d"].subscribed)


async def test_types_and_nodes(bench):
    points = node("float", 'unit = "degC"') + node("arms", 'type = "bool"') + node("text")
    points += node("arms", 'type = "bool", invert = true', "parked") + node("missing")
    points += node("arms", 'unit = "mm"', "misused") + node("probes") + node("level", "index = 0")
    points += node("probes", "index = 1", "second") + node("probes", "index = 2", "third")
    points += f'by_index = {{ node = "ns={bench.index};s=level", unit = "m" }}\n'
    points += 'elsewhere = { node = "nsu=urn:other;i=5" }\n'
    async with field_of(bench.toml(points)) as field:
        for read in (field.sync, lambda: field.poll(5), lambda: field.poll(5)):
            await read()
            assert values(field) == {
                "float": "-160.1",
                "arms": "1",
                "parked": "0",
                "text": "is a String, not a number",
                "missing": "its status is BadNodeIdUnknown",
                "misused": "is a Boolean, not a number",
                "probes": "is an array of 2; choose an element with index",
                "level": "is not an array",
                "second": "-159.9",
                "third": "is an array of only 2",
                "by_index": "1500.0",
                "elsewhere": "the server has no namespace urn:other",
            }


@pytest.mark.parametrize("subscribe", ["true", "false"])
async def test_status_and_source_time_reach_the_reading(bench, subscribe):
    async with ticking(level_field(bench, settings=f"subscribe = {subscribe}")) as field:
        await until(lambda: values(field) == {"level": "1.5"})
        for number, status, value, quality, reason in [
            (2.5, "Good", Decimal("2.5"), "good", ""),
            (2.5, "UncertainLastUsableValue", Decimal("2.5"), "degraded", None),
            (3.5, "GoodLocalOverride", Decimal("3.5"), "degraded", None),
            (3.5, "BadSensorFailure", None, "bad", None),
            (math.nan, "Good", None, "bad", "not a number (NaN)"),
        ]:
            await bench.set("level", number, status, NOON)
            reason = f"its status is {status}" if reason is None else reason
            expected = (value, quality, NOON.timestamp(), reason)
            await until(lambda expected=expected: field.readings()["d.level"] == expected)
        assert field.devices["d"].subscribed == (subscribe == "true")


async def test_a_constant_value_stays_fresh_by_the_session_across_clock_steps(bench):
    clock = HandClock()
    async with level_field(bench, clock) as field:
        await field.poll(5)
        first = set(bench.subscriptions)
        for step_s in (86_400, -172_800):
            clock.advance(600)
            clock.wall += step_s
            assert values(field) == {"level": "stale for 600 s"}
            await field.poll(5)
            assert values(field) == {"level": "1.5"}
        assert set(bench.subscriptions) == first and field.health()[0].errors == 0


async def test_sync_gives_the_newest_value_and_no_older_one_follows(bench):
    async with level_field(bench) as field:
        for step in range(2, 40, 2):
            await bench.set("level", step - 1.0)
            await field.poll(5)
            await bench.set("level", float(step))
            for read in (field.sync, lambda: field.poll(5), lambda: field.poll(5)):
                await read()
                assert values(field) == {"level": str(step)}
        assert len(bench.subscriptions) == 1


async def test_expired_subscriptions_come_back_and_leave_nothing_behind(bench):
    def census():
        gc.collect()
        kept = sum(type(thing) in (Session, Subscription) for thing in gc.get_objects())
        return kept, len(asyncio.all_tasks())

    async def expire_and_change(number):
        await until(lambda: field.devices["d"].subscribed and len(bench.subscriptions) == 1)
        await bench.server.iserver.subscription_service.delete_subscriptions([*bench.subscriptions])
        await bench.set("level", float(number))
        await until(lambda: values(field) == {"level": str(number)}, within=5)
        await subscribed(field)

    async with ticking(level_field(bench)) as field:
        await expire_and_change(2)
        kept, tasks = census()
        for number in (3, 4):
            await expire_and_change(number)
        await until(lambda: (now := census())[0] <= kept and now[1] <= tasks)
        assert field.health()[0].errors == 0


@pytest.mark.parametrize("service", ["create_subscription", "publish"])
async def test_polling_is_the_fallback(bench, monkeypatch, caplog, service):
    def refuse(*_, **__):
        raise ua.UaStatusCodeError(ua.StatusCodes.BadServiceUnsupported)

    async def never(*_):
        await asyncio.Event().wait()

    if service == "publish":
        monkeypatch.setattr(UaSession, "publish", never)
    else:
        monkeypatch.setattr(bench.server.iserver.subscription_service, service, refuse)
    async with level_field(bench) as field:
        async with asyncio.timeout(20):
            while "no usable subscription" not in caplog.text:
                await field.poll(5)
                await asyncio.sleep(0.05)
        for number in (2, 3, 4):
            await bench.set("level", float(number))
            await field.poll(5)
            assert values(field) == {"level": str(number)}
    assert sum("no usable subscription" in message for message in caplog.messages) == 1


async def test_a_server_that_is_not_running_gives_nothing_good(bench):
    state = ua.NodeId(ua.ObjectIds.Server_ServerStatus_State)
    async with level_field(bench) as field:
        for code, expected in [(3, "not running: Suspended"), (0, "1.5")]:
            data = ua.DataValue(ua.Variant(code, ua.VariantType.Int32))
            await bench.server.write_attribute_value(state, data)
            await field.sync()
            assert expected in values(field)["level"]


async def test_a_chromatograph(bench):
    text = bench.toml() + "[devices.d.chromatograph]\n" + node("started", key="time")
    text += node("codes", key="slots.codes") + node("values", key="slots.values")
    text += 'slots.count = 2\ncodes = { 100 = "methane", 114 = "nitrogen" }\n'
    text += f'alarms = [{{ node = "nsu={URI};s=alarm" }}]'
    async with field_of(text) as field:
        await field.poll(5)
        await field.poll(5)
        [run] = field.take_analyses()
        assert (run.time, run.fault) == (NOON.timestamp(), "")
        assert run.mol_percent == {"methane": 99, "nitrogen": 1}
        await bench.set("started", NOON.replace(minute=4))
        await bench.set("values", [2.0, 98.0], "UncertainSensorNotAccurate")
        await field.sync()
        assert field.take_analyses() == []
        assert "UncertainSensorNotAccurate" in field.health()[0].problem
        await bench.set("values", [2.0, 98.0])
        await bench.set("alarm", True)
        await field.sync()
        assert [run.fault for run in field.take_analyses()] == ["alarm 1 is set (1)"]


async def test_off_at_start_then_restarted_with_its_namespace_elsewhere(bench, caplog):
    caplog.set_level(logging.INFO, "drivers")
    await bench.stop()
    async with ticking(level_field(bench)) as field:
        await until(lambda: field.health()[0].errors > 2)
        await bench.start()
        await until(lambda: values(field) == {"level": "1.5"}, within=5)
        await bench.stop()
        await until(lambda: field.health()[0].problem)
        before = field.readings()["d.level"]
        assert before.quality != "good"
        await bench.build("urn:example:newcomer")
        assert field.readings()["d.level"].time == before.time
        await bench.set("level", 2.5)
        await bench.start()
        await until(lambda: values(field) == {"level": "2.5"}, within=5)
        await subscribed(field)
        await bench.set("level", 3.5)
        await until(lambda: values(field) == {"level": "3.5"})
    ours = [r for r in caplog.records if r.name.startswith(("drivers", "asyncua.client"))]
    assert [record.levelname for record in ours] == ["WARNING", "INFO"] * 2


async def test_a_link_that_goes_silent_is_noticed_and_recovers(bench):
    flowing, pipes = True, []

    async def pipe(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(ConnectionError):
            while data := await reader.read(65_536):
                writer.write(data if flowing else b"")

    async def relay(reader, writer):
        pipes.append(asyncio.current_task())
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", bench.port)
        await asyncio.gather(pipe(reader, far_writer), pipe(far_reader, writer))

    async with await asyncio.start_server(relay, "127.0.0.1", 0) as proxy:
        text = bench.toml(node("level"), 'security = "none"\ntimeout_s = 0.3')
        text = text.replace(str(bench.port), str(proxy.sockets[0].getsockname()[1]))
        async with ticking(field_of(text)) as field:
            await subscribed(field)
            flowing = False
            await until(lambda: field.health()[0].errors >= 2)
            assert values(field) == {"level": "not refreshed: no reply within 0.3 s"}
            await bench.set("level", 2.5)
            flowing = True
            await until(lambda: values(field) == {"level": "2.5"}, within=5)
            flowing = False  # leaving must not hang either
        await asyncio.wait_for(asyncio.gather(*pipes), 5)
    await until(lambda: not any("Client" in repr(task.get_coro()) for task in asyncio.all_tasks()))

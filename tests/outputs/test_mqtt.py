"""The topics, the outbox and the choice of a broker, against mosquitto."""

import asyncio
import socket
import threading
import time

import pytest

from edge.outputs.mqtt.output import MqttOutput
from edge.outputs.settings import MqttSettings
from tests.outputs.bench import FakeGateway, connected, feed, mqtt, numbers, running, sample
from tests.support import free_port, until
from tests.support.broker import Mosquitto, Subscriber
from tests.support.wire import Wire


def said(heard):
    return [event["message"] for event in heard.json("event")]


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
async def test_topics(gateway, broker, heard, protocol):
    async with mqtt(gateway, broker, protocol=protocol) as output:
        await connected(output)
        output.publish(sample(1))
        await gateway.note("hello")
        await until(lambda: heard.json("live") and heard.json("event"))
        with Subscriber(broker) as late:
            await until(lambda: late.json("status"))
            assert [(p.topic, p.retain) for p in late.packets] == [("lng/quay/b1/status", True)]
            assert late.json("status")[0]["online"]
    await until(lambda: len(heard.json("status")) == 2)
    assert heard.json("live") == [sample(1)]
    assert {packet.topic: packet.qos for packet in heard.packets} == {
        "lng/quay/b1/status": 1,
        "lng/quay/b1/live": 0,
        "lng/quay/b1/event": 1,
    }
    states = [(status["online"], status["reason"]) for status in heard.json("status")]
    assert states == [(True, "connected"), (False, "stopped")]
    assert f"lng-edge:quay:b1 (p{5 if protocol == '5' else 2}" in broker.log.read_text()


async def test_live_is_on_the_socket_when_publish_returns(gateway, broker, heard):
    async with mqtt(gateway, broker) as output:
        await connected(output)
        output.publish(sample(1))
        deadline = time.monotonic() + 10
        while not heard.json("live") and time.monotonic() < deadline:
            time.sleep(0.005)  # noqa: ASYNC251 - the event loop must not get a turn
        assert heard.json("live")
        sock = output._berths["b1"]._connection._transport.get_extra_info("socket")
        assert sock.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


async def test_payloads_are_strict_json_whatever_they_hold(gateway, broker, heard):
    name = 'Höegh "北" \n\x00'
    async with mqtt(gateway, broker, topic_root="plant/lng") as output:
        await connected(output)
        output.publish(sample(1, trim_m=float("nan"), list_deg=float("inf"), ship=name))
        (live,) = await until(lambda: heard.json("plant/lng/quay/b1/live"))
    assert (live["trim_m"], live["list_deg"], live["ship"]) == (None, None, name)


async def test_each_berth_has_its_own_will(tmp_path, broker, heard):
    async with (
        FakeGateway(tmp_path, ("b1", "b2")) as gateway,
        Wire(broker) as wire,
        mqtt(gateway, wire) as output,
    ):
        await connected(output)
        await gateway.note("for all", berth="")
        await until(lambda: heard.json("b1/event") and heard.json("b2/event"))
        await wire.__aexit__()
        for berth in ("b1", "b2"):
            (will,) = await until(lambda b=berth: heard.json(f"{b}/status")[1:])
            assert (will["online"], will["reason"]) == (False, "connection_lost")
            assert (will["berth"], will["timestamp"]) == (berth, None)
        assert list(await until(lambda: gateway.alarms)) == ["mqtt.broker"]


async def test_the_outbox_waits_for_the_broker_and_keeps_its_order(gateway, broker, heard):
    messages = [f"note {number}" for number in range(250)]
    broker.stop()
    async with mqtt(gateway, broker):
        await gateway.note(*messages[:200])
        assert "connection refused" in await until(lambda: gateway.alarms.get("mqtt.broker"))
    assert gateway.journal.outbox_depth == 200
    broker.start()
    async with mqtt(gateway, broker):
        await gateway.note(*messages[200:])
        await until(lambda: len(said(heard)) >= 250 and not gateway.journal.outbox_depth)
        assert not gateway.alarms
    assert said(heard) == messages


async def test_a_record_without_acknowledgement_stays_and_keeps_its_id(gateway, broker, heard):
    async with Wire(broker) as wire, mqtt(gateway, wire, timeout_s=0.3) as output:
        await connected(output)
        wire.cut()
        await gateway.note("into the void")
        (waiting,) = await gateway.journal.read(lambda reader: reader.outbox("b1"))
        assert "no answer within 0.3 s" in await until(lambda: gateway.alarms.get("mqtt.broker"))
        assert gateway.journal.outbox_depth == 1
        wire.mend()
        await until(lambda: heard.json("event") and not gateway.journal.outbox_depth)
    assert {p for topic, p in heard.messages if topic.endswith("event")} == {
        waiting.payload.encode()
    }


async def test_records_made_while_stopping_still_go_out(gateway, broker, heard):
    output = MqttOutput(gateway, MqttSettings(brokers=[broker.address]))
    await output.start()
    task = asyncio.create_task(output.run())
    await connected(output)
    task.cancel()
    await asyncio.wait([task])
    await gateway.note("stopped")
    await output.stop()
    assert await until(lambda: said(heard)) == ["stopped"]
    assert not gateway.journal.listeners


async def test_what_the_broker_refuses_is_kept(gateway, tmp_path, monkeypatch):
    monkeypatch.setattr("edge.outputs.mqtt.outbox.RETRY_S", 0.05)
    monkeypatch.setattr("edge.outputs.mqtt.berth.RETRY_S", 0.05)
    rules = tmp_path / "acl"
    rules.write_text("topic read #\ntopic write lng/+/+/status\ntopic write lng/+/+/live\n")
    with Mosquitto(f"acl_file {rules}") as broker, Subscriber(broker) as heard:
        async with mqtt(gateway, broker, protocol="5") as output:
            output.publish(sample(0))
            await gateway.note("one", "two")
            await until(lambda: {"mqtt.outbox", "mqtt.backfill_refused"} <= gateway.alarms.keys())
            assert "refuses lng/quay/b1/event: not authorized" in gateway.alarms["mqtt.outbox"]
            assert (gateway.journal.outbox_depth, output.metrics()["backfill_depth"]) == (2, 1)
            output.publish(sample(1))
            await until(lambda: heard.json("live"))
            rules.write_text("topic readwrite #\n")
            broker.process.send_signal(1)
            await until(lambda: heard.json("backfill") and len(said(heard)) >= 2)
            await until(lambda: not gateway.alarms and not gateway.journal.outbox_depth)
    assert (said(heard)[-2:], numbers(heard.json("backfill"))) == (["one", "two"], [0])


async def test_a_broker_that_takes_one_message_at_a_time(gateway):
    with Mosquitto("max_inflight_messages 1") as broker, Subscriber(broker) as heard:
        async with mqtt(gateway, broker, protocol="5") as output:
            await feed(output, range(60))
            await gateway.note(*"abcdefgh")
            await until(lambda: len(said(heard)) == 8 and not output.metrics()["backfill_depth"])
            assert output.metrics()["mqtt_connections_total"] == 1


async def test_failover(gateway, broker, heard):
    with Mosquitto() as second, Subscriber(second) as heard_second:
        async with mqtt(gateway, broker, second) as output:
            await connected(output)
            await feed(output, range(5))
            await until(lambda: len(heard.json("live")) == 5)
            broker.stop()
            await feed(output, range(5, 10))
            await gateway.note("moved")
            await until(lambda: said(heard_second) and not output.metrics()["backfill_depth"])
            await until(
                lambda: 9 in numbers(heard_second.json("backfill") + heard_second.json("live"))
            )
            got = numbers(heard_second.json("backfill") + heard_second.json("live"))
            assert set(range(5, 10)) <= set(got)
            second.stop()
            both = lambda: gateway.alarms.get("mqtt.broker", "").count("127.0.0.1") == 2  # noqa: E731
            await until(both)
            broker.start()
            await until(lambda: not gateway.alarms)


async def test_a_silent_first_broker_is_passed_over(gateway, broker, heard):
    async with Wire(broker) as silent:
        silent.cut()
        async with mqtt(gateway, silent, broker, timeout_s=0.3):
            await until(lambda: heard.json("status"))
            assert not gateway.alarms


async def test_a_stalled_name_server_holds_nothing_up(gateway, monkeypatch):
    release, real = threading.Event(), socket.getaddrinfo

    def stalled(host, *arguments, flags=0, **keys):
        if flags:
            return real(host, *arguments, flags=flags, **keys)
        release.wait(20)
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", stalled)
    settings = MqttSettings(brokers=["broker.invalid"], timeout_s=0.1)
    async with running(MqttOutput(gateway, settings)) as output:
        await until(lambda: "no answer within" in gateway.alarms.get("mqtt.broker", ""))
        await feed(output, range(3))
        assert output.metrics()["backfill_depth"] == 3
        release.set()
        await until(lambda: "cannot be resolved" in gateway.alarms["mqtt.broker"])


async def test_a_port_that_is_not_a_broker(gateway):
    def answer(_, writer):
        writer.write(b"HTTP/1.1 400 Bad Request\r\n\r\n" * 10)
        writer.close()

    port = free_port()
    async with (
        await asyncio.start_server(answer, "127.0.0.1", port),
        running(MqttOutput(gateway, MqttSettings(brokers=[f"127.0.0.1:{port}"]))),
    ):
        await until(lambda: "is not MQTT 3.1.1" in gateway.alarms.get("mqtt.broker", ""))


async def test_an_idle_connection_is_kept_alive_and_takes_no_commands(gateway):
    with Mosquitto("log_type all") as broker:
        async with mqtt(gateway, broker, keepalive_s=1) as output:
            await until(lambda: broker.log.read_text().count("Received PINGREQ") >= 2)
            assert output.metrics()["mqtt_connections_total"] == 1
        assert "SUBSCRIBE" not in broker.log.read_text()


async def test_stopping_does_not_wait_for_a_silent_broker(gateway, broker):
    async with Wire(broker) as wire, mqtt(gateway, wire) as output:
        await connected(output)
        wire.cut()
        await feed(output, range(3))
    assert output.metrics()["backfill_depth"] == 3
    assert (gateway.journal.data_dir / "backfill" / "mqtt-b1.sqlite").exists()

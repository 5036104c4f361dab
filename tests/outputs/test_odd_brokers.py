"""Brokers that lack a protocol or a feature, limit sizes, or forbid topics."""

import asyncio
import signal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.outputs.addresses import Address
from edge.outputs.broker import link, profile
from edge.outputs.broker.client import TransportClient, publish_packet_bytes
from edge.outputs.mqtt import live_topic
from tests.outputs.bench import connected, cycling, feed, mqtt, numbers, sample
from tests.outputs.odd_broker import HANG_UP, IGNORE, OddBroker, connack
from tests.support import until
from tests.support.broker import Mosquitto, Subscriber


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr("edge.outputs.mqtt.outbox.RETRY_S", 0.05)
    monkeypatch.setattr("edge.outputs.mqtt.berth.RETRY_S", 0.05)
    monkeypatch.setattr(link, "_LONGEST_PAUSE_S", 0.02)
    monkeypatch.setattr(link, "_FIRST_PAUSE_S", 0.02)


def said(heard):
    return [event["message"] for event in heard.json("event")]


def got(heard):
    return set(numbers(heard.json("live") + heard.json("backfill")))


def protocol_of(output):
    return output._berths["b1"]._connection.features.protocol


async def assert_all_gets_through(gateway, output, heard):
    await until(lambda: any(status["online"] for status in heard.json("status")))
    await feed(output, range(5))
    await gateway.note("hello")
    await until(lambda: got(heard) == set(range(5)) and said(heard))
    await until(lambda: not gateway.journal.outbox_depth)


@pytest.mark.parametrize(
    "answer",
    [connack(1), connack(2), connack(0), connack(0x84, 5), HANG_UP, IGNORE, b"\xf0\x01?"],
    ids=["refuses", "misreads", "accepts", "refuses in 5", "hangs up", "is silent", "babbles"],
)
async def test_a_broker_without_mqtt_5(gateway, broker, heard, answer, monkeypatch):
    monkeypatch.setattr(link, "_PROTOCOL_PATIENCE_S", 0.2 if answer is IGNORE else 10)
    async with (
        OddBroker(broker, lambda packet: answer if packet.version == 5 else None) as old,
        mqtt(gateway, old) as output,
    ):
        await assert_all_gets_through(gateway, output, heard)
        assert (protocol_of(output), gateway.alarms) == ("3.1.1", {})
        assert [status["reason"] for status in heard.json("status")] == ["connected"]


@pytest.mark.parametrize("hang_ups", [0, 1, 2, 4])
async def test_a_broker_that_was_starting_up_is_not_taken_for_an_old_one(
    gateway, broker, heard, hang_ups
):
    async with OddBroker(broker) as odd, mqtt(gateway, odd) as output:
        odd.habit = lambda packet: HANG_UP if len(odd.connects) <= hang_ups else None
        await assert_all_gets_through(gateway, output, heard)
        assert output._berths["b1"]._connection.features == ("5", True, 1)


async def test_a_broker_that_leaves_the_closing_to_its_client(gateway, broker, heard, monkeypatch):
    def habit(packet):
        is_disconnect = packet.raw[0] == 0xE0
        return HANG_UP if packet.version == 5 else IGNORE if is_disconnect else None

    monkeypatch.setattr(link, "_FAREWELL_S", 0.1)
    async with OddBroker(broker, habit) as old, mqtt(gateway, old) as output:
        await assert_all_gets_through(gateway, output, heard)


async def test_a_protocol_that_is_set_is_kept_to(gateway, broker):
    async with OddBroker(broker, lambda _: connack(1)) as old, mqtt(gateway, old, protocol="5"):
        assert "unsupported protocol" in await until(lambda: gateway.alarms.get("mqtt.broker"))
    assert {packet.version for packet in old.connects} == {5}


@pytest.mark.parametrize("protocol", [None, "3.1.1"])
@pytest.mark.parametrize(
    "lacks", [["retain_available false"], ["max_qos 0"], ["retain_available false", "max_qos 0"]]
)
async def test_a_broker_without_retain_or_qos_1(gateway, protocol, lacks):
    with Mosquitto(*lacks) as broker, Subscriber(broker) as heard:
        async with mqtt(gateway, broker, protocol=protocol, live_qos=1) as output:
            await assert_all_gets_through(gateway, output, heard)
            assert list(gateway.alarms) == ["mqtt.broker_features"]
            alarm = gateway.alarms["mqtt.broker_features"]
        await until(lambda: heard.json("status")[-1]["reason"] == "stopped")
    assert ("no retain" in alarm) == ("retain_available false" in lacks)
    assert ("no QoS 1" in alarm) == ("max_qos 0" in lacks)


@pytest.mark.parametrize(("feature", "words"), [("retain", "no retain"), ("qos", "no QoS 1")])
async def test_a_feature_that_is_taken_in_the_will_and_not_in_a_message(
    gateway, broker, heard, feature, words
):
    def habit(packet):
        return HANG_UP if packet.topic and getattr(packet, feature) else None

    async with OddBroker(broker, habit) as odd, mqtt(gateway, odd, protocol="3.1.1") as output:
        await assert_all_gets_through(gateway, output, heard)
        assert gateway.alarms["mqtt.broker_features"].count("has no") == 1
        assert words in gateway.alarms["mqtt.broker_features"]


async def test_without_retain_a_late_subscriber_still_learns_the_status(gateway):
    with Mosquitto("retain_available false") as broker:
        async with mqtt(gateway, broker, keepalive_s=1) as output:
            await connected(output)
            with Subscriber(broker) as late:
                assert (await until(lambda: late.json("status")))[-1]["online"]


@pytest.mark.parametrize(
    ("limit", "protocol"),
    [("max_packet_size", None), ("max_packet_size", "3.1.1"), ("message_size_limit", None)],
)
async def test_what_is_too_large_is_held_and_the_rest_goes_on(gateway, limit, protocol):
    large = "x" * 4000
    with Mosquitto(f"{limit} 3000") as broker, Subscriber(broker) as heard:
        async with mqtt(gateway, broker, protocol=protocol) as output:
            await connected(output)
            await gateway.note("before", large, "after")
            async with cycling(output) as measured:
                wanted = {"mqtt.live", "mqtt.outbox", "mqtt.backfill_refused"}
                await until(lambda: wanted <= gateway.alarms.keys() and "after" in said(heard))
                connections, count = output.metrics()["mqtt_connections_total"], len(measured)
                await until(lambda: len(measured) > count + 10)
            assert output.metrics()["mqtt_connections_total"] == connections
            assert connections == 1 or protocol == "3.1.1"
            output.publish(sample(999, tanks=[]))
            await until(lambda: got(heard) == {999} and "mqtt.live" not in gateway.alarms)
            assert gateway.journal.outbox_depth == 1
    with Mosquitto() as roomy, Subscriber(roomy) as heard:
        async with mqtt(gateway, roomy):
            await until(lambda: got(heard) >= set(measured) and said(heard) == [large])


@given(st.integers(0, 20000) | st.integers(110, 130) | st.integers(16360, 16390), st.integers(0, 1))
def test_the_size_of_a_packet_is_known_to_the_byte(size, qos):
    written = bytearray()
    transport = type("Transport", (), {"write": written.extend})()
    client = TransportClient(transport, "id", "5", lambda: None)
    client.send_connect(Address("127.0.0.1", 1), 10)
    written.clear()
    client.publish("lng/live", bytes(size), qos)
    assert publish_packet_bytes("lng/live", size, qos) == len(written)


def allow(rules, *topics):
    lines = [f"topic write lng/+/+/{topic}" for topic in topics]
    rules.write_text("\n".join(["topic read #", *lines, ""]))


@pytest.mark.parametrize("from_the_start", [True, False])
async def test_live_samples_that_an_access_list_denies_are_kept(
    gateway, tmp_path, monkeypatch, from_the_start
):
    monkeypatch.setattr(live_topic, "_PROBE_AFTER_S", 0.2)
    allow(rules := tmp_path / "acl", "status" if from_the_start else "#")
    with Mosquitto(f"acl_file {rules}") as broker, Subscriber(broker) as heard:
        async with mqtt(gateway, broker) as output:
            await connected(output)
            async with cycling(output) as measured:
                await until(lambda: len(measured) > 5)
                allow(rules, "status")
                broker.process.send_signal(signal.SIGHUP)
                alarm = await until(lambda: gateway.alarms.get("mqtt.live"))
                assert "refuses lng/quay/b1/live: not authorized" in alarm
                await until(lambda: output.metrics()["backfill_depth"] > 5)
                allow(rules, "#")
                broker.process.send_signal(signal.SIGHUP)
                await until(lambda: not gateway.alarms)
            await until(lambda: got(heard) == set(measured))
            assert output.metrics()["mqtt_connections_total"] == 1


async def test_most_live_samples_stay_at_qos_0(gateway, broker, heard):
    async with mqtt(gateway, broker) as output:
        await connected(output)
        for number in range(20):
            output.publish(sample(number))
            await output._berths["b1"]._connection.confirm()
        await until(lambda: len(heard.json("live")) == 20)
    assert [packet.qos for packet in heard.packets if "live" in packet.topic] == [0, 1] + [0] * 18
    assert not output.metrics()["backfill_depth"]


async def test_a_denied_topic_holds_up_no_other(gateway, tmp_path):
    allow(rules := tmp_path / "acl", "status", "result")
    await gateway.note("one", "two")
    database = gateway.journal._writer.database
    database.execute("INSERT INTO outbox (berth, topic, payload) VALUES ('b1', 'result', '{}')")
    with Mosquitto(f"acl_file {rules}") as broker, Subscriber(broker) as heard:
        async with mqtt(gateway, broker):
            await until(lambda: heard.json("result") and "mqtt.outbox" in gateway.alarms)
            await gateway.note("three")
            allow(rules, "#")
            broker.process.send_signal(signal.SIGHUP)
            await until(lambda: len(said(heard)) == 3 and not gateway.alarms)
    assert (said(heard), len(heard.json("result"))) == (["one", "two", "three"], 1)


@pytest.mark.parametrize("last_words", [HANG_UP, b"\xe0\x02\x87\x00"], ids=["bare", "with reason"])
async def test_a_broker_that_hangs_up_on_a_denied_topic(
    gateway, broker, heard, monkeypatch, last_words
):
    monkeypatch.setattr(profile, "_FIRST_HOLD_S", 0.5)
    async with (
        OddBroker(broker, lambda packet: last_words if "event" in packet.topic else None) as odd,
        mqtt(gateway, odd) as output,
    ):
        await gateway.note("kept")
        async with cycling(output) as measured:
            assert "lng/quay/b1/event" in await until(lambda: gateway.alarms.get("mqtt.outbox"))
            assert gateway.journal.outbox_depth == 1
            odd.habit = lambda _: None
            await until(lambda: said(heard) == ["kept"])
        await until(lambda: got(heard) == set(measured))


async def test_connections_that_never_last_are_one_standing_alarm(gateway, broker, monkeypatch):
    """Such as two gateways with one client id."""
    async with OddBroker(broker) as odd, mqtt(gateway, odd) as output:
        for life in range(1, 6):
            await until(lambda n=life: output.metrics()["mqtt_connections_total"] == n)
            await asyncio.sleep(0.02)
            assert ("mqtt.broker" in gateway.alarms) == (life > 3)
            monkeypatch.setattr(link, "_BRIEF_S", 0.01 if life == 5 else 10)
            output._berths["b1"]._connection.abort("it closed the connection")
        assert "no broker stays connected" in gateway.alarms["mqtt.broker"]
        await until(lambda: not gateway.alarms)

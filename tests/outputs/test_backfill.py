"""What a persistent subscriber got, against what was measured."""

import asyncio
import json
import signal
import subprocess
import sys

import pytest

from edge.journal.reader import JournalReader
from edge.outputs.broker import backlog
from edge.transfer.report.announcements import announcement
from tests.outputs.bench import assert_valid, connected, cycling, feed, mqtt, numbers, sample
from tests.support import ROOT, until, wait_until
from tests.support.broker import Mosquitto, Subscriber
from tests.support.wire import Wire


def got(heard):
    return set(numbers(heard.json("live") + heard.json("backfill")))


def drained(output):
    return until(lambda: not output.metrics()["backfill_depth"])


def assert_in_order(heard):
    """Repeats are allowed. Nothing else is out of its place, and nothing poses as live."""
    live, replayed = heard.json("live"), heard.json("backfill")
    assert numbers(live) == sorted(set(numbers(live)))
    assert list(dict.fromkeys(numbers(replayed))) == sorted(set(numbers(replayed)))
    assert live == [sample(number) for number in numbers(live)]
    assert replayed == [sample(number, historical=True) for number in numbers(replayed)]


async def test_a_stopped_broker(gateway, broker, heard):
    async with mqtt(gateway, broker) as output:
        await connected(output)
        async with cycling(output) as measured:
            await until(lambda: len(measured) > 10)
            broker.stop()
            await until(lambda: output.metrics()["backfill_bytes"])
            broker.start()
            await until(lambda: heard.json("backfill"))
            await drained(output)
        await until(lambda: got(heard) == set(measured))
        assert not gateway.alarms
        await until(lambda: not list((gateway.journal.data_dir / "backfill").iterdir()))
    assert_in_order(heard)


@pytest.mark.parametrize("live_qos", [0, 1])
async def test_a_silent_cut(gateway, broker, heard, live_qos):
    keys = {"keepalive_s": 1, "timeout_s": 0.5, "live_qos": live_qos}
    async with Wire(broker) as wire, mqtt(gateway, wire, **keys) as output:
        await connected(output)
        async with cycling(output) as measured:
            await until(lambda: len(measured) > 5)
            await output._berths["b1"]._connection.confirm()
            wire.cut()
            vanished = len(measured)
            await until(lambda: "no answer" in gateway.alarms.get("mqtt.broker", ""))
            wire.mend()
            await until(lambda: heard.json("backfill"))
            await drained(output)
        await until(lambda: got(heard) == set(measured))
    assert vanished not in numbers(heard.json("live"))
    assert min(numbers(heard.json("backfill"))) > 0, "what was confirmed is not sent again"
    assert_in_order(heard)


async def test_at_qos_1_any_broker_keeps_samples_for_a_subscriber_that_is_away(gateway):
    with Mosquitto("queue_qos0_messages false") as broker, Subscriber(broker) as heard:
        heard.client.disconnect()
        heard.client.loop_stop()
        async with mqtt(gateway, broker, live_qos=1) as output:
            await connected(output)
            await feed(output, range(50))
        heard.client._reset_sockets()
        heard.client.reconnect()
        heard.client.loop_start()
        await until(lambda: len(heard.json("status")) == 2)
    assert numbers(heard.json("live")) == list(range(50))
    assert not output.metrics()["backfill_depth"]


async def test_a_subscriber_that_is_late_back_from_an_outage_misses_nothing(gateway):
    with Mosquitto("queue_qos0_messages false") as broker, Subscriber(broker) as heard:
        async with mqtt(gateway, broker) as output:
            await connected(output)
            heard.client.disconnect()
            heard.client.loop_stop()
            broker.stop()
            await until(lambda: not output.metrics()["mqtt_connected"])
            await feed(output, range(10))
            broker.start()
            await connected(output)
            await feed(output, range(10, 20))
            await drained(output)
        heard.client._reset_sockets()
        heard.client.reconnect()
        heard.client.loop_start()
        await until(lambda: got(heard) == set(range(20)))
    assert numbers(heard.json("live")) == list(range(10, 20))


async def test_a_frozen_broker_fills_no_memory(gateway, broker, heard, monkeypatch):
    monkeypatch.setattr("edge.outputs.broker.backfill._MOST_UNCONFIRMED", 200)
    async with mqtt(gateway, broker, timeout_s=100, backfill_per_s=10_000) as output:
        await connected(output)
        broker.process.send_signal(signal.SIGSTOP)
        try:
            await feed(output, range(300))
            assert "has not confirmed" in await until(lambda: gateway.alarms.get("mqtt.broker"))
            assert output.metrics()["backfill_depth"] == 300
        finally:
            broker.process.send_signal(signal.SIGCONT)
        await drained(output)
        await until(lambda: 299 in got(heard))
    assert numbers(heard.json("backfill")) == list(range(300))


async def test_a_healthy_link_writes_nothing_to_disk(gateway, broker, heard, monkeypatch):
    monkeypatch.setattr("edge.outputs.broker.backfill._MOST_UNCONFIRMED", 300)
    async with mqtt(gateway, broker) as output:
        await connected(output)
        for start in range(0, 500, 100):
            await feed(output, range(start, start + 100))
            await until(lambda end=start + 100: len(heard.messages) > end)
        assert output.metrics()["mqtt_connections_total"] == 1
    assert not (gateway.journal.data_dir / "backfill").exists()
    assert not heard.json("backfill")


async def test_live_overtakes_a_long_backfill_on_a_slow_link(gateway, broker, heard):
    async with Wire(broker, bytes_per_s=60_000) as wire, mqtt(gateway, wire) as output:
        for number in range(300):
            output.publish(sample(number))
        await until(lambda: len(heard.json("backfill")) >= 20)
        before = len(heard.messages)
        output.publish(sample(300))
        await until(lambda: heard.json("live"))
        topics = [topic for topic, _ in heard.messages[before:]]
        assert topics.index("lng/quay/b1/live") <= 6
        assert output.metrics()["backfill_depth"] > 200


async def test_a_full_buffer_drops_the_oldest_says_so_and_recovers(
    gateway, broker, heard, monkeypatch
):
    monkeypatch.setattr(backlog, "_ALARM_AFTER_LOSS_S", 0.05)
    folder = gateway.journal.data_dir / "backfill"
    noisy = lambda n: sample(n, reasons=[str(3 ** (4000 + n))[:1500]])  # noqa: E731
    broker.stop()
    async with mqtt(gateway, broker, backfill_limit_mib=0.25, backfill_per_s=10_000) as output:
        for start in range(0, 1000, 200):
            for number in range(start, start + 200):
                output.publish(noisy(number))
            waiting = output._berths["b1"].backfill.backlog
            await until(lambda w=waiting: w.depth == w.store.depth and not w._turn.locked())
            assert sum(path.stat().st_size for path in folder.iterdir()) <= 2**18
        dropped = output.metrics()["backfill_dropped_total"]
        assert dropped + output.metrics()["backfill_depth"] == 1000
        await until(lambda: str(dropped) in gateway.alarms["mqtt.backfill_loss"])
        assert gateway.alarms["mqtt.backfill_loss"] == (
            f"MQTT: the oldest {dropped} samples of b1 were dropped: "
            "the buffer is at its limit of 0.25 MiB"
        )
        broker.start()
        await until(lambda: 999 in got(heard))
        await until(lambda: not gateway.alarms)
    assert numbers(heard.json("backfill")) == list(range(dropped, 1000))


async def test_a_damaged_buffer_is_an_alarm_and_no_more(gateway, broker, heard):
    file = gateway.journal.data_dir / "backfill" / "mqtt-b1.sqlite"
    file.parent.mkdir()
    file.write_bytes(b"not a database" * 1000)
    async with mqtt(gateway, broker) as output:
        await feed(output, range(3))
        assert "was damaged and has been discarded" in gateway.alarms["mqtt.backfill_loss"]
        await until(lambda: got(heard) == {0, 1, 2})


async def test_without_a_disk_the_newest_wait_in_memory(gateway, broker, heard, monkeypatch):
    monkeypatch.setattr(backlog, "_MOST_IN_MEMORY", 250)
    monkeypatch.setattr(backlog, "_DISK_RETRY_S", 0.5)
    (gateway.journal.data_dir / "backfill").write_text("a file in the folder's place")
    broker.stop()
    async with mqtt(gateway, broker, backfill_per_s=10_000) as output:
        await feed(output, range(200))
        await until(lambda: "mqtt.backfill_disk" in gateway.alarms)
        await asyncio.sleep(0)
        await feed(output, range(200, 300))
        broker.start()
        await until(lambda: 299 in got(heard))
        assert "the oldest 50 samples" in gateway.alarms["mqtt.backfill_loss"]
        await until(lambda: "mqtt.backfill_disk" not in gateway.alarms)
    assert numbers(heard.json("backfill")) == list(range(50, 300))


def test_kill_9_during_backfill(tmp_path, broker, heard):
    """A real daemon measures a whole cargo with no broker, and writes down all that it measures."""
    log = tmp_path / "measured"

    def daemon(job):
        words = [tmp_path, broker.address, log, job]
        command = [sys.executable, "-m", "tests.outputs.witnessed_daemon", *map(str, words)]
        return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)

    broker.stop()
    with daemon("measure") as first:
        try:
            assert first.stdout.readline() == "measured\n"
            broker.start()
            wait_until(lambda: len(heard.json("backfill")) >= 10)
        finally:
            first.kill()
    wait_until(lambda: heard.json("status")[-1]["reason"] == "connection_lost")
    assert len(heard.json("backfill")) < len(log.read_text().splitlines()), "it was cut short"
    with daemon("deliver") as second:
        assert second.wait(60) == 0

    measured = [json.loads(line) for line in log.read_text().splitlines()]
    wait_until(lambda: heard.json("status")[-1]["reason"] == "stopped")
    received = heard.json("backfill") + heard.json("live")
    by_time = {one["timestamp"]: one | {"historical": False} for one in received}
    assert {"idle", "transferring", "provisional"} <= {live["phase"] for live in measured}
    assert [by_time.get(live["timestamp"]) for live in measured] == measured
    replayed = [one["timestamp"] for one in heard.json("backfill")]
    assert list(dict.fromkeys(replayed)) == sorted(set(replayed))
    assert len(received) - len(measured) <= 16, "at most one burst is repeated"

    topics = "event", "snapshot/opening", "snapshot/closing", "result"
    records = {one["sequence"]: one["id"] for topic in topics for one in heard.json(topic)}
    with JournalReader(tmp_path / "data") as reader:
        announced = [entry for entry in reader.select("") if announcement(entry.record)]
    assert records == {entry.sequence: entry.hash[:32] for entry in announced}
    for topic in (*topics, "status", "backfill"):
        assert_valid(topic, heard.json(topic))

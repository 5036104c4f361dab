"""The rules of Sparkplug B 3.0, against mosquitto. `Host` checks seq, aliases and QoS."""

import asyncio
import json

import pytest

from edge.outputs.settings import MqttSettings, SparkplugSettings
from edge.outputs.sparkplug.output import SparkplugOutput
from edge.outputs.tags import BERTH_TAGS
from tests.outputs.bench import START, FakeGateway, cycling, feed, running, sample, withheld
from tests.outputs.host import Host, quality
from tests.outputs.odd_broker import HANG_UP, OddBroker, connack
from tests.support import until
from tests.support.broker import Mosquitto, Subscriber
from tests.support.wire import Wire

NCMD = "spBv1.0/quay/NCMD/lng-edge-b1"


@pytest.fixture(autouse=True)
def quick_rebirths(monkeypatch, never_stale):
    monkeypatch.setattr("edge.outputs.sparkplug.output._BETWEEN_REBIRTHS_S", 0.05)


def sparkplug(gateway, *brokers, mqtt=None, **keys):
    gateway.cycle_s = 1
    link = MqttSettings(brokers=[broker.address for broker in brokers], **mqtt or {})
    settings = SparkplugSettings(**{"backfill_per_s": 10_000, **keys})
    return running(SparkplugOutput(gateway, settings, link))


def online(output):
    return until(lambda: output.metrics()["sparkplug_online"])


def kinds(host):
    return [message.kind for message in host.messages]


def net_energies(numbers):
    return {(START + n) * 1000: sample(n)["energy_mj"]["net"] for n in numbers}


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
async def test_a_life(gateway, codec, protocol):
    with Mosquitto("log_type all") as broker, Subscriber(broker) as heard:
        host = Host(heard, codec)
        async with sparkplug(gateway, broker, mqtt={"protocol": protocol}) as output:
            await online(output)
            await feed(output, range(2))
            await host.nth("DDATA")
            with Subscriber(broker) as late:
                host.publish("marker", "")
                assert await until(lambda: late.messages) == [("marker", b"")], "none is retained"
        # MQTT 5 must ask for the will as well.
        await host.nth("NDEATH", 2 if protocol == "5" else 1)
        log = broker.log.read_text()
    assert [message.topic for message in host.messages[:4]] == [
        "spBv1.0/quay/NBIRTH/lng-edge-b1",
        "spBv1.0/quay/DBIRTH/lng-edge-b1/b1",
        "spBv1.0/quay/DDATA/lng-edge-b1/b1",
        "spBv1.0/quay/NDEATH/lng-edge-b1",
    ]
    assert {*host.bd_seqs("NBIRTH"), *host.bd_seqs("NDEATH")} == {0}
    rebirth = host.messages[0].metrics["Node Control/Rebirth"]
    assert (rebirth["type"], rebirth["value"], "alias" in rebirth) == ("Boolean", False, False)
    client = "lng-edge:spB:quay:lng-edge-b1"
    assert f"{client} (p{5 if protocol == '5' else 2}, c1," in log, "a clean session"
    assert "bytes) (r0, q1).\n" in log.partition("Will message specified")[2][:40]
    assert log.index(f"{client} 1 {NCMD}") < log.index("NBIRTH")
    assert log.count(f"SUBSCRIBE from {client}") == 1


async def test_a_birth_lists_every_metric_with_type_unit_and_quality(gateway, broker, host):
    async with sparkplug(gateway, broker, group_id="LNG Terminal", edge_node_id="n1") as output:
        await online(output)
        output.publish(sample(0, ship="Höegh 北"))
        birth = await host.nth("DBIRTH")
    assert birth.topic == "spBv1.0/LNG Terminal/DBIRTH/n1/b1"
    assert BERTH_TAGS.keys() <= birth.metrics.keys()
    expected = {
        "Energy/Net": ("Int64", 1174965583, "MJ", 192),
        "Volume": ("Double", 50005.804, "m³", 192),
        "Ship": ("String", "Höegh 北", None, 192),
        "Provisional": ("Boolean", True, None, 192),
        "ExpectedFinish": ("DateTime", 1797746760000, None, 192),
        "Composition/NButane": ("Double", 0.02, "mol %", 192),
        "Tanks/2/Level": ("Double", 17308, "mm", 192),
        "Tanks/4/Probes/6/Wet": ("Boolean", False, None, 192),
        "ShoreTanks/T-101/MassInAir": ("Double", None, "kg", 0),
    }
    for name, wanted in expected.items():
        metric = birth.metrics[name]
        unit = metric["properties"].get("engUnit", {}).get("value")
        assert (metric["type"], metric["value"], unit, quality(metric)) == wanted
    assert {metric["timestamp"] for metric in birth.metrics.values()} == {START * 1000}


async def test_only_changes_of_value_or_quality_are_reported(gateway, broker, host):
    negative = sample(1)["energy_mj"] | {"lines": -5_000_000_000}
    async with sparkplug(gateway, broker) as output:
        await online(output)
        for live in (
            *map(sample, (0, 0, 1, 1)),
            sample(1, energy_mj=negative, trim_m=float("nan")),
            sample(1, quality="degraded", reasons=["a", "b"]),
            withheld(2),
            sample(1),
        ):
            output.publish(live)
        await host.nth("DDATA", 5)
    moved, odd, degraded, bad, good = host.of("DDATA")
    assert moved.values == {"Energy/Net": 1175037584, "Tanks/1/Level": 17016}
    assert odd.values == {"Energy/Lines": -5_000_000_000, "Trim": None}
    assert degraded.values["Reasons"] == "a; b"
    assert [
        (one.values["Energy/Net"], quality(one.metrics["Energy/Net"]))
        for one in (degraded, bad, good)
    ] == [(1175037584, 500), (None, 0), (1175037584, 192)]


async def test_one_seq_runs_through_all_devices_and_wraps(tmp_path, broker, host):
    async with FakeGateway(tmp_path, ("b1", "b2")) as gateway, sparkplug(gateway, broker) as output:
        await online(output)
        for number in range(130):
            output.publish(sample(number, "b1"))
            output.publish(sample(number, "b2"))
        await host.nth("DDATA", 258)
    assert kinds(host)[:4] == ["NBIRTH", "DBIRTH", "DBIRTH", "DDATA"]
    assert [message.seq for message in host.messages[:261]] == [*range(256), *range(5)]


async def test_a_rebirth_has_the_same_bd_seq_and_leaves_no_tag_stale(gateway, broker, host):
    async with sparkplug(gateway, broker) as output:
        await online(output)
        await feed(output, range(3))
        await host.nth("DDATA", 2)
        host.command(NCMD)
        again = await host.nth("DBIRTH", 2)
        output.publish(sample(3))
        await host.nth("DDATA", 3)
        assert kinds(host) == ["NBIRTH", "DBIRTH", "DDATA", "DDATA", "NBIRTH", "DBIRTH", "DDATA"]
    first = host.of("DBIRTH")[0]
    assert host.bd_seqs("NBIRTH") == [0, 0]
    assert again.values == first.values | host.of("DDATA")[1].values
    for name, metric in again.metrics.items():
        before = first.metrics[name]
        assert (metric["alias"], metric["properties"]) == (before["alias"], before["properties"])


async def test_no_other_command_is_taken(gateway, broker, heard, host):
    host.command(NCMD, retain=True)
    async with sparkplug(gateway, broker) as output:
        await online(output)
        host.command(NCMD, value=False)
        host.command(NCMD, "Node Control/Reboot")
        host.command(NCMD + "x")
        host.publish(NCMD, b"\xff" * 50)
        host.publish(NCMD, b"")
        await output._node.connection.confirm()
        output.publish(sample(0))
        await host.nth("DBIRTH")
        assert kinds(host) == ["NBIRTH", "DBIRTH"]
        assert output.metrics()["sparkplug_births_total"] == 1


async def test_another_ship_brings_new_metrics_by_a_birth(gateway, broker, host):
    tanks = sample(0)["tanks"]
    async with sparkplug(gateway, broker) as output:
        await online(output)
        for ship in (tanks, [*tanks, tanks[0]], tanks):
            output.publish(sample(0, tanks=ship))
        gone = await host.nth("DDATA")
    assert kinds(host)[:5] == ["NBIRTH", "DBIRTH", "NBIRTH", "DBIRTH", "DDATA"]
    assert host.of("DBIRTH")[1].values["Tanks/5/Level"] == 17017
    assert {name[:8] for name in gone.values} == {"Tanks/5/"}
    assert {(one["value"], quality(one)) for one in gone.metrics.values()} == {(None, 0)}


async def test_a_berth_dies_when_the_cycles_stop(gateway, broker, host, soon_stale):
    async with sparkplug(gateway, broker) as output:
        gateway.cycle_s = 0.1
        await online(output)
        output.publish(sample(0))
        await host.nth("DDEATH")
        host.command(NCMD)
        await host.nth("NBIRTH", 2)
        output.publish(sample(9))
        await host.nth("DBIRTH", 2)
    assert kinds(host)[:5] == ["NBIRTH", "DBIRTH", "DDEATH", "NBIRTH", "DBIRTH"]
    assert host.history("Energy/Net") == net_energies([0, 9])


async def test_each_connection_has_the_next_bd_seq_in_its_will(gateway, broker, host):
    (gateway.journal.data_dir / "sparkplug.json").write_text('{"version": 1, "bd_seq": 253}')
    wire = Wire(broker)
    async with sparkplug(gateway, wire):
        for life in (1, 2, 3):
            await until(lambda: "refused" in gateway.alarms.get("sparkplug.broker", ""))
            async with wire:
                await host.nth("NBIRTH", life)
            await host.nth("NDEATH", life)
    async with sparkplug(gateway, broker):
        await host.nth("NBIRTH", 4)
    await host.nth("NDEATH", 4)
    assert host.bd_seqs("NBIRTH") == host.bd_seqs("NDEATH") == [254, 255, 0, 1]


@pytest.mark.parametrize("text", ["", "[]", '{"version": 1, "bd_seq": 1e999}'])
async def test_a_damaged_counter_starts_again(gateway, broker, host, text):
    (gateway.journal.data_dir / "sparkplug.json").write_text(text)
    async with sparkplug(gateway, broker):
        assert (await host.nth("NBIRTH")).values["bdSeq"] == 0


async def test_a_silent_cut_is_replayed_as_history(gateway, broker, host):
    link = {"keepalive_s": 1, "timeout_s": 0.5}
    async with Wire(broker) as wire, sparkplug(gateway, wire, mqtt=link) as output:
        async with cycling(output) as measured:
            await host.nth("DDATA", 5)
            wire.cut()
            vanished = len(measured)
            await until(lambda: gateway.alarms)
            wire.mend()
            await host.nth("DBIRTH", 2)
        await until(lambda: host.history("Energy/Net") == net_energies(measured))
    live, replayed = [], []
    for message in host.of("DDATA"):
        (replayed if message.historical else live).append(message.metrics["Energy/Net"])
        flags = {metric.get("isHistorical", False) for metric in message.metrics.values()}
        assert flags == {message.historical}
    times = [metric["timestamp"] for metric in replayed]
    assert list(dict.fromkeys(times)) == sorted(set(times))
    assert (START + vanished) * 1000 in set(times) - {metric["timestamp"] for metric in live}


async def test_history_starts_afresh_after_a_gap(gateway, broker, host):
    """Else a value that changed between two outages, and changed back, would stay wrong."""
    broker.stop()
    async with sparkplug(gateway, broker) as output:
        await feed(output, [0, 1, 5, 6])
        broker.start()
        await host.nth("DDATA", 4)
    assert ["Phase" in message.values for message in host.of("DDATA")] == [True, False] * 2


async def test_a_full_buffer_drops_the_oldest_and_recovers(gateway, broker, host):
    broker.stop()
    async with sparkplug(gateway, broker, backfill_limit_mib=0.25) as output:
        for number in range(200):
            output.publish(sample(number, reasons=[str(3 ** (5000 + number))]))
        alarm = await until(lambda: gateway.alarms.get("sparkplug.backfill_loss"))
        dropped = output.metrics()["sparkplug_backfill_dropped_total"]
        assert f"the oldest {dropped} samples of b1 were dropped" in alarm
        broker.start()
        await until(lambda: not output.metrics()["sparkplug_backfill_depth"])
        output.publish(sample(200))
        await until(lambda: host.history("Energy/Net") == net_energies(range(dropped, 201)))
        await until(lambda: not list((gateway.journal.data_dir / "backfill").iterdir()))


async def test_a_primary_host(gateway, broker, host):
    host.state(False, 100)
    async with sparkplug(gateway, broker, primary_host="scada") as output:
        await feed(output, range(3))
        assert "scada is not online" in await until(lambda: gateway.alarms.get("sparkplug.host"))
        for junk in ("ONLINE", "[" * 5000, json.dumps({"online": "true", "timestamp": 900})):
            host.publish("spBv1.0/STATE/scada", junk)
        host.state(True, 99)
        await output._link._connection.confirm()
        await asyncio.sleep(0.02)
        assert not output.metrics()["sparkplug_births_total"]

        host.state(True, 200)
        await until(lambda: host.history("Energy/Net") == net_energies(range(3)))
        assert not gateway.alarms
        host.state(False, 199)
        await output._link._connection.confirm()
        await feed(output, range(3, 5))
        await until(lambda: host.history("Energy/Net") == net_energies(range(5)))
        assert not host.of("NDEATH")

        host.state(False, 200)
        await host.nth("NDEATH")
        await until(lambda: "sparkplug.host" in gateway.alarms)
        await feed(output, range(5, 8))
        assert kinds(host)[-1] == "NDEATH"
        host.state(True, 300)
        await until(lambda: host.history("Energy/Net") == net_energies(range(8)))
        await until(lambda: sum(message.historical for message in host.messages) == 8)
    replayed = [one.metrics["Energy/Net"]["timestamp"] for one in host.messages if one.historical]
    assert replayed == list(net_energies(range(8))), "also 3 and 4, which a dying host may miss"
    assert host.bd_seqs("NBIRTH") == [0, 1]


async def test_it_moves_to_the_broker_that_has_the_host(gateway, broker, host, codec):
    with Mosquitto() as second, Subscriber(second) as heard:
        there = Host(heard, codec)
        there.state(True, 1)
        link = {"timeout_s": 0.5}
        async with sparkplug(gateway, broker, second, mqtt=link, primary_host="scada"):
            await there.nth("NBIRTH")
    assert set(kinds(host)) == {"NDEATH"}


async def test_no_data_goes_between_a_request_for_rebirth_and_the_births(
    gateway, broker, heard, host, monkeypatch
):
    monkeypatch.setattr("edge.outputs.sparkplug.output._BETWEEN_REBIRTHS_S", 0.5)
    async with sparkplug(gateway, broker) as output:
        await online(output)
        await feed(output, range(2))
        await host.nth("DDATA")
        host.command(NCMD)
        await host.nth("DBIRTH", 2)
        host.command(NCMD)  # so soon that its answer must wait
        await output._link._connection.confirm()
        await feed(output, range(2, 5))
        await until(lambda: host.history("Energy/Net") == net_energies(range(5)))
    assert kinds(host)[3:7] == ["NBIRTH", "DBIRTH", "NBIRTH", "DBIRTH"]


async def test_the_hosts_last_timestamp_outlives_a_connection(gateway, broker, host):
    host.state(True, 200)
    async with sparkplug(gateway, broker, primary_host="scada") as output:
        await host.nth("NBIRTH")
        host.state(True, 100)
        await output._link._connection.confirm()
        output._link._connection.abort("the link broke")
        await until(lambda: "older than the last" in gateway.alarms.get("sparkplug.host", ""))
        assert output.metrics()["sparkplug_births_total"] == 1
        host.state(True, 200)
        await host.nth("NBIRTH", 2)
        assert not gateway.alarms


async def test_timestamps_at_one_broker_do_not_count_at_another(gateway, broker, host, codec):
    with Mosquitto() as second, Subscriber(second) as heard:
        there = Host(heard, codec)
        there.state(True, 100)
        host.state(True, 200)
        async with sparkplug(gateway, broker, second, primary_host="scada"):
            await host.nth("NBIRTH")
            host.state(False, 200)
            await there.nth("NBIRTH")


@pytest.mark.parametrize("refusal", [connack(0x88, 5), connack(5), HANG_UP])
async def test_bd_seq_counts_refused_connects_across_restarts(gateway, broker, host, refusal):
    stored = []

    def refuse(_):
        counter = gateway.journal.data_dir / "sparkplug.json"
        stored.append(json.loads(counter.read_text())["bd_seq"])
        return refusal

    async with OddBroker(broker, refuse) as odd:
        for _ in range(2):
            async with sparkplug(gateway, odd):
                await until(lambda: gateway.alarms)
        await until(lambda: len(stored) == len(odd.connects))
        odd.habit = lambda _: None
        async with sparkplug(gateway, odd):
            birth = await host.nth("NBIRTH")
    assert stored == list(range(len(stored))), "a kill at any moment could not repeat one"
    assert birth.values["bdSeq"] == len(odd.connects) - 1


async def test_a_birth_that_is_too_large_is_not_followed_by_data(gateway, broker, host, codec):
    with Mosquitto("max_packet_size 3000") as small, Subscriber(small) as heard:
        there = Host(heard, codec)
        async with sparkplug(gateway, small) as output:
            await online(output)
            await feed(output, range(3))
            assert "3,000 bytes" in await until(lambda: gateway.alarms.get("sparkplug.birth"))
            assert output._link.connections == 1
        await there.nth("NDEATH")
        assert kinds(there) == ["NBIRTH", "NDEATH"]
    async with sparkplug(gateway, broker) as output:
        output.publish(sample(3))
        await until(lambda: host.history("Energy/Net") == net_energies(range(4)))


async def test_a_broker_without_qos_1(gateway):
    with Mosquitto("max_qos 0") as broker, Subscriber(broker) as heard:
        async with sparkplug(gateway, broker) as output:
            await online(output)
            await feed(output, range(2))
            assert "no QoS 1" in gateway.alarms["sparkplug.broker_features"]
        await until(lambda: len(heard.messages) == 4)
    sent = [topic.split("/")[2] for topic, _ in heard.messages]
    assert sent == ["NBIRTH", "DBIRTH", "DDATA", "NDEATH"]


async def test_samples_reach_the_disk_while_a_birth_is_refused(gateway, monkeypatch):
    monkeypatch.setattr("edge.outputs.broker.backlog._WRITE_AFTER_S", 0.01)
    with Mosquitto("max_packet_size 3000") as small:
        async with sparkplug(gateway, small) as output:
            await online(output)
            store = output._backfills["b1"].backlog.store
            for number in range(3):
                await feed(output, [number])
                await until(lambda kept=number + 1: store.depth == kept)
            assert list(gateway.alarms) == ["sparkplug.birth"]


async def test_it_leaves_a_broker_whose_host_went_for_the_next_without_blaming_it(
    gateway, broker, host, codec, monkeypatch, caplog
):
    monkeypatch.setattr("edge.outputs.broker.link._SETTLED_S", 0)
    with Mosquitto() as second, Subscriber(second) as heard:
        there = Host(heard, codec)
        there.state(True, 1)
        host.state(True, 1)
        async with sparkplug(gateway, broker, second, primary_host="scada") as output:
            await host.nth("NBIRTH")
            host.state(False, 1)
            await there.nth("NBIRTH")
            assert output._link.connections == 2
            await host.nth("NDEATH", 2)  # its own, and the will that MQTT 5 must ask for
    assert "has no connection" not in caplog.text

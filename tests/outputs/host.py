"""A Sparkplug host that knows the stream only through Eclipse Tahu's codec."""

import json
import subprocess
from base64 import b64decode, b64encode
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from tests.support import missing, program, until

FOLDER = Path(__file__).with_name("tahu")


@contextmanager
def tahu_codec():
    """Gives a function that sends the codec a line and returns its answer."""
    node = program("node", "nodejs")
    if not (FOLDER / "node_modules" / "sparkplug-payload").is_dir():
        missing("sparkplug-payload (npm install in tests/outputs/tahu)")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([node, FOLDER / "codec.js"], **pipes) as process:

        def ask(line):
            print(line, file=process.stdin, flush=True)
            return process.stdout.readline()

        yield ask


def quality(metric):
    assert metric["properties"]["Quality"]["type"] == "Int32"
    return metric["properties"]["Quality"]["value"]


class Host:
    """Each look at `messages` holds all that has come to the rules of a stream."""

    def __init__(self, subscriber, codec):
        self._subscriber, self._codec = subscriber, codec
        self._messages, self._read = [], 0
        self._seq, self._bd_seq, self._aliases, self._devices = None, None, {}, set()

    @property
    def messages(self):
        packets = self._subscriber.packets[self._read :]
        self._read += len(packets)
        for packet in packets:
            levels = packet.topic.split("/")
            if levels[0] == "spBv1.0" and levels[1] != "STATE" and levels[2] != "NCMD":
                payload = json.loads(self._codec(b64encode(packet.payload).decode()))
                self._messages.append(self._checked(packet, levels[2], levels[4:], payload))
        return self._messages

    def _checked(self, packet, kind, device, payload):
        metrics, device = payload.get("metrics", []), "".join(device)
        assert packet.qos == (kind == "NDEATH")
        assert payload["timestamp"]
        if kind == "NDEATH":
            assert "seq" not in payload
            assert [(m["name"], m["type"]) for m in metrics] == [("bdSeq", "Int64")]
            if metrics[0]["value"] == self._bd_seq:
                self._seq = None
        else:
            if kind == "NBIRTH":
                self._seq, self._aliases, self._devices = 0, {}, set()
                self._bd_seq = next(m["value"] for m in metrics if m["name"] == "bdSeq")
            assert payload["seq"] == self._seq, "no gap, and nothing from a dead node"
            self._seq = (self._seq + 1) % 256
            if kind == "DBIRTH":
                self._devices.add(device)
            assert not device or device in self._devices, "nothing from an unborn device"
            if kind == "DDEATH":
                self._devices.remove(device)
        for metric in metrics:
            assert metric["timestamp"]
            if kind.endswith("BIRTH") and "alias" in metric:
                known = device, metric["name"], metric["type"]
                assert self._aliases.setdefault(metric["alias"], known) == known
            elif kind == "DDATA":
                assert "name" not in metric
                owner, metric["name"], datatype = self._aliases[metric["alias"]]
                assert (owner, datatype) == (device, metric["type"])
        by_name = {metric["name"]: metric for metric in metrics}
        assert len(by_name) == len(metrics)
        return SimpleNamespace(
            topic=packet.topic,
            kind=kind,
            device=device,
            seq=payload.get("seq"),
            metrics=by_name,
            values={name: metric["value"] for name, metric in by_name.items()},
            historical=any(metric.get("isHistorical") for metric in metrics),
        )

    def of(self, kind):
        return [message for message in self.messages if message.kind == kind]

    async def nth(self, kind, number=1):
        return (await until(lambda: self.of(kind)[number - 1 :]))[0]

    def bd_seqs(self, kind):
        return [message.values["bdSeq"] for message in self.of(kind)]

    def history(self, name):
        """By the time of the measurement, what a historian would store of a metric."""
        found = [message.metrics[name] for message in self.messages if name in message.metrics]
        return {metric["timestamp"]: metric["value"] for metric in found}

    def command(self, topic, name="Node Control/Rebirth", value=True, retain=False):
        metric = {"name": name, "type": "Boolean", "value": value}
        self.publish(topic, b64decode(self._codec(json.dumps({"metrics": [metric]}))), retain)

    def state(self, online, timestamp):
        payload = json.dumps({"online": online, "timestamp": timestamp})
        self.publish("spBv1.0/STATE/scada", payload, retain=True)

    def publish(self, topic, payload, retain=False):
        self._subscriber.client.publish(topic, payload, 1, retain).wait_for_publish(10)

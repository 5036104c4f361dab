"""A real mosquitto on loopback, and a subscriber that keeps what it hears."""

import getpass
import json
import subprocess
import tempfile
import threading
import uuid
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support import free_port, listening, program, wait_until


class Mosquitto:
    """`settings` are lines of mosquitto.conf. Sessions outlive `stop()` and `start()`."""

    def __init__(self, *settings, port=None):
        self._program = program("mosquitto")
        self.port = port or free_port()
        self.address = f"127.0.0.1:{self.port}"
        self._settings = settings
        self.process = None

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="mosquitto-")
        folder = Path(self._folder.name)
        self.log = folder / "log"
        self._config = folder / "mosquitto.conf"
        lines = [
            f"user {getpass.getuser()}",
            "persistence true",
            f"persistence_location {folder}/",
            "max_queued_messages 1000000",
            "queue_qos0_messages true",
            "set_tcp_nodelay true",
            f"listener {self.port} 127.0.0.1",
            *self._settings,
        ]
        if not any(line.startswith("allow_anonymous") for line in lines):
            lines.append("allow_anonymous true")
        self._config.write_text("\n".join(lines) + "\n")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen([self._program, "-c", self._config], stderr=log)
        wait_until(lambda: listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait(10)
            self.process = None


class Subscriber:
    """A persistent session at QoS 1, subscribed once entered. `broker` has a port, or is one."""

    def __init__(self, broker, topic="#", *, prepare=lambda client: None):
        self.messages = []
        self.packets = []
        """The same as paho gives them, with `qos` and `retain`."""
        self._port = getattr(broker, "port", broker)
        self._subscribed = threading.Event()
        self.client = Client(CallbackAPIVersion.VERSION2, uuid.uuid4().hex, clean_session=False)
        self.client.reconnect_delay_set(0.05, 0.1)
        self.client.on_connect = lambda client, _, flags, *__: (
            flags.session_present or client.subscribe(topic, 1)
        )
        self.client.on_subscribe = lambda *_: self._subscribed.set()
        self.client.on_message = self._keep
        prepare(self.client)

    def _keep(self, _client, _userdata, packet):
        self.packets.append(packet)
        self.messages.append((packet.topic, packet.payload))

    def __enter__(self):
        self.client.connect("127.0.0.1", self._port)
        self.client.loop_start()
        assert self._subscribed.wait(10), "the broker did not take the subscription"
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()
        # paho closes its wake-up sockets only when it is collected, which a cycle would delay.
        self.client.on_connect = self.client.on_subscribe = self.client.on_message = None
        self.client._reset_sockets()

    def json(self, topic_suffix):
        """The payloads of topics that end in these levels, oldest first. NaN is an error."""
        ending = "/" + topic_suffix.lstrip("/")
        return [
            json.loads(payload, parse_constant=_refuse)
            for topic, payload in list(self.messages)
            if f"/{topic}".endswith(ending)
        ]


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")

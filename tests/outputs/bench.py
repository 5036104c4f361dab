"""A gateway with a real journal and no instruments, for trying one output at a time."""

import asyncio
import json
from contextlib import asynccontextmanager, suppress
from functools import cache
from pathlib import Path

from jsonschema import Draft202012Validator

from drivers.clock import SystemClock
from edge.journal.recorder import Recorder
from edge.journal.writer import JournalWriter
from edge.messages.payloads import Figures, epoch_s, timestamp
from edge.outputs.mqtt.output import MqttOutput
from edge.outputs.settings import MqttSettings
from edge.transfer.state.records import Record
from tests.support import ROOT, until

START = 1_767_600_000


def sample(number, berth="b1", **changes):
    """The message of second `number` of an unloading."""
    live = json.loads(_LIVE)
    live["energy_mj"]["net"] += 72_001 * number
    live["tanks"][0]["level_mm"] -= number
    return {**live, "timestamp": timestamp(START + number), "berth": berth, **changes}


def withheld(number):
    return sample(number, **dict.fromkeys(Figures.__annotations__), quality="bad", reasons=["no"])


def numbers(messages):
    return [round(epoch_s(message["timestamp"])) - START for message in messages]


def assert_valid(topic, messages):
    """By the published schema, and with no key that it leaves out."""
    name = topic.partition("/")[0].replace("backfill", "live")
    schema = json.loads((ROOT / f"docs/schemas/{name}.schema.json").read_text())
    for part in (schema, *schema.get("$defs", {}).values()):
        part["additionalProperties"] = False
    assert messages, f"nothing came on {topic}"
    # One of each phase, quality and kind stands for the many like it.
    states = [(one.get("phase"), one.get("quality"), one.get("kind")) for one in messages]
    chosen = dict(zip(states, messages, strict=True)).values()
    for message in (messages[0], *chosen):
        Draft202012Validator(schema).validate(message)


@cache
def table(page, heading):
    """The cells of the first table under a heading of the manual."""
    text = (ROOT / f"docs/{page}.md").read_text().partition(f"# {heading}\n")[2]
    rows = text[text.index("\n|") + 1 :].partition("\n\n")[0].splitlines()[2:]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


# As the daemon published it in the simulator's unloading.
_LIVE = Path(__file__).with_name("live.json").read_text()


class FakeGateway:
    site, simulated, cycle_s, time_zone = "quay", True, 0.1, "UTC"

    def __init__(self, folder, berths=("b1",)):
        self.berths, self.clock, self.alarms = berths, SystemClock(), {}
        self.journal = Recorder(JournalWriter(folder, self.site, berths, simulated=True))

    async def __aenter__(self):
        self._recording = asyncio.create_task(self.journal.run())
        return self

    async def __aexit__(self, *_):
        self._recording.cancel()
        await self.journal.close()

    def set_alarm(self, key, message):
        if message:
            self.alarms[key] = message
        else:
            self.alarms.pop(key, None)

    async def note(self, *messages, berth="b1"):
        self.journal.submit([Record(START, berth, "", "note", {"message": m}) for m in messages])
        await self.journal.synced()


@asynccontextmanager
async def running(output):
    """Start, run and stop an output as the daemon does. A crash fails the test."""
    task = None
    try:
        await output.start()
        task = asyncio.create_task(output.run())
        yield output
    finally:
        if task:
            task.cancel()
            await asyncio.wait([task])
        await asyncio.wait_for(output.stop(), 2)
        if task and not task.cancelled():
            task.result()


def mqtt(gateway, *brokers, **keys):
    settings = MqttSettings(brokers=[broker.address for broker in brokers], **keys)
    return running(MqttOutput(gateway, settings))


async def connected(output):
    await until(lambda: output.metrics()["mqtt_connected"])
    # Live messages start once the session's own task has.
    await asyncio.sleep(0.01)


async def feed(output, seconds, berth="b1"):
    for number in seconds:
        output.publish(sample(number, berth))
        await asyncio.sleep(0)


@asynccontextmanager
async def cycling(output, make=sample, every_s=0.02):
    """Publish without end. Gives the list of the numbers measured so far."""
    measured = []

    async def cycle():
        while True:
            output.publish(make(len(measured)))
            measured.append(len(measured))
            await asyncio.sleep(every_s)

    task = asyncio.create_task(cycle())
    try:
        yield measured
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task

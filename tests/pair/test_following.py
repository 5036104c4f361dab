"""Following the partner's setup: two daemons on the simulator, and mosquitto."""

import json
from threading import Event

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from edge.config.planning import changed_setup
from edge.evidence.keys import signing_key
from edge.pair.reports import Report, public_key_text, signed
from edge.simulator.pair import PairRig
from edge.transfer.state.actions import parse_action
from tests.outputs.bench import assert_valid
from tests.support import until
from tests.support.broker import Mosquitto, Subscriber

TOPIC = "lng/example/berth-1/pair"


@pytest.fixture
async def rig(tmp_path, monkeypatch):
    monkeypatch.setattr("edge.pair.output._BETWEEN_REPORTS_S", 0)
    monkeypatch.setattr("edge.pair.setups._RETRY_S", 0)
    with Mosquitto() as broker, Subscriber(broker) as heard:
        async with PairRig(tmp_path, broker=broker.address, dies_at_percent=None) as rig:
            rig.heard = heard
            yield rig


async def hold(rig, condition):
    await rig.hold_until(condition)
    assert condition()


async def set_up_at_pay(rig, **cargo):
    asked = {"action": "setup", "by": "ann", "reason": "nominated", "cargo": cargo}
    await rig.pay.act(parse_action(asked))


def reference(rig):
    return rig.daemon.berth_state("berth-1").setup.plan.reference


async def setups(rig):
    await rig.daemon.journal.synced()
    found = await rig.daemon.journal.read(
        lambda reader: list(reader.select("WHERE kind = 'planned'"))
    )
    return [(one.record.data["by"], one.record.data["terms"]["plan"]["reference"]) for one in found]


def reports(rig):
    return [payload for topic, payload in rig.heard.messages if topic == TOPIC and payload]


async def let_pass(rig, cycles=3):
    count = len(reports(rig))
    await hold(rig, lambda: len(reports(rig)) >= count + cycles)


async def test_a_followed_plan_is_stored_without_waiting_for_a_cycle(rig, monkeypatch):
    reading, may_finish = Event(), Event()

    def read_slowly(*given):
        reading.set()
        may_finish.wait(90)
        return changed_setup(*given)

    await set_up_at_pay(rig, reference="first")
    monkeypatch.setattr("edge.daemon.daemon.changed_setup", read_slowly)
    await hold(rig, reading.is_set)
    may_finish.set()
    await until(lambda: reference(rig) == "first")
    assert await setups(rig) == [("ann at example", "first")]


async def test_only_a_new_signed_setup_with_the_same_files_is_followed(rig):
    await set_up_at_pay(rig, reference="first", contract="elengy-2016", nominated_m3="1234.5")
    await hold(rig, lambda: reference(rig) == "first")
    plans = [one.berth_state("berth-1").setup.plan for one in (rig.daemon, rig.pay)]
    assert plans[0] == plans[1]
    assert_valid("live", [rig.live])
    assert_valid("status", rig.heard.json("status"))

    # A restart forgets neither the followed one, nor a newer one of its own.
    await rig.restart()
    await let_pass(rig)
    await rig.act("setup", cargo={"reference": "own"})
    await rig.restart()
    await let_pass(rig)
    assert await setups(rig) == [("ann at example", "first"), ("simulator", "own")]

    genuine = reports(rig)[-1]
    report = Report.model_validate_json(genuine)
    newer = {"entered": 2e9, "plan": report.setup.plan | {"reference": "forged"}}
    forged = report.model_copy(update={"setup": report.setup.model_copy(update=newer), "run": "x"})
    stranger, pay_key = Ed25519PrivateKey.generate(), signing_key(rig.pay_folder / "data")
    for payload in (
        genuine,
        genuine.replace(b'"first"', b'"forged"'),
        json.dumps({"action": "setup", "cargo": newer["plan"]}),
        signed(forged.model_copy(update={"public_key": public_key_text(stranger)}), stranger),
        signed(forged.model_copy(update={"berth": "berth-2"}), pay_key),
        signed(forged.model_copy(update={"partner_run": "an earlier one"}), pay_key),
    ):
        rig.heard.client.publish(TOPIC, payload, 1).wait_for_publish(10)
    await hold(rig, lambda: rig.daemon.metrics()["pair_ignored_total"] == 5)
    await let_pass(rig)
    assert reference(rig) == "own"

    ship = rig.site_file.parent / plans[0].ship
    ship.write_bytes((original := ship.read_bytes()) + b"# changed\n")
    await set_up_at_pay(rig, reference="second")
    await hold(rig, lambda: "not followed: example has another file" in str(alarms(rig)))
    assert reference(rig) == "own"
    ship.write_bytes(original)
    await hold(rig, lambda: reference(rig) == "second")
    assert len(await setups(rig)) == 3


def alarms(rig):
    return rig.daemon._health._conditions

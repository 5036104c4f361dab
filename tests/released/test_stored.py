"""What commit a71e6eb stored and sent. None of these files is ever made again.

`gateway-1.tar.xz` is a site's folder with its data folder: one cargo was corrected and finalised
under a contract file, and the daemon was stopped 40 % into a second, with the broker down. Its key
and its login exist for this test alone. `payloads-1.json` is what a subscriber heard meanwhile, and
`schemas-1` is what subscribers were written against.
"""

import json
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from edge.config.loading import load_site
from edge.evidence.keys import PUBLIC_KEY_FILE
from edge.journal.reader import JournalReader
from edge.outputs.broker.store import SampleStore
from edge.outputs.sparkplug.sessions import SessionCounter
from edge.simulator.cargo import Cargo
from edge.simulator.rig import Rig
from edge.transfer.report.announcements import announcement
from edge.web.users import read_users
from tests.released.subscribers import check_against
from tests.support import lng_edge, until
from tests.support.broker import Mosquitto, Subscriber

HERE = Path(__file__).parent
PAYLOADS = json.loads((HERE / "payloads-1.json").read_text())
FINAL, FLOWING = "berth-1-20261220-0001", "berth-1-20261221-0002"
SAMPLES_BUFFERED = 14


@pytest.fixture
def data(tmp_path):
    with tarfile.open(HERE / "gateway-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "data"


def holds(new, old):
    """Every key and value that was sent is still sent. More may be."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(k in new and holds(new[k], old[k]) for k in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_its_site_ship_and_contract_files_load_and_give_its_result(data):
    setup = load_site(data.parent / "site.toml").setups["berth-1"]
    assert (setup.contract.name, len(setup.ship.tanks)) == ("own", 4)
    calculated = lng_edge("calc", "--json", data / "transfers" / FINAL / "cargo.json")
    assert holds(json.loads(calculated.stdout)["certificate"], PAYLOADS["result"][0]["certificate"])


def test_its_bundle_verifies_with_its_key(data):
    bundle = data / "transfers" / FINAL / "evidence.zip"
    verified = lng_edge("verify", bundle, "--key", data / PUBLIC_KEY_FILE)
    assert verified.returncode == 0, verified.stderr
    assert "3427501" in verified.stdout.replace(",", "").replace(" ", "")


def test_its_records_are_announced_as_they_were(data):
    with JournalReader(data) as reader:
        reader.check()
        assert [(one["id"], one["status"]) for one in reader.transfers()] == [
            (FLOWING, "open"),
            (FINAL, "final"),
        ]
        for sent in (*PAYLOADS["snapshot"], *PAYLOADS["result"], *PAYLOADS["event"]):
            record = reader.last("WHERE sequence = ?", sent["sequence"]).record
            own = sent.keys() - {"id", "sequence", "site", "berth", "simulated"}
            assert holds(announcement(record)[1], {key: sent[key] for key in own})


def test_its_login_keeps_its_password_and_every_right(data):
    user = read_users(data)["shift lead"]
    assert user.matches("released password")
    assert (user.role, user.party) == ("approver", "")


def test_its_sparkplug_state_and_buffer_are_taken_up(data):
    counter = SessionCounter(data / "sparkplug.json")
    counter.load()
    assert counter.bd_seq == 0
    with closing(SampleStore(data / "backfill" / "sparkplug-berth-1.sqlite", 2**20)) as store:
        store.resume()
        assert (len(store.oldest(100)), store.dropped) == (SAMPLES_BUFFERED, 0)


@pytest.mark.usefixtures("stored_ship_has_sailed")
async def test_a_daemon_goes_on_from_its_folder_and_old_subscribers_understand_it(data, tmp_path):
    with Mosquitto() as broker, Subscriber(broker) as heard:
        options = {"broker": broker.address, "data_dir": data, "cargo": Cargo(speed=4)}
        async with Rig(tmp_path / "upgraded", **options) as rig:
            await until(lambda: len(heard.json("backfill")) >= SAMPLES_BUFFERED)
            assert (await rig.play())["phase"] == "provisional"
            await until(lambda: any(one["certificate"] for one in heard.json("result")))
            assert (await rig.daemon.transfer(FINAL))["status"] == "final"
    assert heard.json("backfill")[0]["transfer_id"] == FLOWING
    check_against(HERE / "schemas-1", heard)

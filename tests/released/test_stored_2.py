"""What commit e125a32, release 0.2.0, stored. `gateway-2.tar.xz` is never made again.

It is a site's folder with its data folder, both heads and the payloads' schemas. One cargo was
corrected, countersigned and finalised. The daemon was stopped while a second was loading, with the
broker down. The key and the logins exist for this test alone.
"""

import json
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from edge import calculate, load_cargo, verify
from edge.config.loading import load_site
from edge.evidence.keys import PUBLIC_KEY_FILE
from edge.journal.head import head_paths, identity, read_head
from edge.journal.reader import JournalReader
from edge.outputs.broker.store import SampleStore
from edge.simulator.cargo import Cargo
from edge.simulator.rig import Rig
from edge.web.users import read_users
from tests.released.subscribers import check_against
from tests.support import until
from tests.support.broker import Mosquitto, Subscriber

FINAL, FLOWING = "berth-1-20261221-0001", "berth-1-20261221-0002"
NET_KWH = "1006086344"
SAMPLES_BUFFERED = 14


@pytest.fixture
def data(tmp_path):
    """As if upgraded in place. Unpacking makes copies, which the heads would tell of."""
    with tarfile.open(Path(__file__).with_name("gateway-2.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    journal = identity(tmp_path / "data/journal.sqlite")
    for head in head_paths(tmp_path / "data"):
        own = {"journal_identity": journal, "own_identity": identity(head)}
        head.write_text(json.dumps(json.loads(head.read_bytes()) | own))
    return tmp_path / "data"


def test_its_site_loads_with_a_ship_that_has_a_register_list(data):
    setup = load_site(data.parent / "site.toml").setups["berth-1"]
    assert (setup.contract.name, len(setup.ship.tanks)) == ("elengy-2016", 4)


def test_its_cargo_file_and_bundle_give_its_result(data):
    folder = data / "transfers" / FINAL
    assert str(calculate(load_cargo(folder / "cargo.json")).certificate["net_kwh"]) == NET_KWH
    verified = verify(folder / "evidence.zip", data / PUBLIC_KEY_FILE)
    assert str(verified.outcome["certificate"]["net_kwh"]) == NET_KWH


def test_its_journal_is_whole_and_ends_where_its_heads_say(data):
    with JournalReader(data) as reader:
        last = reader.check()
        stored = [(one["id"], one["status"]) for one in reader.transfers()]
    assert stored == [(FLOWING, "open"), (FINAL, "final")]
    assert [read_head(path).hash for path in head_paths(data)] == [last.hash] * 2


def test_its_logins_keep_their_passwords_roles_and_parties(data):
    users = read_users(data)
    assert users["surveyor"].matches("released password")
    assert {name: user.standing for name, user in users.items()} == {
        "shift lead": "approver",
        "operator": "operator",
        "surveyor": "approver for Seller",
    }


@pytest.mark.parametrize("output", ["mqtt", "sparkplug"])
def test_its_buffers_are_taken_up(data, output):
    with closing(SampleStore(data / "backfill" / f"{output}-berth-1.sqlite", 2**20)) as store:
        store.resume()
        assert (len(store.oldest(100)), store.dropped) == (SAMPLES_BUFFERED, 0)


@pytest.mark.usefixtures("stored_ship_has_sailed")
async def test_a_daemon_goes_on_from_its_folder_and_its_subscribers_understand_it(data, tmp_path):
    with Mosquitto() as broker, Subscriber(broker) as heard:
        options = {"broker": broker.address, "data_dir": data, "cargo": Cargo(speed=4)}
        async with Rig(tmp_path / "upgraded", **options) as rig:
            await until(lambda: len(heard.json("backfill")) >= SAMPLES_BUFFERED)
            assert (await rig.play())["phase"] == "provisional"
            await until(lambda: any(one["certificate"] for one in heard.json("result")))
            assert (await rig.daemon.transfer(FINAL))["status"] == "final"
    assert heard.json("backfill")[0]["transfer_id"] == FLOWING
    with JournalReader(data) as reader:
        assert not list(reader.select("WHERE kind = 'restored'"))
    check_against(tmp_path / "schemas", heard)

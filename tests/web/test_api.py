"""Every route and every action, on a real daemon."""

import asyncio
import json

import pytest
import pytest_asyncio
from hypothesis import given
from hypothesis import strategies as st
from yarl import URL

from edge.cli.transfer import _ACTIONS
from edge.journal.rows import TrendPoint
from edge.web.history import thinned
from tests.web.terminal import USER, Client, past, reach, terminal

on_shared_loop = pytest.mark.asyncio(loop_scope="module")
LNG = {"methane": "97,9", "ethane": "1.9", "propane": 0.15, "nitrogen": 0.05}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def worked(tmp_path_factory):
    """A cargo that was aborted, then one that was finalised, by every action over HTTP."""
    async with terminal(tmp_path_factory.mktemp("worked")) as rig, Client(rig.url) as client:

        async def act(action, **keys):
            answer = await client.act(action, **keys)
            assert answer.status == 200, answer.body
            rig.outcomes[action] = answer.json["outcome"]
            await rig.step()

        rig.outcomes = {}
        await client.log_in()
        await rig.step()
        await act("survey", survey="opening")
        rig.aborted = rig.live["transfer_id"]
        rig.unaimed = await client.act("survey", survey="opening")
        await act("abort", transfer=rig.aborted)
        await act("setup", cargo={"reference": "cargo 7", "engine_gas_permission": "letter 2"})
        rig.final = transfer = (await rig.until(past(50)))["transfer_id"]
        rig.too_early = await client.act("finalise", transfer=transfer)
        await act("amend", transfer=transfer, cargo={"nominated_m3": "150000"})
        await reach(rig, "provisional")
        runs = (await client.read(f"/api/transfers/{transfer}"))["analyses"]
        number = next(run["number"] for run in runs if run["counted"])
        await act("exclude", transfer=transfer, analysis=number)
        await act("restore", transfer=transfer, analysis=number)
        await act("manual", transfer=transfer, survey="closing", values={"2.primary_mm": "480.5"})
        await act("lab", transfer=transfer, lng=LNG, sulphur_mg_m3={"H2S": "0.4"})
        await act("finalise", transfer=transfer)
        await rig.daemon.outputs["documents"].idle()
        rig.client = client
        yield rig


@on_shared_loop
async def test_every_action_of_the_command_is_recorded_under_the_login(worked):
    assert worked.outcomes.keys() == _ACTIONS.keys()
    assert "final result" in worked.outcomes["finalise"]
    view = await worked.client.read(f"/api/transfers/{worked.final}")
    done = [(one["action"], one["by"], one["reason"]) for one in view["actions"]]
    names = ("amend", "exclude", "restore", "manual", "lab", "finalise")
    assert done == [(name, USER, "a test") for name in names]
    assert (view["plan"]["reference"], view["plan"]["nominated_m3"]) == ("cargo 7", "150000")
    assert view["closing"]["manual"]["2.primary_mm"]["value"] == 480.5
    assert view["laboratory"][0]["lng"]["methane"] == "97.9"
    assert view["result"]["net_energy"] == worked.live["net_energy"]


@on_shared_loop
async def test_an_action_out_of_turn_is_refused_with_the_reason(worked):
    assert (worked.unaimed.status, worked.too_early.status) == (409, 422)
    assert worked.aborted in worked.unaimed.problem
    assert "no closing survey yet" in worked.too_early.problem
    assert "finalised" in (await worked.client.act("abort", transfer=worked.final)).problem


@on_shared_loop
async def test_the_site_its_state_and_its_choices(worked):
    read = worked.client.read
    site, state = await read("/api/site"), await read("/api/state")
    assert (site["site"], site["berths"], site["simulated"]) == ("example", ["berth-1"], True)
    assert state["berths"] == {"berth-1": json.loads(json.dumps(worked.live))}
    assert {device["name"] for device in state["devices"]} >= {"terminal", "ctms"}
    choices = await read("/api/berths/berth-1/choices")
    assert [ship["name"] for ship in choices["ships"]] == ["Boreal Tern"]
    assert "cfe" in [contract["reference"] for contract in choices["contracts"]]
    assert (await worked.client.get("/api/berths/berth-9/choices")).status == 404


@on_shared_loop
async def test_transfers_are_listed_newest_first_in_pages(worked):
    async def listed(query):
        return (await worked.client.read(f"/api/transfers?{query}"))["transfers"]

    both = await listed("")
    standing = [(one["id"], one["status"]) for one in both]
    assert standing == [(worked.final, "final"), (worked.aborted, "aborted")]
    assert await listed("limit=1") == both[:1]
    assert await listed(f"before={both[0]['sequence']}") == both[1:]
    assert await listed("berth=berth-9") == []
    for query in ("limit=0", "limit=201", "limit=²", "before=-1", f"before={'9' * 30}"):
        assert (await worked.client.get(f"/api/transfers?{query}")).status == 422


@on_shared_loop
async def test_the_trend_runs_from_nothing_to_the_result(worked):
    points = (await worked.client.read(f"/api/transfers/{worked.final}/trend"))["points"]
    times = [point["time"] for point in points]
    assert times == sorted(set(times))
    energies = [point["net_energy"] for point in points if point["net_energy"] is not None]
    result = worked.live["net_energy"]["value"]
    assert abs(energies[0]) < 0.001 * result
    assert energies[-1] == pytest.approx(result, rel=0.001)


@on_shared_loop
async def test_every_listed_file_downloads_as_it_is_on_disk(worked):
    path, folder = f"/api/transfers/{worked.final}/files", worked.data_dir / "transfers"
    files = (await worked.client.read(path))["files"]
    names = {file["name"] for file in files}
    assert names >= {"certificate.pdf", "evidence.zip", "revisions/1/certificate.pdf"}
    for file in files:
        answer = await worked.client.get(f"{path}/{file['name']}")
        assert answer.body == (folder / worked.final / file["name"]).read_bytes()
        assert len(answer.body) == file["bytes"]
        assert answer.headers["Content-Disposition"].startswith("attachment;")


@on_shared_loop
@pytest.mark.parametrize(
    "path",
    [
        "/api/transfers/{id}/files/../../users.json",
        "/api/transfers/{id}/files/..%2F..%2Fusers.json",
        "/api/transfers/{id}/files/revisions/1/../../../../users.json",
        "/api/transfers/{id}/files/{data}/users.json",
        "/api/transfers/{id}/files/certificate.pdf%00",
        "/api/transfers/{id}/files/revisions",
        "/api/transfers/{id}/files/link.json",
        "/api/transfers/{id}/files/.hidden",
        "/api/transfers/%2E%2E/files/users.json",
        "/api/transfers/berth-1-20000101-0001",
        "/api/transfers/berth-1-20000101-0001/trend",
        "/static/../users.py",
        "/static/..%2Fusers.py",
    ],
)
async def test_nothing_but_a_transfers_own_files_can_be_fetched(worked, path):
    folder = worked.data_dir / "transfers" / worked.final
    if not (folder / ".hidden").exists():
        (folder / ".hidden").write_text("a draft")
        (folder / "link.json").symlink_to(worked.data_dir / "users.json")
    url = URL(path.format(id=worked.final, data=worked.data_dir), encoded=True)
    assert (await worked.client.get(url)).status == 404


@on_shared_loop
async def test_fifty_readers_at_once_cost_one_reading(worked, monkeypatch):
    asked, original = [], worked.daemon.journal.trend

    async def counted(transfer):
        asked.append(transfer)
        return await original(transfer)

    monkeypatch.setattr(worked.daemon.journal, "trend", counted)
    await worked.daemon.journal.synced()
    path = f"/api/transfers/{worked.aborted}/trend"
    answers = await asyncio.gather(*(worked.client.get(path) for _ in range(50)))
    assert {answer.status for answer in answers} == {200}
    assert asked == [worked.aborted]


@given(st.lists(st.none() | st.integers(0, 15000), min_size=1, max_size=300), st.integers(10, 60))
def test_a_thinned_trend_keeps_its_ends_its_peak_and_a_gap(flows, most):
    blank = TrendPoint(*[None] * len(TrendPoint._fields))
    points = [blank._replace(time=at, flow_m3_h=f, net_energy=f) for at, f in enumerate(flows)]
    kept = thinned(points, most)
    assert len(kept) <= most
    assert (kept[0], kept[-1]) == (points[0], points[-1])
    assert max(point.flow_m3_h or 0 for point in kept) == max(flow or 0 for flow in flows)
    assert any(point.net_energy is None for point in kept) == (None in flows)

"""Roles, signatures, failed logins and idle connections, on a real daemon."""

import asyncio
import json
import os
import pty
import subprocess

import pytest
import pytest_asyncio
from pypdf import PdfReader

from edge.web import feed
from edge.web.logins import ATTEMPT_WINDOW_S
from edge.web.server import WebOutput
from edge.web.settings import WebSettings
from edge.web.users import FILE_NAME, read_users, set_role
from tests.outputs.bench import running
from tests.support import LNG_EDGE, called, free_port, lng_edge, until
from tests.support.idle import idle_connections
from tests.web.browser import cycling
from tests.web.terminal import PASSWORD, USER, Client, terminal, write_users
from tests.web.test_logins import Door

on_shared_loop = pytest.mark.asyncio(loop_scope="module")
EDIT = {"survey": "closing", "values": {"2.probe5_c": -121}}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def strict(tmp_path_factory):
    """A provisional cargo at a site that asks for a second person and a countersignature."""

    def edit(site):
        site["approval"] = {"second_person": True, "countersignature": True}

    async with terminal(tmp_path_factory.mktemp("strict"), edit=edit) as rig:
        write_users(rig.data_dir, USER, "watcher", "manager", "master")
        set_role(rig.data_dir, USER, "operator")
        set_role(rig.data_dir, "watcher", "viewer")
        set_role(rig.data_dir, "master", "approver", "Seller <b>")
        rig.id = (await rig.play())["transfer_id"]
        yield rig


async def acted(rig, name, action, **keys):
    async with Client(rig.url) as client:
        await client.log_in(name)
        return await client.act(action, transfer=rig.id, **keys)


@on_shared_loop
@pytest.mark.parametrize(
    ("name", "action", "keys", "problem"),
    [
        ("watcher", "manual", EDIT, "a viewer may only watch"),
        (USER, "finalise", {}, "only an approver may finalise"),
        (USER, "accept", {"check": "any"}, "only an approver may accept"),
        ("manager", "countersign", {"party": "Seller"}, "only a login of the other party"),
        ("master", "manual", EDIT, "may only watch and countersign"),
        ("master", "finalise", {}, "may only watch and countersign"),
    ],
)
async def test_a_role_is_refused_what_is_not_its_own(strict, name, action, keys, problem):
    answer = await acted(strict, name, action, **keys)
    assert (answer.status, problem in answer.problem) == (403, True)


def at_a_terminal(*words):
    """The command's process, and our end of its terminal."""
    ours, its = pty.openpty()
    process = subprocess.Popen([*LNG_EDGE, *map(str, words)], stdin=its, stdout=its, stderr=its)
    os.close(its)
    return process, ours


async def read_until(terminal_end, words):
    shown = b""
    while words not in shown:
        shown += await asyncio.to_thread(os.read, terminal_end, 4096)
    return shown.decode()


@on_shared_loop
async def test_the_command_signs_what_it_showed_and_the_certificate_names_both(strict):
    process, screen = at_a_terminal("transfer", "finalise", strict.data_dir, "--reason", "agreed")
    with process:
        assert "needs the other party's countersignature" in await read_until(screen, b"[y/N]")
        assert (await acted(strict, USER, "manual", **EDIT)).status == 200
        os.write(screen, b"y\n")
        assert "the result has changed" in await read_until(screen, b"look at it again")
        assert await asyncio.to_thread(process.wait) == 1
    os.close(screen)
    assert "until the other party" in (await acted(strict, "manager", "finalise")).problem
    assert (await acted(strict, "master", "countersign", party="Buyer")).status == 200
    assert (await acted(strict, "manager", "finalise")).status == 200
    await strict.daemon.outputs["documents"].idle()
    folder = strict.data_dir / "transfers" / strict.id
    first_pages = " ".join(p.extract_text() for p in PdfReader(folder / "certificate.pdf").pages)
    assert "Countersigned for Seller <b> by master" in first_pages
    assert "Finalised by manager" in first_pages
    assert (await asyncio.to_thread(lng_edge, "verify", folder / "evidence.zip")).returncode == 0


@on_shared_loop
async def test_logins_are_journalled_and_failures_raise_an_alarm(strict):
    async with Client(strict.url) as client:
        for _ in range(3):
            await client.log_in("a password in the wrong field")
        await client.log_in("watcher")
    async with cycling(strict):
        await until(lambda: "web.logins" in [alarm["key"] for alarm in strict.live["alarms"]])
    await strict.daemon.journal.synced()
    last = await strict.daemon.journal.read(lambda it: it.last("WHERE kind = 'login'"))
    assert last.record.data["message"] == "watcher logged in from 127.0.0.1"
    stored = b"".join(path.read_bytes() for path in strict.data_dir.glob("journal.sqlite*"))
    assert b"wrong field" not in stored


async def test_failures_from_anywhere_else_do_not_keep_the_right_password_out(tmp_path):
    door = Door(tmp_path, USER)
    strangers = [door.status(address=f"desk {n % 30}") for n in range(120)]
    *failed, own = await asyncio.gather(*strangers, door.status(password=PASSWORD, address="own"))
    assert (200 in failed, own) == (False, 200)
    assert door.logins.alarm().code == "logins_failed"
    door.time += ATTEMPT_WINDOW_S
    assert door.logins.alarm() is None


def test_roles_are_set_by_the_command_and_outlast_a_new_password(tmp_path):
    added = lng_edge("users", "add", tmp_path, "agent", "--party", "Seller", input=PASSWORD)
    assert added.stdout.endswith("as approver for Seller\n"), added.stderr
    assert json.loads((tmp_path / FILE_NAME).read_text())["version"] == 2
    assert "viewer or an approver" in called("users", "role", tmp_path, "agent", "operator").stderr
    called("users", "role", tmp_path, "Agent", "Viewer")
    lng_edge("users", "add", tmp_path, "agent", input="another password")
    assert read_users(tmp_path)["agent"].standing == "viewer for Seller"


@on_shared_loop
@pytest.mark.parametrize(
    "said",
    [b"", b"GET / HT", b"POST /api/session HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n"
     b"Content-Type: application/json\r\n\r\n"],
)  # fmt: skip
async def test_idle_connections_keep_nobody_out_and_displace_no_viewer(idle, said):
    settings = WebSettings(listen=f"127.0.0.1:{free_port()}", max_viewers=1)
    async with (
        running(WebOutput(idle.daemon, settings)),
        Client(settings.url) as viewer,
        viewer.session.ws_connect("/api/live") as live,
        idle_connections(settings.address.port, 400, said),
        Client(settings.url) as late,
    ):
        assert (await late.get("/")).status == 200
        assert "status" in (await late.get("/healthz")).json
        await live.receive_json()
        await live.send_str("next")
        assert "cycle_age_s" in await live.receive_json()


@on_shared_loop
async def test_a_silent_viewer_gives_way_when_every_place_is_taken(idle, monkeypatch):
    monkeypatch.setattr(feed, "_GIVES_WAY_S", 0)
    settings = WebSettings(listen=f"127.0.0.1:{free_port()}", max_viewers=1)
    async with running(WebOutput(idle.daemon, settings)) as output, Client(settings.url) as client:
        silent = await client.session.ws_connect("/api/live")
        await silent.receive_json()
        async with client.session.ws_connect("/api/live") as late:
            assert "berths" in await late.receive_json()
            await until(lambda: output.metrics()["web_viewers_dropped_total"] == 1)
        await silent.close()


@on_shared_loop
async def test_behind_a_proxy_each_client_has_its_own_tries(idle):
    settings = WebSettings(listen=f"127.0.0.1:{free_port()}", behind_proxy=True)
    stranger = {"X-Forwarded-For": "127.0.0.3, 127.0.0.2"}
    async with running(WebOutput(idle.daemon, settings)), Client(settings.url) as client:
        tries = [await client.log_in(password="wrong", headers=stranger) for _ in range(6)]
        assert tries[-1].status == 429
        assert (await client.log_in(headers={"X-Forwarded-For": "127.0.0.3"})).status == 200

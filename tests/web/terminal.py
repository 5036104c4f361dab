"""The simulated terminal with its page switched on, and a client of its API."""

import json
from contextlib import asynccontextmanager
from copy import deepcopy
from typing import Any, NamedTuple

import aiohttp

from edge.simulator.cargo import Cargo
from edge.simulator.rig import Rig
from edge.simulator.site import BERTH
from edge.web.users import FILE_NAME, unmatchable
from tests.support import free_port

USER, PASSWORD = "operator", "a long enough password"
# Over in about 160 cycles, yet long enough for analyses to count.
QUICK_CARGO = Cargo(speed=4)


def write_users(data_dir, *names, password=PASSWORD):
    """At the lowest costs that a users file may state, so that logging in takes no time."""
    blank = unmatchable().model_copy(update={"log2_n": 10, "p": 1})
    hashed = {**blank.model_dump(), "hash": blank.derive(password)}
    data_dir.mkdir(parents=True, exist_ok=True)
    document = {"version": 1, "users": dict.fromkeys(names, hashed)}
    (data_dir / FILE_NAME).write_text(json.dumps(document))


@asynccontextmanager
async def terminal(folder, *, web=None, edit=lambda site: None, cargo=QUICK_CARGO, **options):
    """A `Rig` with one user, and its page's `port` and `url`."""
    port = free_port()

    def with_page(site):
        site["web"] = {"listen": f"127.0.0.1:{port}", **(web or {})}
        edit(site)

    write_users(folder / "data", USER)
    async with Rig(folder, edit=with_page, cargo=cargo, **options) as rig:
        rig.port, rig.url = port, f"http://127.0.0.1:{port}"
        yield rig


def second_berth(site):
    """A twin that reads the same instruments."""
    site["berths"]["berth-2"] = deepcopy(site["berths"][BERTH])


async def reach(rig, phase):
    def reached(live):
        assert live["phase"] == phase or not rig.played, f"the cargo ended without {phase}"
        return live["phase"] == phase

    return await rig.until(reached)


def past(percent):
    return lambda live: (live["progress_percent"] or 0) >= percent


class Answer(NamedTuple):
    status: int
    headers: Any
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def problem(self):
        return "; ".join(self.json["problems"])


class Client:
    """An async context manager that keeps its cookies."""

    def __init__(self, url, **options):
        jar = aiohttp.CookieJar(unsafe=True)
        self.session = aiohttp.ClientSession(url, cookie_jar=jar, **options)

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        await self.session.close()

    async def ask(self, method, path, **options):
        async with self.session.request(method, path, **options) as response:
            return Answer(response.status, response.headers, await response.read())

    async def get(self, path, **options):
        return await self.ask("GET", path, **options)

    async def read(self, path):
        answer = await self.get(path)
        assert answer.status == 200, answer.body
        return answer.json

    async def log_in(self, name=USER, password=PASSWORD, **options):
        login = {"name": name, "password": password}
        return await self.ask("POST", "/api/session", json=login, **options)

    async def act(self, action, headers=None, **keys):
        asked = {"action": action, "reason": "a test", **keys}
        return await self.ask("POST", "/api/actions", json=asked, headers=headers)

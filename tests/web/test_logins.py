"""Passwords, sessions and the limit on attempts."""

import asyncio
import json
import stat

import pytest

from edge.inputs.errors import InputError
from edge.web.logins import ATTEMPT_WINDOW_S, Logins
from edge.web.replies import RefusalError
from edge.web.users import FILE_NAME, read_users, remove_user, set_password
from tests.support import called, lng_edge
from tests.web.terminal import PASSWORD, USER, write_users

on_shared_loop = pytest.mark.asyncio(loop_scope="module")
HOUR_S = 3600


class Door:
    """Logins on a clock that the test sets. An address here is only a label."""

    def __init__(self, data_dir, *names):
        write_users(data_dir, *names)
        self.time = 0
        self.logins = Logins(data_dir, HOUR_S, lambda: self.time)

    async def status(self, name=USER, password="not the password", address="desk"):
        try:
            self.token, _ = await self.logins.log_in(name, password, address)
        except RefusalError as refusal:
            return refusal.status
        return 200


def test_the_command_adds_lists_and_removes_users(tmp_path):
    (tmp_path / "site.toml").write_text('data_dir = "data"\n')
    site, file = tmp_path / "site.toml", tmp_path / "data" / FILE_NAME
    added = lng_edge("users", "add", site, "Shift  Lead", input=f"\ufeff{PASSWORD}\r\n")
    assert added.stdout.startswith("added Shift Lead"), added.stderr
    assert PASSWORD not in file.read_text()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert read_users(file.parent)["Shift Lead"].matches(PASSWORD)
    assert called("users", "list", site).stdout == "Shift Lead\n"
    assert called("users", "remove", site, "shift lead").stdout == "removed Shift Lead\n"
    assert json.loads(file.read_text()) == {"version": 1, "users": {}}


def test_a_password_is_salted_and_any_spelling_of_its_accents_fits(tmp_path):
    for name in ("a", "b"):
        set_password(tmp_path, name, "m\u00e9thanier")
    users = read_users(tmp_path)
    assert users["a"].hash != users["b"].hash
    assert (users["a"].log2_n, users["a"].r, users["a"].p) == (14, 8, 5)
    assert users["a"].matches("me\u0301thanier")


@pytest.mark.parametrize(
    ("name", "password", "problem"),
    [
        (USER, "short", "8 to 256 characters"),
        (USER, "two\nlines of it", "one line"),
        (" ", PASSWORD, "1 to 64 printable"),
        ("a\x1b[2J", PASSWORD, "1 to 64 printable"),
    ],
)
def test_an_unfit_name_or_password_is_refused(tmp_path, name, password, problem):
    with pytest.raises(InputError, match=problem):
        set_password(tmp_path, name, password)
    assert read_users(tmp_path) == {}


async def test_there_is_no_user_until_one_is_added(tmp_path):
    logins = Logins(tmp_path, HOUR_S)
    assert logins.users() == {}
    with pytest.raises(RefusalError, match="the name or the password is wrong"):
        await logins.log_in("admin", "", "desk")


async def test_five_failures_bar_a_name_at_one_address_for_five_minutes(tmp_path):
    door = Door(tmp_path, USER, "surveyor")
    tries = await asyncio.gather(*(door.status(USER.upper()) for _ in range(7)))
    assert tries == [401] * 5 + [429] * 2
    door.time = ATTEMPT_WINDOW_S - 1
    assert await door.status(password=PASSWORD) == 429
    assert await door.status(password=PASSWORD, address="tablet") == 200
    assert await door.status("surveyor", PASSWORD) == 200
    door.time = ATTEMPT_WINDOW_S
    assert await door.status(password=PASSWORD) == 200


async def test_attempts_are_also_limited_by_address_and_by_name(tmp_path):
    names = [f"user {n}" for n in range(21)]
    door = Door(tmp_path, USER, *names)
    assert [await door.status(name) for name in names] == [401] * 20 + [429]
    assert [await door.status(address=f"desk {n}") for n in range(51)] == [401] * 50 + [429]


async def test_a_session_ends_with_its_time_its_password_or_its_user(tmp_path):
    def wait():
        door.time += HOUR_S

    def new_password():
        write_users(tmp_path, USER, "surveyor")

    door = Door(tmp_path, USER)
    for end in (wait, new_password, lambda: remove_user(tmp_path, USER)):
        assert await door.status(password=PASSWORD) == 200
        assert door.logins.user(door.token) == USER
        end()
        assert door.logins.user(door.token) is None


async def test_a_damaged_users_file_lets_nobody_in_and_says_so(tmp_path):
    door = Door(tmp_path, USER)
    await door.status(password=PASSWORD)
    (tmp_path / FILE_NAME).write_text("{")
    assert door.logins.user(door.token) is None
    assert await door.status(password=PASSWORD) == 503
    assert FILE_NAME in door.logins.problem()


@on_shared_loop
async def test_acting_needs_a_session_and_logging_out_ends_it(client):
    assert (await client.act("setup", cargo={})).status == 401
    answer = await client.log_in(" Operator ")
    assert answer.json == {"user": USER, "login_to_view": False, "has_users": True}
    cookie = answer.headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=Strict" in cookie
    assert (await client.act("setup", cargo={})).status == 200
    assert (await client.ask("DELETE", "/api/session")).json["user"] is None
    assert (await client.act("setup", {"Cookie": cookie.split(";")[0]}, cargo={})).status == 401


@on_shared_loop
async def test_a_refusal_gives_away_neither_names_nor_passwords(idle, client, caplog):
    write_users(idle.data_dir, USER, "surveyor")
    unknown = await client.log_in("my secret word")
    wrong = [await client.log_in("surveyor", "my secret word") for _ in range(6)]
    assert (unknown.status, unknown.body) == (401, wrong[0].body)
    assert wrong[-1].status == 429
    assert 0 < int(wrong[-1].headers["Retry-After"]) <= ATTEMPT_WINDOW_S
    overlong = await client.log_in(USER, "my secret word" * 20)
    assert overlong.status == 422
    assert "secret" not in caplog.text + overlong.problem


def test_every_change_of_the_logins_is_recorded_from_the_first_one_on(tmp_path):
    told = []
    logins = Logins(tmp_path, 60, record=lambda login: told.append(login["message"]))
    for change in (
        lambda: None,
        lambda: set_password(tmp_path, "ann", PASSWORD),
        lambda: set_password(tmp_path, "ann", PASSWORD * 2, "viewer"),
        lambda: (tmp_path / "users.json").write_text("damaged"),
        (tmp_path / "users.json").unlink,
    ):
        change()
        logins.users()
    assert told == [
        "the login ann was added as approver",
        "the login ann was changed from approver to viewer",
        "the password of ann was changed",
        "the login ann was removed",
    ]

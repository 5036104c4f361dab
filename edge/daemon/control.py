"""The socket in the data folder by which `lng-edge transfer` and `reload` reach the running daemon.

One line of JSON goes each way. Whoever may write to the socket may act, and the account that did
is recorded beside the name that they give.
"""

import asyncio
import json
import os
import pwd
import socket
import struct
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge.inputs.documents import parse_document
from edge.inputs.errors import InputError
from edge.inputs.models import Model, validate
from edge.outputs.gateway import Gateway
from edge.transfer.setup.plan import Stated

if TYPE_CHECKING:
    from edge.transfer.state.actions import Action

SOCKET_NAME = "control.sock"
MAX_REQUEST_BYTES = 2**20
_PATIENCE_S = 60

Reload = Callable[[Path | None], Awaitable[str]]


class NoDaemonError(InputError):
    """No daemon is running on the data folder."""


Acknowledge = Callable[[str, str], Awaitable[str]]
"""Takes who and why, and says what was acknowledged."""


class _Acknowledgement(Model):
    by: Stated
    reason: Stated


@contextmanager
def _address(data_dir: Path) -> Iterator[str]:
    """A socket's path may have 107 bytes, and a data folder's may have more."""
    path = data_dir / SOCKET_NAME
    if len(bytes(path)) < 100:
        yield str(path)
        return
    folder = os.open(data_dir, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET_NAME}"
    finally:
        os.close(folder)


@asynccontextmanager
async def serve_control(
    gateway: Gateway, reload: Reload | None = None, acknowledge: Acknowledge | None = None
) -> AsyncIterator[None]:
    path = gateway.journal.data_dir / SOCKET_NAME
    path.unlink(missing_ok=True)  # left by a crash: the folder's lock is ours
    listener = socket.socket(socket.AF_UNIX)
    with listener, _address(path.parent) as address:
        listener.bind(address)
        path.chmod(0o660)
        serve = partial(_serve, partial(_answer, gateway, reload, acknowledge))
        server = await asyncio.start_unix_server(serve, sock=listener, limit=MAX_REQUEST_BYTES)
        try:
            yield
        finally:
            server.close()
            path.unlink(missing_ok=True)


async def _serve(
    answer: Callable[[Mapping[str, Any], str], Awaitable[Any]],
    reader: asyncio.StreamReader,
    writer: asyncio.StreamWriter,
) -> None:
    try:
        try:
            line = await asyncio.wait_for(reader.readline(), _PATIENCE_S)
            request = parse_document(line, "request.json")
            reply = {"answer": await answer(request, _account(writer))}
        except InputError as error:
            reply = {"problems": error.problems}
        except ValueError:
            reply = {"problems": [f"the request is over {MAX_REQUEST_BYTES // 2**20} MiB"]}
        writer.write(json.dumps(reply).encode() + b"\n")
        await asyncio.wait_for(writer.drain(), _PATIENCE_S)
    except (ConnectionError, TimeoutError):
        pass  # The client has left. What it asked for is in the journal.
    finally:
        writer.close()


async def _answer(
    gateway: Gateway,
    reload: Reload | None,
    acknowledge: Acknowledge | None,
    request: Mapping[str, Any],
    account: str,
) -> Any:
    if isinstance(asked := request.get("act"), dict):
        return await gateway.act(await asyncio.to_thread(_action, asked, account))
    if acknowledge and isinstance(asked := request.get("acknowledge"), dict):
        given = validate(_Acknowledgement, {**asked, "by": _signed(asked, account)})
        return await acknowledge(given.by, given.reason)
    if "status" in request:
        return [live for berth in gateway.berths if (live := gateway.live(berth))]
    if reload and "reload" in request:
        return await reload(Path(str(named)) if (named := request["reload"]) else None)
    raise InputError("the request is neither `act` nor `status`")


def _action(asked: Mapping[str, Any], account: str) -> "Action":
    from edge.transfer.state.actions import parse_action  # 1 MiB, and many cycles' time

    return parse_action({**asked, "by": _signed(asked, account), "account": account})


def _signed(asked: Mapping[str, Any], account: str) -> str:
    name = asked.get("by") or account
    return account if name == account else f"{name} (account {account})"


def _account(writer: asyncio.StreamWriter) -> str:
    if not hasattr(socket, "SO_PEERCRED"):
        return "local user"
    peer = writer.get_extra_info("socket").getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    uid = struct.unpack("iII", peer)[1]
    with suppress(KeyError):
        return pwd.getpwuid(uid).pw_name
    return f"uid {uid}"


def ask_daemon(data_dir: Path, request: str) -> Any:
    """Send one request in JSON and return the answer. A refusal is raised."""
    with socket.socket(socket.AF_UNIX) as link:
        link.settimeout(_PATIENCE_S)
        try:
            with _address(data_dir) as address:
                link.connect(address)
        except (FileNotFoundError, ConnectionRefusedError):
            raise NoDaemonError(f"{data_dir}: no daemon is running on this folder") from None
        except PermissionError:
            raise InputError(f"{data_dir}: this account may not act on the daemon") from None
        line = b""
        with suppress(ConnectionError, TimeoutError), link.makefile("rb") as replies:
            link.sendall(request.replace("\n", " ").encode() + b"\n")
            line = replies.readline()
    if not line:
        raise InputError("the daemon did not answer; `transfer show` tells whether it acted")
    reply = json.loads(line)
    if "problems" in reply:
        raise InputError(*reply["problems"])
    return reply["answer"]

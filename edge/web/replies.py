"""JSON in and out, and the one way in which a request is refused."""

import asyncio
import json
from collections.abc import Mapping
from typing import Any

from aiohttp import web

from edge.inputs.documents import parse_document

MAX_REQUEST_BYTES = 256 * 2**10
_BODY_S = 10


class RefusalError(Exception):
    """Becomes `{"problems": [...]}` with its status."""

    def __init__(self, status: int, *problems: str, headers: Mapping[str, str] = {}) -> None:
        super().__init__(*problems)
        self.status, self.problems, self.headers = status, problems, headers


def encoded(document: object) -> bytes:
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def reply(document: object, status: int = 200) -> web.Response:
    """`document` may have been encoded already."""
    body = document if isinstance(document, bytes) else encoded(document)
    return web.Response(body=body + b"\n", status=status, content_type="application/json")


async def read_json(request: web.Request) -> dict[str, Any]:
    """With every fraction an exact Decimal."""
    # No form on another site can send this type, and no script there without asking first.
    if request.content_type != "application/json":
        raise RefusalError(415, "send the request with Content-Type: application/json")
    try:
        async with asyncio.timeout(_BODY_S):
            body = await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise RefusalError(413, f"a request may have {MAX_REQUEST_BYTES // 2**10} KiB") from None
    except (TimeoutError, ConnectionError, web.RequestPayloadError):
        raise RefusalError(408, f"the request did not arrive whole within {_BODY_S} s") from None
    return parse_document(body, "request.json")

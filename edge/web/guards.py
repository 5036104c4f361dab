"""What every request must pass, and what every response carries."""

import ipaddress
import logging
from collections.abc import Collection

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from edge.inputs.errors import InputError
from edge.outputs.addresses import parse_address
from edge.web.replies import RefusalError, reply

log = logging.getLogger(__name__)

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Server": "lng-edge",
    "X-Content-Type-Options": "nosniff",
}


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")


def guard(host_names: Collection[str]) -> Middleware:
    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            _check_host(request, host_names)
            _check_origin(request)
            return await handler(request)
        except RefusalError as refusal:
            refused = refusal
        except InputError as error:
            refused = RefusalError(422, *error.problems)
        except web.HTTPClientError as error:
            allowed = {"Allow": error.headers["Allow"]} if "Allow" in error.headers else {}
            refused = RefusalError(error.status, error.reason.lower(), headers=allowed)
        except Exception:
            log.exception("%s %r failed", request.method, request.path)
            refused = RefusalError(500, "the gateway failed at this request; its log says why")
        response = reply({"problems": refused.problems}, refused.status)
        response.headers.update(refused.headers)
        return response

    return guarded


def _check_host(request: web.Request, host_names: Collection[str]) -> None:
    """Another site can point its own name at this address, but cannot make the name ours."""
    try:
        host = parse_address(request.headers.get("Host", "localhost"), 0).host.removesuffix(".")
    except ValueError:
        raise RefusalError(400, "the Host header is not a name or an address") from None
    if host != "localhost" and host not in host_names:
        try:
            ipaddress.ip_address(host)
        except ValueError:
            problem = f"the gateway does not answer to {host!r}; add it to host_names under [web]"
            raise RefusalError(421, problem) from None


def _check_origin(request: web.Request) -> None:
    """A link from elsewhere may open the page or a document. Nothing else may cross sites."""
    headers = request.headers
    origin, host = headers.get("Origin"), headers.get("Host", "")
    # Behind a proxy that ends TLS, the browser's scheme is https and ours is not.
    foreign = origin is not None and origin not in (f"{request.scheme}://{host}", f"https://{host}")
    link = request.method == "GET" and headers.get("Sec-Fetch-Mode") == "navigate"
    if foreign or (headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not link):
        raise RefusalError(403, "a request from another site's page is not accepted")

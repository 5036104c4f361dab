"""OPC UA servers and nodes as an engineer writes them. Imports no OPC UA library."""

import re
from base64 import b64decode
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import unquote, urlsplit
from uuid import UUID

from pydantic import AfterValidator, Field, model_validator

from drivers.chromatograph import Alarm, ChromatographConfig, Place, Wide
from drivers.points import MAX_POINTS, DeviceSettings, Name, PointConfig
from drivers.settings import ConfigPath, Secret
from drivers.when_used import WhenUsed

Security = Literal["none", "sign", "sign-and-encrypt"]
Policy = Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss", "Basic256"]
"""OPC UA has deprecated the last, which signs with SHA-1. It is used only where it is named."""

DEFAULT_PORT = 4840
_FIELD = r"[^.\[\]]+(\[[0-9]{1,9}\])?"
_NODE = re.compile(r"(?:nsu=(?P<uri>[^;]+);|ns=(?P<index>[0-9]{1,5});)?(?P<kind>[isgb])=(?P<id>.+)")


class NodeName(NamedTuple):
    namespace: str | int
    """A URI, or an index into the server's table."""
    identifier: int | str | UUID | bytes


def parse_node(text: str) -> NodeName:
    """A node id in OPC UA's own notation."""
    try:
        if not (match := _NODE.fullmatch(text)):
            raise ValueError
        name = match["id"]
        identifier: int | str | UUID | bytes = name
        if match["kind"] == "i":
            identifier = int(name)
            if not 0 <= identifier < 2**32:
                raise ValueError
        elif match["kind"] != "s":
            identifier = UUID(name) if match["kind"] == "g" else b64decode(name, validate=True)
        index = int(match["index"] or 0)
        if index >= 2**16:
            raise ValueError
    except ValueError:
        raise ValueError(
            f'{text!r:.80} is not a node id; write it like "nsu=urn:example;s=Tank1.Level"'
        ) from None
    return NodeName(match["uri"] or index, identifier)


def namespace_index(namespace: str | int, table: list[str]) -> int | None:
    """Where a namespace stands in a server's table. A URI's `;` and `%` may be escaped."""
    if isinstance(namespace, int):
        return namespace
    return next((table.index(uri) for uri in (namespace, unquote(namespace)) if uri in table), None)


def parse_field(path: str) -> list[str | int]:
    """The names and indexes of a path such as "Probes[2].Value"."""
    if len(path) > 500 or not re.fullmatch(rf"{_FIELD}(\.{_FIELD})*", path):
        raise ValueError(f'{path!r:.80} is not a field; write it like "Level" or "Probes[2].Value"')
    steps = re.findall(r"\[([0-9]+)\]|([^.\[\]]+)", path)
    return [name or int(index) for index, name in steps]


def _checked_field(path: str) -> str:
    parse_field(path)
    return path


def _checked_node(text: str) -> str:
    parse_node(text)
    return text


def checked_endpoint(endpoint: str) -> str:
    """The URL with its port filled in."""
    if "@" in endpoint.partition("//")[2].partition("/")[0]:
        raise ValueError("a login is not written in the endpoint; use username and password")
    try:
        url = urlsplit(endpoint.strip())
        if url.scheme != "opc.tcp" or not url.hostname or url.port == 0:
            raise ValueError
        url.hostname.encode("idna")
    except ValueError:
        raise ValueError(f'{endpoint!r:.80} should look like "opc.tcp://127.0.0.1:4840"') from None
    return (url if url.port else url._replace(netloc=f"{url.netloc}:{DEFAULT_PORT}")).geturl()


class Node(Place):
    """One value in a server's address space."""

    node: Annotated[str, AfterValidator(_checked_node)]
    index: Annotated[int, Field(ge=0)] | None = None
    """An element of an array, counted from 0. A matrix is counted through, row by row."""
    field: Annotated[str, AfterValidator(_checked_field)] | None = None
    """A field of a structure. `index` picks from the first array on the way to it."""
    type: Literal["number", "bool"] = "number"

    @property
    def is_state(self) -> bool:
        return self.type == "bool"

    def nth(self, index: int, wide: Wide) -> Self:
        return self.model_copy(update={"index": (self.index or 0) + index})


class OpcUaPoint(Node, PointConfig):
    """A node that is a point."""


class AlarmNode(Node, Alarm):
    """A node that holds a chromatograph's alarms."""


class OpcUaConfig(DeviceSettings):
    protocol: Literal["opcua"]
    endpoint: Annotated[str, AfterValidator(checked_endpoint)]
    timeout_s: Annotated[float, Field(gt=0, le=60)] = 2.0
    subscribe: bool = True
    security: Security = "sign-and-encrypt"
    policy: Policy = "Basic256Sha256"
    certificate: ConfigPath | None = None
    """The gateway's own."""
    private_key: ConfigPath | None = None
    private_key_password: Secret | None = None
    server_certificate: ConfigPath | None = None
    """The one certificate that the server may show."""
    trusted_certificates: ConfigPath | None = None
    """A folder of certificates, authorities and revocation lists."""
    username: Annotated[str, Field(min_length=1)] | None = None
    password: Secret | None = None
    user_certificate: ConfigPath | None = None
    user_private_key: ConfigPath | None = None
    user_private_key_password: Secret | None = None
    points: dict[Name, OpcUaPoint] = Field({}, max_length=MAX_POINTS)
    chromatograph: Annotated[ChromatographConfig[Node, AlarmNode] | None, WhenUsed()] = None

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        problems = []
        channel = ("certificate", "private_key", "server_certificate", "trusted_certificates")
        if self.security == "none":
            if idle := [key for key in (*channel, "policy") if key in self.model_fields_set]:
                problems.append(f'with security = "none", {", ".join(idle)} would protect nothing')
        else:
            if not (self.certificate and self.private_key):
                problems.append(
                    "a secure session needs the gateway's certificate and private_key; "
                    'to go without, write security = "none"'
                )
            if (self.server_certificate is None) == (self.trusted_certificates is None):
                problems.append(
                    "say how the server is known: either server_certificate or trusted_certificates"
                )
        for one, other in (("username", "password"), ("user_certificate", "user_private_key")):
            if (getattr(self, one) is None) != (getattr(self, other) is None):
                problems.append(f"{one} and {other} go together")
        if self.username and self.user_certificate:
            problems.append("log in with either username or user_certificate")
        if problems:
            raise ValueError("\n".join(problems))
        return self

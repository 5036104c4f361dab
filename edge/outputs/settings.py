"""The site file's tables for MQTT, Sparkplug B and the two servers that a DCS polls."""

import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from drivers.credentials import Credentials
from drivers.opcua.config import Policy, Security, checked_endpoint
from drivers.settings import ConfigPath, Secret, Settings
from edge.outputs.addresses import Address, parse_address

_MQTT_PORT, _MQTT_TLS_PORT, _MODBUS_PORT = 1883, 8883, 502
_TOPIC_LEVEL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_. -]{0,63}")


def _topic_level(text: str) -> str:
    if not _TOPIC_LEVEL.fullmatch(text) or text != text.strip():
        raise ValueError(f"{text!r:.70} must be up to 64 letters, digits, spaces, '.', '-' and '_'")
    return text


def _topic_root(text: str) -> str:
    return "/".join(map(_topic_level, text.split("/")))


def _broker(text: str) -> str:
    if "://" in text:
        raise ValueError('write a broker as "host:port", and for TLS add tls = true')
    parse_address(text, _MQTT_PORT)
    return text.strip()


def _listen(text: str) -> str:
    return str(parse_address(text, _MODBUS_PORT))


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _network(value: Any) -> IPv4Network | IPv6Network:
    try:
        return ip_network(str(value))
    except ValueError:
        raise ValueError(
            f"{value!r:.70} is not an address or a network, such as 192.0.2.10 or 192.0.2.64/28"
        ) from None


Network = Annotated[IPv4Network | IPv6Network, BeforeValidator(_network)]


def _version(value: Any) -> Any:
    return "5" if str(value) in ("5", "5.0") else value


def _unpaired(settings: Settings, *pairs: tuple[str, str]) -> list[str]:
    return [
        f"{one} and {other} go together"
        for one, other in pairs
        if (getattr(settings, one) is None) != (getattr(settings, other) is None)
    ]


TopicLevel = Annotated[str, AfterValidator(_topic_level)]
UserName = Annotated[str, Field(min_length=1, max_length=256)]


class BackfillSettings(Settings):
    backfill_limit_mib: Annotated[float, Field(ge=0.25, le=100_000)] | None = None
    """Of disk, for each berth. By default 256, and more for a cycle under half a second."""
    backfill_per_s: Annotated[int, Field(ge=1, le=10_000)] = 500
    """The most samples that one berth replays in a second."""

    def backfill_limit_bytes(self, cycle_s: float) -> int:
        return int((self.backfill_limit_mib or max(256, 128 / cycle_s)) * 2**20)


class MqttSettings(BackfillSettings):
    brokers: Annotated[
        tuple[Annotated[str, AfterValidator(_broker)], ...],
        BeforeValidator(_listed),
        Field(min_length=1, max_length=16),
    ] = ("127.0.0.1:1883",)
    protocol: Annotated[Literal["3.1.1", "5"] | None, BeforeValidator(_version)] = None
    """By default 5, or 3.1.1 with a broker that lacks it."""
    topic_root: Annotated[str, Field(max_length=200), AfterValidator(_topic_root)] = "lng"
    live_qos: Annotated[int, Field(ge=0, le=1)] = 0
    """At 1, any broker keeps live samples for a persistent subscriber that is away."""
    keepalive_s: Annotated[int, Field(ge=1, le=600)] = 15
    timeout_s: Annotated[float, Field(ge=0.1, le=120)] = 10
    """For connecting, and for the broker's answer to anything."""
    username: UserName | None = None
    password: Secret | None = None
    allow_plain_password: bool = False
    tls: bool = False
    ca_certificate: ConfigPath | None = None
    """Without it, the authorities of the operating system."""
    certificate: ConfigPath | None = None
    private_key: ConfigPath | None = None
    private_key_password: Secret | None = None

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        problems = _unpaired(self, ("certificate", "private_key"))
        if self.password and not self.username:
            problems.append("a password needs a username")
        keys = ("ca_certificate", "certificate", "private_key", "private_key_password")
        if not self.tls and (idle := [key for key in keys if getattr(self, key)]):
            problems.append(f"without tls = true, {', '.join(idle)} would protect nothing")
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def credentials(self) -> Credentials:
        return Credentials(self, "tls_client" if self.tls else "password")

    @property
    def addresses(self) -> list[Address]:
        port = _MQTT_TLS_PORT if self.tls else _MQTT_PORT
        return [parse_address(broker, port) for broker in self.brokers]

    def problems(self) -> list[str]:
        problems = self.credentials().problems
        remote = [str(address) for address in self.addresses if not address.is_loopback]
        if self.password and remote and not (self.tls or self.allow_plain_password):
            problems.append(
                f"password: it would travel unencrypted to {remote[0]}; "
                "add tls = true, or accept that with allow_plain_password = true"
            )
        return problems


class SparkplugSettings(BackfillSettings):
    group_id: TopicLevel | None = None
    """By default the site."""
    edge_node_id: TopicLevel | None = None
    """By default `lng-edge-` and the first berth, which no other gateway of the site has."""
    primary_host: TopicLevel | None = None

    def problems(self) -> list[str]:
        return []


class OpcUaServerSettings(Settings):
    endpoint: Annotated[str, AfterValidator(checked_endpoint)] = "opc.tcp://127.0.0.1:4840"
    security: Security | None = None
    """By default sign-and-encrypt; on loopback with no certificate, none."""
    policy: Policy = "Basic256Sha256"
    certificate: ConfigPath | None = None
    private_key: ConfigPath | None = None
    private_key_password: Secret | None = None
    client_certificate: ConfigPath | None = None
    """The one certificate that a client may show."""
    trusted_certificates: ConfigPath | None = None
    """A folder of certificates, authorities and revocation lists."""
    username: UserName | None = None
    password: Secret | None = None
    user_certificates: ConfigPath | None = None
    """A folder like `trusted_certificates`, for users who log in with a certificate."""

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        problems = _unpaired(self, ("username", "password"))
        if self.security_in_force == "none":
            keys = ("policy", "certificate", "private_key", "client_certificate")
            keys_set = self.model_fields_set
            if idle := [key for key in (*keys, "trusted_certificates") if key in keys_set]:
                problems.append(f'with security = "none", {", ".join(idle)} would protect nothing')
            if self.username or self.user_certificates:
                problems.append('a login needs security = "sign" or "sign-and-encrypt"')
        else:
            if not (self.certificate and self.private_key):
                problems.append(
                    "a secure server needs its certificate and private_key; "
                    'to go without, write security = "none"'
                )
            if (self.client_certificate is None) == (self.trusted_certificates is None):
                problems.append(
                    "say how clients are known: either client_certificate or trusted_certificates"
                )
        if problems:
            raise ValueError("\n".join(problems))
        return self

    @property
    def address(self) -> Address:
        return parse_address(urlsplit(self.endpoint).netloc, 0)

    @property
    def security_in_force(self) -> Security:
        plain = self.address.is_loopback and not self.certificate
        return self.security or ("none" if plain else "sign-and-encrypt")

    def credentials(self) -> Credentials:
        found = Credentials(self, "opcua")
        if found.password == "":
            found.problems.append("password: it is empty")
        return found

    def problems(self) -> list[str]:
        return [] if self.security_in_force == "none" else self.credentials().problems


class ModbusServerSettings(Settings):
    listen: Annotated[str, AfterValidator(_listen)] = "127.0.0.1:5020"
    word_order: Literal["high-first", "low-first"] = "high-first"
    unit_ids: dict[str, Annotated[int, Field(ge=1, le=247)]] = {}
    """By berth. By default 1, 2, … in the site file's order."""
    allowed_clients: Annotated[tuple[Network, ...], BeforeValidator(_listed)] = ()
    """Addresses or networks. Modbus has no login, so beyond loopback they must be named."""

    @model_validator(mode="after")
    def _units_differ(self) -> Self:
        if len(set(self.unit_ids.values())) < len(self.unit_ids):
            raise ValueError("unit_ids: two berths have the same unit id")
        return self

    @property
    def address(self) -> Address:
        return parse_address(self.listen, _MODBUS_PORT)

    def problems(self) -> list[str]:
        if self.address.is_loopback or self.allowed_clients:
            return []
        return [
            f"allowed_clients: anyone who reaches {self.listen} could read the figures; "
            'name the DCS, as in ["192.0.2.10", "192.0.2.64/28"]'
        ]

"""Network addresses as an engineer writes them."""

import ipaddress
from typing import NamedTuple
from urllib.parse import urlsplit


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def parse_address(text: str, default_port: int) -> Address:
    """`host`, `host:port` or `[ipv6]:port`."""
    if "@" in text:
        raise ValueError("a login is not written in an address; use username and password")
    try:
        url = urlsplit(f"//{text.strip()}")
        if not url.hostname or url.port == 0 or url.netloc != text.strip() or " " in url.netloc:
            raise ValueError
        url.hostname.encode("idna")
    except ValueError:
        raise ValueError(f'{text!r:.80} should look like "127.0.0.1:{default_port}"') from None
    return Address(url.hostname, url.port or default_port)

"""The keys of the outputs' tables that name logins, certificates and private keys."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.credentials import Credentials
from drivers.opcua.config import Policy
from drivers.settings import ConfigPath, Secret, Settings

UserName = Annotated[str, Field(min_length=1, max_length=256)]


def unpaired(settings: Settings, *pairs: tuple[str, str]) -> list[str]:
    return [
        f"{one} and {other} go together"
        for one, other in pairs
        if (getattr(settings, one) is None) != (getattr(settings, other) is None)
    ]


class BrokerSecurity(Settings):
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
        problems = unpaired(self, ("certificate", "private_key"))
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


class OpcUaServerSecurity(Settings):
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

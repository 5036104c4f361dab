"""The site file's `[web]` table."""

from ssl import SSLContext
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.credentials import Credentials
from drivers.settings import ConfigPath, Secret, Settings
from edge.inputs.errors import InputError
from edge.outputs.addresses import Address, parse_address

_DEFAULT_PORT = 8080


def _listen(text: str) -> str:
    return str(parse_address(text, _DEFAULT_PORT))


def _host_name(text: str) -> str:
    if "/" in text or "*" in text:
        raise ValueError(f'{text!r:.80} should be a name alone, such as "gateway.example"')
    return parse_address(text, _DEFAULT_PORT).host.encode("idna").decode().removesuffix(".")


class WebSettings(Settings):
    listen: Annotated[str, AfterValidator(_listen)] = f"127.0.0.1:{_DEFAULT_PORT}"
    host_names: tuple[Annotated[str, AfterValidator(_host_name)], ...] = ()
    """The names that browsers use for the gateway. An IP address and `localhost` always do."""
    certificate: ConfigPath | None = None
    private_key: ConfigPath | None = None
    private_key_password: Secret | None = None
    allow_plain_http: bool = False
    behind_proxy: bool = False
    """Take a client's address from the end of `X-Forwarded-For`, where the proxy puts it."""
    login_to_view: bool = False
    login_hours: Annotated[float, Field(ge=0.1, le=24 * 366)] = 12
    max_viewers: Annotated[int, Field(ge=1, le=1000)] = 100

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        if (self.certificate is None) != (self.private_key is None):
            raise ValueError("certificate and private_key go together")
        if self.private_key_password and not self.private_key:
            raise ValueError("private_key_password needs a private_key")
        return self

    @property
    def address(self) -> Address:
        return parse_address(self.listen, _DEFAULT_PORT)

    @property
    def url(self) -> str:
        return f"{'https' if self.certificate else 'http'}://{self.address}/"

    def tls(self) -> SSLContext | None:
        """None where plain HTTP will do. Refuses unusable files, and going without by accident."""
        if self.certificate and self.private_key:
            found = Credentials(self, "tls_server")
            if found.problems:
                raise InputError(*found.problems)
            return found.tls
        if self.address.is_loopback or self.allow_plain_http:
            return None
        raise InputError(
            f"listen: passwords would reach {self.listen} unencrypted; add certificate and "
            "private_key, or accept that with allow_plain_http = true"
        )

    def problems(self) -> list[str]:
        try:
            self.tls()
        except InputError as error:
            return list(error.problems)
        return []

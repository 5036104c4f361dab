"""The passwords, certificates and keys that a table of settings names."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from drivers.errors import at
from drivers.reasons import has_code, reason_of
from drivers.settings import Settings

if TYPE_CHECKING:
    from drivers.opcua.certificates import Identity, Trust

Use = Literal["opcua", "tls_client", "tls_server", "password"]


def is_out_of_date(problem: str) -> bool:
    """Whether it is a certificate's dates, the one problem that time alone can bring."""
    return has_code(problem, "certificate_expired", "certificate_not_yet_valid")


def is_out_of_reach(problem: str) -> bool:
    """Whether it is a systemd credential that the service may have, though this process cannot."""
    return has_code(problem, "credential_only_under_systemd")


class Credentials:
    """Holds what a table's keys point to, as read just now. A key means the same in every table.

    What cannot be loaded stays None, with a line in `problems`. The cryptography library is
    imported only where there is a certificate.
    """

    def __init__(self, settings: Settings, use: Use) -> None:
        self.problems: list[str] = []
        self.password: str | None = None
        self.tls: ssl.SSLContext | None = None
        self.identity: Identity | None = None
        self.uri = ""
        self.peers: Trust | None = None
        self.user: Identity | None = None
        self.users: Trust | None = None
        self._given: dict[str, Any] = {key: value for key, value in settings if value is not None}
        if use == "opcua":
            self._load_opcua()
        elif use != "password":
            self._load_tls(server=use == "tls_server")
        if secret := self._given.get("password"):
            with self._noting("password"):
                self.password = secret.reveal()

    @contextmanager
    def _noting(self, key: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.problems.append(at(key, reason_of(error)))

    def _files_of(self, owner: str) -> list[Any]:
        keys = ("certificate", "private_key", "private_key_password")
        return [self._given.get(owner + key) for key in keys]

    def _load_opcua(self) -> None:
        from drivers.opcua.certificates import Identity, Trust, application_uri

        for key, path in self._given.items():
            with self._noting(key):
                if key == "certificate":
                    self.identity = Identity.load(*self._files_of(""))
                    self.uri = application_uri(self.identity.certificate)
                elif key == "user_certificate":
                    self.user = Identity.load(*self._files_of("user_"))
                elif key == "server_certificate":
                    self.peers = Trust.pin(path)
                    self.peers.check(self.peers.certificates[0])
                elif key == "client_certificate":
                    self.peers = Trust.pin(path)
                elif key == "trusted_certificates":
                    self.peers = Trust.load(path)
                elif key == "user_certificates":
                    self.users = Trust.load(path)

    def _load_tls(self, server: bool) -> None:
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
        self.tls.minimum_version = ssl.TLSVersion.TLSv1_2
        if authority := self._given.get("ca_certificate"):
            with self._noting("ca_certificate"):
                _trust(self.tls, authority)
        elif not server:
            self.tls.load_default_certs()
        certificate, key, secret = self._files_of("")
        if certificate:
            with self._noting("certificate"):
                # Never None, or OpenSSL would ask for the password on the terminal.
                _identify(self.tls, certificate, key, secret.reveal() if secret else "")


def _in_der(path: Path) -> bytes:
    from drivers.opcua.certificates import der, load_certificates

    return b"".join(map(der, load_certificates(path)))


def _trust(context: ssl.SSLContext, path: Path) -> None:
    try:
        context.load_verify_locations(cadata=_in_der(path))
    except ssl.SSLError:
        raise ValueError(f"{path} holds a certificate that TLS cannot use") from None


def _identify(context: ssl.SSLContext, certificate: Path, key: Path, password: str) -> None:
    try:
        context.load_cert_chain(certificate, key, password)
    except OSError as error:
        _in_der(certificate)  # OpenSSL does not say which of the two files is at fault
        if not isinstance(error, ssl.SSLError):
            raise ValueError(f"{key} cannot be read: {error.strerror}") from None
        if error.reason == "KEY_VALUES_MISMATCH":
            raise ValueError(f"{key} is not the key of {certificate}") from None
        raise ValueError(
            f"{certificate} or {key} is not in PEM form, "
            "or private_key_password is wrong or missing"
        ) from None

"""The password and TLS files that the MQTT settings point to."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from edge.outputs.settings import MqttSettings

_MOST_BYTES = 2**20


class Credentials:
    """Loads them all. What cannot be loaded leaves a line in `problems`."""

    def __init__(self, settings: MqttSettings) -> None:
        self.problems: list[str] = []
        self.password: str | None = None
        self.tls: ssl.SSLContext | None = None
        if settings.password:
            with self._loading("password"):
                self.password = settings.password.reveal()
        if settings.tls:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            self.tls.minimum_version = ssl.TLSVersion.TLSv1_2
            with self._loading("ca_certificate"):
                _trust(self.tls, settings.ca_certificate)
            with self._loading("certificate"):
                _identify(self.tls, settings)

    @contextmanager
    def _loading(self, key: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.problems.append(f"{key}: {error}")


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MOST_BYTES)
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None


def _trust(context: ssl.SSLContext, path: Path | None) -> None:
    if path is None:
        context.load_default_certs()
        return
    content = _content(path)
    # An editor may have added a byte-order mark, or saved the text as UTF-16.
    text = content.replace(b"\0", b"").decode("ascii", "ignore")
    try:
        context.load_verify_locations(cadata=text if "-----BEGIN" in text else content)
    except (ssl.SSLError, ValueError):
        raise ValueError(f"{path} is not a certificate in PEM or DER form") from None


def _identify(context: ssl.SSLContext, settings: MqttSettings) -> None:
    certificate, key = settings.certificate, settings.private_key
    if not (certificate and key):
        return
    for path in (certificate, key):
        if b"-----BEGIN" not in _content(path):
            raise ValueError(f"{path} is not in PEM form")
    secret = settings.private_key_password
    try:
        # Never None, or OpenSSL would ask for the password on the terminal.
        context.load_cert_chain(certificate, key, secret.reveal() if secret else "")
    except ssl.SSLError as error:
        if error.reason == "KEY_VALUES_MISMATCH":
            raise ValueError(f"{key} is not the key of {certificate}") from None
        raise ValueError(
            f"{certificate} and {key} are not a certificate and its key, "
            "or private_key_password is wrong or missing"
        ) from None

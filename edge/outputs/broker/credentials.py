"""The password and TLS files that the MQTT settings point to."""

import ssl
from pathlib import Path

from drivers.settings import noted
from edge.outputs.security_settings import BrokerSecurity


class Credentials:
    """Loads them all. What cannot be loaded leaves a line in `problems`."""

    def __init__(self, settings: BrokerSecurity) -> None:
        self.problems: list[str] = []
        self.password: str | None = None
        self.tls: ssl.SSLContext | None = None
        if settings.password:
            with noted(self.problems, "password"):
                self.password = settings.password.reveal()
        if settings.tls:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            self.tls.minimum_version = ssl.TLSVersion.TLSv1_2
            with noted(self.problems, "ca_certificate"):
                _trust(self.tls, settings.ca_certificate)
            with noted(self.problems, "certificate"):
                _identify(self.tls, settings)


def _certificates(path: Path) -> bytes:
    # Here, so that a site without certificates does not load the cryptography library.
    from drivers.opcua.certificates import der, load_certificates

    return b"".join(map(der, load_certificates(path)))


def _trust(context: ssl.SSLContext, path: Path | None) -> None:
    if path is None:
        context.load_default_certs()
        return
    try:
        context.load_verify_locations(cadata=_certificates(path))
    except ssl.SSLError:
        raise ValueError(f"{path} holds a certificate that TLS cannot use") from None


def _identify(context: ssl.SSLContext, settings: BrokerSecurity) -> None:
    certificate, key = settings.certificate, settings.private_key
    if not (certificate and key):
        return
    _certificates(certificate)  # OpenSSL would not say which of the two files is at fault
    secret = settings.private_key_password
    try:
        # Never None, or OpenSSL would ask for the password on the terminal.
        context.load_cert_chain(certificate, key, secret.reveal() if secret else "")
    except ssl.SSLError as error:
        if error.reason == "KEY_VALUES_MISMATCH":
            raise ValueError(f"{key} is not the key of {certificate}") from None
        raise ValueError(
            f"{certificate} and {key} are not a certificate and its key in PEM form, "
            "or private_key_password is wrong or missing"
        ) from None
    except OSError as error:
        raise ValueError(f"{key} cannot be read: {error.strerror}") from None

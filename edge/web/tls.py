"""The page's certificate and key."""

import ssl
from pathlib import Path

from drivers.settings import Secret
from edge.inputs.errors import InputError, located
from edge.inputs.text import read_bytes

_MAX_BYTES = 2**20


def server_context(certificate: Path, private_key: Path, secret: Secret | None) -> ssl.SSLContext:
    for key, path in (("certificate", certificate), ("private_key", private_key)):
        with located(key):
            if b"-----BEGIN" not in read_bytes(path, _MAX_BYTES):
                raise InputError(f"{path} is not in PEM form")
    try:
        # Never None, or OpenSSL would ask for the password on the terminal.
        password = secret.reveal() if secret else ""
    except ValueError as error:
        raise InputError(f"private_key_password: {error}") from None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, private_key, password)
    except ssl.SSLError:
        raise InputError(
            f"private_key: {private_key} is not the key of {certificate}, "
            "or private_key_password is wrong or missing"
        ) from None
    return context

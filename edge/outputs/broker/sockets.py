"""Reaching a broker, and saying in plain words why that failed."""

import socket
import ssl

from drivers.errors import plain_words
from drivers.sockets import connect_socket

__all__ = ["connect_socket", "failure_in_words"]


def failure_in_words(error: BaseException) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not accepted: {error.verify_message.rstrip('.')}"
    if isinstance(error, ssl.SSLError):
        reason = str(getattr(error, "reason", None) or error).replace("_", " ").lower()
        if "alert" in reason and ("certificate" in reason or "unknown ca" in reason):
            return f"it refused the gateway's certificate: {reason.partition('alert ')[2]}"
        return f"TLS failed: {reason}"
    if isinstance(error, socket.gaierror):
        return f"the name cannot be resolved: {error.strerror}"
    if isinstance(error, OSError) and error.errno:
        return plain_words(error)
    return str(error) or repr(error)

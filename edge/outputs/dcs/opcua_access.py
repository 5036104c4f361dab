"""Who may open a session on the OPC UA server. Imports no OPC UA library."""

import hmac

from cryptography import x509

from drivers.credentials import Credentials
from edge.outputs.security_settings import OpcUaServerSecurity


class Access(Credentials):
    """The server's credentials, and the checks that they allow."""

    def __init__(self, settings: OpcUaServerSecurity) -> None:
        super().__init__(settings, "opcua")
        self._username = settings.username
        if self.password == "":
            self.problems.append("password: it is empty")

    def check_client(self, certificate: bytes | None) -> None:
        """By the certificate that its channel is signed with."""
        if self.peers:
            if not certificate:
                raise ValueError("its channel is not secured")
            self.peers.check(x509.load_der_x509_certificate(certificate))

    def check_user(
        self, username: str | None, password: str | None, certificate: bytes | None
    ) -> None:
        if self._username and self.password and username is not None:
            pairs = (username, self._username), (password or "", self.password)
            matches = [hmac.compare_digest(given.encode(), own.encode()) for given, own in pairs]
            if not all(matches):
                raise ValueError("the user name or password is wrong")
        elif self.users and certificate:
            self.users.check(x509.load_der_x509_certificate(certificate))
        elif self._username or self.users:
            raise ValueError("it did not log in")

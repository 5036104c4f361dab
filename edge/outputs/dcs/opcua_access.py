"""Who may open a session on the OPC UA server. Imports no OPC UA library."""

import hmac

from drivers.opcua.certificates import shown_certificate
from edge.outputs.settings import OpcUaServerSettings


class Access:
    """Holds the server's credentials, and makes the checks that they allow."""

    def __init__(self, settings: OpcUaServerSettings) -> None:
        self.credentials = settings.credentials()
        self._username = settings.username

    def check_client(self, certificate: bytes | None) -> None:
        """By the certificate that its channel is signed with."""
        if self.credentials.peers:
            if not certificate:
                raise ValueError("its channel is not secured")
            self.credentials.peers.check(shown_certificate(certificate))

    def check_user(
        self, username: str | None, password: str | None, certificate: bytes | None
    ) -> None:
        own_password = self.credentials.password
        if self._username and own_password and username is not None:
            pairs = (username, self._username), (password or "", own_password)
            matches = [hmac.compare_digest(given.encode(), own.encode()) for given, own in pairs]
            if not all(matches):
                raise ValueError("the user name or password is wrong")
        elif self.credentials.users and certificate:
            self.credentials.users.check(shown_certificate(certificate))
        elif self._username or self.credentials.users:
            raise ValueError("it did not log in")

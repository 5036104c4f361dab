"""Who may open a session on the OPC UA server. Imports no OPC UA library."""

import hmac

from cryptography import x509

from drivers.opcua.certificates import Identity, Trust, application_uri
from drivers.settings import noted
from edge.outputs.security_settings import OpcUaServerSecurity


class Access:
    """Loads what the settings point to. What cannot be loaded leaves a line in `problems`."""

    def __init__(self, settings: OpcUaServerSecurity) -> None:
        self.problems: list[str] = []
        self.identity: Identity | None = None
        self.uri = ""
        self._clients: Trust | None = None
        self._users: Trust | None = None
        self._username, self._password = settings.username, None
        if settings.certificate and settings.private_key:
            with noted(self.problems, "certificate"):
                self.identity = Identity.load(
                    settings.certificate, settings.private_key, settings.private_key_password
                )
                self.uri = application_uri(self.identity.certificate)
        if settings.client_certificate:
            with noted(self.problems, "client_certificate"):
                self._clients = Trust.pin(settings.client_certificate)
        if settings.trusted_certificates:
            with noted(self.problems, "trusted_certificates"):
                self._clients = Trust.load(settings.trusted_certificates)
        if settings.user_certificates:
            with noted(self.problems, "user_certificates"):
                self._users = Trust.load(settings.user_certificates)
        if settings.password:
            with noted(self.problems, "password"):
                self._password = settings.password.reveal()
                if not self._password:
                    raise ValueError("it is empty")

    def check_client(self, certificate: bytes | None) -> None:
        """By the certificate that its channel is signed with."""
        if self._clients:
            if not certificate:
                raise ValueError("its channel is not secured")
            self._clients.check(x509.load_der_x509_certificate(certificate))

    def check_user(
        self, username: str | None, password: str | None, certificate: bytes | None
    ) -> None:
        if self._username and self._password and username is not None:
            pairs = (username, self._username), (password or "", self._password)
            matches = [hmac.compare_digest(given.encode(), own.encode()) for given, own in pairs]
            if not all(matches):
                raise ValueError("the user name or password is wrong")
        elif self._users and certificate:
            self._users.check(x509.load_der_x509_certificate(certificate))
        elif self._username or self._users:
            raise ValueError("it did not log in")

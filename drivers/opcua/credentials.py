"""The certificates, keys and password that an OPC UA device's settings point to."""

from drivers.opcua.certificates import Identity, Trust, application_uri
from drivers.opcua.config import OpcUaConfig
from drivers.settings import noted


class Credentials:
    """Loads them all. What cannot be loaded stays None, with a line in `problems`."""

    def __init__(self, config: OpcUaConfig) -> None:
        self.problems: list[str] = []
        self.gateway: Identity | None = None
        self.uri = "urn:lng-edge:client"
        self.trust: Trust | None = None
        self.user: Identity | None = None
        self.password: str | None = None
        if config.certificate and config.private_key:
            with noted(self.problems, "certificate"):
                self.gateway = Identity.load(
                    config.certificate, config.private_key, config.private_key_password
                )
                self.uri = application_uri(self.gateway.certificate)
        if config.server_certificate:
            with noted(self.problems, "server_certificate"):
                self.trust = Trust.pin(config.server_certificate)
                self.trust.check(self.trust.certificates[0])
        if config.trusted_certificates:
            with noted(self.problems, "trusted_certificates"):
                self.trust = Trust.load(config.trusted_certificates)
        if config.user_certificate and config.user_private_key:
            with noted(self.problems, "user_certificate"):
                self.user = Identity.load(
                    config.user_certificate,
                    config.user_private_key,
                    config.user_private_key_password,
                )
        if config.password:
            with noted(self.problems, "password"):
                self.password = config.password.reveal()

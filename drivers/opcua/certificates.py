"""Certificates and keys in PEM or DER, for OPC UA clients and servers alike.

Every refusal is a ValueError in plain words.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Self

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from drivers.reasons import Reason
from drivers.settings import Secret

_MAX_FILE_BYTES = 2**20
_SMALLEST_KEY_BITS = 2048
_LONGEST_CHAIN = 5
_MALFORMED = (
    ValueError,
    TypeError,
    KeyError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
    x509.UnsupportedGeneralNameType,
)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_FILE_BYTES)
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    # PEM is ASCII, so this is all that Windows adds when it saves one as UTF-16.
    plain = content.translate(None, b"\0\xff\xfe")
    return plain if _is_pem(plain) else content


def _is_pem(content: bytes) -> bool:
    return b"-----BEGIN" in content


def load_certificates(path: Path) -> list[x509.Certificate]:
    """All that a file holds: a PEM file may carry a chain."""
    content = _content(path)
    try:
        if _is_pem(content):
            return [_whole(one) for one in x509.load_pem_x509_certificates(content)]
        return [_whole(x509.load_der_x509_certificate(content))]
    except _MALFORMED:
        if b"-----BEGIN CERTIFICATE" in content or content.startswith(b"\x30\x82"):
            raise ValueError(
                f"{path} is not a certificate in PEM or DER form: it is damaged or not strict "
                "DER; have it issued again"
            ) from None
        raise ValueError(f"{path} is not a certificate in PEM or DER form") from None


def _whole(certificate: x509.Certificate) -> x509.Certificate:
    """These parts are parsed only when first used, which must not be where a flaw comes out."""
    _ = certificate.subject, certificate.issuer, certificate.public_key()
    return certificate


def shown_certificate(chain: bytes | None) -> x509.Certificate:
    """The first certificate of those that a peer sends."""
    if not chain:
        raise ValueError(Reason("certificate_not_shown", "it shows no certificate"))
    size = 4 + int.from_bytes(chain[2:4]) if chain.startswith(b"\x30\x82") else len(chain)
    try:
        return _whole(x509.load_der_x509_certificate(chain[:size]))
    except _MALFORMED:
        raise ValueError(
            Reason(
                "certificate_malformed",
                "its certificate (SHA-256 {digest}) is not strict DER, and cannot be used; "
                "have it issued again",
                digest=sha256(chain[:size]).hexdigest(),
            )
        ) from None


def der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def described(certificate: x509.Certificate) -> str:
    """Enough to recognise a certificate on the other machine's screen."""
    fingerprint = certificate.fingerprint(hashes.SHA256()).hex()
    return f"{certificate.subject.rfc4514_string()!r:.80}, SHA-256 {fingerprint}"


def application_uri(certificate: x509.Certificate) -> str:
    """The name that OPC UA knows the certificate's holder by."""
    with suppress(x509.ExtensionNotFound, *_MALFORMED):
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
        for uri in names.value.get_values_for_type(x509.UniformResourceIdentifier):
            return uri
    raise ValueError("the certificate has no application URI among its subject alternative names")


def check_dates(certificate: x509.Certificate) -> None:
    now = datetime.now(UTC)
    if now > certificate.not_valid_after_utc:
        day = f"{certificate.not_valid_after_utc:%Y-%m-%d}"
        raise ValueError(Reason("certificate_expired", "the certificate expired on {day}", day=day))
    if now < certificate.not_valid_before_utc:
        raise ValueError(
            Reason(
                "certificate_not_yet_valid",
                "the certificate is not valid before {time} UTC; is this machine's clock right?",
                time=f"{certificate.not_valid_before_utc:%Y-%m-%d %H:%M}",
            )
        )


@dataclass(frozen=True)
class Identity:
    """A certificate that is in date, with the key that belongs to it."""

    certificate: x509.Certificate
    private_key: rsa.RSAPrivateKey

    @classmethod
    def load(cls, certificate: Path, private_key: Path, password: Secret | None = None) -> Self:
        shown = load_certificates(certificate)[0]
        check_dates(shown)
        content = _content(private_key)
        secret = password.reveal().encode() if password else None
        pem, binary = serialization.load_pem_private_key, serialization.load_der_private_key
        try:
            key = (pem if _is_pem(content) else binary)(content, secret)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            raise ValueError(
                f"{private_key} is not a private key in PEM or DER form, or its password is "
                "wrong, missing or not needed"
            ) from None
        if not isinstance(key, rsa.RSAPrivateKey) or key.key_size < _SMALLEST_KEY_BITS:
            raise ValueError(f"{private_key} must be an RSA key of 2048 bits or more")
        if key.public_key() != shown.public_key():
            raise ValueError(f"{private_key} is not the key of {certificate}")
        return cls(shown, key)


@dataclass(frozen=True)
class Trust:
    """The peers that are let in: those named, and those that a named authority vouches for."""

    certificates: Sequence[x509.Certificate]
    revocations: Sequence[x509.CertificateRevocationList] = ()
    pinned: bool = False

    @classmethod
    def pin(cls, path: Path) -> Self:
        return cls(load_certificates(path)[:1], pinned=True)

    @classmethod
    def load(cls, folder: Path) -> Self:
        """A folder's .pem, .der, .crt and .cer certificates, and its .crl revocation lists."""
        try:
            paths = sorted(folder.iterdir())
        except OSError as error:
            raise ValueError(f"{folder} cannot be read: {error.strerror}") from None
        certificates, revocations = [], []
        for path in paths:
            if path.suffix.lower() in (".pem", ".der", ".crt", ".cer"):
                certificates += load_certificates(path)
            elif path.suffix.lower() == ".crl":
                content = _content(path)
                load = x509.load_pem_x509_crl if _is_pem(content) else x509.load_der_x509_crl
                try:
                    revocations.append(load(content))
                except ValueError:
                    raise ValueError(f"{path} is not a revocation list") from None
        if not certificates:
            raise ValueError(f"{folder} holds no .pem, .der, .crt or .cer certificate")
        return cls(certificates, revocations)

    def check(self, peer: x509.Certificate) -> None:
        """Refuse a certificate that is unknown, out of date or revoked, or whose issuers are."""
        issuer = self._issuer(peer)
        if issuer is None and peer not in self.certificates:
            shown = described(peer)
            raise ValueError(
                Reason(
                    "certificate_not_pinned",
                    "the certificate is not the pinned one ({shown})",
                    shown=shown,
                )
                if self.pinned
                else Reason(
                    "certificate_not_trusted",
                    "the certificate is not trusted ({shown})",
                    shown=shown,
                )
            )
        link: x509.Certificate | None = peer
        for _ in range(_LONGEST_CHAIN):
            if link is None:
                return
            check_dates(link)
            for revoked in self.revocations:
                listed = revoked.get_revoked_certificate_by_serial_number(link.serial_number)
                if revoked.issuer == link.issuer and listed is not None:
                    raise ValueError(
                        Reason(
                            "certificate_revoked",
                            "the certificate is revoked ({shown})",
                            shown=described(link),
                        )
                    )
            link = self._issuer(link)

    def _issuer(self, certificate: x509.Certificate) -> x509.Certificate | None:
        for candidate in () if self.pinned else self.certificates:
            with suppress(InvalidSignature, x509.ExtensionNotFound, *_MALFORMED):
                limits = candidate.extensions.get_extension_for_class(x509.BasicConstraints)
                if limits.value.ca and candidate != certificate:
                    certificate.verify_directly_issued_by(candidate)
                    return candidate
        return None

import shutil
from datetime import UTC, datetime, timedelta
from typing import get_args

import pytest
import pytest_asyncio
from asyncua.crypto.permission_rules import User, UserRole
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding

from drivers.config import device_problems
from drivers.opcua.certificates import Identity, Trust, der, load_certificates
from drivers.opcua.config import Policy
from drivers.opcua.policies import policy_type
from tests.drivers.opcua_bench import UaBench, node
from tests.drivers.rig import devices, field_of, values
from tests.support.identities import create_identity

shared_loop = pytest.mark.asyncio(loop_scope="module")
OWN = 'certificate = "gateway.pem"\nprivate_key = "gateway.key"\n'
PINNED = OWN + 'server_certificate = "server.der"\n'
LOGIN = 'username = "lng"\npassword = { file = "password" }\n'
NOW = datetime.now(UTC)


def identity(folder, name):
    return Identity.load(folder / f"{name}.pem", folder / f"{name}.key")


def issued(holder, issuer, ca=False):
    names = holder.certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
    return (
        x509.CertificateBuilder(
            issuer.certificate.subject,
            holder.certificate.subject,
            holder.private_key.public_key(),
            x509.random_serial_number(),
            NOW - timedelta(1),
            NOW + timedelta(1),
        )
        .add_extension(x509.BasicConstraints(ca, None), critical=True)
        .add_extension(names.value, critical=False)
        .sign(issuer.private_key, hashes.SHA256())
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The server's certificate comes from an authority; `stranger` is known to nobody."""
    folder = tmp_path_factory.mktemp("pki")
    for name in ("gateway", "server", "authority", "stranger", "expired"):
        paths = folder / f"{name}.pem", folder / f"{name}.key"
        create_identity(*paths, f"urn:{name}", ["127.0.0.1"], days=0 if name == "expired" else 9)
    authority = identity(folder, "authority")
    server = issued(identity(folder, "server"), authority)
    (folder / "server.der").write_bytes(der(server))
    for name in ("trusted", "revoked", "others", "empty"):
        (folder / name).mkdir()
    for name in ("trusted", "revoked"):
        (folder / name / "ca.der").write_bytes(der(issued(authority, authority, ca=True)))
    entry = x509.RevokedCertificateBuilder(server.serial_number, NOW).build()
    revocations = (
        x509.CertificateRevocationListBuilder(
            authority.certificate.subject, NOW, NOW + timedelta(1)
        )
        .add_revoked_certificate(entry)
        .sign(authority.private_key, hashes.SHA256())
    )
    (folder / "revoked/ca.crl").write_bytes(revocations.public_bytes(Encoding.PEM))
    shutil.copy(folder / "stranger.pem", folder / "others")
    (folder / "password").write_text("s3cret\n")
    (folder / "wrong").write_text("guess\n")
    return folder


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def bench(folder):
    class Users:
        def get_user(self, iserver, username=None, password=None, certificate=None):
            bench.logins.append(username)
            known = certificate == der(load_certificates(folder / "authority.pem")[0])
            if known or (username, password) == ("lng", "s3cret"):
                return User(role=UserRole.User)
            return None

    bench = UaBench(level=1.5)
    bench.logins = []
    await bench.build(user_manager=Users())
    await bench.server.set_application_uri("urn:server")
    await bench.server.load_certificate(folder / "server.der")
    await bench.server.load_private_key(folder / "server.key", format="pem")
    bench.server.set_security_policy(
        [policy_type("sign-and-encrypt", policy) for policy in get_args(Policy)]
        + [policy_type("sign", "Basic256Sha256")]
    )
    await bench.start()
    yield bench
    await bench.stop()


async def level(bench, folder, settings):
    text = bench.toml(node("level"), f"timeout_s = 10\n{settings}")
    async with field_of(text, folder=folder) as field:
        await field.poll(20)
        return values(field)["level"]


@shared_loop
@pytest.mark.parametrize(
    "settings",
    [
        *(f'{PINNED}{LOGIN}policy = "{policy}"' for policy in get_args(Policy)),
        f'{PINNED}{LOGIN}security = "sign"',
        f'{OWN}{LOGIN}trusted_certificates = "trusted"',
        f'{PINNED}user_certificate = "authority.pem"\nuser_private_key = "authority.key"',
    ],
    ids=[*get_args(Policy), "sign", "authority", "certificate login"],
)
async def test_secure_sessions(bench, folder, settings):
    assert await level(bench, folder, settings) == "1.5"


@shared_loop
@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        (f'{OWN}server_certificate = "stranger.pem"', "not the pinned one ('CN=urn:server', SHA"),
        (f'{OWN}server_certificate = "trusted/ca.der"', "not the pinned one"),
        (f'{OWN}trusted_certificates = "others"', "is not trusted"),
        (f'{OWN}trusted_certificates = "revoked"', "is revoked"),
        ('security = "none"', "only sign-and-encrypt with Basic256Sha256"),
        (f'{PINNED}security = "sign"\npolicy = "Aes256Sha256RsaPss"', "does not offer"),
    ],
    ids=["pinned", "pinned authority", "unknown", "revoked", "none", "policy"],
)
async def test_a_server_that_is_not_accepted_never_sees_the_login(bench, folder, settings, reason):
    bench.logins.clear()
    assert reason in await level(bench, folder, LOGIN + settings)
    assert bench.logins == []


@shared_loop
@pytest.mark.parametrize("login", ["", 'username = "lng"\npassword = { file = "wrong" }'])
async def test_a_refused_login_is_said(bench, folder, login):
    assert "the server refuses: BadUserAccessDenied" in await level(bench, folder, PINNED + login)


def test_only_an_authority_can_vouch(folder):
    stranger = identity(folder, "stranger")
    with pytest.raises(ValueError, match="not trusted"):
        Trust.load(folder / "others").check(issued(identity(folder, "server"), stranger))
    Trust.load(folder / "others").check(stranger.certificate)


def test_a_certificate_saved_as_utf_16_is_the_same(folder, tmp_path):
    (tmp_path / "saved.pem").write_text((folder / "gateway.pem").read_text(), "utf-16")
    assert load_certificates(tmp_path / "saved.pem") == load_certificates(folder / "gateway.pem")


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        (PINNED.replace("gateway.key", "server.key"), "server.key is not the key of"),
        (PINNED.replace("gateway.key", "password"), "password is not a private key"),
        (PINNED.replace("gateway.pem", "absent.pem"), "absent.pem cannot be read"),
        (PINNED.replace("gateway", "expired"), "certificate: the certificate expired on"),
        (
            PINNED.replace("server.der", "expired.pem"),
            "server_certificate: the certificate expired",
        ),
        (PINNED.replace("server.der", "password"), "is not a certificate in PEM or DER form"),
        (f'{OWN}trusted_certificates = "empty"', "empty holds no .pem"),
        (f'{PINNED}username = "a"\npassword = {{ env = "NOT_SET_1" }}', "NOT_SET_1 is not set"),
    ],
    ids=range(8),
)
def test_credentials_are_checked_without_connecting(folder, settings, problem):
    [found] = device_problems(devices(UaBench().toml(node("level"), settings), folder))
    assert found.startswith("devices.d.") and problem in found

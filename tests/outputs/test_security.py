"""TLS and logins against mosquitto, and what is said when they fail."""

import ipaddress
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat
from pydantic import ValidationError

from edge.outputs.settings import MqttSettings
from tests.outputs.bench import connected, mqtt, sample
from tests.support import program, until
from tests.support.broker import Mosquitto, Subscriber


def issue(folder, name, issuer=None, days=1, address="127.0.0.1", password=None):
    """Writes NAME.pem and NAME.key. With no `issuer`, it is an authority."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    signer_name, signer = issuer or (subject, key)
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))])
    certificate = (
        x509.CertificateBuilder(signer_name, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(9))
        .not_valid_after(now + timedelta(days))
        .add_extension(x509.BasicConstraints(not issuer, None), critical=True)
        .add_extension(names, critical=False)
        .sign(signer, hashes.SHA256())
    )
    lock = serialization.NoEncryption()
    if password:
        lock = serialization.BestAvailableEncryption(password)
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(Encoding.PEM))
    (folder / f"{name}.der").write_bytes(certificate.public_bytes(Encoding.DER))
    (folder / f"{name}.key").write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, lock))
    return subject, key


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    authority, other = issue(folder, "ca"), issue(folder, "other-ca")
    for name in ("broker", "gateway"):
        issue(folder, name, authority)
    issue(folder, "locked", authority, password=b"s3cret")
    issue(folder, "expired", authority, days=-1)
    issue(folder, "elsewhere", authority, address="127.0.0.2")
    issue(folder, "stranger", other)
    (folder / "password").write_text("s3cret\n")
    (folder / "wrong").write_text("guess\n")
    (folder / "users").write_text("lng:s3cret\n")
    subprocess.run([program("mosquitto_passwd", "mosquitto"), "-U", folder / "users"], check=True)
    return folder


def tls_broker(pki, name="broker"):
    files = f"cafile {pki}/ca.pem", f"certfile {pki}/{name}.pem", f"keyfile {pki}/{name}.key"
    login = "allow_anonymous false", f"password_file {pki}/users"
    return Mosquitto(*files, "require_certificate true", *login)


@pytest.fixture(scope="module")
def secured(pki):
    with tls_broker(pki) as broker:
        yield broker


def keys(pki, identity="gateway", ca="ca.pem", secret="password", **more):
    found = {"tls": True, "ca_certificate": ca and pki / ca}
    if identity:
        found |= {"certificate": pki / f"{identity}.pem", "private_key": pki / f"{identity}.key"}
    if identity == "locked":
        found["private_key_password"] = {"file": pki / "password"}
    if secret:
        found |= {"username": "lng", "password": {"file": pki / secret}}
    return found | more


@pytest.mark.parametrize(
    "choice", [{"protocol": "3.1.1"}, {"protocol": "5", "identity": "locked", "ca": "ca.der"}]
)
async def test_a_private_authority_a_client_certificate_and_a_login(gateway, pki, secured, choice):
    def prepare(client):
        client.tls_set(*(str(pki / name) for name in ("ca.pem", "gateway.pem", "gateway.key")))
        client.username_pw_set("lng", "s3cret")

    with Subscriber(secured, prepare=prepare) as heard:
        async with mqtt(gateway, secured, **keys(pki, **choice)) as output:
            await connected(output)
            output.publish(sample(1))
            await gateway.note("hello")
            await until(lambda: heard.json("event"))
    assert heard.json("live") == [sample(1)]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"secret": "wrong"}, "it refused the login: not authorized"),
        ({"secret": "wrong", "protocol": "5"}, "it refused the login: not authorized"),
        ({"secret": None}, "it refused the login: not authorized"),
        ({"ca": "other-ca.pem"}, "its certificate is not accepted: self-signed"),
        ({"ca": None}, "its certificate is not accepted: self-signed"),
        ({"identity": None}, "it refused the gateway's certificate: certificate required"),
        ({"identity": "stranger"}, "it refused the gateway's certificate: unknown ca"),
        ({"identity": "expired"}, "it refused the gateway's certificate: certificate expired"),
        ({"identity": None, "ca": None, "tls": False}, "it may use TLS on this port"),
    ],
)
async def test_a_refusal_is_reported_as_what_it_is(gateway, pki, secured, choice, words):
    async with mqtt(gateway, secured, **keys(pki, **choice)) as output:
        await until(lambda: words in gateway.alarms.get("mqtt.broker", ""), 5)
        assert not output.metrics()["mqtt_connections_total"]
        assert "guess" not in gateway.alarms["mqtt.broker"]


@pytest.mark.parametrize(
    ("name", "words"),
    [("expired", "certificate has expired"), ("elsewhere", "IP address mismatch")],
)
async def test_a_bad_certificate_of_the_broker(gateway, pki, name, words):
    with tls_broker(pki, name) as broker:
        async with mqtt(gateway, broker, **keys(pki)):
            alarm = await until(lambda: gateway.alarms.get("mqtt.broker"))
    assert f"its certificate is not accepted: {words}" in alarm


async def test_tls_never_falls_back_to_plain(gateway, pki, broker):
    async with mqtt(gateway, broker, **keys(pki)) as output:
        assert "not use TLS" in await until(lambda: gateway.alarms.get("mqtt.broker"))
        assert not output.metrics()["mqtt_connections_total"]


async def test_a_corrected_password_needs_no_restart(gateway, pki, secured, tmp_path):
    (secret := tmp_path / "secret").write_text("old")
    async with mqtt(gateway, secured, **keys(pki, secret=secret)) as output:
        await until(lambda: "refused the login" in gateway.alarms.get("mqtt.broker", ""))
        secret.write_bytes(b"\xef\xbb\xbfs3cret\r\n")
        await connected(output)
        assert not gateway.alarms


@pytest.mark.parametrize(
    ("key", "file", "words"),
    [
        ("ca_certificate", "none", "none cannot be read: No such file"),
        ("ca_certificate", "password", "password is not a certificate"),
        ("certificate", "gateway.key", "gateway.key is not a certificate"),
        ("certificate", "gateway.der", "in PEM form"),
        ("private_key", "none", "none cannot be read: No such file"),
        ("private_key", "broker.key", "broker.key is not the key of"),
        ("private_key", "locked.key", "private_key_password is wrong or missing"),
    ],
)
def test_check_finds_a_wrong_file(pki, key, file, words):
    (problem,) = MqttSettings(**keys(pki) | {key: pki / file}).problems()
    assert words in problem


def test_a_password_does_not_leave_the_machine_unencrypted_by_mistake(pki):
    login = {"brokers": "192.0.2.1", "username": "lng", "password": {"file": pki / "password"}}
    assert "unencrypted to 192.0.2.1:1883" in MqttSettings(**login).problems()[0]
    assert not MqttSettings(**login, allow_plain_password=True).problems()
    assert not MqttSettings(**login | {"brokers": "localhost"}).problems()
    assert MqttSettings(**login, tls=True).addresses == [("192.0.2.1", 8883)]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"brokers": "mqtts://127.0.0.1"}, "for TLS add tls = true"),
        ({"brokers": "lng:s3cret@127.0.0.1"}, "a login is not written in an address"),
        ({"brokers": "127.0.0.1:99999"}, "should look like"),
        ({"brokers": []}, "at least 1"),
        ({"ca_certificate": "ca.pem"}, "would protect nothing"),
        ({"tls": True, "certificate": "a.pem"}, "go together"),
        ({"password": {"env": "X"}}, "needs a username"),
        ({"topic_root": "lng/#"}, "letters, digits"),
        ({"topic_root": "$SYS"}, "letters, digits"),
    ],
)
def test_settings_that_cannot_be_meant(given, words):
    with pytest.raises(ValidationError, match=words):
        MqttSettings(**given)

"""The gateway's signing key."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256

import pytest

from edge.evidence.keys import KEY_FILE, PUBLIC_KEY_FILE, fingerprint, public_key_pem
from edge.inputs.errors import InputError
from tests.evidence.forgery import members_of
from tests.support import program


def test_it_is_made_once_and_for_its_owner_alone(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        (first,) = set(pool.map(fingerprint, [tmp_path] * 4))
    assert (tmp_path / KEY_FILE).stat().st_mode & 0o777 == 0o600
    assert {path.name for path in tmp_path.iterdir()} == {KEY_FILE, PUBLIC_KEY_FILE}
    assert fingerprint(tmp_path) == first


def test_one_from_a_backup_is_taken_and_made_private_again(tmp_path):
    first = fingerprint(tmp_path)
    (tmp_path / PUBLIC_KEY_FILE).unlink()
    (tmp_path / KEY_FILE).chmod(0o644)
    assert fingerprint(tmp_path) == first
    assert (tmp_path / KEY_FILE).stat().st_mode & 0o777 == 0o600


def test_one_that_is_damaged_or_lost_is_not_replaced(tmp_path):
    fingerprint(tmp_path)
    (tmp_path / KEY_FILE).write_text("damaged")
    with pytest.raises(InputError, match="is not an Ed25519 private key"):
        fingerprint(tmp_path)
    (tmp_path / KEY_FILE).unlink()
    with pytest.raises(InputError, match="is missing"):
        fingerprint(tmp_path)
    (tmp_path / "transfers/old").mkdir(parents=True)
    (tmp_path / PUBLIC_KEY_FILE).rename(tmp_path / "transfers/old/evidence.zip")
    with pytest.raises(InputError, match="is missing"):
        fingerprint(tmp_path)


def openssl(words, folder):
    return subprocess.check_output([program("openssl"), *words.split()], cwd=folder)


def test_the_manuals_way_to_a_new_key(tmp_path):
    old = fingerprint(tmp_path)
    openssl(f"genpkey -algorithm ed25519 -out {KEY_FILE}", tmp_path)
    with pytest.raises(InputError, match="is not the key of"):
        fingerprint(tmp_path)
    (tmp_path / PUBLIC_KEY_FILE).unlink()
    (tmp_path / "shown.pem").write_text(public_key_pem(tmp_path))
    der = openssl("pkey -pubin -in shown.pem -outform DER", tmp_path)
    assert old != fingerprint(tmp_path) == f"sha256:{sha256(der).hexdigest()}"


def test_openssl_alone_checks_a_bundles_signature(tmp_path):
    for name in ("manifest.json", "manifest.sig", "public-key.pem"):
        (tmp_path / name).write_bytes(members_of()[name])
    words = "-verify -pubin -inkey public-key.pem -rawin -in manifest.json -sigfile manifest.sig"
    assert b"Verified Successfully" in openssl(f"pkeyutl {words}", tmp_path)

"""The kept bundle, and what a stranger with a key of their own can make of it."""

import io
import json
import re
import warnings
from hashlib import sha256
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from edge.evidence.bundle import sign
from edge.evidence.keys import fingerprint_of

KEPT = Path(__file__).with_name("bundles") / "format-1.zip"
FINGERPRINT = re.compile(rb"sha256:[0-9a-f]{64}")
STRANGER = Ed25519PrivateKey.from_private_bytes(bytes(32))


def members_of(path=KEPT):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members, method=ZIP_DEFLATED):
    """From a mapping, or from pairs, which may repeat a name."""
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"), ZipFile(buffer, "w", method) as archive:
        for name, data in members.items() if isinstance(members, dict) else members:
            archive.writestr(name, data)
    return buffer.getvalue()


def resigned(members, **claims):
    own = fingerprint_of(STRANGER.public_key()).encode()
    members = members | {"certificate.json": FINGERPRINT.sub(own, members["certificate.json"])}
    stated = json.loads(members.pop("manifest.json")) | claims
    del members["manifest.sig"], stated["sha256"]
    return zipped(sign(members, stated, STRANGER), method=0)


def with_json(members, name, change):
    document = json.loads(members[name])
    change(document)
    return members | {name: json.dumps(document).encode()}


def with_records(members, change):
    """`change` edits the list of records, and every hash is then made to fit."""
    records = [json.loads(line) for line in members["records.jsonl"].splitlines()]
    change(records)
    lines, head = [], ""
    for record in records:
        lines.append(json.dumps(record | {"previous": head, "previous_in_transfer": head}).encode())
        head = sha256(lines[-1]).hexdigest()
    for name in ("manifest.json", "certificate.json", "opening-survey.json", "closing-survey.json"):
        members = with_json(members, name, lambda document: document.update(record_hash=head))
    return members | {"records.jsonl": b"".join(line + b"\n" for line in lines)}


def last(records, kind):
    return next(record["data"] for record in reversed(records) if record["kind"] == kind)

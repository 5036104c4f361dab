"""Seeded damage to a bundle: the verdict is a refusal or the true figure, never a traceback."""

import json
import random
import re

import pytest

from edge.cli import main
from edge.transfer.setup.cargo_setup import digest
from tests.evidence.forgery import KEPT, members_of, resigned, with_json, with_records
from tests.support import FUZZ

MEMBERS = members_of()
NET_KWH = json.loads(MEMBERS["result.json"])["certificate"]["net_kwh"]
NUMBERS = [0, -1, 1e308, 10**400, float("nan"), float("inf"), "NaN", "sNaN", "1e999", "1e-999"]
ODDITIES = [*NUMBERS, None, True, "", "../x", "\x1b[2J", "\ud800", [], [[]], [None], {}, {"": {}}]
WORDS = [b"", b"0", b"-1", b"1e999", b"1e-999", b"nan", b"9" * 400, b'""', b"[]", b"{}", b"\xff"]


def damage(document, rng):
    """Replace or remove one value, at a random depth."""
    key = rng.choice(list(document) if isinstance(document, dict) else range(len(document)))
    if isinstance(document[key], dict | list) and document[key] and rng.random() < 0.85:
        damage(document[key], rng)
    elif rng.random() < 0.2:
        del document[key]
    else:
        document[key] = rng.choice(ODDITIES)


def damaged_records(rng):
    def change(records):
        kind = rng.choice(sorted({record["kind"] for record in records}))
        record = rng.choice([record for record in records if record["kind"] == kind])
        damage(record["data"] if rng.random() < 0.85 else record, rng)

    return resigned(with_records(MEMBERS, change))


def damaged_document(rng):
    name = rng.choice(["cargo.json", "result.json", "certificate.json", "closing-survey.json"])
    return resigned(with_json(MEMBERS, name, lambda document: damage(document, rng)))


def damaged_input(rng):
    """A contract, ship file or table, with the records made to name the new one."""
    name = rng.choice([name for name in MEMBERS if name.startswith("inputs/")])
    old = MEMBERS[name]
    word = rng.choice(list(re.finditer(rb'"[^"\n]*"|[\w.-]+', re.sub(rb"#.*", _blank, old))))
    new = old[: word.start()] + rng.choice(WORDS) + old[word.end() :]
    records = MEMBERS["records.jsonl"].replace(digest(old).encode(), digest(new).encode())
    return resigned(with_records(MEMBERS | {name: new, "records.jsonl": records}, lambda _: None))


def _blank(comment):
    return b" " * len(comment[0])


def damaged_archive(rng):
    data = bytearray(KEPT.read_bytes())
    headers = [
        at for mark in (b"PK\x03\x04", b"PK\x01\x02", b"PK\x05\x06") for at in _all(data, mark)
    ]
    for _ in range(rng.randint(1, 3)):
        data[min(rng.choice(headers) + rng.randrange(60), len(data) - 1)] = rng.randrange(256)
    return bytes(data)


def _all(data, mark):
    at = -1
    while (at := data.find(mark, at + 1)) >= 0:
        yield at


@pytest.mark.parametrize(
    ("make", "rounds"),
    [(damaged_records, 25), (damaged_document, 15), (damaged_input, 15), (damaged_archive, 40)],
)
def test_any_damage_ends_in_a_verdict(tmp_path, capsys, make, rounds):
    file, refused = tmp_path / "evidence.zip", 0
    for seed in range(rounds * FUZZ):
        file.write_bytes(make(random.Random(seed)))
        status = main(["verify", str(file), *["--json"] * (seed % 2)])
        out, err = capsys.readouterr()
        assert all(line.isprintable() for line in (out + err).split("\n")), seed
        assert (status == 0 and NET_KWH in out) or (status == 1 and str(file) in err), seed
        refused += status
    assert refused > rounds // 5

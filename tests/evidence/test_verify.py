"""`lng-edge verify` on the kept bundle, and on every way of changing it."""

import json
import signal
import subprocess
import sys
from zipfile import ZIP_BZIP2, ZipInfo

import pytest
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from edge.cli import main
from edge.evidence import archive
from edge.evidence.bundle import FORMAT
from edge.evidence.keys import fingerprint_of
from edge.evidence.verification import verify
from edge.inputs.errors import InputError
from edge.transfer.setup.cargo_setup import digest
from tests.evidence.forgery import (
    KEPT,
    STRANGER,
    last,
    members_of,
    resigned,
    with_json,
    with_records,
    zipped,
)

MEMBERS = members_of()
SHIP = next(name for name in MEMBERS if name.endswith("-ship.toml"))
TABLE = next(name for name in MEMBERS if name.endswith("-volume.csv"))


@pytest.fixture
def run(tmp_path, capsys):
    def verify_command(data, *words):
        (tmp_path / "evidence.zip").write_bytes(data)
        status = main(["verify", str(tmp_path / "evidence.zip"), *map(str, words)])
        return status, *capsys.readouterr()

    return verify_command


def refusal(data):
    with pytest.raises(InputError) as caught:
        verify(data)
    return str(caught.value)


@pytest.mark.parametrize("kept", sorted(KEPT.parent.glob("*.zip")), ids=lambda path: path.name)
def test_bundles_of_every_release_still_verify(run, kept):
    status, out, err = run(kept.read_bytes(), "--json")
    assert (status, err) == (0, "")
    issued = json.loads(members_of(kept)["result.json"])["certificate"]
    assert issued.items() <= json.loads(out)["certificate"].items()


def test_this_release_has_left_a_bundle():
    assert KEPT.with_name(f"format-{FORMAT}.zip").is_file()


def test_the_report_gives_the_figure_and_the_key_and_says_that_it_is_not_pinned(run):
    out = run(KEPT.read_bytes())[1]
    certificate = json.loads(MEMBERS["certificate.json"])
    assert certificate["key_fingerprint"] in out
    assert f"Net energy  {certificate['certificate']['net_kwh']} kWh" in out
    assert "Volume      12075.0 m³" in out  # an hour at 12,000 m³/h, and the lines
    assert "NOT PINNED" in out


def test_a_key_is_pinned_by_fingerprint_or_by_file(run, tmp_path):
    own = json.loads(MEMBERS["certificate.json"])["key_fingerprint"]
    file = tmp_path / "terminal.pem"
    file.write_text(MEMBERS["public-key.pem"].decode().replace("\n", "\r\n  "), "utf-16")
    pairs = ":".join(own[at : at + 2] for at in range(7, 71, 2)).upper()
    (tmp_path / "terminal.txt").write_text(f"{own}\r\n", "utf-8-sig")
    for key in (own, own[7:], pairs, f"fingerprint: {own}", file, tmp_path / "terminal.txt"):
        status, out, _ = run(KEPT.read_bytes(), "--key", key)
        assert (status, "the one that was pinned" in out) == (0, True)
    assert run(resigned(MEMBERS))[0] == 0
    status, out, err = run(resigned(MEMBERS), "--key", own)
    assert (status, out) == (1, "")
    assert f"is the key {fingerprint_of(STRANGER.public_key())}, and not the expected {own}" in err
    for key, message in ((own[:30], "this has 23"), ("", "this has 0"), (KEPT, "--key: ")):
        status, _, err = run(KEPT.read_bytes(), "--key", key)
        assert (status, message in err) == (1, True)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_that_was_changed_removed_or_doubled_is_named(name):
    data = MEMBERS[name]
    changed = data[:40] + bytes([data[40] ^ 1]) + data[41:]
    assert name in refusal(zipped(MEMBERS | {name: changed}))
    assert name in refusal(zipped(MEMBERS | {name: data + b"\n"}))
    assert f"{name}: is missing" in refusal(zipped({n: d for n, d in MEMBERS.items() if n != name}))
    assert f"{name}: is there 2 times" in refusal(zipped([(name, changed), *MEMBERS.items()]))


def test_an_added_member_is_named_but_packing_again_does_no_harm():
    assert refusal(zipped(MEMBERS | {"invoice.pdf": b""})).startswith("invoice.pdf: was added")
    again = zipped([("inputs/", b""), *reversed(MEMBERS.items())], method=0)
    assert verify(again).fingerprint == verify(KEPT.read_bytes()).fingerprint


def test_a_key_that_was_exchanged_is_named():
    pem = STRANGER.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
    assert "public-key.pem was changed" in refusal(zipped(MEMBERS | {"public-key.pem": pem}))


@pytest.mark.parametrize("name", ["../x", "/x", "a\\b", "C:x", "a/b/c", "inputs/../x", "\x1b[2J"])
def test_a_path_is_refused_and_cannot_steer_the_terminal(run, name):
    status, _, err = run(resigned(MEMBERS | {name: b"x"}))
    assert (status, "is not a name that a bundle's file can have" in err) == (1, True)
    assert "\x1b" not in err


def test_limits_of_the_archive(monkeypatch):
    link = ZipInfo("link")
    link.external_attr = 0o120777 << 16
    assert "link: is not a plain file" in refusal(zipped([(link, b"elsewhere")]))
    assert "another method" in refusal(zipped({"a": b"a"}, ZIP_BZIP2))
    assert "bomb: unpacks to more than 200 times" in refusal(zipped({"bomb": bytes(2**23)}))
    assert "more than 2000 files" in refusal(zipped({f"f{n}": b"" for n in range(2001)}, method=0))
    assert "is not a ZIP file" in refusal(KEPT.read_bytes()[:-100])
    hidden = zipped({"certificate.pdf": b"another"}) + KEPT.read_bytes()
    assert "holds data at its start that belongs to no listed file" in refusal(hidden)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2**16)
    assert "takes the bundle beyond" in refusal(KEPT.read_bytes())


def test_a_size_that_lies_inflates_nothing_more():
    data = bytearray(zipped({"bomb": bytes(2**23)}))
    size_at = data.index(b"PK\x01\x02") + 24
    data[size_at : size_at + 4] = (100).to_bytes(4, "little")
    assert "bomb: is damaged" in refusal(bytes(data))


def test_an_own_file_that_packs_very_well_is_not_taken_for_a_bomb():
    members = {"table.csv": b"\n" * 2**21}
    assert archive.unpack(archive.pack(members, 0)) == members


def set_level(records):
    last(records, "survey")["values"]["1.primary_mm"] = ["20990"] * 5


def drop_manual_value(records):
    records[:] = [r for r in records if r["data"].get("action", {}).get("action") != "manual"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (set_level, "records.jsonl: volume_m3 is stated as 12075.0, but the readings give 12090.0"),
        # One dry probe a tank: the mean of -120 and -121.5.
        (drop_manual_value, "temperature_c is stated as -120.8, but the readings give -120.0"),
        (drop_manual_value, "energy_mj.return_gas is stated as 919726, but the readings give"),
        (lambda r: last(r, "result")["outcome"]["certificate"].update(net_kwh="1"), "net_kwh is"),
        (lambda r: last(r, "result")["outcome"].update(ship="Other"), "ship is stated as Other"),
        (lambda r: last(r, "result").update(revision=7), "should be revision 1"),
        (lambda r: last(r, "result").update(status="provisional"), "manifest.json: status does"),
        (lambda r: r[5].update(simulated=False), "belongs to another transfer"),
        (lambda r: r[5].update(sequence=1), "does not follow the one before"),
        (lambda r: r.append(r[-2] | {"sequence": 10**6}), "records follow the final result"),
        (lambda r: r.pop(0), "do not start with the opening"),
        (lambda r: last(r, "analysis")["mol_percent"].update(ethane="1e99999999"), "1000 digits"),
        (lambda r: last(r, "survey")["values"].update(trim_m=["0." + "1" * 10**5]), "1000 digits"),
    ],
)
def test_records_that_were_rewritten_and_signed_again_do_not_give_the_certificate(change, message):
    assert message in refusal(resigned(with_records(MEMBERS, change)))


def test_a_broken_chain_or_another_table_fails_under_any_signature():
    lines = MEMBERS["records.jsonl"].splitlines(keepends=True)
    shortened = MEMBERS | {"records.jsonl": b"".join(lines[:4] + lines[5:])}
    assert "records.jsonl: a record before number" in refusal(resigned(shortened))
    other = MEMBERS | {TABLE: MEMBERS[TABLE].replace(b"1500.0", b"1501.0")}
    assert "lacks the contract or ship file" in refusal(resigned(other))
    assert "this release reads format 1" in refusal(resigned(MEMBERS, format=2))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("cargo.json", lambda d: d["closing"]["tanks"][0].update(volume_m3=1), "closing does not"),
        ("cargo.json", lambda d: d.pop("engine_gas"), "engine_gas does not agree"),
        ("cargo.json", lambda d: d.update(lines_volume_m3=80), "lines_volume_m3 does not agree"),
        ("cargo.json", lambda d: d.update(contract="cfe"), "names the contract cfe"),
        ("cargo.json", lambda d: d.update(contract="contract.toml"), "contract.toml is not"),
        ("result.json", lambda d: d["certificate"].update(net_kwh="1"), "net_kwh is stated as 1"),
        ("result.json", lambda d: d["certificate"].pop("net_kwh"), "net_kwh is left out"),
        ("result.json", lambda d: d["unrounded"].update(net_mj=1.5), "net_mj is stated as 1.5"),
        ("certificate.json", lambda d: d["certificate"].update(extra="1"), "extra is stated as 1"),
        ("certificate.json", lambda d: d["lines"][0].update(value="1"), "is stated as 1"),
        ("certificate.json", lambda d: d.update(simulated=False), "simulated does not agree"),
        ("certificate.json", lambda d: d.update(ship="Other"), "ship does not agree"),
        ("certificate.json", lambda d: d.update(key_fingerprint="x"), "with public-key.pem"),
        ("opening-survey.json", lambda d: d.update(volume_m3="1.000"), "volume_m3 does not"),
        ("closing-survey.json", lambda d: d["readings"].pop("trim_m"), "readings does not"),
    ],
)
def test_a_document_that_departs_from_the_records_is_named(name, change, message):
    said = refusal(resigned(with_json(MEMBERS, name, change)))
    assert said.startswith(f"{name}: ")
    assert message in said


def test_other_wording_fewer_figures_and_another_estimate_are_no_fault():
    def as_older(document):
        document["notes" if "notes" in document else "warnings"] = ["worded otherwise"]
        document.get("energy_mj", {}).pop("vapour_phase", None)
        document["uncertainty"]["expanded_mj"] = 5
        document.get("certificate", {}).pop("methane_number", None)

    members = with_records(MEMBERS, lambda records: as_older(last(records, "result")["outcome"]))
    for name in ("cargo.json", "result.json"):
        members = with_json(members, name, as_older)
    verified = verify(resigned(members))
    assert "entered as -121.5" in verified.outcome["warnings"][0]
    assert "states an uncertainty of 5 MJ" in verified.remarks[0]


def test_a_recalculation_that_takes_too_long_is_given_up(run, monkeypatch):
    def endless(*_):
        while True:
            pass

    monkeypatch.setattr("edge.cli.verify.TIME_LIMIT_S", 0.05)
    monkeypatch.setattr("edge.evidence.dossier.outcome", endless)
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)  # as for a job in the background
    try:
        status, _, err = run(KEPT.read_bytes())
    finally:
        signal.signal(signal.SIGINT, before)
    assert (status, "still not recalculated after 0.05 s" in err) == (1, True)


WATCHED = """
import sys
from edge.cli import main
opened = []
sys.addaudithook(lambda event, details: event == "open" and opened.append(str(details[0])))
statuses = [main(["verify", bundle]) for bundle in sys.argv[1:]]
print(statuses, [name for name in opened if "outside" in name])
"""


def test_no_file_that_a_bundle_names_is_read_and_none_is_written(tmp_path):
    outside = tmp_path / "outside.csv"
    outside.write_bytes(MEMBERS[TABLE])
    ship = MEMBERS[SHIP].replace(b"volume.csv", bytes(outside))

    def name_contract(records):
        for kind in ("opened", "amended"):
            last(records, kind)["terms"]["plan"] |= {"contract": str(outside), "ship": str(outside)}

    def name_table(records):
        last(records, "amended")["terms"]["ship_files"]["ship.toml"] = digest(ship)

    for name, change in (("1.zip", name_contract), ("2.zip", name_table)):
        (tmp_path / name).write_bytes(resigned(with_records(MEMBERS | {"s": ship}, change)))
    command = [sys.executable, "-c", WATCHED, "1.zip", "2.zip"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout.endswith("[0, 1] []\n")
    assert "is missing from the ship's files" in done.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"outside.csv", "1.zip", "2.zip"}

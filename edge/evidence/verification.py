"""From a bundle's raw readings to its certificate again, trusting nothing that it holds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any, get_args

from edge.calc.cargo_file import dump_json
from edge.evidence.bundle import (
    CARGO,
    CERTIFICATE,
    MANIFEST,
    PUBLIC_KEY,
    RECORDS,
    RESULT,
    Bundle,
    member_document,
    open_bundle,
)
from edge.evidence.dossier import Dossier, differences
from edge.inputs.documents import parse_document
from edge.inputs.errors import InputError, located
from edge.journal.chain import Entry, linked_in_transfer, parse_entry
from edge.messages.payloads import Outcome, SurveyName, timestamp
from edge.metrology.result import Result
from edge.transfer.result.outcome import CONTRACT_FILE, cargo_document
from edge.transfer.setup.cargo_setup import digest
from edge.transfer.state import kinds

MAX_RECORDS = 100_000
MAX_RECORDS_BYTES = 64 * 2**20
MAX_AMENDMENTS = 200
# Exact arithmetic on a number of a million digits, or as many zeros, would not end.
_MAX_DIGITS = 1000
_ENDLESS_NUMBER = re.compile(rf"(?<!\d)\d{{{_MAX_DIGITS}}}")
_CARGO_NAMES = ("ship", "contract", "operation", "reference")
_NOT_FIGURES = ("version", "contract", "notes", "uncertainty")


@dataclass(frozen=True)
class Verified:
    fingerprint: str
    pinned: bool
    files: int
    records: int
    subject: Mapping[str, Any]
    issued: str
    outcome: Outcome
    """As this release works it out, warnings included."""
    remarks: tuple[str, ...]
    result: Result


def verify(data: bytes, pinned: str | None = None) -> Verified:
    """Every problem that is raised starts with the member at fault, where there is one."""
    bundle = open_bundle(data, pinned)
    with _blaming(RECORDS):
        dossier = _replayed(bundle)
        outcome, about = dossier.recalculated, dossier.subject
        issued = timestamp(dossier.last.record.time)
    heading = {**about, "issued": issued, **{key: outcome.get(key) for key in _CARGO_NAMES}}
    with _blaming(MANIFEST):
        _require_same(about, bundle.manifest)
    cargo, result, certificate = (
        member_document(bundle.members, name) for name in (CARGO, RESULT, CERTIFICATE)
    )
    with _blaming(CARGO):
        _check_cargo(cargo, bundle, dossier)
    with _blaming(RESULT):
        _check_figures(result["certificate"], dossier)
        unrounded = {key: float(value) for key, value in result["unrounded"].items()}
        if problems := differences(unrounded, outcome["unrounded"] or {}):
            raise InputError(*problems)
        _require_same({"uncertainty": cargo["uncertainty"]}, result, CARGO)
        remarks = _uncertainty_remarks(result["uncertainty"], outcome["uncertainty"] or {})
    with _blaming(CERTIFICATE):
        _check_figures(certificate["certificate"], dossier)
        _check_figures({line["key"]: line["value"] for line in certificate["lines"]}, dossier)
        _require_same(heading, certificate)
        _require_same({"key_fingerprint": bundle.fingerprint}, certificate, PUBLIC_KEY)
    for name in get_args(SurveyName):
        report = member_document(bundle.members, member := f"{name}-survey.json")
        with _blaming(member):
            _require_same(heading, report)
            _check_survey(report, dossier, name)
    counts = len(bundle.members), len(dossier.entries)
    return Verified(
        bundle.fingerprint,
        bool(pinned),
        *counts,
        about,
        issued,
        outcome,
        remarks,
        dossier.figure.result,
    )


@contextmanager
def _blaming(member: str) -> Iterator[None]:
    """A stranger can sign anything, and the replay was written for records that a daemon made."""
    with located(member):
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            what = f"{type(error).__name__}: {error!s:.100}"
            raise InputError(f"does not hold what lng-edge writes there ({what})") from None


def _replayed(bundle: Bundle) -> Dossier:
    if RECORDS not in bundle.members:
        raise InputError("is missing")
    entries = list(linked_in_transfer(_entries(bundle.members[RECORDS])))
    _check_one_story(entries)
    by_digest = {digest(data): data for data in bundle.members.values()}

    def file(wanted: str) -> bytes:
        if wanted not in by_digest:
            raise InputError(f"the bundle lacks the contract or ship file {wanted!s:.16}")
        return by_digest[wanted]

    dossier = Dossier.of(entries, file)
    results = dossier.transfer.results
    if results and results[-1].data["revision"] != dossier.revision:
        raise InputError(f"the last result should be revision {dossier.revision}")
    if dossier.standing == "final" and dossier.last.record.kind != kinds.RESULT:
        raise InputError("records follow the final result")
    return dossier


def _entries(data: bytes) -> Iterator[Entry]:
    if len(data) > MAX_RECORDS_BYTES or data.count(b"\n") > MAX_RECORDS:
        raise InputError(f"is beyond {MAX_RECORDS} records or {MAX_RECORDS_BYTES // 2**20} MiB")
    for number, line in enumerate(data.removesuffix(b"\n").split(b"\n"), 1):
        with _blaming(f"line {number}"):
            entry = parse_entry(line.decode())
            _refuse_endless_numbers(entry)
        yield entry


def _refuse_endless_numbers(entry: Entry) -> None:
    record = entry.record
    analysis = record.read(kinds.ANALYSIS)
    shares = analysis["mol_percent"].values() if analysis else ()
    # Searched once decoded, since JSON can spell a digit as an escape.
    if _ENDLESS_NUMBER.search(repr(record.data)) or any(
        abs(Decimal(share).adjusted()) > _MAX_DIGITS for share in shares
    ):
        raise InputError(f"holds a number of {_MAX_DIGITS} digits or more")


def _check_one_story(entries: Sequence[Entry]) -> None:
    first = entries[0]
    names = first.site, first.record.berth, first.record.transfer
    if not all(isinstance(name, str) for name in names) or not isinstance(first.simulated, bool):
        raise InputError("the first record does not name its site, berth and transfer")
    for before, entry in pairwise(entries):
        record = entry.record
        # A gateway may be renamed during a transfer, so the site alone may change.
        if (record.berth, record.transfer, entry.marks) != (*names[1:], first.marks):
            raise InputError(f"record {entry.sequence!s:.20} belongs to another transfer")
        adjoins = entry.sequence == before.sequence + 1
        if entry.sequence <= before.sequence or (adjoins and entry.previous != before.hash):
            raise InputError(f"record {entry.sequence!s:.20} does not follow the one before it")
    if sum(entry.record.kind == "amended" for entry in entries) > MAX_AMENDMENTS:
        raise InputError(f"holds more than {MAX_AMENDMENTS} amendments")


def _check_cargo(cargo: Mapping[str, Any], bundle: Bundle, dossier: Dossier) -> None:
    terms, reference = dossier.transfer.setup, cargo["contract"]
    if reference not in (CONTRACT_FILE, terms.contract.name):
        raise InputError(f"names the contract {reference!s:.60}, and not {terms.contract.name}")
    beside = bundle.members.get(CONTRACT_FILE)
    if (reference == CONTRACT_FILE or beside is not None) and beside != terms.contract_source:
        raise InputError(f"{CONTRACT_FILE} is not the contract that the records name")
    expected = parse_document(
        dump_json(cargo_document(dossier.transfer, "") | dossier.replay_mark).encode(), CARGO
    )
    keys = [key for key in {**expected, **cargo} if key not in _NOT_FIGURES]
    _require_same({key: expected.get(key) for key in keys}, cargo)


def _check_figures(stated: Mapping[str, Any], dossier: Dossier) -> None:
    """All that was announced must be there, and nothing that the readings do not give."""
    recorded = (dossier.recorded and dossier.recorded["certificate"]) or {}
    absent = [f"{key:.60} is left out" for key in recorded if key not in stated]
    if problems := [*absent, *differences(stated, dossier.recalculated["certificate"] or {})]:
        raise InputError(*problems)


def _check_survey(report: Mapping[str, Any], dossier: Dossier, name: SurveyName) -> None:
    survey = dossier.transfer.survey(name)
    assert survey is not None
    readings = {key: [f"{value:f}" for value in read] for key, read in survey.values.items()}
    volume_m3 = getattr(dossier.figure.result, name).volume_m3
    _require_same({"readings": readings, "volume_m3": f"{volume_m3:f}"}, report)


def _require_same(
    expected: Mapping[str, Any], stated: Mapping[str, Any], source: str = "the records"
) -> None:
    if keys := [key for key, value in expected.items() if stated.get(key) != value]:
        raise InputError(*(f"{key:.60} does not agree with {source}" for key in keys))


def _uncertainty_remarks(stated: Mapping[str, Any], found: Mapping[str, Any]) -> tuple[str, ...]:
    """It is an estimate, which a later release may refine, so a difference is only told."""
    if abs(stated["expanded_mj"] - found["expanded_mj"]) <= 1:
        return ()
    return (
        f"the bundle states an uncertainty of {stated['expanded_mj']!s:.30} MJ; "
        f"this release estimates {found['expanded_mj']} MJ",
    )

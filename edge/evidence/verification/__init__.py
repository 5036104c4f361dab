"""From a bundle's raw readings to its documents again, trusting nothing that it holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from edge.evidence.bundle import (
    CARGO,
    MANIFEST,
    RECORDS,
    RESULT,
    Bundle,
    build_digest,
    format_of,
    member_document,
    open_bundle,
)
from edge.evidence.dossier import Dossier
from edge.evidence.verification.documents import check_documents
from edge.evidence.verification.faults import blaming, refuse, require_same
from edge.evidence.verification.json_documents import check_cargo, check_result
from edge.evidence.verification.records import (
    MAX_AMENDMENTS,
    MAX_RECORDS,
    MAX_RECORDS_BYTES,
    replayed,
)
from edge.evidence.verification.remarks import remarks
from edge.evidence.verification.warnings import result_problems
from edge.inputs.errors import InputError
from edge.messages.payloads import Outcome, timestamp
from edge.metrology.contract import EDITION
from edge.metrology.result import Result

__all__ = ["MAX_AMENDMENTS", "MAX_RECORDS", "MAX_RECORDS_BYTES", "Verified", "verify"]


@dataclass(frozen=True)
class Verified:
    """What a bundle was found to say."""

    fingerprint: str
    pinned: bool
    files: int
    records: int
    subject: Mapping[str, Any]
    issued: str
    outcome: Outcome
    """With the bundle's own constants and rules, and this release's wording of the warnings."""
    remarks: tuple[str, ...]
    result: Result
    edition: int


def verify(data: bytes, pinned: str | None = None) -> Verified:
    """Every problem that is raised starts with the member at fault, where there is one."""
    bundle = open_bundle(data, pinned)
    with blaming(RECORDS):
        dossier = replayed(bundle)
        outcome, about = dossier.recalculated, dossier.subject
        issued = timestamp(dossier.last.record.time)
        # What this very build made must come out again word for word.
        exact = dossier.edition == EDITION and bundle.manifest.get("build") == build_digest()
        refuse(result_problems(dossier, exact=exact))
    with blaming(MANIFEST):
        _check_manifest(bundle, dossier)
    cargo, result = (member_document(bundle.members, name) for name in (CARGO, RESULT))
    with blaming(CARGO):
        check_cargo(cargo, bundle, dossier, exact=exact)
    with blaming(RESULT):
        check_result(result, cargo, dossier, exact=exact)
    of_documents = check_documents(bundle, dossier, exact=exact)
    with blaming(RECORDS):
        told = (*remarks(dossier, result["uncertainty"]), *of_documents)
    return Verified(
        fingerprint=bundle.fingerprint,
        pinned=bool(pinned),
        files=len(bundle.members),
        records=len(dossier.entries),
        subject=about,
        issued=issued,
        outcome=outcome,
        remarks=told,
        result=dossier.figure.result,
        edition=dossier.edition,
    )


def _check_manifest(bundle: Bundle, dossier: Dossier) -> None:
    require_same(dossier.subject, bundle.manifest)
    if (stated := bundle.manifest["format"]) != (own := format_of(dossier)):
        raise InputError(
            f"has format {stated}, but for records of edition {dossier.edition} "
            f"this release reads format {own}"
        )

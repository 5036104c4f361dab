"""Each of a bundle's documents: its JSON against the records, its CSV and PDFs against that."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, get_args

from edge.contracts.storage import CONTRACT_FILE, files_beside
from edge.documents.certificate_pdf import certificate_pdf
from edge.documents.content import certificate_content, survey_content
from edge.documents.language import Language, language_codes, load_language
from edge.documents.spreadsheets import analyses_csv, certificate_csv, survey_csv
from edge.documents.survey_pdf import survey_pdf
from edge.evidence.bundle import (
    CARGO,
    CERTIFICATE,
    INPUTS,
    PUBLIC_KEY,
    RECORDS,
    RESULT,
    Bundle,
    member_document,
)
from edge.evidence.dossier import Dossier
from edge.evidence.verification.faults import blaming, refuse
from edge.evidence.verification.json_documents import as_stated, check_certificate, check_survey
from edge.evidence.verification.pdf_text import read_pdf
from edge.evidence.verification.pdfs import names_only, pdf_problems
from edge.evidence.verification.spreadsheets import csv_problems
from edge.inputs.errors import InputError
from edge.messages.payloads import SurveyName

_PDF = re.compile(r"(certificate|opening-survey|closing-survey)(\.[a-z]{2})?\.pdf")


def check_documents(bundle: Bundle, dossier: Dossier, *, exact: bool) -> list[str]:
    """Raise the first fault, or return the remarks."""
    contents = _checked_contents(bundle, dossier, exact=exact)
    tables: dict[str, tuple[str, Callable[[Any], bytes]]] = {
        "certificate.csv": ("certificate", certificate_csv),
        "analyses.csv": ("certificate", analyses_csv),
        "opening-survey.csv": ("opening-survey", survey_csv),
        "closing-survey.csv": ("closing-survey", survey_csv),
    }
    wanted = [*tables, *(f"{name}.pdf" for name in contents)]
    refuse(f"{name}: is missing" for name in wanted if name not in bundle.members)
    for name, (document, draw) in tables.items():
        with blaming(name):
            refuse(csv_problems(bundle.members[name], draw(contents[document]), exact=exact))
    remarks = []
    for name, data in bundle.members.items():
        if pdf := _PDF.fullmatch(name):
            with blaming(name):
                if not _check_pdf(data, contents[pdf[1]], bundle.fingerprint, exact=exact):
                    remarks.append(f"{name} names another record or key than the bundle has")
    known = {*tables, *(f"{name}.json" for name in contents), CARGO, RESULT, RECORDS, PUBLIC_KEY}
    known |= {CONTRACT_FILE, *files_beside(dossier.transfer.setup.contract)[1]}
    return [*remarks, *_strangers(bundle, known)]


def _checked_contents(bundle: Bundle, dossier: Dossier, *, exact: bool) -> dict[str, Any]:
    """By document, what its CSV and its PDFs must show."""
    stated = member_document(bundle.members, CERTIFICATE)
    with blaming(CERTIFICATE):
        own: Mapping[str, Any] = certificate_content(dossier, bundle.fingerprint)
        check_certificate(stated, own, dossier, exact=exact)
        plain = json.loads(bundle.members[CERTIFICATE])
        uncertainty = own["uncertainty"] | plain["uncertainty"]
        contents = {"certificate": as_stated(own, plain) | {"uncertainty": uncertainty}}
    for name in get_args(SurveyName):
        stated = member_document(bundle.members, member := f"{name}-survey.json")
        with blaming(member):
            own = survey_content(dossier, name)
            check_survey(stated, own, dossier, exact=exact)
            contents[f"{name}-survey"] = as_stated(own, json.loads(bundle.members[member]))
    return contents


def _check_pdf(data: bytes, content: Any, fingerprint: str, *, exact: bool) -> bool:
    """Whether it also names the bundle's own record and key, which are no figures."""
    stated = read_pdf(data)
    if stated.language not in language_codes():
        raise InputError("is not in a language that this release writes")
    language = load_language(stated.language).in_zone(content["time_zone"])
    draw: Callable[[Any, Language], bytes] = certificate_pdf if "lines" in content else survey_pdf
    refuse(pdf_problems(stated, read_pdf(draw(content, language)), content, language, exact=exact))
    return names_only(stated, content["record_hash"], fingerprint)


def _strangers(bundle: Bundle, known: set[str]) -> Iterator[str]:
    """A file that lng-edge does not write. One that could pass for a document is refused."""
    for name in bundle.members:
        if name in known or _PDF.fullmatch(name):
            continue
        is_input = name.startswith(INPUTS)
        if name.lower().endswith(".pdf") or (
            name.lower().endswith((".csv", ".json")) and not is_input
        ):
            raise InputError(
                f"{name}: is no document of lng-edge, so its figures cannot be checked"
            )
        if not is_input:
            yield f"{name} is no document of lng-edge, and was not read"

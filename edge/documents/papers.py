"""All the documents of a dossier, as files by name."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from edge.calc.calculation import Request, calculate_file
from edge.calc.cargo_file import dump_json
from edge.calc.report import report_json
from edge.contracts.storage import files_beside
from edge.documents.certificate_pdf import certificate_pdf
from edge.documents.content import certificate_content, survey_content
from edge.documents.content_types import Document
from edge.documents.language import language_codes, load_language
from edge.documents.spreadsheets import analyses_csv, certificate_csv, survey_csv
from edge.documents.survey_pdf import survey_pdf
from edge.evidence.bundle import CARGO, CERTIFICATE, RESULT
from edge.evidence.dossier import Dossier, differences
from edge.inputs.errors import InputError, located
from edge.transfer.result.outcome import cargo_document

NOTICE = "no-certificate.txt"
# Exact names, so that a scan of the signed copy that someone puts in the folder is left alone.
_OWN_PAPER = re.compile(
    r"(certificate|opening-survey|closing-survey)"
    rf"(\.json|\.csv|(\.({'|'.join(language_codes())}))?\.pdf)"
    r"|cargo\.json|result\.json|contract\.toml|analyses\.csv|evidence\.zip|no-certificate\.txt"
    r"|contract\.(components|molar_volumes|k1|k2)\.(csv|xlsx)"
)


def is_own_paper(name: str) -> bool:
    return bool(_OWN_PAPER.fullmatch(name))


def papers(dossier: Dossier, languages: Sequence[str], fingerprint: str = "") -> dict[str, bytes]:
    """`fingerprint` is that of the key that will sign them, if one will."""
    # The first language's files carry no suffix.
    by_suffix = {f".{code}" * bool(n): load_language(code) for n, code in enumerate(languages)}
    files: dict[str, bytes] = {}
    for name in ("opening", "closing"):
        if dossier.transfer.survey(name):
            survey = survey_content(dossier, name)
            files[f"{name}-survey.json"] = _json(survey)
            files[f"{name}-survey.csv"] = survey_csv(survey)
            for suffix, language in by_suffix.items():
                files[f"{name}-survey{suffix}.pdf"] = survey_pdf(survey, language)
    if dossier.recorded is None:
        return files | _notice(dossier)
    with located("this release does not arrive at the journal's result"):
        files |= _calculation(dossier)
    content = certificate_content(dossier, fingerprint)
    files[CERTIFICATE] = _json(content)
    files["certificate.csv"] = certificate_csv(content)
    files["analyses.csv"] = analyses_csv(content)
    for suffix, language in by_suffix.items():
        files[f"certificate{suffix}.pdf"] = certificate_pdf(content, language)
    return files


def _json(content: Document) -> bytes:
    return (json.dumps(content, indent=2, allow_nan=False) + "\n").encode()


def _calculation(dossier: Dossier) -> dict[str, bytes]:
    """`result.json` is made as `calc` makes it, from the very bytes of `cargo.json`."""
    expected, setup = dossier.recalculated["certificate"], dossier.transfer.setup
    reference, files = files_beside(setup.contract)
    files[CARGO] = dump_json(
        cargo_document(dossier.transfer, reference) | dossier.replay_mark
    ).encode()
    with TemporaryDirectory(prefix="lng-edge-") as scratch:
        for name, data in files.items():
            Path(scratch, name).write_bytes(data)
        result = report_json(
            calculate_file(Path(scratch, CARGO), Request(setup.contract, keeps_uncertainty=True))
        )
    if problems := differences(expected or {}, result["certificate"]):
        raise InputError(*problems)
    return {**files, RESULT: (json.dumps(result, allow_nan=False) + "\n").encode()}


def _notice(dossier: Dossier) -> dict[str, bytes]:
    """Why there is no certificate, where someone may be looking for one."""
    transfer = dossier.transfer
    if transfer.aborted:
        reasons = [transfer.aborted]
    elif transfer.results:
        reasons = transfer.results[-1].data["outcome"]["warnings"]
    else:
        return {}
    lines = [f"{transfer.id} has no valid certificate:", *(f"- {reason}" for reason in reasons)]
    lines.append("Any provisional certificate that was issued before is withdrawn.")
    if transfer.was_final:
        lines.append("The revisions that were final before are kept in the folder 'revisions'.")
    return {NOTICE: "".join(f"{line}\n" for line in lines).encode()}

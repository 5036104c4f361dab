"""A bundle's JSON documents, against those that its records give."""

from collections.abc import Iterator, Mapping
from typing import Any

from drivers.reasons import Reason, coded
from edge.calc.cargo_file import dump_json
from edge.contracts.storage import CONTRACT_FILE, files_beside
from edge.evidence.bundle import CARGO, PUBLIC_KEY, Bundle
from edge.evidence.dossier import Dossier, differences
from edge.evidence.verification.faults import refuse, require_same
from edge.evidence.verification.warnings import all_problems, document_problems
from edge.inputs.documents import parse_document
from edge.inputs.errors import InputError
from edge.transfer.result.outcome import cargo_document

Document = Mapping[str, Any]

_NOT_FIGURES = ("version", "contract", "notes", "uncertainty")
_HEADING = ("issued", "ship", "contract", "operation", "reference")
# Each has a check of its own.
_JUDGED_APART = (
    "certificate",
    "lines",
    "warnings",
    "needs",
    "uncertainty",
    "warning_codes",
    "need_codes",
)


def check_cargo(cargo: Document, bundle: Bundle, dossier: Dossier, *, exact: bool) -> None:
    setup, reference = dossier.transfer.setup, cargo["contract"]
    if reference not in (CONTRACT_FILE, setup.contract.name):
        raise InputError(f"names the contract {reference!s:.60}, and not {setup.contract.name}")
    beside = {**files_beside(setup.contract)[1], CONTRACT_FILE: setup.contract_source}
    for name, data in beside.items():
        is_due = reference == CONTRACT_FILE or name in bundle.members
        if is_due and bundle.members.get(name) != data:
            raise InputError(f"{name} is not the contract that the records name")
    own = cargo_document(dossier.transfer, "") | dossier.replay_mark
    expected = parse_document(dump_json(own).encode(), CARGO)
    keys = [key for key in {**expected, **cargo} if key not in _NOT_FIGURES]
    require_same({key: expected.get(key) for key in keys}, cargo)
    recorded = dossier.issued["warnings"]
    refuse(document_problems(cargo["notes"], expected["notes"], recorded, exact=exact))


def check_result(result: Document, cargo: Document, dossier: Dossier, *, exact: bool) -> None:
    _check_figures(result["certificate"], dossier)
    unrounded = {key: float(value) for key, value in result["unrounded"].items()}
    refuse(differences(unrounded, dossier.recalculated["unrounded"] or {}))
    require_same({"uncertainty": cargo["uncertainty"]}, result, CARGO)
    _check_uncertainty(result["uncertainty"], dossier)
    own, recorded = [*dossier.figure.result.warnings, *cargo["notes"]], dossier.issued["warnings"]
    refuse(document_problems(result["warnings"], own, recorded, exact=exact))


def check_certificate(stated: Document, own: Document, dossier: Dossier, *, exact: bool) -> None:
    _check_figures(stated["certificate"], dossier)
    _check_figures({line["key"]: line["value"] for line in stated["lines"]}, dossier)
    _check_heading(stated, own, dossier)
    require_same({"key_fingerprint": own["key_fingerprint"]}, stated, PUBLIC_KEY)
    refuse(_line_problems(stated["lines"], dossier, exact=exact))
    _check_uncertainty(stated["uncertainty"], dossier)
    issued, found = dossier.issued, dossier.recalculated
    refuse(all_problems(stated["warnings"], issued["warnings"], found["warnings"]))
    refuse(all_problems(stated["needs"], issued["needs"], found["needs"]))
    _check_the_rest(stated, own, exact=exact)


def check_survey(stated: Document, own: Document, dossier: Dossier, *, exact: bool) -> None:
    _check_heading(stated, own, dossier)
    require_same({key: own[key] for key in ("readings", "volume_m3")}, stated)
    recorded = dossier.issued["warnings"]
    refuse(document_problems(stated["warnings"], own["warnings"], recorded, exact=exact))
    _check_the_rest(stated, own, exact=exact)


def _check_heading(stated: Document, own: Document, dossier: Dossier) -> None:
    require_same({key: own[key] for key in (*dossier.subject, *_HEADING)}, stated)


def _check_figures(stated: Document, dossier: Dossier) -> None:
    """All that was announced must be there, and nothing that the readings do not give."""
    announced = dossier.issued["certificate"] or {}
    absent = [f"{key:.60} is left out" for key in announced if key not in stated]
    refuse([*absent, *differences(stated, dossier.recalculated["certificate"] or {})])


def _line_problems(lines: list[Document], dossier: Dossier, *, exact: bool) -> Iterator[str]:
    own = {line.key: line for line in dossier.lines}
    labels = {line.label for line in own.values()}
    if len({line["key"] for line in lines}) < len(lines):
        yield "a line is there twice"
    for line in lines:
        true = own[line["key"]]
        if line["part"] != true.part:
            yield f"{true.key} is not among the figures of {true.part}"
        if line["unit"] != true.unit:
            yield f"{true.key} is stated in {line['unit']!s:.20}, but its unit is {true.unit}"
        # A release may word a label otherwise, but does not take that of another figure.
        if line["label"] != true.label and (exact or line["label"] in labels):
            yield f"{true.key} is labelled {line['label']!s:.60}, and not {true.label}"


def _check_uncertainty(stated: Document, dossier: Dossier) -> None:
    """It is the estimate that was issued, or the one that the same rules give."""
    issued, found = (
        differences(stated, as_parsed(outcome["uncertainty"] or {}))
        for outcome in (dossier.issued, dossier.recalculated)
    )
    refuse(f"uncertainty.{problem}" for problem in issued if found)


def _check_the_rest(stated: Document, own: Document, *, exact: bool) -> None:
    """Tanks, analyses, manual values, actions and whatever else it states."""
    stated, own = as_parsed(stated), as_parsed(own)
    if exact:
        refuse(f"{key:.60} is left out" for key in own if key not in stated)
    rest = {key: value for key, value in stated.items() if exact or key not in _JUDGED_APART}
    for key in () if exact else ("analyses", "superseded"):
        if key in rest:
            rest[key] = [{k: v for k, v in one.items() if k != "reason"} for one in rest[key]]
    refuse(differences(rest, own))


def as_parsed(document: Document) -> dict[str, Any]:
    """With the types that it has once it is written and read again."""
    return parse_document(dump_json(document).encode(), "document.json")


def as_stated(own: Any, stated: Any) -> Any:
    """`own` with a checked document's words, so that it is drawn as that document was."""
    if isinstance(own, Mapping) and isinstance(stated, Mapping):
        return {key: as_stated(value, stated.get(key, value)) for key, value in own.items()}
    if isinstance(own, list) and isinstance(stated, list) and len(own) == len(stated):
        return list(map(as_stated, own, stated))
    if isinstance(own, Reason) and isinstance(stated, str):
        return Reason.restore(coded(own) | {"text": stated})  # it is translated by its code
    return own if own == stated else stated

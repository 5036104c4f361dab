"""The signed report that each gateway of a pair sends the other, and its form on the wire."""

from base64 import b64decode, b64encode
from typing import Annotated, Any, Literal
from unicodedata import category

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from drivers.reasons import Reason
from edge.evidence.keys import fingerprint_of
from edge.inputs.errors import InputError
from edge.messages.payloads import PairRole, QualityName
from edge.transfer.setup.partner_terms import SharedTerms

MAX_REPORT_BYTES = 2**15
# The key also signs evidence, and no report may pass for that, nor the other way round.
_PURPOSE = b"lng-edge pair report\n"
_BEFORE_SIGNATURE, _AFTER_SIGNATURE = b',"signature":"', b'"}'


def _without_controls(text: str) -> str:
    """The partner's words reach our log and our certificates."""
    if not text.isprintable() and "Cc" in map(category, text):
        raise ValueError("it has a control character")
    return text


def _plain_terms(terms: SharedTerms) -> SharedTerms:
    for text in terms.values():
        _without_controls(str(text))
    return terms


Line = Annotated[str, AfterValidator(_without_controls)]
Terms = Annotated[SharedTerms, AfterValidator(_plain_terms)]
Amount = Annotated[float, Field(ge=-1e15, le=1e15)]
WholeMj = Annotated[int, Field(ge=-(10**15), le=10**15)]


class _Part(BaseModel):
    """A later release may add keys, so unknown ones are ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, str_max_length=4000)


class LiveFigure(_Part):
    net_mj: WholeMj
    volume_m3: Amount
    invoiced: Amount
    unit: Line


class LatestTransfer(_Part):
    id: Line
    opened_s_ago: Amount
    closed_s_ago: Amount | None
    """Ages, and not times, so that the two clocks need not agree."""
    is_open: bool
    holds_berth: bool
    call_goes_on: bool
    """Its ship is still there, so its setup is still the berth's."""
    terms: Terms
    result_mj: WholeMj | None


class PendingSetup(_Part):
    """A `setup` that an operator has entered at the sender, and that no transfer has used yet."""

    entered: Amount
    by: Line
    reason: Line
    plan: dict[str, Any]
    terms: Terms


class Report(_Part):
    format: Literal[1]
    site: Line
    berth: Line
    partner: Line
    role: PairRole
    simulated: bool
    public_key: Line
    run: Line
    """Drawn at random at each start."""
    number: int
    """Rises with each report of a run."""
    partner_run: Line
    """The receiver's run, once heard. It proves that the report is no recording from before."""
    cycle_s: Annotated[float, Field(gt=0, le=60)]
    phase: Line
    quality: QualityName
    alarms: Annotated[int, Field(ge=0, le=10**6)]
    figure: LiveFigure | None
    terms: Terms
    transfer: LatestTransfer | None
    setup: PendingSetup | None


def public_key_text(key: Ed25519PrivateKey) -> str:
    return b64encode(key.public_key().public_bytes_raw()).decode()


def signed(report: Report, key: Ed25519PrivateKey) -> bytes:
    """JSON whose last key is the signature of the same text without that key."""
    body = report.model_dump_json().encode()
    signature = b64encode(key.sign(_PURPOSE + body))
    return body[:-1] + _BEFORE_SIGNATURE + signature + _AFTER_SIGNATURE


def verified(payload: bytes, pinned_fingerprint: str | None) -> Report:
    """The report in a payload. Without a pinned key, any key's signature will do."""
    head, _, signature = payload[:MAX_REPORT_BYTES].rpartition(_BEFORE_SIGNATURE)
    body = head + b"}"
    try:
        report = Report.model_validate_json(body)
        key = Ed25519PublicKey.from_public_bytes(b64decode(report.public_key))
        key.verify(b64decode(signature.removesuffix(_AFTER_SIGNATURE)), _PURPOSE + body)
    except (ValidationError, ValueError, InvalidSignature):
        raise InputError(
            Reason("report_unreadable", "what comes is not a whole, signed report")
        ) from None
    if pinned_fingerprint not in (None, signer := fingerprint_of(key)):
        raise InputError(
            Reason(
                "report_of_other_key",
                "what comes is signed by the key {key}, which is not partner_key",
                key=signer,
            )
        )
    return report

"""The payloads that only MQTT has, and how all are written."""

from typing import Literal, NotRequired

from pydantic_core import from_json, to_json
from typing_extensions import TypedDict

from edge.messages.payloads import PairChoice

StatusReason = Literal["connected", "stopped", "connection_lost"]


class Status(TypedDict):
    """Topic `status`, retained: whether the berth's gateway is connected."""

    schema: Literal[1]
    timestamp: str | None
    """Null in the last will, which is written long before it is sent."""
    site: str
    berth: str
    simulated: bool
    online: bool
    reason: StatusReason
    version: str
    cycle_s: float
    pair: NotRequired[PairChoice]
    """Only at a gateway that has a partner."""


def encode(payload: object) -> bytes:
    """Strict JSON on one line: a number that is not finite becomes null."""
    return to_json(payload, inf_nan_mode="null")


def historical(live: bytes) -> bytes:
    return encode({**from_json(live), "historical": True})

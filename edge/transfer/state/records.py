"""What happened, as facts for the journal. A transfer is rebuilt by replaying them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Kind = Literal[
    "started",  # the daemon, with its version and settings
    "stopped",
    "reloaded",
    "alarm",
    "phase",
    "planned",  # the next cargo's terms
    "calibration",  # of an analyser, outside any transfer
    "opened",  # a transfer, with its terms
    "amended",
    "survey",
    "survey_restarted",
    "survey_superseded",
    "flow",
    "gauge_failed",
    "analysis",
    "note",  # a doubt that the certificate must show
    "action",
    "result",
    "aborted",
    "released",  # the berth is free for the next ship
]


@dataclass(frozen=True, slots=True)
class Record:
    """`data` is JSON, with measured Decimals as text, and its `message` says it in words."""

    time: float
    berth: str
    transfer: str
    """Empty outside a transfer, as `berth` is for what concerns the whole gateway."""
    kind: Kind
    data: Mapping[str, Any]
    files: Mapping[str, bytes] = field(default_factory=dict)
    """Contract and ship files that `data` names by their SHA-256."""

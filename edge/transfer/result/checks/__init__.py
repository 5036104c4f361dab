"""The checks that a result must pass to be good. Each is explained in docs/checks.md."""

import json
from collections.abc import Iterable

from drivers.reasons import Parameter, Reason
from edge.messages.payloads import CheckState
from edge.transfer.result.checks import (
    clock,
    composition,
    gauges,
    identity,
    instruments,
    partner,
    settings,
    shore,
    surveys,
)
from edge.transfer.result.checks.finding import Check, Finding
from edge.transfer.result.figure import Figure
from edge.transfer.setup.cargo_setup import digest
from edge.transfer.state.transfer import Transfer

CHECKS = (
    Check(
        surveys.valves_closed,
        Reason("check_valves_closed", "The valves were closed at both surveys"),
        while_open=True,
    ),
    Check(
        surveys.volume_still,
        Reason("check_volume_still", "The volume was still at both surveys"),
        while_open=True,
    ),
    Check(
        surveys.nothing_outside,
        Reason("check_nothing_outside", "Nothing moved, and no valve opened, outside the surveys"),
        while_open=True,
    ),
    Check(
        instruments.instruments_alive,
        Reason("check_instruments_alive", "The instruments were alive"),
        while_open=True,
    ),
    Check(instruments.no_gauge_stuck, Reason("check_no_gauge_stuck", "No gauge stuck")),
    Check(gauges.gauges_agree, Reason("check_gauges_agree", "The gauges agree with each other")),
    Check(gauges.probes_agree, Reason("check_probes_agree", "The probes agree with the gauges")),
    Check(shore.shore_agrees, Reason("check_shore_agrees", "Ship and shore agree")),
    Check(
        identity.ship_identity,
        Reason("check_ship_identity", "The ship is the planned one"),
        while_open=True,
    ),
    Check(
        composition.analyses_cover, Reason("check_analyses_cover", "The analyses cover the cargo")
    ),
    Check(
        composition.density_in_range,
        Reason("check_density_in_range", "The density method is within its range"),
    ),
    Check(
        settings.settings_unchanged,
        Reason("check_settings_unchanged", "Both surveys have the same settings"),
    ),
    Check(clock.clock_right, Reason("check_clock_right", "The gateway's clock was right")),
    Check(partner.partner_agrees, Reason("check_partner_agrees", "Pay and check gateways agree")),
)


def run_checks(transfer: Transfer, figure: Figure) -> list[CheckState]:
    """A transfer that a release without checks opened lacks their facts, and has none."""
    if not transfer.checked:
        return []
    return [
        _state(transfer, check, check.judge(transfer, figure))
        for check in CHECKS
        if transfer.closed or check.while_open
    ]


def failures(checks: Iterable[CheckState]) -> list[str]:
    """Why checks failed. An accepted failure is still a doubt about the figure."""
    return [why for check in checks if check["status"] == "failed" for why in check["reasons"]]


def unaccepted(checks: Iterable[CheckState]) -> list[CheckState]:
    return [check for check in checks if check["status"] == "failed" and not check["accepted"]]


def _state(transfer: Transfer, check: Check, finding: Finding) -> CheckState:
    name, failure = check.judge.__name__, _failure_id(finding)
    return {
        "name": name,
        "title": check.title,
        "status": finding.status,
        "reasons": list(finding.reasons),
        "figures": finding.figures,
        "failure": failure,
        "accepted": transfer.accepted.get((name, failure)),
    }


def _failure_id(finding: Finding) -> str | None:
    """It changes with the causes and their numbers, and not with the words that tell them."""
    if finding.status != "failed":
        return None
    return digest(json.dumps(list(map(_cause, finding.reasons))).encode())[:12]


def _cause(part: Parameter) -> object:
    if isinstance(part, Reason):
        return [part.code, {name: _cause(value) for name, value in part.parameters.items()}]
    return part if isinstance(part, str) else float(part)

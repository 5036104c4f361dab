"""The live message of one cycle."""

from collections.abc import Sequence

from edge.messages.codes import code_keys, codes, with_reason_codes
from edge.messages.figures import number, shown
from edge.messages.payloads import (
    SCHEMA,
    Alarm,
    Condition,
    Live,
    Phase,
    ShoreTankState,
    timestamp,
)
from edge.transfer.berth_state import BerthState
from edge.transfer.monitor.monitor import Monitor
from edge.transfer.monitor.shore import ship_to_shore, shore_totals
from edge.transfer.report.live_figure import LiveFigure
from edge.transfer.result.payload_parts import tank_states

_LONGEST_FORECAST_S = 365 * 86400


def live_message(
    state: BerthState,
    monitor: Monitor,
    figure: LiveFigure,
    *,
    phase: Phase,
    waiting_for: Sequence[Condition],
    shore_tanks: Sequence[ShoreTankState],
    alarms: list[Alarm],
    simulated: bool,
) -> Live:
    transfer, setup, sample, gauged = state.transfer, monitor.setup, monitor.sample, monitor.gauged
    rate = monitor.flow_m3_h
    flow_m3_h = None if rate is None else round(rate * setup.direction)
    nominated_m3, moved_m3 = number(setup.plan.nominated_m3), figure.figures["volume_m3"]
    progress = finish = None
    if nominated_m3 and moved_m3 is not None:
        progress = round(100 * max(moved_m3, 0) / nominated_m3, 1)
        if flow_m3_h and flow_m3_h > 0 and moved_m3 < nominated_m3:
            left_s = min(3600 * (nominated_m3 - moved_m3) / flow_m3_h, _LONGEST_FORECAST_S)
            finish = timestamp((sample.time + left_s) // 60 * 60)
    opening = transfer.surveys.get("opening") if transfer else None
    closing = transfer.surveys.get("closing") if transfer else None
    return {
        "schema": SCHEMA,
        "timestamp": timestamp(sample.time),
        "site": setup.rules.site,
        "berth": state.berth,
        "simulated": simulated,
        "phase": phase,
        "provisional": phase != "final",
        "quality": figure.quality,
        "reasons": figure.reasons,
        "reason_codes": codes(figure.reasons),
        "transfer_id": transfer.id if transfer else None,
        "ship": setup.ship.name,
        "contract": setup.contract.name,
        "operation": setup.plan.operation,
        **figure.figures,
        "on_board_m3": float(gauged.volume_m3) if gauged else None,
        "flow_m3_h": flow_m3_h,
        "nominated_m3": nominated_m3,
        "progress_percent": progress,
        "expected_finish": finish,
        "trim_m": shown(gauged.readings.trim_m, 3) if gauged else None,
        "list_deg": shown(gauged.readings.list_deg, 3) if gauged else None,
        "tanks": tank_states(
            setup, monitor.values, gauged, sample.problems | monitor.disagreements
        ),
        "shore_tanks": list(map(with_reason_codes, shore_tanks)),
        "ship_to_shore": ship_to_shore(
            figure.figures,
            setup.direction,
            opening.shore if opening else None,
            closing.shore if closing else shore_totals(shore_tanks),
            ship_is_good=figure.quality == "good",
        ),
        "waiting_for": [{**one, **code_keys(one["condition"])} for one in waiting_for],
        "alarms": [{**one, **code_keys(one["message"])} for one in alarms],
        "historical": False,
        "pair": None,
    }

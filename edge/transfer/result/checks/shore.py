"""What left the ship must have reached the shore tanks, or the other way round."""

from drivers.reasons import Reason
from edge.transfer.monitor.shore import shore_change
from edge.transfer.result.checks.finding import Finding, failed, not_applicable, passed
from edge.transfer.result.figure import Figure
from edge.transfer.state.transfer import Transfer


def shore_agrees(transfer: Transfer, figure: Figure) -> Finding:
    setup, limits = transfer.setup, transfer.setup.rules.thresholds
    if not setup.plan.shore_isolated or setup.plan.operation == "cool_down":
        unused = Reason("shore_not_isolated", "no shore tanks were isolated to measure this cargo")
        return not_applicable(unused)
    surveys = map(transfer.surveys.get, figure.surveys)
    before, after = (survey.shore if survey else None for survey in surveys)
    change = shore_change(before, after, setup.direction)
    if change is None:
        unread = Reason("shore_not_read", "the shore tanks were not read at both surveys")
        return not_applicable(unread)
    ship_m3, shore_m3 = float(figure.result.volume_m3), change.volume_m3
    # A shore tank is wide, so its gauge cannot see a small cargo to a share of it.
    limit_m3 = max(abs(ship_m3) * limits.shore_difference_percent / 100, limits.shore_difference_m3)
    found = Reason(
        "ship_and_shore",
        "the ship's tanks changed by {ship:,.0f} m³ and the shore tanks by {shore:,.0f} m³; "
        "they may differ by {limit:,.0f} m³",
        ship=round(ship_m3),
        shore=round(shore_m3),
        limit=round(limit_m3),
    )
    verdict = passed if abs(ship_m3 - shore_m3) <= limit_m3 else failed
    return verdict(found, ship_m3=ship_m3, shore_m3=shore_m3, limit_m3=limit_m3)

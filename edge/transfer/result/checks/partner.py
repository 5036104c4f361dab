"""Where two gateways read the berth, their results must agree."""

from decimal import ROUND_HALF_UP, Decimal

from drivers.reasons import Reason
from edge.transfer.result.checks.finding import Finding, failed, not_applicable, passed
from edge.transfer.result.figure import Figure
from edge.transfer.setup.partner_terms import differences, limit_mj, shared_terms
from edge.transfer.state.transfer import Transfer


def partner_agrees(transfer: Transfer, figure: Figure) -> Finding:
    """Each gateway is complete without the other, so a partner with no result is no failure."""
    setup, heard = transfer.setup, transfer.partner_results
    partner = heard[-1]["partner"] if heard else setup.rules.partner
    if not partner:
        return not_applicable(Reason("no_partner", "no second gateway reads this berth"))
    if not heard or (theirs_mj := heard[-1]["net_mj"]) is None:
        return not_applicable(
            Reason("no_partner_result", "no result has come from {partner}", partner=partner)
        )
    theirs, own_mj = heard[-1], int(figure.result.net_mj.to_integral_value(ROUND_HALF_UP))
    apart_mj = abs(theirs_mj - own_mj)
    most_mj = limit_mj(setup, own_mj, Decimal(theirs["tolerance_percent"]))
    figures = {"partner_mj": theirs_mj, "difference_mj": theirs_mj - own_mj, "limit_mj": most_mj}
    comparison = Reason(
        "partner_result_differs",
        "the result of {partner} differs by {mj:,} MJ, where {limit:,} MJ are allowed",
        partner=partner,
        mj=apart_mj,
        limit=most_mj,
    )
    doubts = differences(shared_terms(setup), theirs["shared_terms"], partner)
    doubts += [comparison] if apart_mj > most_mj else []
    return failed(*doubts, **figures) if doubts else passed(comparison, **figures)

"""Net energy in the unit that is invoiced."""

from decimal import Decimal

from edge.metrology.contract import Contract
from edge.metrology.rounding import exact


@exact
def rounded_gj(net_mj: Decimal, contract: Contract) -> Decimal:
    """GJ, rounded if the contract does so on the way to its own unit."""
    return contract.round(net_mj / 1000, contract.invoice.via_gj_decimals)


@exact
def before_last_rounding(net_mj: Decimal, contract: Contract) -> Decimal:
    rules = contract.invoice
    if rules.via_gj_decimals is not None:
        net_mj = rounded_gj(net_mj, contract) * 1000
    return net_mj / rules.mj_per(rules.unit)


def invoiced(net_mj: Decimal, contract: Contract) -> Decimal:
    return contract.round(before_last_rounding(net_mj, contract), contract.invoice.decimals)

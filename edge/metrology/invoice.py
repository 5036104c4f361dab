"""Net energy in the unit that is invoiced."""

from decimal import Decimal

from edge.metrology.before_use import before_use
from edge.metrology.contract import Contract
from edge.metrology.rounding import exact


@exact
def before_last_rounding(net_mj: Decimal, contract: Contract) -> Decimal:
    """In the invoice's unit, after any rounding in another unit on the way."""
    return before_use("net", net_mj, contract) / contract.invoice.mj_per(contract.invoice.unit)


def invoiced(net_mj: Decimal, contract: Contract) -> Decimal:
    return contract.round(before_last_rounding(net_mj, contract), contract.invoice.decimals)

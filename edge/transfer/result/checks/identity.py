"""The tables that gave the volumes must be those of the ship that was at the berth."""

from drivers.reasons import Reason
from edge.transfer.result.checks.finding import Finding, failed, not_applicable, passed
from edge.transfer.result.figure import Figure
from edge.transfer.setup.channels import IDENTITY, single
from edge.transfer.state.transfer import Transfer


def ship_identity(transfer: Transfer, figure: Figure) -> Finding:
    setup, ship = transfer.setup, transfer.setup.ship
    planned = int("".join(filter(str.isdigit, ship.imo)) or 0)
    # A register that nothing has been written to reads 0, which is no ship's number.
    told = {int(single(one.values, IDENTITY) or 0) for one in figure.surveys.values()} - {0}
    if planned and told == {planned}:
        same = Reason("imo_matches", "the ship gave its IMO number, {imo}", imo=str(planned))
        return passed(same, planned_imo=planned, read_imo=planned)
    if planned and told:
        read = min(told - {planned})
        other = Reason(
            "imo_differs",
            "the ship at the berth gave the IMO number {read}, and {ship} has {planned}",
            read=str(read),
            ship=ship.name,
            planned=str(planned),
        )
        return failed(other, planned_imo=planned, read_imo=read)
    if setup.ship_confirmed:
        return passed(Reason("ship_confirmed", "an operator set up {ship}", ship=ship.name))
    if setup.rules.known_ships > 1:
        unconfirmed = Reason(
            "ship_unconfirmed",
            "the site knows several ships, and no operator has confirmed that this is {ship}",
            ship=ship.name,
        )
        return failed(unconfirmed, known_ships=setup.rules.known_ships)
    return not_applicable(Reason("one_ship_only", "the site knows only one ship"))

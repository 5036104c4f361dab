"""The journal's rows that are no custody records: the trend and the outbox."""

from typing import NamedTuple, Self

from edge.messages.payloads import Live


class TrendPoint(NamedTuple):
    time: float
    berth: str
    transfer: str
    phase: str
    quality: str
    on_board_m3: float | None
    volume_m3: float | None
    flow_m3_h: float | None
    net_mj: int | None
    net_energy: float | None
    unit: str | None

    @classmethod
    def of(cls, time: float, live: Live) -> Self:
        terms, net = live["energy_mj"], live["net_energy"]
        return cls(
            time=time,
            berth=live["berth"],
            transfer=live["transfer_id"] or "",
            phase=live["phase"],
            quality=live["quality"],
            on_board_m3=live["on_board_m3"],
            volume_m3=live["volume_m3"],
            flow_m3_h=live["flow_m3_h"],
            net_mj=terms["net"] if terms else None,
            net_energy=net["value"] if net else None,
            unit=net["unit"] if net else None,
        )


class OutboxMessage(NamedTuple):
    position: int
    berth: str
    topic: str
    """Under the berth's own, such as `snapshot/opening`."""
    payload: str

"""What an output must offer the daemon, and what the daemon offers an output."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from drivers.clock import Clock
from drivers.readings import DeviceHealth
from edge.journal.recorder import Recorder
from edge.messages.payloads import Live, PairRole
from edge.messages.views import SetupChoices, TransferView

if TYPE_CHECKING:
    from edge.transfer.state.actions import Action


class Output(Protocol):
    """If `run` crashes, the daemon raises an alarm, stops the output and starts a new one."""

    async def start(self) -> None:
        """Take ports and files, or raise InputError. Never waits for a peer."""

    def publish(self, live: Live) -> None:
        """Take one berth's message of this cycle, without blocking or changing it."""

    async def run(self) -> None:
        """Work until cancelled."""

    async def stop(self) -> None:
        """Release everything within 2 s, even after a `start` that failed."""

    def metrics(self) -> Mapping[str, float]:
        """By Prometheus name without the `lng_edge_` prefix. Counters end in `_total`."""


class Pairing(Protocol):
    """This gateway's place in a pair of pay and check."""

    @property
    def role(self) -> PairRole: ...

    @property
    def partner(self) -> str: ...

    @property
    def berths(self) -> tuple[str, ...]:
        """Those that the two share; empty for all."""


class Gateway(Protocol):
    """The daemon, as an output sees it."""

    @property
    def site(self) -> str: ...

    @property
    def berths(self) -> tuple[str, ...]: ...

    @property
    def simulated(self) -> bool: ...

    @property
    def cycle_s(self) -> float: ...

    @property
    def time_zone(self) -> str: ...

    @property
    def clock(self) -> Clock:
        """The time of measurements, which in a demo is not the real time."""

    @property
    def journal(self) -> Recorder:
        """Also gives the data folder, the outbox, past transfers and trends."""

    def live(self, berth: str) -> Live | None:
        """The latest message; None before the first cycle."""

    def cycle_age_s(self) -> float:
        """Real seconds since the last cycle."""

    def devices(self) -> list[DeviceHealth]: ...

    def metrics(self) -> Mapping[str, float]:
        """The daemon's own and every output's."""

    def set_alarm(self, key: str, message: str | None) -> None:
        """Raise an alarm of the whole gateway, or clear it with None. Repeating costs nothing."""

    async def act(self, action: "Action") -> str:
        """Carry out an action, store it, and say what came of it. Refuses with InputError."""

    async def transfer(self, transfer_id: str) -> TransferView:
        """A current or past transfer."""

    async def setup_choices(self, berth: str) -> SetupChoices:
        """The ships and contracts on offer at a berth."""

"""What was done to the gateway around a transfer: restores, and changes of its settings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from drivers.reasons import Reason
from edge.messages.payloads import SurveyName
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.changes import Change, Flat, flatten
from edge.transfer.state import kinds
from edge.transfer.state.records import Record

UNCONFIRMED = Reason(
    "restore_unconfirmed",
    "the journal was restored during this transfer, and an operator must confirm that the ship "
    "and the cargo are still the same, or abort it",
)


@dataclass
class GatewayFacts:
    """Holds what the gateway tells one berth, for the transfers that it has yet to record."""

    restore: kinds.RestoredData | None = None
    """The last one that may have lost records."""
    changes: list[Change] = field(default_factory=list)
    """Since the berth's latest transfer opened."""
    ship_devices: Flat = field(default_factory=dict)
    """The settings of the ship's own devices, as they are being read."""
    wrong_clock: str = ""
    compare: Callable[[], None] = lambda: None
    """Adds to `changes` where the next cargo's files differ from those that were last on record."""

    def identity(self, berth: str, latest_number: int, time: float) -> tuple[int, str]:
        """A new transfer's number and id, which no earlier one has had, whatever the clock does."""
        restore = self.restore
        number = 1 + max(latest_number, restore["numbers"].get(berth, 0) if restore else 0)
        name = f"{berth}-{datetime.fromtimestamp(time, UTC):%Y%m%d}-{number:04}"
        return number, f"{name}-{restore['mark']}" if restore else name

    def take_changes(self) -> list[Change]:
        """For the transfer that is about to open."""
        self.compare()
        changes, self.changes = self.changes, []
        return changes

    def read_with(
        self,
        site_devices: Mapping[str, object],
        setup: CargoSetup,
        times: Sequence[float],
        now: float,
    ) -> Flat:
        """The settings of a survey's points. Its `times` may lie before a change, or around one."""
        first, last = (self._at(site_devices, setup, times[end], now) for end in (0, -1))
        changed = [key for key in first | last if first.get(key) != last.get(key)]
        return last | {key: f"{first.get(key, '-')} / {last.get(key, '-')}" for key in changed}

    def _at(
        self, site_devices: Mapping[str, object], setup: CargoSetup, time: float, now: float
    ) -> Flat:
        settings = flatten(site_devices, "devices") | self.ship_devices
        for change in reversed(self.changes):
            if time < change["time"] <= now and change["subject"] in ("site", _subject(setup)):
                settings.pop(change["key"], None)
                if change["old"] is not None and not change["was_default"]:
                    settings[change["key"]] = change["old"]
        return of_points(settings, setup.channels.points)


def _subject(setup: CargoSetup) -> str:
    return f"ship {setup.ship.name}"


def of_points(settings: Flat, points: Iterable[str]) -> Flat:
    """Those of some points, of their barometers, and of the devices that they are on."""
    wanted = {tuple(point.split(".", 1)) for point in points}
    for device, name in list(wanted):
        if barometer := settings.get(f"devices.{device}.points.{name}.barometer"):
            wanted.add(tuple(barometer.split(".", 1)) if "." in barometer else (device, barometer))
    devices = {device for device, _ in wanted}

    def concerns(key: Sequence[str]) -> bool:
        if len(key) < 3 or key[0] != "devices" or key[2] == "chromatograph":
            return False
        return (key[1], key[3]) in wanted if key[2] == "points" else key[1] in devices

    return {key: value for key, value in settings.items() if concerns(key.split("."))}


class Provenance:
    """Holds what a transfer's records say of its settings and of any restore."""

    def __init__(self, opened: kinds.OpenedData) -> None:
        self.changes = list(opened["changes"])
        """Those since the cargo before, then those of each amendment."""
        self.read_with: dict[SurveyName, Flat | None] = {}
        """None for a survey by a release that did not record it."""
        self.next_revision = 1
        self.changed_since_result = False
        self.marks: set[str] = set()
        self.notes: list[str] = []
        self.unconfirmed = False
        """It may have been closed already in records that are lost, so it has no figure."""
        self._doubted = False

    def apply(self, record: Record, *, closed: bool) -> None:
        """`closed` is how the transfer stood before the record."""
        if record.kind != kinds.RESTORED:
            self.changed_since_result = record.kind != kinds.RESULT
        if record.kind == kinds.RESULT:
            self.next_revision += record.data.get("status") == "final"
        elif amended := record.read(kinds.AMENDED):
            self.changes += amended["changes"]
        elif restored := record.read(kinds.RESTORED):
            self._add_restore(restored, closed=closed)
        elif record.kind == kinds.SURVEY_SUPERSEDED:
            self.unconfirmed = self._doubted
        elif survey := record.read(kinds.SURVEY):
            self.read_with[survey["survey"]] = survey["settings"]
            self.unconfirmed = self._doubted
        elif (data := record.read(kinds.ACTION)) and data["action"]["action"] == "confirm":
            self.unconfirmed = self._doubted = False
            by, reason = data["action"]["by"], data["action"]["reason"]
            words = Reason(
                "restore_confirmed",
                "after the restore, {by} confirmed the ship and the cargo: {reason}",
                by=by,
                reason=reason,
            )
            self.notes.append(words)

    def lacks(self, restore: kinds.RestoredData, transfer_id: str) -> bool:
        """The transfer is older than that restore, and has no record of it yet."""
        return restore["mark"] not in self.marks and not transfer_id.endswith(restore["mark"])

    def _add_restore(self, restored: kinds.RestoredData, *, closed: bool) -> None:
        self.marks.add(restored["mark"])
        self.next_revision = max(self.next_revision, restored["first_revision"])
        self.notes.append(restored["message"])
        # A closed transfer keeps its figure for as long as it keeps its surveys.
        self._doubted = True
        self.unconfirmed |= not closed

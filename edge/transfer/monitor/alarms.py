"""Standing conditions as alarms: raised once they last, and cleared once they stay away."""

from collections.abc import Mapping

from drivers.reasons import Coded, Reason, coded
from edge.messages.payloads import Alarm, timestamp
from edge.transfer.state import kinds
from edge.transfer.state.records import Record

SavedAlarms = dict[str, tuple[Coded, str]]
"""By key, each alarm's message and since when it has stood."""


class Alarms:
    """Holds the alarms that stand, and since when each other one has been about to change."""

    def __init__(self, berth: str = "") -> None:
        self._berth = berth
        self._active: dict[str, Alarm] = {}
        self._changing: dict[str, float] = {}

    def active(self) -> list[Alarm]:
        return list(self._active.values())

    def memo(self) -> SavedAlarms:
        return {key: (coded(one["message"]), one["since"]) for key, one in self._active.items()}

    def recall(self, saved: SavedAlarms) -> None:
        """Take up the alarms of the process before. Those whose cause is gone clear as usual."""
        for key, (message, since) in saved.items():
            self._active[key] = Alarm(key=key, message=Reason.restore(message), since=since)

    def update(
        self,
        conditions: Mapping[str, str],
        transfer: str,
        time: float,
        monotonic: float,
        delay_s: float,
    ) -> list[Record]:
        """Compare with all that holds now. The delay keeps a flicker out of the journal."""
        if not (conditions or self._active or self._changing):
            return []
        differing = conditions.keys() ^ self._active.keys()
        self._changing = {key: self._changing.get(key, monotonic) for key in sorted(differing)}
        records: list[Record] = []
        for key, since in list(self._changing.items()):
            if monotonic - since >= delay_s:
                del self._changing[key]
                if key in conditions:
                    message = conditions[key]
                    self._active[key] = Alarm(key=key, message=message, since=timestamp(time))
                else:
                    was = self._active.pop(key)["message"]
                    message = Reason("alarm_cleared", "cleared: {alarm}", alarm=was)
                data = kinds.AlarmData(message=message, key=key, active=key in conditions)
                records.append(kinds.ALARM.record(time, self._berth, transfer, data))
        for key, alarm in self._active.items():
            if conditions.get(key, alarm["message"]) != alarm["message"]:
                self._active[key] = Alarm(key=key, message=conditions[key], since=alarm["since"])
        return records

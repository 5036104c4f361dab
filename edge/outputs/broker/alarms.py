"""An output's alarms. A fault that several berths have at once is one alarm."""

from collections.abc import Callable
from functools import partial

from drivers.errors import at
from drivers.reasons import Reason, joined
from edge.outputs.gateway import Gateway

Report = Callable[[str | None], None]


def topic_refused(topic: str, why: object) -> Reason:
    return Reason("topic_refused", "the broker refuses {topic}: {why}", topic=topic, why=str(why))


class OutputAlarms:
    """Holds each berth's current message for each kind of alarm."""

    def __init__(self, gateway: Gateway, output: str, title: str) -> None:
        self._gateway, self.output, self._title = gateway, output, title
        self._messages: dict[str, dict[str, str]] = {}

    def reporter(self, kind: str, berth: str = "") -> Report:
        """A function that raises this alarm with a message, and clears it with None."""
        return partial(self._report, kind, berth)

    def _report(self, kind: str, berth: str, message: str | None) -> None:
        messages = self._messages.setdefault(kind, {})
        if message:
            messages[berth] = message
        elif messages.pop(berth, None) is None:
            return
        words = joined(list(dict.fromkeys(messages.values())))
        self._gateway.set_alarm(f"{self.output}.{kind}", at(self._title, words) if words else None)

    def clear(self) -> None:
        for kind in self._messages:
            self._gateway.set_alarm(f"{self.output}.{kind}", None)
        self._messages.clear()

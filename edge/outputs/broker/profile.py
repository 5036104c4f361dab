"""What one broker can do: as it says, or as it shows by hanging up.

MQTT 3.1.1 has no way to refuse a feature or a message but to close the connection, and some
brokers of MQTT 5 do the same.
"""

from dataclasses import dataclass
from time import monotonic
from typing import Literal, NamedTuple

from edge.outputs.addresses import Address

Protocol = Literal["3.1.1", "5"]
Objection = Literal["protocol", "retain", "qos", "hang_up", "silence", "garbled"]
"""What a broker had against a CONNECT packet. The last three leave it to be guessed."""
UNEXPLAINED: tuple[Objection, ...] = ("hang_up", "silence", "garbled")

# Retain and QoS, from all to neither.
_GUESSES = ((True, 1), (False, 1), (True, 0), (False, 0))
_HANG_UPS_TO_BELIEVE = 3
_FIRST_HOLD_S, _LONGEST_HOLD_S = 10, 300
# Messages of a topic vary a little in size, and each one that is tried costs a connection.
_SIMILAR_SIZE = 0.9


class MessageRefusal(str):
    """A refusal of one message, as for its size, which says nothing of others on its topic."""


class Features(NamedTuple):
    protocol: Protocol
    retain: bool
    qos: int

    def within(self, retain: bool, qos: int) -> "Features":
        return Features(self.protocol, self.retain and retain, min(self.qos, qos))


class Published(NamedTuple):
    topic: str
    size: int
    is_first: bool
    """The first message of a connection is also the first to use retain and QoS 1."""


@dataclass
class _Suspect:
    """A topic on which the broker has hung up: how often, and the smallest such message."""

    size: int
    hang_ups: int = 0
    held_until: float = 0
    why: str = ""


class BrokerProfile:
    """Holds what the connections so far have shown of the broker at one address."""

    def __init__(self, address: Address, protocol: Protocol | None, *, retains: bool) -> None:
        self.address = address
        self.wanted = Features(protocol or "5", retains, 1)
        self.accepted: Features | None = None
        """What the last CONNECT packet that it accepted had asked for."""
        self._may_fall_back = protocol is None
        self._guesses = [guess for guess in _GUESSES if retains or not guess[0]]
        self._publishing_guess = 0
        self._suspects: dict[str, _Suspect] = {}

    def may_ignore(self, offer: Features) -> bool:
        """Whether silence could mean that the broker does not know this protocol."""
        has_spoken_5 = self.accepted is not None and self.accepted.protocol == "5"
        return self._may_fall_back and offer.protocol == "5" and not has_spoken_5

    def lesser_offer(self, offer: Features, objection: Objection) -> Features | None:
        """What to ask for next, or None if asking for less cannot help."""
        if objection in ("retain", "qos"):
            lesser = offer.within(objection != "retain", objection != "qos")
            return lesser if lesser != offer else None
        if objection == "silence" and not self.may_ignore(offer):
            return None
        if self._may_fall_back and offer.protocol == "5":
            return offer._replace(protocol="3.1.1")
        later = self._guesses[self._guesses.index((offer.retain, offer.qos)) + 1 :]
        return Features(offer.protocol, *later[0]) if later and objection == "hang_up" else None

    def for_publishing(self, features: Features) -> Features:
        """A broker may take a feature in a will, and still hang up on a message that uses it."""
        return features.within(*self._guesses[self._publishing_guess])

    def forget_guesses(self) -> None:
        self._publishing_guess = 0

    def note_taken(self, message: Published) -> None:
        if (suspect := self._suspects.get(message.topic)) and message.size >= suspect.size:
            del self._suspects[message.topic]

    def note_hang_up(self, message: Published, why: str) -> None:
        """It closed the connection before it had shown that it takes such a message."""
        suspect = self._suspects.setdefault(message.topic, _Suspect(message.size))
        suspect.size, suspect.why = min(suspect.size, message.size), why
        suspect.hang_ups += 1
        if (repeats := suspect.hang_ups - _HANG_UPS_TO_BELIEVE) < 0:
            return
        if message.is_first:
            self._publishing_guess = (self._publishing_guess + 1) % len(self._guesses)
            if self._publishing_guess:
                return
        hold_s = min(_FIRST_HOLD_S * 2 ** min(repeats, 10), _LONGEST_HOLD_S)
        suspect.held_until = monotonic() + hold_s

    def refusal(self, topic: str, size: int) -> str:
        """Why such a message is held back for now; empty if it may be sent."""
        suspect = self._suspects.get(topic)
        if suspect and size >= _SIMILAR_SIZE * suspect.size and monotonic() < suspect.held_until:
            return MessageRefusal(f"at each message of about {suspect.size:,} bytes, {suspect.why}")
        return ""

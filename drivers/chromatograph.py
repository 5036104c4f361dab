"""Where a gas chromatograph keeps its result, in places of either protocol."""

from abc import abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Generic, Self, TypeVar, cast

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from drivers.points import Bit, Figure
from drivers.settings import Settings, TimeZone

Wide = bool | Sequence[tuple[int, int]]
"""A Modbus device's ranges of 32-bit registers. True stands for those of Enron Modbus."""


class Place(Settings):
    """Where a device keeps one value."""

    @abstractmethod
    def nth(self, index: int, wide: Wide) -> Self:
        """A later element of the list that starts here."""


def _unnamed_bits(bits: object) -> object:
    plain = isinstance(bits, list) and all(isinstance(bit, int) for bit in bits)
    return dict.fromkeys(bits, "") if plain and isinstance(bits, list) else bits


class Alarm(Settings):
    """What an alarm's place adds to any other."""

    bad_bits: Annotated[dict[Bit, str], BeforeValidator(_unnamed_bits)] = Field({})
    """The bits that fault a run, each with its meaning. Without any, every bit does."""


P = TypeVar("P", bound=Place)
A = TypeVar("A", bound=Alarm)


def _whole_or_shares(meaning: object) -> object:
    return {meaning: 100} if isinstance(meaning, str) else meaning


def _add_up(shares: dict[str, Decimal]) -> dict[str, Decimal]:
    if sum(shares.values()) != 100:
        raise ValueError(f"the shares add up to {sum(shares.values())} %, not 100 %")
    return shares


Shares = Annotated[
    dict[str, Annotated[Decimal, Field(gt=0, le=100)]],
    BeforeValidator(_whole_or_shares),
    AfterValidator(_add_up),
]
"""What a component code stands for: one component's name, or percentages of several."""


class TimeParts(Settings, Generic[P]):
    year: P
    month: P
    day: P
    hour: P
    minute: P
    second: P | None = None


class Slots(Settings, Generic[P]):
    """Two lists side by side: component codes in any order, and their values."""

    count: Annotated[int, Field(ge=1, le=100)]
    codes: P
    values: P
    unused_codes: tuple[int, ...] = (0, 255)


class ChromatographConfig(Settings, Generic[P, A]):
    time: P | None = None
    """The run's start as Unix seconds or an OPC UA DateTime."""
    time_parts: TimeParts[P] | None = None
    time_zone: TimeZone = "UTC"
    """The zone of `time_parts`."""
    counter: P | None = None
    """Without a time: a number that changes with each result."""
    flag: P | None = None
    """Without a time: a place that takes `flag_value` with each result."""
    flag_value: int = 1
    run_s: Annotated[float, Field(ge=0, le=3600)] = 0
    """With a counter or a flag: how long before its result a sample is drawn."""
    components: dict[str, P] = Field({})
    slots: Slots[P] | None = None
    codes: dict[int, Shares] = Field({})
    unconfirmed_codes: tuple[int, ...] = ()
    """Codes whose meaning a template is not sure of. `probe` points them out."""
    scale: Annotated[Figure, Field(gt=0)] = Decimal(1)
    """Turns the components and the total into mol %."""
    normalise: bool = False
    total: P | None = None
    """The unnormalised total."""
    min_total_percent: Figure = Decimal(85)
    max_total_percent: Figure = Decimal(115)
    stream: P | None = None
    stream_number: int = 1
    run_type: P | None = None
    analysis_value: int = 1
    """What `run_type` holds for an analysis."""
    calibration_value: int = 0
    alarms: tuple[A, ...] = ()
    """Each is 0 while all is well, or has none of its `bad_bits` set."""
    settle_s: Annotated[float, Field(ge=0, le=600)] = 0
    """For a relay that copies the time before the values: how long to leave a new result alone."""

    def component_names(self) -> set[str]:
        return {*self.components, *(name for shares in self.codes.values() for name in shares)}

    def mark_places(self) -> dict[str, P]:
        """What shows that there is a new run."""
        if self.time_parts is None:
            marks = {"time": self.time, "counter": self.counter, "flag": self.flag}
            return {key: place for key, place in marks.items() if place}
        return {f"time_parts.{part}": place for part, place in self.time_parts if place}

    def result_places(self, wide: Wide = False) -> dict[str, P]:
        """Everything else, by the key that an engineer would look for."""
        places = {f"components.{name}": place for name, place in self.components.items()}
        if slots := self.slots:
            for index in range(slots.count):
                places[f"slots.codes[{index + 1}]"] = slots.codes.nth(index, wide)
                places[f"slots.values[{index + 1}]"] = slots.values.nth(index, wide)
        singles = {"total": self.total, "stream": self.stream, "run_type": self.run_type}
        places |= {key: place for key, place in singles.items() if place}
        return places | {f"alarms[{n}]": cast(P, at) for n, at in enumerate(self.alarms, 1)}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        given = self.model_fields_set
        if sum(map(bool, (self.time, self.time_parts, self.counter, self.flag))) != 1:
            raise ValueError(
                "give one of time, time_parts, counter and flag: a new run is known by its time, "
                "or else by a counter or a flag"
            )
        if self.run_s and not (self.counter or self.flag):
            raise ValueError("run_s has no effect without counter or flag")
        if bool(self.components) == (self.slots is not None):
            raise ValueError("give either components, or slots with codes")
        if bool(self.codes) != (self.slots is not None):
            raise ValueError("slots and codes go together")
        for key, needed in (
            ("time_zone", "time_parts"),
            ("flag_value", "flag"),
            ("stream_number", "stream"),
            ("analysis_value", "run_type"),
            ("calibration_value", "run_type"),
        ):
            if key in given and getattr(self, needed) is None:
                raise ValueError(f"{key} has no effect without {needed}")
        if self.analysis_value == self.calibration_value:
            raise ValueError("analysis_value and calibration_value must differ; set both")
        if not 0 < self.min_total_percent < self.max_total_percent:
            raise ValueError("min_total_percent must be above 0 and below max_total_percent")
        return self

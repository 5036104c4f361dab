"""What a point and a device are, whatever the protocol."""

import re
from decimal import Decimal
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.settings import Settings
from drivers.units import BASES, STANDARD_ATMOSPHERE_MBAR, UNITS, Dimension, unit_name

MAX_POINTS = 10_000


def checked_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]{1,64}", name):
        raise ValueError(f"the name {name!r:.70} must be 1 to 64 letters, digits, _ or -")
    return name


def _figure(value: Decimal) -> Decimal:
    if not -45 <= value.adjusted() <= 38:
        raise ValueError("is beyond what an instrument can send")
    return value


Name = Annotated[str, AfterValidator(checked_name)]
Figure = Annotated[Decimal, AfterValidator(_figure)]
Seconds = Annotated[float, Field(gt=0, le=7 * 86_400)]
Bit = Annotated[int, Field(ge=0, le=63)]


class Loop(Settings):
    """A 4–20 mA transmitter's span, in the point's unit."""

    at_4_ma: Figure
    at_20_ma: Figure

    @model_validator(mode="after")
    def _has_span(self) -> Self:
        if self.at_4_ma == self.at_20_ma:
            raise ValueError("at_4_ma and at_20_ma must differ")
        return self


class Status(Settings):
    """Another point of the same device that says whether this one can be believed."""

    point: str
    bad_bits: dict[Bit, str] = Field({})
    """Bit number to its meaning."""
    degraded_bits: dict[Bit, str] = Field({})
    good_values: tuple[int, ...] = ()

    @model_validator(mode="after")
    def _tests_something(self) -> Self:
        if not (self.bad_bits or self.degraded_bits or self.good_values):
            raise ValueError("give bad_bits, degraded_bits or good_values")
        return self


class PointConfig(Settings):
    """How a raw number becomes a reading. Each protocol adds where the number is."""

    description: str = ""
    unit: Annotated[str, AfterValidator(unit_name)] | None = None
    scale: Figure = Decimal(1)
    offset: Figure = Decimal(0)
    loop: Loop | None = None
    """With this, raw × scale + offset is the loop's current in mA."""
    min: Figure | None = None
    """Like `max`, in the point's own unit."""
    max: Figure | None = None
    sentinels: tuple[Figure, ...] = ()
    """Raw numbers by which the device says that it has no value."""
    zero_below: Annotated[Figure, Field(ge=0)] = Decimal(0)
    """For a filtered signal that decays for ever: a raw number smaller than this is 0."""
    invert: bool = False
    status: Status | None = None
    barometer: str | None = None
    barometer_mbar: Annotated[Decimal, Field(ge=500, le=1100)] | None = None
    stale_after_s: Seconds | None = None
    frozen_after_s: Seconds | None = None

    @property
    def is_state(self) -> bool:
        return False

    @property
    def is_gauge(self) -> bool:
        return self.unit is not None and UNITS[self.unit].gauge

    @property
    def dimension(self) -> Dimension | None:
        if self.is_state:
            return "state"
        return UNITS[self.unit].dimension if self.unit else None

    def plausible_range(self) -> tuple[Decimal, Decimal]:
        """In the base unit; for a gauge pressure, before the barometer is added."""
        low, high = Decimal("-Infinity"), Decimal("Infinity")
        if self.dimension:
            _, low, high = BASES[self.dimension]
        if self.is_gauge:
            low -= STANDARD_ATMOSPHERE_MBAR
        to_base = UNITS[self.unit].to_base if self.unit else Decimal
        return (
            low if self.min is None else to_base(self.min),
            high if self.max is None else to_base(self.max),
        )

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        numeric = sorted(self.model_fields_set & {"unit", "scale", "offset", "loop", "min", "max"})
        if self.is_state and numeric:
            raise ValueError(f"a state is 0 or 1 and takes no {', '.join(numeric)}")
        if self.invert and not self.is_state:
            raise ValueError("invert is for a state; to change a sign, use scale = -1")
        if not self.scale:
            raise ValueError("scale must not be 0")
        low, high = self.plausible_range()
        if low >= high:
            raise ValueError(f"min must be below max (in base units they are {low:f} and {high:f})")
        barometers = (self.barometer is not None) + (self.barometer_mbar is not None)
        if self.is_gauge and barometers != 1:
            raise ValueError(
                f'{self.unit} is a gauge pressure: give either barometer = "device.point" '
                "or a fixed barometer_mbar"
            )
        if barometers and not self.is_gauge:
            raise ValueError("a barometer is added only to a gauge unit, such as mbarg or barg")
        return self


class DeviceSettings(Settings):
    """What every device has."""

    description: str = ""
    interval_s: Seconds | None = None
    """For a device that need not be read on every cycle."""
    timeout_s: Annotated[float, Field(gt=0, le=60)] = 1.0
    stale_after_s: Seconds | None = None

"""Is the value true? One point's raw number into a value in its base unit, with a quality."""

from decimal import Decimal

from drivers.points import PointConfig, Status
from drivers.readings import NOT_READ_YET, Quality, Reading
from drivers.reasons import Reason, joined
from drivers.units import BASES, UNITS, Unit

GOOD, DEGRADED, BAD = Quality.GOOD, Quality.DEGRADED, Quality.BAD

# No instrument resolves or reaches these powers of ten; a float with its words swapped mostly does.
_SMALLEST_POWER, _LARGEST_POWER = -9, 19
# The same in base units, for all but angles and flows, whose noise hovers closely round zero.
_SMALLEST_BASE_POWER = -5
# A moving value in the wrong order lands in range now and then. After this many absurd numbers,
# a point must give a run of sound ones, or none absurd for a while, before it is believed again.
_ABSURD_TO_DISTRUST, _SOUND_TO_TRUST, _DISTRUST_S = 3, 10, 60.0
# The ends of a Pt100's scale, which input modules report for a short and for a broken wire.
_RTD_SHORT_C, _RTD_OPEN_C = Decimal(-200), Decimal(850)
# NAMUR NE 43.
_FAILED_LOW_MA, _VALID_LOW_MA = Decimal("3.6"), Decimal("3.8")
_VALID_HIGH_MA, _FAILED_HIGH_MA = Decimal("20.5"), Decimal(21)

_NAN, _INFINITE = Reason("nan", "not a number (NaN)"), Reason("infinite", "infinite")
_RTD_SHORT = Reason("rtd_short", "reads -200 °C, which is a short circuit in the RTD")
_RTD_OPEN = Reason("rtd_open", "reads 850 °C, which is a broken wire in the RTD")
_KEEPS_ABSURD = Reason(
    "keeps_absurd", "keeps sending absurd numbers: wrong word order, type or address?"
)


class Channel:
    """Holds a point's latest raw number and the verdict on it."""

    __slots__ = (
        "_absurd",
        "_absurd_at",
        "_as_sent",
        "_high",
        "_low",
        "_smallest_power",
        "_sound",
        "_unit",
        "changed_at",
        "config",
        "name",
        "quality",
        "raw",
        "reason",
        "signalled",
        "value",
    )

    def __init__(self, name: str, config: PointConfig) -> None:
        self.name = name
        self.config = config
        self.raw: Decimal | None = None
        self.changed_at = 0.0
        self.value: Decimal | None = None
        self.quality = BAD
        self.reason: str = NOT_READ_YET
        self.signalled = False
        """While bad: the instrument itself reports the fault, so the settings are not in doubt."""
        self._absurd = self._sound = 0
        self._absurd_at = 0.0
        self._low, self._high = config.plausible_range()
        if config.dimension == "temperature":
            self._low = max(self._low, _RTD_SHORT_C.next_plus())
            self._high = min(self._high, _RTD_OPEN_C.next_minus())
        unit = UNITS[config.unit] if config.unit else None
        self._unit = unit if unit and unit != Unit(unit.dimension, gauge=unit.gauge) else None
        self._smallest_power = _SMALLEST_POWER
        if unit and unit.dimension not in ("angle", "flow"):
            magnified = (unit.factor * config.scale).adjusted()
            self._smallest_power = min(max(_SMALLEST_POWER, _SMALLEST_BASE_POWER - magnified), 0)
        extras = (config.offset, config.loop, config.sentinels, config.zero_below, config.is_state)
        self._as_sent = config.scale == 1 and not self._unit and not any(extras)

    def accept(self, raw: Decimal, monotonic: float) -> None:
        """Judge a number that the device has just sent."""
        changed = raw != self.raw
        if changed:
            self.raw = raw
            self.changed_at = monotonic
        if not raw.is_finite():
            return self.refuse(_NAN if raw.is_nan() else _INFINITE)
        if not self._as_sent:
            if raw in self.config.sentinels:
                fault = Reason("sentinel", "sends {raw}, its code for a fault", raw=f"{raw:g}")
                return self.refuse(fault, signalled=True)
            if abs(raw) < self.config.zero_below:
                raw = Decimal(0)
        if not self._smallest_power <= raw.adjusted() <= _LARGEST_POWER:
            self._absurd += changed
            self._absurd_at, self._sound = monotonic, 0
            return self.refuse(
                Reason(
                    "value_absurd",
                    "{raw} is no measurement: wrong word order, type or address?",
                    raw=f"{raw:.3g}",
                )
            )
        self.quality, self.reason = GOOD, ""
        value = raw if self._as_sent else self._converted(raw)
        if value is None:
            return None
        if not self._low <= value <= self._high:
            self._sound = 0
            return self._refuse_implausible(value)
        if self._absurd and self._distrusted(changed, monotonic):
            return self.refuse(_KEEPS_ABSURD)
        self.value = value
        return None

    def refuse(self, reason: str, signalled: bool = False) -> None:
        self.value, self.quality, self.reason, self.signalled = None, BAD, reason, signalled

    def _distrusted(self, changed: bool, monotonic: float) -> bool:
        self._sound += changed
        if self._sound >= _SOUND_TO_TRUST or monotonic - self._absurd_at >= _DISTRUST_S:
            self._absurd = 0
        return self._absurd >= _ABSURD_TO_DISTRUST

    def _converted(self, raw: Decimal) -> Decimal | None:
        config = self.config
        if config.is_state:
            return Decimal(bool(raw) != config.invert)
        value = raw * config.scale + config.offset
        if loop := config.loop:
            if not _FAILED_LOW_MA < value < _FAILED_HIGH_MA:
                failed = Reason(
                    "value_loop_failed",
                    "{current:.2f} mA signals a failure (NAMUR NE 43)",
                    current=value,
                )
                self.refuse(failed, signalled=True)
                return None
            if not _VALID_LOW_MA <= value <= _VALID_HIGH_MA:
                self.quality = DEGRADED
                self.reason = Reason(
                    "value_loop_outside",
                    "{current:.2f} mA is outside the measuring range (NAMUR NE 43)",
                    current=value,
                )
            value = loop.at_4_ma + (value - 4) * (loop.at_20_ma - loop.at_4_ma) / 16
        return self._unit.to_base(value) if self._unit else value

    def _refuse_implausible(self, value: Decimal) -> None:
        dimension = self.config.dimension
        if dimension == "temperature" and value in (_RTD_SHORT_C, _RTD_OPEN_C):
            self.refuse(_RTD_SHORT if value < 0 else _RTD_OPEN, signalled=True)
            return
        unit = f" {BASES[dimension].symbol}" if dimension else ""
        if value < self._low:
            reason = Reason(
                "value_too_low",
                "{value:.8g}{unit} is below the plausible {limit:.8g}{unit}",
                value=float(value),
                limit=float(self._low),
                unit=unit,
            )
        else:
            reason = Reason(
                "value_too_high",
                "{value:.8g}{unit} is above the plausible {limit:.8g}{unit}",
                value=float(value),
                limit=float(self._high),
                unit=unit,
            )
        self.refuse(reason)


def marked(reading: Reading, quality: Quality, reason: str) -> Reading:
    """The reading with a doubt added. A doubt never improves it, and a bad one keeps its cause."""
    if reading.quality is BAD:
        return reading
    if quality is BAD:
        return Reading(None, BAD, reading.time, reason)
    reasons = joined([reading.reason, reason]) if reading.reason else reason
    return Reading(reading.value, DEGRADED, reading.time, reasons)


def status_is(status: str) -> Reason:
    return Reason("its_status_is", "its status is {status}", status=status)


def with_status(reading: Reading, rule: Status, status: Reading) -> Reading:
    """The reading as its status point qualifies it."""
    if status.value is None:
        unknown = Reason("its_status_unknown", "its status is unknown: {why}", why=status.reason)
        return marked(reading, BAD, unknown)
    word = int(status.value)
    if word != status.value or (rule.good_values and word not in rule.good_values):
        return marked(reading, BAD, status_is(str(status.value)))
    for quality, bits in ((BAD, rule.bad_bits), (DEGRADED, rule.degraded_bits)):
        if meanings := [meaning for bit, meaning in bits.items() if word >> bit & 1]:
            says = Reason("its_status_says", "its status says {what}", what=", ".join(meanings))
            return marked(reading, quality, says)
    if status.quality is not GOOD and reading.quality is GOOD:
        doubt = Reason("its_status_in_doubt", "its status is in doubt: {why}", why=status.reason)
        return marked(reading, DEGRADED, doubt)
    return reading


def with_barometer(gauge: Reading, barometer: Reading) -> Reading:
    """A gauge pressure made absolute. It is no better than the barometer."""
    if gauge.value is None:
        return gauge
    air_mbar, why = barometer.value, barometer.reason
    if air_mbar is None:
        lost = Reason("its_barometer_lost", "its barometer has no value: {why}", why=why)
        return marked(gauge, BAD, lost)
    if not 500 <= air_mbar <= 1100:
        wrong = Reason(
            "its_barometer_wrong",
            "its barometer reads {pressure} mbar, not air pressure",
            pressure=f"{air_mbar:f}",
        )
        return marked(gauge, BAD, wrong)
    absolute = gauge._replace(value=gauge.value + air_mbar)
    if barometer.quality is not GOOD and why != gauge.reason:
        doubt = Reason("its_barometer_in_doubt", "its barometer is in doubt: {why}", why=why)
        return marked(absolute, DEGRADED, doubt)
    return absolute

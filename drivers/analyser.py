"""A chromatograph's runs: each read whole, judged, and handed over once."""

from collections import deque
from collections.abc import Awaitable, Callable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from drivers.chromatograph import ChromatographConfig
from drivers.clock import Clock
from drivers.readings import Analysis

Record = Mapping[str, Decimal | str]
"""Raw numbers by their key in the configuration. Text says why one could not be read."""
Fetch = Callable[[], Awaitable[Record]]

_REMEMBERED_RUNS = 1000
_SUM_TOLERANCE_PERCENT = Decimal("0.5")
_SHORT_OUTAGE_S = 60
_CLOCK_LEAD_S = 600
_LAST_SECOND = 4_102_444_800  # the year 2100


class _UnreadableError(Exception):
    """The result cannot be had on this poll; it is tried again on the next."""


class Analyser:
    """Follows one chromatograph through two ways of fetching: the run's time, and the rest."""

    def __init__(
        self,
        name: str,
        config: ChromatographConfig[Any],
        clock: Clock,
        fetch_time: Fetch,
        fetch_result: Fetch,
    ) -> None:
        self._name, self._config, self._clock = name, config, clock
        self._fetch_time, self._fetch_result = fetch_time, fetch_result
        self._seen: deque[float] = deque(maxlen=_REMEMBERED_RUNS)
        self._done: Record | None = None
        self._noticed: tuple[Record, float, bool] | None = None
        self._looked_at: float | None = None
        self._interrupted = False
        self.new: deque[Analysis] = deque(maxlen=_REMEMBERED_RUNS)
        self.problem = ""
        self.remark = "no result yet"
        """What became of the run that the analyser shows now, if it was not handed over."""

    def interrupt(self) -> None:
        """The device failed a poll, so a run may appear unseen."""
        self._interrupted = True

    async def look(self) -> None:
        try:
            await self._look()
        except _UnreadableError as error:
            self.problem = f"chromatograph: {error}"
            self.interrupt()
        else:
            self.problem = ""

    async def _look(self) -> None:
        stamp = _numbers(await self._fetch_time())
        now = self._clock.monotonic()
        unwatched = self._looked_at is None or (
            self._interrupted and now - self._looked_at > _SHORT_OUTAGE_S
        )
        self._looked_at, self._interrupted = now, False
        if stamp == self._done or not any(stamp.values()):
            return
        if self._noticed is None or self._noticed[0] != stamp:
            self._noticed = (stamp, now, unwatched)
        _, noticed_at, found_at_start = self._noticed
        started = self._start_time(stamp)
        if now - noticed_at < self._config.settle_s:
            self.remark = "a result is settling"
            return
        if started not in self._seen:
            # The values twice and the time again: a result that was being written shows itself.
            result = _numbers(await self._fetch_result())
            again = _numbers(await self._fetch_result())
            if str(result) != str(again) or await self._fetch_time() != stamp:  # str: NaN ≠ NaN
                self.remark = "the result changed while it was read"
                return
            self._seen.append(started)
            self._hand_over(result, started, found_at_start)
        self._done = stamp

    def _start_time(self, stamp: Mapping[str, Decimal]) -> float:
        if "time" in stamp:
            if not (stamp["time"].is_finite() and 0 < stamp["time"] < _LAST_SECOND):
                raise _UnreadableError(f"the run's time, {stamp['time']}, is not in Unix seconds")
            return float(stamp["time"])
        try:
            year, month, day, hour, minute, second = [*map(int, stamp.values()), 0][:6]
            year += 2000 if 0 <= year < 100 else 0
            if not 1970 <= year < 2100:
                raise ValueError
            zone = ZoneInfo(self._config.time_zone)
            local = datetime(year, month, day, hour, minute, second, tzinfo=zone)
        except (ValueError, OverflowError):
            parts = ", ".join(f"{key.split('.')[1]} {value}" for key, value in stamp.items())
            raise _UnreadableError(f"the run's time is no date: {parts}") from None
        # When summer time ends an hour comes twice; the second is meant once it has come.
        first, repeated = local.timestamp(), local.replace(fold=1).timestamp()
        return repeated if first < repeated <= self._clock.now() + _CLOCK_LEAD_S else first

    def _hand_over(self, result: Mapping[str, Decimal], started: float, old: bool) -> None:
        config = self._config
        calibration = result.get("run_type") == config.calibration_value
        stream = result.get("stream", config.stream_number)
        # Calibration gas has a stream of its own, and its run vouches for every other stream.
        if stream != config.stream_number and not calibration:
            self.remark = f"the last run is of stream {stream}, not {config.stream_number}"
            return
        mol_percent, faults = _composition(config, result)
        if not calibration and result.get("run_type", config.analysis_value) != (
            config.analysis_value
        ):
            faults.append(f"unknown run type {result['run_type']}")
        alarms = [
            f"alarm {key.removeprefix('alarms[')[:-1]} is set ({value})"
            for key, value in result.items()
            if key.startswith("alarms[") and value
        ]
        self.remark = ""
        self.new.append(
            Analysis(
                analyser=self._name,
                time=started,
                received=self._clock.now(),
                kind="calibration" if calibration else "analysis",
                mol_percent=mol_percent,
                fault="; ".join(alarms + faults),
                found_at_start=old,
            )
        )


def _numbers(record: Record) -> dict[str, Decimal]:
    numbers = {}
    for key, value in record.items():
        if isinstance(value, str):
            raise _UnreadableError(f"{key}: {value}")
        numbers[key] = value
    return numbers


def _peaks(
    config: ChromatographConfig[Any], result: Mapping[str, Decimal], faults: list[str]
) -> list[tuple[Mapping[str, Decimal], Decimal]]:
    """Each raw value, with the components that it stands for."""
    if config.slots is None:
        return [({name: Decimal(100)}, result[f"components.{name}"]) for name in config.components]
    peaks: dict[Decimal, tuple[Mapping[str, Decimal], Decimal]] = {}
    for slot in range(1, config.slots.count + 1):
        code, value = result[f"slots.codes[{slot}]"], result[f"slots.values[{slot}]"]
        if code in config.slots.unused_codes and not value:
            continue
        if code not in config.codes:
            faults.append(f"unknown component code {code} in slot {slot} (value {value})")
        elif code in peaks:
            faults.append(f"component code {code} appears twice")
        else:
            peaks[code] = (config.codes[int(code)], value)
    return list(peaks.values())


def _composition(
    config: ChromatographConfig[Any], result: Mapping[str, Decimal]
) -> tuple[dict[str, Decimal], list[str]]:
    """Mol % by component, and what is wrong with it. Every figure returned is finite."""
    faults: list[str] = []
    mol_percent: dict[str, Decimal] = {}
    for shares, raw in _peaks(config, result, faults):
        value = raw * config.scale
        if not (value.is_finite() and 0 <= value <= config.max_total_percent):
            faults.append(f"{' + '.join(shares)} is {value:.6g} mol %")
            continue
        for name, share in shares.items():
            mol_percent[name] = mol_percent.get(name, 0) + value * share / 100
    added = sum(mol_percent.values(), Decimal(0))
    total = result["total"] * config.scale if "total" in result else added
    low, high = config.min_total_percent, config.max_total_percent
    if not (total.is_finite() and low <= total <= high):
        faults.append(f"the unnormalised total is {total:.6g} %, outside {low} to {high} %")
    if faults:
        return mol_percent, faults
    expected = total if config.normalise else 100
    if not added or abs(added - expected) > _SUM_TOLERANCE_PERCENT:
        faults.append(f"the components add up to {float(added):g} %, not {expected} %")
    elif config.normalise:
        mol_percent = {name: value * 100 / added for name, value in mol_percent.items()}
    return mol_percent, faults

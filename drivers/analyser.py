"""A chromatograph's runs: each noticed, read whole, judged, and handed over once."""

from collections import deque
from collections.abc import Awaitable, Callable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from drivers.analysis import Config, Result, alarms, composition, unconfirmed_codes
from drivers.clock import Clock
from drivers.errors import at
from drivers.readings import Analysis
from drivers.reasons import Reason, joined, reason_of

Record = Mapping[str, Decimal | str]
"""Raw numbers by their key in the configuration. Text says why one could not be read."""
Fetch = Callable[[], Awaitable[Record]]

_REMEMBERED_RUNS = 1000
_SHORT_OUTAGE_S = 60
_CLOCK_LEAD_S = 600
_LAST_SECOND = 4_102_444_800  # the year 2100
_COUNTER_ENDS = {2**bits - 1 for bits in (1, 8, 15, 16, 31, 32)} | {10**n - 1 for n in range(2, 9)}
_NO_RESULT = Reason("run_none_yet", "no result yet")
_SETTLING = Reason("run_settling", "a result is settling")
_TORN = Reason("run_torn", "the result changed while it was read")
_UNDATED = Reason("run_undated", "the result that was there on connecting is of unknown age")


class _UnreadableError(Exception):
    """The result cannot be had on this poll; it is tried again on the next."""


class _Notice(NamedTuple):
    """When a run was first seen."""

    monotonic: float
    time: float
    unwatched: bool
    """Nobody was looking when it appeared, so it may be much older."""
    maybe_old: bool = False
    """The counter was reset, so the result may be the one that was read before."""


class Analyser:
    """Holds the runs that are new, and what the chromatograph showed when it was last read.

    It fetches in two ways: the mark that tells a new run (a time, counter or flag), and the rest.
    """

    def __init__(
        self, name: str, config: Config, clock: Clock, fetch_mark: Fetch, fetch_result: Fetch
    ) -> None:
        self._name, self._config, self._clock = name, config, clock
        self._fetch_mark, self._fetch_result = fetch_mark, fetch_result
        self._seen: deque[float] = deque(maxlen=_REMEMBERED_RUNS)
        self._mark: Result | None = None
        self._notice: _Notice | None = None
        self._last_shares = ""
        self._looked_at: float | None = None
        self._interrupted = False
        self.new: deque[Analysis] = deque(maxlen=_REMEMBERED_RUNS)
        self.undated: Analysis | None = None
        """A result without a time that was found on connecting. It is shown, but never counted."""
        self.unconfirmed_codes: list[int] = []
        self.problem = ""
        self.remark: str = _NO_RESULT
        """What became of the run that the analyser shows now, if it was not handed over."""

    def interrupt(self) -> None:
        """The device failed a poll, so a run may appear unseen."""
        self._interrupted = True

    async def look(self) -> None:
        try:
            await self._watch()
            if self._notice:
                await self._collect(self._notice)
        except _UnreadableError as error:
            why = reason_of(error)
            self.problem = Reason("chromatograph_problem", "chromatograph: {why}", why=why)
            self.interrupt()
        else:
            self.problem = ""

    async def _watch(self) -> None:
        """Notice a run that is new."""
        mark = _numbers(await self._fetch_mark())
        now = self._clock.monotonic()
        unwatched = self._looked_at is None or (
            self._interrupted and now - self._looked_at > _SHORT_OUTAGE_S
        )
        self._looked_at, self._interrupted = now, False
        for key in mark.keys() & {"counter", "flag"}:
            if not mark[key].is_finite():
                raise _UnreadableError(at(key, Reason("nan", "not a number (NaN)")))
        before, self._mark = self._mark, mark
        notice = _Notice(now, self._clock.now(), unwatched)
        if "flag" in mark:
            if mark["flag"] != self._config.flag_value:
                self._notice = self._notice or (notice if before is None else None)
            elif mark != before:
                self._notice = notice
            elif not self._notice:
                # We never write, so a flag that its reader must clear stays set from run to run.
                shown = _shares(_numbers(await self._fetch_result()))
                self._notice = notice if shown != self._last_shares else None
        elif mark != before and "counter" in mark:
            last = before["counter"] if before else mark["counter"]
            was_reset = mark["counter"] < last and last not in _COUNTER_ENDS
            self._notice = notice._replace(maybe_old=was_reset)
        elif mark != before:
            self._notice = notice if any(mark.values()) else None

    async def _collect(self, notice: _Notice) -> None:
        config, mark = self._config, self._mark or {}
        is_timed = not (config.counter or config.flag)
        started = self._start_time(mark) if is_timed else notice.time - config.run_s
        if self._clock.monotonic() - notice.monotonic < config.settle_s:
            self.remark = _SETTLING
            return
        if not (is_timed and started in self._seen):
            # The values twice and the mark again: a result that was being written shows itself.
            result = _numbers(await self._fetch_result())
            again = _numbers(await self._fetch_result())
            torn = str(result) != str(again)  # as text, since NaN differs from itself
            if torn or (not config.flag and await self._fetch_mark() != mark):
                self.remark = _TORN
                return
            self._seen.append(started)
            repeated, self._last_shares = _shares(result) == self._last_shares, _shares(result)
            run = None if repeated and notice.maybe_old else self._judged(result, started, notice)
            if run and notice.unwatched and not is_timed:
                self.undated, self.remark = run, _UNDATED
            elif run:
                self.new.append(run)
        self._notice = None

    def _start_time(self, stamp: Result) -> float:
        if "time" in stamp:
            if not (stamp["time"].is_finite() and 0 < stamp["time"] < _LAST_SECOND):
                raise _UnreadableError(
                    Reason(
                        "run_time_not_unix",
                        "the run's time, {time}, is not in Unix seconds",
                        time=str(stamp["time"]),
                    )
                )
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
            raise _UnreadableError(
                Reason("run_time_no_date", "the run's time is no date: {parts}", parts=parts)
            ) from None
        # When summer time ends an hour comes twice; the second is meant once it has come.
        first, repeated = local.timestamp(), local.replace(fold=1).timestamp()
        return repeated if first < repeated <= self._clock.now() + _CLOCK_LEAD_S else first

    def _judged(self, result: Result, started: float, notice: _Notice) -> Analysis | None:
        """None for a run of another stream."""
        config = self._config
        run_type = result.get("run_type", config.analysis_value)
        calibration = run_type == config.calibration_value
        stream = result.get("stream", config.stream_number)
        # Calibration gas has a stream of its own, and its run vouches for every other stream.
        if stream != config.stream_number and not calibration:
            self.remark = Reason(
                "run_other_stream",
                "the last run is of stream {stream}, not {wanted}",
                stream=str(stream),
                wanted=config.stream_number,
            )
            return None
        mol_percent, faults = composition(config, result)
        if not calibration and run_type != config.analysis_value:
            faults.append(Reason("run_unknown_type", "unknown run type {type}", type=str(run_type)))
        self.remark, self.unconfirmed_codes = "", unconfirmed_codes(config, result)
        return Analysis(
            analyser=self._name,
            time=started,
            received=self._clock.now(),
            kind="calibration" if calibration else "analysis",
            mol_percent=mol_percent,
            fault=joined([*alarms(config, result), *faults]),
            found_at_start=notice.unwatched,
        )


def _shares(result: Result) -> str:
    """The part of a result that only a new run changes."""
    return str([value for key, value in result.items() if key.startswith(("components", "slots"))])


def _numbers(record: Record) -> dict[str, Decimal]:
    numbers = {}
    for key, value in record.items():
        if isinstance(value, str):
            raise _UnreadableError(at(key, value))
        numbers[key] = value
    return numbers

"""Times as historians and spreadsheets write them, into seconds since the Unix epoch."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from edge.inputs.errors import InputError
from edge.replay.sheet import folded, shown, without_unit

DateOrder = Literal["dmy", "mdy", "ymd"]

_DATE_WORDS = {"date", "day", "jour", "fecha", "datum", "sampledate", "analysisdate"}
_TIME_WORDS = {
    *("time", "timestamp", "timestamps", "datetime", "dateandtime", "ts", "eventtime", "localtime"),
    *("sampletime", "heure", "temps", "horodatage", "dateheure", "dateetheure", "hora", "tiempo"),
    *("fechahora", "fechayhora", "marcadetiempo", "zeit", "zeitstempel", "tstamp"),
    *("analysistime", "injectiontime"),
}
_MONTHS = (
    "january janvier janv enero ene",
    "february fevrier fevr fev febrero",
    "march mars marzo",
    "april avril avr abril abr",
    "may mai mayo",
    "june juin junio",
    "july juillet juil julio",
    "august aout agosto ago",
    "september sept septembre septiembre",
    "october octobre octubre",
    "november novembre noviembre",
    "december decembre diciembre dic",
)
_MONTH_NUMBERS = {
    name: number for number, names in enumerate(_MONTHS, 1) for name in (names[:3], *names.split())
}
_STAMP = re.compile(
    r"(?P<date>.{5,40}?)(?:(?:,?\s+(?:at\s+)?|[T_])"
    r"(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r"(?:\s*(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?P<zone>(?-i:[A-Z]{3,5}))?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d)(Z?)")
_NUMBER = re.compile(r"[0-9]{5,13}(?:[.,][0-9]{1,20})?")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EXCEL_EPOCH_DAYS = 25569
_FIRST_S, _LAST_S = 315_532_800, 4_102_444_800  # the years 1980 and 2100
_DAY_S, _HOUR_S = 86400, 3600


def is_time_heading(heading: str) -> bool:
    word = folded(without_unit(heading)[0]).removesuffix("utc").removeprefix("utc")
    return word in _TIME_WORDS | _DATE_WORDS or folded(heading) == "utc"


def is_date_heading(heading: str) -> bool:
    return folded(without_unit(heading)[0]) in _DATE_WORDS


def says_utc(heading: str) -> bool:
    return bool(re.search(r"(utc|gmt)\W*$|^\W*utc", heading, re.IGNORECASE))


class _Written(NamedTuple):
    """A time whose date may still be read in two ways."""

    dates: dict[DateOrder | None, int]
    """Days since 1970 by the order that gives them, or under None if there is no doubt."""
    seconds: float
    offset_s: int | None
    zone_name: str = ""
    """Such as CEST."""


def looks_like_time(cell: str) -> bool:
    return _written(cell) is not None


def _written(cell: str) -> _Written | None:
    text = " ".join(cell.split()).strip("'=\"")
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}{}".format(*compact.groups())
    if _NUMBER.fullmatch(text):
        return _counted(float(text.replace(",", ".")))
    found = _STAMP.fullmatch(text)
    if found is None or not (dates := _dates(found["date"])):
        return None
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if half := found["half"]:
        hour = hour % 12 + 12 * (half in "pP") if 1 <= hour <= 12 else 99
    seconds = hour * _HOUR_S + minute * 60 + second
    offset_s = 0 if found["utc"] else None
    if found["sign"]:
        offset_s = int(found["hours"]) * _HOUR_S + int(found["minutes"] or 0) * 60
        offset_s *= -1 if found["sign"] == "-" else 1
    if seconds > _DAY_S or minute > 59 or second >= 60 or abs(offset_s or 0) > 14 * _HOUR_S:
        return None
    return _Written(dates, seconds, offset_s, found["zone"] or "")


def _counted(number: float) -> _Written | None:
    """A spreadsheet's days, which are local, or Unix seconds or milliseconds, which are not."""
    local_s = (number - _EXCEL_EPOCH_DAYS) * _DAY_S
    if _FIRST_S <= local_s < _LAST_S:
        # Days to five decimals, as a cell in the general format has them, miss a second by 0.43.
        whole = abs(local_s - round(local_s)) < 0.44 and number == round(number, 6)
        return _Written({None: 0}, round(local_s, 0 if whole else 2), None)
    unix_s = number if number < _LAST_S else number / 1000
    return _Written({None: 0}, unix_s, 0) if _FIRST_S <= unix_s < _LAST_S else None


@lru_cache(maxsize=1024)
def _dates(text: str) -> dict[DateOrder | None, int]:
    text = _WEEKDAY.sub("", text, count=1)
    words = [word for word in re.split(r"[-/.,\s]+", text) if word and word != "de"]
    parts = [re.sub(r"(?<=\d)(st|nd|rd|th)$", "", folded(word)) for word in words]
    named = [part for part in parts if part in _MONTH_NUMBERS]
    numbers = [part for part in parts if part.isascii() and part.isdigit() and len(part) <= 4]
    orders: dict[DateOrder | None, tuple[str, ...]]
    if len(parts) != 3 or len(named) + len(numbers) != 3 or len(named) > 1:
        return {}
    if named:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        orders = {None: (year, str(_MONTH_NUMBERS[named[0]]), day)}
    elif len(parts[0]) == 4:
        orders = {None: tuple(parts)}
    else:
        first, second, third = parts
        orders = {"dmy": (third, second, first)}
        # Nobody who puts the month first parts a date with points.
        orders |= {} if "." in text else {"mdy": (third, first, second)}
        orders |= {"ymd": tuple(parts)} if len(third) == len(first) == 2 else {}
    days = {order: _days(*date_parts) for order, date_parts in orders.items()}
    return {order: count for order, count in days.items() if count is not None}


def _days(year: str, month: str, day: str) -> int | None:
    century = {4: 0, 2: 1900 if int(year) >= 80 else 2000}.get(len(year))
    try:
        days = (date(int(year) + (century or 0), int(month), int(day)) - _EPOCH.date()).days
    except ValueError:
        return None
    return days if century is not None and _FIRST_S <= days * _DAY_S < _LAST_S else None


def find_date_order(cells: Iterable[str]) -> DateOrder | None:
    """The order that the file proves: by a day after the 12th, or by running over midnight."""
    previous = None
    for written in filter(None, map(_written, cells)):
        orders = [order for order in written.dates if order]
        if len(orders) > 1 and "ymd" in orders:
            orders.remove("ymd")  # with two digits for the year, only a flag can choose this
        if len(orders) == 1:
            return orders[0]
        if orders and previous and previous.dates != written.dates:
            clock_s = written.seconds - previous.seconds
            runs_on = [
                order
                for order in orders
                if abs((written.dates[order] - previous.dates[order]) * _DAY_S + clock_s) < _HOUR_S
            ]
            if len(runs_on) == 1:
                return runs_on[0]
        previous = written if orders else None
    return None


class TimeColumn:
    """Reads one column's times in the file's order.

    It holds the last of them, since only their sequence tells which of the two hours is meant
    when summer time ends.
    """

    def __init__(
        self, zone: str, order: DateOrder | None, all_cells: Callable[[], Iterable[str]]
    ) -> None:
        self.zone_was_used = False
        self._zone, self._order, self._all_cells = ZoneInfo(zone), order, all_cells
        self._order_was_sought = order is not None
        self._meanings = lru_cache(maxsize=65536)(self._find_meanings)
        self._last, self._direction = 0.0, 1
        self._last_series = ""
        self._seen_at_last: set[str] = set()
        self._unsettled = ""

    def read(self, cell: str, series: str = "") -> float | None:
        """None if it is no time. `series` is the tag, where a row has only one."""
        meanings = self._meanings(cell)
        if not meanings:
            return None
        time = meanings[0] if len(meanings) == 1 else self._in_repeated_hour(cell, series, meanings)
        if len(meanings) == 1:
            if self._unsettled:
                raise InputError(
                    f"{shown(self._unsettled)}, above, comes twice in {self._zone} as summer time "
                    "ends, and the rows around it do not show which is meant; export the times "
                    "in UTC or with their offset"
                )
            # A jump back to the start of another tag says nothing of the direction.
            follows = series == self._last_series or abs(time - self._last) <= 2 * _HOUR_S
            if follows and self._last and time != self._last:
                self._direction = 1 if time > self._last else -1
        self._last, self._last_series = time, series
        return time

    def _in_repeated_hour(self, cell: str, series: str, meanings: tuple[float, ...]) -> float:
        early, late = meanings[:: self._direction]
        hour_s = abs(late - early)
        was_in_it = min(abs(self._last - time) for time in meanings) < hour_s and self._seen_at_last
        if not was_in_it:
            self._unsettled, self._seen_at_last = cell, {series}
            return early
        again = early == self._last and series in self._seen_at_last
        time = late if (early - self._last) * self._direction < 0 or again else early
        if time == late:
            self._unsettled = ""
        self._seen_at_last = {series} | (self._seen_at_last if time == self._last else set())
        return time

    def _find_meanings(self, cell: str) -> tuple[float, ...]:
        written = _written(cell)
        if written is None:
            return ()
        local_s = round(self._day(cell, written) * _DAY_S + written.seconds, 3)
        if written.offset_s is not None:
            return (local_s - written.offset_s,)
        self.zone_was_used = True
        wall = (_EPOCH + timedelta(seconds=local_s)).replace(tzinfo=self._zone)
        both = wall, wall.replace(fold=1)
        folds = [one for one in both if written.zone_name in ("", one.tzname())]
        if not folds:
            raise InputError(
                f"{shown(cell)} is not in {self._zone}, which was then on {wall.tzname()}; "
                "give the file's own zone with --time-zone"
            )
        first, second = folds[0].timestamp(), folds[-1].timestamp()
        if first > second:
            raise InputError(
                f"{shown(cell)} is in the hour that {self._zone} skips as summer time starts; "
                "give the file's own zone with --time-zone, such as UTC or Etc/GMT-1"
            )
        return (first,) if first == second else (first, second)

    def _day(self, cell: str, written: _Written) -> int:
        dates = written.dates
        if None in dates:
            return dates[None]
        if not self._order_was_sought:
            self._order, self._order_was_sought = find_date_order(self._all_cells()), True
        if self._order in dates:
            return dates[self._order]
        if self._order:
            raise InputError(f"{shown(cell)} is no date in the file's order, {self._order}")
        if dates["dmy"] == dates["mdy"]:
            return dates["dmy"]
        one, other = (_EPOCH + timedelta(dates[order]) for order in ("dmy", "mdy"))
        raise InputError(
            f"{shown(cell)} may be {one.day} {one:%B} or {other.day} {other:%B}, and no other "
            "row settles it; give --date-order dmy or --date-order mdy"
        )

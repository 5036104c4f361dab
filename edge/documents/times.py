"""Times and time zones as people type them."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from difflib import get_close_matches
from math import inf
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from edge.inputs.errors import InputError, located
from edge.messages.payloads import timestamp

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# As the documents print it, "10:15:00 UTC+01:00", the word goes; alone, it is the offset.
_UTC_WORD = re.compile(r"\s*UTC(?=[+-])|\s+(?=[+-]\d\d:?\d\d$)")


def zone_named(name: str) -> tzinfo:
    wanted = name.strip().lower().replace(" ", "_")
    if wanted == "utc":
        return UTC
    known = {zone.lower(): zone for zone in available_timezones()}
    if wanted in known:
        return ZoneInfo(known[wanted])
    like = [zone for zone in sorted(known) if zone.endswith(f"/{wanted}")]
    like += get_close_matches(wanted, known, 1, 0.8)
    example = known[like[0]] if like else "Europe/Paris"
    raise InputError(f"expected a name such as {example}; {name!r:.60} is no time zone")


def written_in(zone: tzinfo, time: float) -> str:
    """To the millisecond, as the payloads have it in UTC."""
    stamp = timestamp(time)
    if zone is UTC:
        return stamp
    return datetime.fromisoformat(stamp).astimezone(zone).isoformat(timespec="milliseconds")


def typed_time(text: str, zone: tzinfo, *, whole_day: bool) -> float:
    """In seconds since the epoch. With `whole_day`, a date alone means the end of that day."""
    typed = re.sub(r"\s*UTC$", "Z", _UTC_WORD.sub("", text.strip().upper()))
    is_date = bool(_DATE.fullmatch(typed))
    try:
        # Python would take the offset of "2026-01-05+01:00" for the time of day.
        if not is_date and not (_DATE.match(typed) and typed[10] in "T "):
            raise ValueError
        moment = datetime.fromisoformat(typed) + timedelta(days=whole_day and is_date)
        early, late = (moment.replace(tzinfo=moment.tzinfo or zone, fold=n) for n in (0, 1))
        times = early.timestamp(), late.timestamp()
    except (ValueError, OverflowError):
        raise InputError(
            "expected a date such as 2026-01-05, or a time such as 2026-01-05T10:15+01:00, "
            f"not {text!r:.40}"
        ) from None
    if times[0] != times[1] and not is_date:
        what = "comes twice" if times[0] < times[1] else "does not exist"
        raise InputError(
            f"{text.strip()} {what} in {zone}, as the clocks change; give its offset, "
            f"as in {early.isoformat(timespec='minutes')}"
        )
    return times[0]


class Period(NamedTuple):
    start: float = -inf
    end: float = inf

    @classmethod
    def typed(cls, start: str | None, end: str | None, zone: tzinfo, dashes: str = "") -> "Period":
        """A date alone includes that day. `dashes` stand before `from` and `to` in an error."""
        with located(f"{dashes}from"):
            first = typed_time(start, zone, whole_day=False) if start is not None else -inf
        with located(f"{dashes}to"):
            last = typed_time(end, zone, whole_day=True) if end is not None else inf
        if last <= first:
            raise InputError(f"{dashes}to: {end} is not after {dashes}from {start}")
        return cls(first, last)

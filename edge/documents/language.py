"""A document's words and numbers in one language.

A language is a folder of TOML files in `translations`. Their flat keys are the codes of reasons,
and their `[phrases]` are the documents' own words, looked up by their English.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any, Self
from zoneinfo import ZoneInfo

from drivers.reasons import Reason

Figure = Decimal | str | float | None

TRANSLATIONS = files("edge.documents") / "translations"
ABSENT = "–"
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z")
_WIDE = Context(prec=1000, rounding=ROUND_HALF_UP)


@dataclass(frozen=True)
class Language(Formatter):
    """Holds one language's words and marks, and the time zone in which it tells the time."""

    code: str
    decimal_mark: str
    group_mark: str
    phrases: Mapping[str, str] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    time_zone: str = "UTC"

    def in_zone(self, time_zone: str) -> Self:
        return replace(self, time_zone=time_zone)

    def local(self, stamp: str) -> datetime:
        zone = UTC if self.time_zone == "UTC" else ZoneInfo(self.time_zone)
        return datetime.fromisoformat(stamp).astimezone(zone)

    def time(self, stamp: str) -> str:
        """With its offset, as the clocks may change during a cargo."""
        written = self.local(stamp).isoformat(" ", "seconds")
        return f"{written[:19]} UTC{written[19:].removeprefix('+00:00')}"

    def __call__(self, phrase: str, **values: object) -> str:
        """One of the documents' own phrases, with its `{names}` filled in."""
        return self.known(phrase).format(**values)

    def known(self, text: str) -> str:
        """Text from the records. What has no translation, as in old records, stays in English."""
        said = self._translated(text)
        for stamp in () if self.time_zone == "UTC" else _timestamps_in(text):
            with suppress(ValueError, OverflowError):  # an operator's words may look like one
                said = said.replace(stamp, self.time(stamp))
        return said

    def _translated(self, text: str) -> str:
        if isinstance(text, Reason) and text.code in self.reasons:
            # Another release may have stored this code with other parameters.
            with suppress(KeyError, ValueError, TypeError):
                return self.format(self.reasons[text.code], **text.parameters)
        return self.phrases.get(text, text)

    def format_field(self, value: Any, format_spec: str) -> str:
        """A reason's parameter. Names and users' text stay as they are."""
        if isinstance(value, str):
            return format(self.known(value) if isinstance(value, Reason) else value, format_spec)
        return self._with_own_marks(format(value, format_spec))

    def _with_own_marks(self, number: str) -> str:
        return number.translate({ord(","): self.group_mark, ord("."): self.decimal_mark})

    def number(self, value: Figure, most_decimals: int | None = None) -> str:
        """With the decimals that it has, unless they are more than `most_decimals`."""
        if value is None:
            return ABSENT
        number = Decimal(str(value))
        if most_decimals is not None and decimals_of(number) > most_decimals:
            return self.fixed(value, most_decimals)
        return self._with_own_marks(f"{number:z,f}")

    def fixed(self, value: Figure, decimals: int) -> str:
        if value is None:
            return ABSENT
        return self.number(str(_WIDE.quantize(Decimal(str(value)), Decimal(1).scaleb(-decimals))))


def _timestamps_in(text: object) -> Iterator[str]:
    for value in text.parameters.values() if isinstance(text, Reason) else ():
        if isinstance(value, Reason):
            yield from _timestamps_in(value)
        elif isinstance(value, str) and _TIMESTAMP.fullmatch(value):
            yield value


def decimals_of(number: Decimal) -> int:
    return len(f"{number:f}".partition(".")[2])


def language_codes() -> list[str]:
    return ["en", *sorted(folder.name for folder in TRANSLATIONS.iterdir() if folder.is_dir())]


@cache
def load_language(code: str) -> Language:
    if code == "en":
        return Language(code, ".", ",")
    phrases: dict[str, str] = {}
    keys: dict[str, str] = {}
    for file in (TRANSLATIONS / code).iterdir():
        if file.name.endswith(".toml"):
            table = tomllib.loads(file.read_text("utf-8"))
            phrases |= table.pop("phrases", {})
            keys |= table
    return Language(code, keys.pop("decimal_mark"), keys.pop("group_mark"), phrases, keys)

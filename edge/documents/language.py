"""A document's words and numbers in one language. Phrases are looked up by their English."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache
from importlib.resources import files

Figure = Decimal | str | float | None

ABSENT = "–"
_WIDE = Context(prec=1000, rounding=ROUND_HALF_UP)


@dataclass(frozen=True)
class Language:
    code: str
    decimal_mark: str
    group_mark: str
    phrases: Mapping[str, str]

    def __call__(self, phrase: str, **values: object) -> str:
        """One of the documents' own phrases, with its `{names}` filled in."""
        return self.known(phrase).format(**values)

    def known(self, text: str) -> str:
        """Text from the records: translated if it is a set phrase, and otherwise left as it is."""
        return self.phrases.get(text, text)

    def number(self, value: Figure, most_decimals: int | None = None) -> str:
        """With the decimals that it has, unless they are more than `most_decimals`."""
        if value is None:
            return ABSENT
        number = Decimal(str(value))
        if most_decimals is not None and decimals_of(number) > most_decimals:
            return self.fixed(value, most_decimals)
        marks = {ord(","): self.group_mark, ord("."): self.decimal_mark}
        return f"{number:z,f}".translate(marks)

    def fixed(self, value: Figure, decimals: int) -> str:
        if value is None:
            return ABSENT
        return self.number(str(_WIDE.quantize(Decimal(str(value)), Decimal(1).scaleb(-decimals))))


def decimals_of(number: Decimal) -> int:
    return len(f"{number:f}".partition(".")[2])


@cache
def load_language(code: str) -> Language:
    if code == "en":
        return Language(code, ".", ",", {})
    source = files("edge.documents") / "translations" / f"{code}.toml"
    return Language(code, **tomllib.loads(source.read_text("utf-8")))

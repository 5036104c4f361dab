"""What the heading of one column says."""

from functools import lru_cache
from typing import NamedTuple

from edge.tables.reading.words import (
    LENGTH_UNITS,
    TOPICS,
    VOLUME_UNITS,
    Word,
    fold,
    side_sign,
    words_of,
)

ARGUMENTS = ("level", "trim", "list", "temperature", "pressure", "density")
"""What a table's rows or columns can go by."""
_NAMES = ({"volume"}, {"level"}, {"ullage"})
# Beside the levels, and with no other column to choose, these can only head the volumes.
_OF_THE_CARGO = frozenset((
    "v", "q", "qty", "quantity", "quantite", "cantidad", "value", "values", "valeur", "valor",
    "total", "cum", "cumul", "cumulative", "cumule", "accumulated", "acumulado", "net", "gross",
    "tank", "tk", "cuve", "tanque", "no", "n", "ct", "t", "lng", "gnl", "cargo", "liquid", "inhalt",
))  # fmt: skip


class Heading(NamedTuple):
    text: str
    topics: tuple[str, ...] = ()
    unit: str | None = None
    number: str | None = None
    """The trim, list or other figure that a column stands for, as typed."""
    side: int = 0
    """1 or -1 where words such as "by stern" or "port" give the direction, else 0."""
    unknown_words: tuple[str, ...] = ()

    @property
    def topic(self) -> str | None:
        return self.topics[0] if self.topics else None

    @property
    def of_volumes(self) -> bool:
        if self.topic in ("other", "ullage", "correction", "factor"):
            return False
        if self.unit:
            return self.unit in VOLUME_UNITS and self.text.casefold() != "l"  # or is it the level?
        return self.topic == "volume" and "level" not in self.topics

    @property
    def may_be_of_volumes(self) -> bool:
        """Whether it says nothing against that. Another alphabet says nothing that we can read."""
        latin = {word for word in self.unknown_words if word.isascii()}
        upright = self.number is not None and not self.number.strip("+-0.,")
        about_volumes = self.topic in (None, "volume") or (self.topic == "trim" and upright)
        return self.of_volumes or (about_volumes and latin <= _OF_THE_CARGO)

    @property
    def of_heights(self) -> bool:
        """Whether it heads levels or ullages."""
        about_more = {"volume", "correction"} & set(self.topics) or self.unit in VOLUME_UNITS
        return self.topic in ("level", "ullage") and not about_more

    @property
    def names_rows(self) -> bool:
        """Whether it is no more than the name or the unit of what rows go by."""
        named = self.topic in ("ullage", *ARGUMENTS) or self.unit in LENGTH_UNITS
        return named and not self.unknown_words and not any(map(str.isdigit, self.text))

    def with_topics(self, more: tuple[str, ...]) -> "Heading":
        return self._replace(topics=tuple(t for t in TOPICS if t in self.topics or t in more))


@lru_cache(maxsize=1024)
def read_heading(text: str) -> Heading:
    text = " ".join(text.split())[:200]
    words = words_of(fold(text))
    sides = [word for word in words if word.kind == "side"]
    topics = {word.meaning for word in words if word.kind == "topic"} - {"size"}
    unknown = tuple(word.meaning for word in words if word.kind == "word" or word.meaning == "size")
    signs = {side_sign(word) for word in sides}
    side = signs.pop() if len(signs) == 1 else 0
    upright = any(word.kind == "upright" for word in words)
    numbers = [word.meaning for word in words if word.kind == "number"] or ["0"] * upright
    # "Tank 1" and "Volume 2" are names, not figures.
    named = any(map(str.isascii, unknown)) or (topics in _NAMES and not side and not upright)
    number = numbers[0] if len(numbers) == 1 and not named and "other" not in topics else None
    if number and not side and any(word[:2] == ("sign", "-") for word in words):
        number = "-" + number.lstrip("+-")
    if not unknown:  # "Port tank" says nothing of list
        topics |= {word.meaning[1:] for word in sides if word.end - word.start > 1}
    return Heading(text, (), _unit(words), number, side, unknown).with_topics(tuple(topics))


def _unit(words: tuple[Word, ...]) -> str | None:
    """The unit of the cells, where several are named, as in "Volume at 20 °C (m³)"."""
    units = [word.meaning for word in words if word.kind == "unit"]
    if not any(word.kind == "number" for word in words):
        conditions = []
    else:
        conditions = [unit for unit in units if unit.startswith("deg")]
    units = [unit for unit in units if unit not in conditions]
    first = (
        unit for kind in ({"rate"}, {"thousands"}, VOLUME_UNITS) for unit in units if unit in kind
    )
    return next(first, units[0] if units else None)

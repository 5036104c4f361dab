"""A historian's export, wide or long, as values in the order of the file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from edge.inputs.errors import InputError, located
from edge.replay.cells import FAULT, STATUS_HEADINGS, Numbers, Values, state_words, with_status
from edge.replay.sheet import Row, Sheet, folded, shown, without_unit
from edge.replay.tags import TAG_HEADINGS, TagMap, Target
from edge.replay.timed_sheet import Notation, Times, numbers_of, time_places
from edge.replay.times import is_time_heading, looks_like_time
from edge.replay.units import unit_in

_VALUE_HEADINGS = ("value", "values", "val", "reading", "valeur", "valor", "wert")
_UNIT_HEADINGS = (
    *("unit", "units", "uom", "engunits", "engineeringunits", "unitofmeasure", "unitsabbreviation"),
    *("unite", "unidad"),
)
_MOST_IGNORED = 10_000
_ROWS_OF_UNITS = 10

Moment = tuple[float, int, Sequence[int], Sequence[str]]
"""A time, its line, and the values recorded then, each with its tag's place in `Export.tags`."""


@dataclass
class Tag:
    """A tag that stands for a point, and what the file has shown of it so far."""

    name: str
    target: Target
    values: Values
    units: list[str] = field(default_factory=list)
    """What stands for its unit in its heading, below that, or beside its values."""
    strange: str = ""
    """The first of its cells that could not be understood, with its line."""

    @property
    def stated_units(self) -> list[str]:
        """The map prevails over the file."""
        return [self.target.unit] if self.target.unit else self.units


class _Block(NamedTuple):
    """In a wide file, a column of times and the columns that go by it."""

    times: Times
    tags: tuple[int, ...]
    columns: list[int]
    statuses: list[tuple[int, int, str]]
    """The place of a value in this block, and the column and heading of its status."""


class Export:
    """Holds the file's tags. Those of a long file are known only once `moments` has run out."""

    def __init__(
        self, path: Path, tag_map: TagMap, signals: Mapping[str, str], notation: Notation
    ) -> None:
        """`signals` gives the berths' use for a point, which says what Closed means."""
        self.path = path
        self.tags: list[Tag] = []
        self.ignored: dict[str, None] = {}
        self.times: list[Times] = []
        self._map, self._signals, self._notation = tag_map, signals, notation
        with located(path):
            self.sheet = Sheet(path, self._is_heading)
            if self.sheet.heading is None:
                raise self._no_heading()
        self._headings = list(self.sheet.heading.cells)

    def moments(self) -> Iterator[Moment]:
        with located(self.path):
            yield from self._long() if self._long_columns(self._headings) else self._wide()

    def _is_heading(self, cells: Sequence[str]) -> bool:
        if self._long_columns(cells):
            return True
        # A title may name a tag too, but is not as wide as the columns below it.
        named = [cell for cell in cells if self._target(cell)]
        return bool(named) and (len(named) > 1 or any(map(is_time_heading, cells)))

    def _no_heading(self) -> InputError:
        rows = self.sheet.widest_rows()
        timed = next((row for row in rows if any(map(is_time_heading, row.cells))), None)
        others = [c for c in timed.cells if c.strip() and not is_time_heading(c)] if timed else []
        if timed and others:
            return InputError(
                f"line {timed.line}: no column, such as {shown(others[0])}, is named after a point "
                "of the site; name each as device.point, or map the tags with --map"
            )
        return InputError(
            "has no heading. It needs a time column and one for each device.point, "
            "or the columns time, tag and value"
        )

    def _target(self, heading: str) -> Target | None:
        return self._map.find(heading) or self._map.find(without_unit(heading)[0])

    def _add_tag(self, name: str, target: Target, numbers: Numbers) -> int:
        if twin := next((tag for tag in self.tags if tag.target.point == target.point), None):
            raise InputError(f"{shown(twin.name)} and {shown(name)} both stand for {target.point}")
        signal = self._signals.get(target.point)
        words = state_words(signal)
        if target.invert:  # Closed says what it means, whichever way the contact is wired
            plain = state_words(None)
            flipped = {"1.0": "0.0", "0.0": "1.0"}
            words = {word: bit if word in plain else flipped[bit] for word, bit in words.items()}
        self.tags.append(Tag(name.strip(), target, Values(numbers, words)))
        return len(self.tags) - 1

    def _ignore(self, name: str) -> None:
        if name.strip() and len(self.ignored) < _MOST_IGNORED:
            self.ignored[name.strip()] = None

    def _note_strange(self, tag: Tag, line: int) -> None:
        tag.strange = tag.strange or f"line {line}: {tag.name}: {shown(tag.values.strange)}"
        tag.values.strange = ""

    def _times(self, place: tuple[int, ...]) -> Times:
        self.times.append(Times(self.sheet, place, self._notation))
        return self.times[-1]

    # --- Wide: a column for each tag ---

    def _wide(self) -> Iterator[Moment]:
        assert self.sheet.heading is not None
        with located(f"line {self.sheet.heading.line}"):
            blocks = self._blocks()
        started, above = False, 0
        for row in self.sheet.rows():
            try:
                for block in blocks:
                    if moment := self._wide_moment(block, row):
                        started = True
                        yield moment
            except InputError as error:
                raise InputError(f"line {row.line}: {error}") from None
            if not started and (above := above + 1) <= _ROWS_OF_UNITS:
                for block in blocks:
                    for tag, column in zip(block.tags, block.columns, strict=True):
                        self.tags[tag].units += filter(unit_in, [row.cells[column]])

    def _blocks(self) -> list[_Block]:
        headings = self._headings
        places = time_places(headings) or self._unheaded_times()
        targets = {at: found for at, cell in enumerate(headings) if (found := self._target(cell))}
        numbers = numbers_of(self.sheet, list(targets), self._notation)
        blocks = []
        for place, after in zip(places, [*places[1:], None], strict=True):
            start = 0 if place is places[0] else place[0]
            columns = [at for at in targets if start <= at and (after is None or at < after[0])]
            if not columns:
                continue
            tags = tuple(self._add_tag(headings[at], targets[at], numbers) for at in columns)
            for tag, column in zip(tags, columns, strict=True):
                self.tags[tag].units.append(without_unit(headings[column])[1])
            blocks.append(_Block(self._times(place), tags, columns, []))
        timed = {at for place in places for at in place}
        for at, heading in enumerate(headings):
            if at not in targets and at not in timed and not self._add_status(blocks, at):
                self._ignore(heading)
        return blocks

    def _unheaded_times(self) -> list[tuple[int, ...]]:
        """PI DataLink heads no times. A tag that stands over its times is moved to its values."""
        headings, timed = self._headings, set[int]()
        for _, cells in islice(self.sheet.rows(), _ROWS_OF_UNITS):
            for at, cell in enumerate(cells[: len(headings) - 1]):
                if not looks_like_time(cell):
                    continue
                # A value may pass for a spreadsheet's count of days, but it has no colon.
                if ":" in cell and self._target(headings[at]) and not headings[at + 1].strip():
                    headings[at : at + 2] = "", headings[at]
                if not headings[at].strip() or not (at or self._target(headings[at])):
                    timed.add(at)
        if not timed:
            raise InputError("no column holds the time; head it time")
        return [(at,) for at in sorted(timed)]

    def _add_status(self, blocks: Sequence[_Block], column: int) -> bool:
        """A status is headed by its tag and a word such as Status, or stands after its tag."""
        heading = self._headings[column]
        word = max((w for w in STATUS_HEADINGS if folded(heading).endswith(w)), key=len, default="")
        owner = folded(heading).removesuffix(word)
        named = [
            (at, block, place)
            for block in blocks
            for place, at in enumerate(block.columns)
            if (owner == folded(without_unit(self._headings[at])[0]) if owner else at < column)
        ]
        if not word or not named:
            return False
        at, block, place = max(named, key=lambda found: found[0])
        between = map(folded, self._headings[at + 1 : column])
        if not owner and not all(other in STATUS_HEADINGS for other in between):
            return False
        block.statuses.append((place, column, word))
        return True

    def _wide_moment(self, block: _Block, row: Row) -> Moment | None:
        cells, tags = row.cells, self.tags
        time = block.times.column.read(block.times.cell(row))
        if time is None:
            # Beside a longer block, one that has ended leaves its cells empty.
            if any(cells[at].strip() for at in block.columns) or len(self.times) == 1:
                block.times.required(row)
            return None
        values = []
        for place, column in zip(block.tags, block.columns, strict=True):
            known = tags[place].values
            value = known.get(cells[column])
            if value is None:
                value = self._first_sight(tags[place], cells[column], row.line)
            values.append(value)
        for place, column, heading in block.statuses:
            values[place] = with_status(values[place], heading, cells[column])
        return time, row.line, block.tags, values

    def _first_sight(self, tag: Tag, cell: str, line: int) -> str:
        try:
            value = tag.values[cell]
        except InputError as error:
            raise InputError(f"{tag.name}: {error}") from None
        if tag.values.strange:
            self._note_strange(tag, line)
        return value

    # --- Long: a row for each value ---

    def _long_columns(self, cells: Sequence[str]) -> tuple[int, int] | None:
        """Those of the tag and the value."""
        words = [folded(without_unit(cell)[0]) for cell in cells]
        tag = next((words.index(word) for word in TAG_HEADINGS if word in words), None)
        value = next((words.index(word) for word in _VALUE_HEADINGS if word in words), None)
        return None if tag is None or value is None or not time_places(cells) else (tag, value)

    def _long(self) -> Iterator[Moment]:
        tag_at, value_at = self._long_columns(self._headings) or (0, 0)
        words = [folded(heading) for heading in self._headings]
        statuses = [(at, word) for at, word in enumerate(words) if word in STATUS_HEADINGS]
        if "opcquality" in words:  # beside it, Wonderware has a quality of its own, good at 0
            statuses = [(at, word) for at, word in statuses if word != "quality"]
        unit_at = next((at for at, word in enumerate(words) if word in _UNIT_HEADINGS), None)
        times = self._times(time_places(self._headings)[0])
        numbers = numbers_of(self.sheet, [value_at], self._notation)
        places: dict[str, int | None] = {}
        moment: tuple[float, int, list[int], list[str]] | None = None
        for row in self.sheet.rows():
            line, cells = row
            name = cells[tag_at]
            try:
                if name not in places and len(places) < 10 * _MOST_IGNORED:
                    places[name] = self._long_tag(name, numbers)
                place = places[name] if name in places else self._long_tag(name, numbers)
                if place is None or (time := times.required(row, name)) is None:
                    continue
                tag, cell = self.tags[place], cells[value_at]
                value = tag.values.get(cell) or self._first_sight(tag, cell, line)
                for at, heading in statuses:
                    value = with_status(value, heading, cells[at])
                if unit_at is not None and cells[unit_at] not in tag.units[-1:]:
                    tag.units = [*dict.fromkeys([*tag.units[:10], cells[unit_at]])]
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
            if moment is None or moment[0] != time or len(moment[2]) >= _MOST_IGNORED:
                if moment:
                    yield moment
                moment = time, line, [], []
            moment[2].append(place)
            # A row that was recorded and is empty says that the tag had no value.
            moment[3].append(value or FAULT + "no value")
        if moment:
            yield moment

    def _long_tag(self, name: str, numbers: Numbers) -> int | None:
        target = self._map.find(name)
        if target is None:
            if folded(name) not in TAG_HEADINGS:
                self._ignore(name)
            return None
        spelt = [tag.name.casefold() for tag in self.tags]
        if name.strip().casefold() in spelt:
            return spelt.index(name.strip().casefold())
        return self._add_tag(name, target, numbers)

"""Which point each of a historian's tags stands for."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from drivers.units import UNITS
from edge.inputs.documents import read_document
from edge.inputs.errors import InputError, located, suggestion
from edge.replay.cells import state_words
from edge.replay.sheet import Sheet, folded, shown
from edge.replay.units import unit_in

TAG_HEADINGS = (
    *("tag", "tagname", "tagpath", "pitag", "pipoint", "datasource", "name", "point", "pointname"),
    *("attribute", "signal", "variable", "item", "path", "repere", "etiqueta"),
)
_MOST_TAGS = 100_000


class Target(NamedTuple):
    point: str
    unit: str = ""
    """The tag's, where that is not the point's."""
    invert: bool = False


def _key(tag: str) -> str:
    return tag.strip().casefold()


class TagMap:
    """Holds the map's tags and the points' own names, which need no map. Case does not count."""

    def __init__(self, points: Collection[str], file: Path | None) -> None:
        self._own = {_key(point): Target(point) for point in points}
        self._mapped: dict[str, Target] = {}
        if file is None:
            return
        entries = _document_entries(file) if file.suffix.lower() in (".toml", ".json") else None
        with located(file):
            for place, tag, target in _sheet_entries(file) if entries is None else entries:
                with located(place):
                    self._add(tag, target, points)
            if not self._mapped:
                raise InputError("maps no tag")

    def find(self, tag: str) -> Target | None:
        """PI may put its server in front, as in `\\\\server\\tag`."""
        for key in (_key(tag), _key(tag.rpartition("\\")[2])):
            if target := self._mapped.get(key) or self._own.get(key.replace(" ", "_")):
                return target
        return None

    def _add(self, tag: str, target: Target, points: Collection[str]) -> None:
        own = self._own.get(_key(target.point))
        if own is None:
            fix = suggestion(target.point[:200], points)
            raise InputError(f"the site has no point {shown(target.point)}; {fix}")
        if target.unit and not unit_in(target.unit):
            raise InputError(f"unknown unit {shown(target.unit)}; use one of {', '.join(UNITS)}")
        target = target._replace(point=own.point)
        if self._mapped.setdefault(_key(tag), target) != target:
            raise InputError(f"the tag {shown(tag)} is mapped twice")
        if len(self._mapped) > _MOST_TAGS:
            raise InputError(f"a map may have up to {_MOST_TAGS:,} tags")


def _document_entries(file: Path) -> list[tuple[str, str, Target]]:
    document = read_document(file)

    def flattened(table: Mapping[str, object], prefix: str) -> Iterator[tuple[str, str, Target]]:
        for key, value in table.items():
            if isinstance(value, Mapping):  # TOML reads a bare tag with a point in it as a table
                yield from flattened(value, f"{prefix}{key}.")
            else:
                yield shown(prefix + key), prefix + key, Target(str(value))

    tags = document.get("tags")
    return list(flattened(tags if isinstance(tags, Mapping) else document, ""))


def _is_heading(cells: Sequence[str]) -> bool:
    words = set(map(folded, cells))
    return "point" in words and not words.isdisjoint(set(TAG_HEADINGS) - {"point"})


def _sheet_entries(file: Path) -> Iterator[tuple[str, str, Target]]:
    sheet = Sheet(file, _is_heading)
    if sheet.heading is None:
        raise InputError("needs a heading with the columns tag and point")
    headings = [folded(cell) for cell in sheet.heading.cells]
    tag_heading = next(word for word in TAG_HEADINGS if word in headings and word != "point")
    for line, cells in sheet.rows():
        row = dict(zip(headings, (cell.strip() for cell in cells), strict=False))
        if not row.get("point") or _is_heading(cells):
            continue
        invert = folded(row.get("invert", "")) or "0"
        truth = {**state_words(None), "1": "1.0", "0": "0.0"}.get(invert)
        if truth is None:
            raise InputError(f"line {line}: invert: {shown(row['invert'])} is not yes or no")
        if not row.get(tag_heading):
            raise InputError(f"line {line}: the tag is missing")
        target = Target(row["point"], row.get("unit", ""), truth == "1.0")
        yield f"line {line}", row[tag_heading], target

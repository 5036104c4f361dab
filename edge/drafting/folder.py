"""What each file of a ship's folder is, and which tank and gauge its name speaks of."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from edge.inputs.errors import InputError
from edge.register_lists.cells import words_of
from edge.register_lists.entries import Entry, read_entries
from edge.ships import read_table_file
from edge.tables.account import Understanding, understand
from edge.tables.sheets import open_sheet
from edge.tables.workbook import sheet_titles

MAX_FILES = 500
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_TANK = re.compile(
    r"\b(?:(?:cargo)?tank|tk|cuve|tanque|ct|t)(?: n[or]?)? 0?([0-9]{1,2})\b(?: ([psc])\b)?"
    r"|\b0?([0-9]{1,2})(?: ([psc]))? (?:cargo |lng |fuel )?(?:tank|tk)\b"
)
_GAUGES = (
    ("secondary", r"\b(second\w*|secund\w*|sec|back ?up|aux\w*|standby)\b"),
    ("primary", r"\b(prima\w*|prim|principale?)\b"),
    ("secondary", r"\b(float|flotteur|flotador)\b"),
    ("primary", r"\bradar\b"),
)
TOPICS = {
    "trim": r"\b(trim|assiette|asiento)",
    "list": r"\b(list|heel|gite|escora)(corr\w*)?\b",
    "temperature": r"\b(temp|therm|shrink|contraction)",
    "density": r"\bdens",
    "pressure": r"\bpres",
}
_COMMON_WORDS = (
    r"\b(vol|corr|tab|calib|capac|sound|gaug|factor|shell|tank|cuve|tanque|cargo|level|niveau|"
    r"nivel|bareme|sheet|feuil|hoja|book)\w*|\b(de|of|and|lng|no)\b"
)


class FoundTable(NamedTuple):
    """A table, with the tank or shape that it is named for. That is empty for one of all tanks."""

    file: str
    sheet: str | None
    understood: Understanding
    group: str
    gauge: str | None
    topic: str | None
    """What its name says that it goes by."""


class FoundList(NamedTuple):
    file: str
    sheet: str | None
    entries: list[Entry]


@dataclass
class Findings:
    """Holds the tables and lists of a folder, and a note on each thing that was left out."""

    tables: list[FoundTable] = field(default_factory=list)
    lists: list[FoundList] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def spaced(text: str) -> str:
    """Words with letters and digits apart: "Tank1Level" gives "tank 1 level"."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])|(?<=[0-9])(?=[A-Za-z])", " ", text)
    return words_of(apart)


def tank_in(words: str) -> str | None:
    """Such as "1" or "2P"."""
    found = _TANK.search(words)
    return "".join(filter(None, found.groups())).upper() if found else None


def gauge_in(words: str) -> str | None:
    return next((gauge for gauge, pattern in _GAUGES if re.search(pattern, words)), None)


def look_through(folder: Path) -> Findings:
    findings = Findings()
    for name in _file_names(folder):
        try:
            data = read_table_file(folder, name)
            titles = sheet_titles(data)
        except InputError as error:
            findings.notes.append(f"{name} is left out: {error}")
            continue
        for sheet in titles if len(titles) > 1 else [None]:
            _identify(name, sheet, data, findings)
    return findings


def _file_names(folder: Path) -> Iterator[str]:
    paths = [path for depth in ("*", "*/*", "*/*/*") for path in islice(folder.glob(depth), 10_000)]
    names = [
        path.relative_to(folder).as_posix()
        for path in paths
        if path.suffix.lower() in _SUFFIXES and path.is_file()
    ]
    if len(names) > MAX_FILES:
        raise InputError(
            f"{folder}: has more than {MAX_FILES} tables; is it the folder of one ship?"
        )
    for name in sorted(names, key=lambda name: re.sub(r"[0-9]+", lambda n: n[0].zfill(9), name)):
        if not re.search(r"(^|/)(\.|~\$|__MACOSX)", name) and name.isprintable():
            yield name


def _identify(name: str, sheet: str | None, data: bytes, findings: Findings) -> None:
    with suppress(InputError):
        findings.lists.append(FoundList(name, sheet, read_entries(data, sheet)))
        return
    try:
        understood = understand(data, sheet)
    except InputError as error:
        place = f"{name} [{sheet}]" if sheet else name
        findings.notes.append(f"{place} is left out: {error.problems[0]}")
        return
    path = Path(name)
    own = [spaced(text) for text in (sheet or "", path.stem)]
    around = [spaced(part) for part in reversed(path.parent.parts)]
    head = islice(open_sheet(data, sheet).rows(), 3)
    titles = [spaced(cells[0]) for _, cells in head if len(cells) == 1]
    names = " ".join(own + around)
    topics = [topic for topic, pattern in TOPICS.items() if re.search(pattern, " ".join(own))]
    tank = next(filter(None, map(tank_in, own + around + titles)), None)
    findings.tables.append(
        FoundTable(
            name,
            sheet,
            understood,
            group=tank or next(filter(None, map(_own_words, own + around)), ""),
            gauge=gauge_in(names) or gauge_in(" ".join(titles)),
            topic=topics[0] if len(topics) == 1 else None,
        )
    )


def _own_words(words: str) -> str:
    """What is left of a name without the words that any table has, such as "bow"."""
    general = (*(pattern for _, pattern in _GAUGES), *(f"{one}\\w*" for one in TOPICS.values()))
    words = re.sub(r"^(sheet|feuil|hoja) [0-9]+$", "", words)
    return " ".join(re.sub("|".join((*general, _COMMON_WORDS)), "", words).split()).lstrip("0")

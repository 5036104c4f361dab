"""Which columns of a page are the levels, and which the values that are wanted."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from edge.inputs.errors import InputError, suggestion
from edge.tables.numerals import is_figure, read_inches, read_number
from edge.tables.reading.headings import ARGUMENTS, Heading
from edge.tables.reading.layout import Layout, sample_of
from edge.tables.reading.words import LENGTH_UNITS
from edge.tables.sheets import cell_at

PARTS = {("ft", "in"): 12, ("m", "cm"): 100, ("m", "mm"): 1000}
"""A level may be split over two columns. This many of the second make one of the first."""
_CHOOSE = 'choose one with {} = "…" beside the file\'s name, or --{}'


class Wanted(NamedTuple):
    """What the user has said of a table, which settles the choice between its columns."""

    content: str | None = None
    across: str | None = None
    """What the columns go by. It is "" where one column is expected."""
    level_unit: str | None = None
    cells_unit: str | None = None
    column: str | None = None
    level_column: str | None = None
    by_ullage: bool = False


class Block(NamedTuple):
    """One column of levels and its values. A page may have several, side by side."""

    key: int
    values: tuple[int, ...]
    headings: tuple[Heading, ...]
    minor: int | None = None
    """The column of inches beside that of feet, or of centimetres beside metres."""
    parts: int = 1


def find_blocks(layout: Layout, wanted: Wanted) -> list[Block]:
    groups = _groups(layout, _keys(layout, wanted))
    if wanted.column is not None and len(groups) > 1:
        name = wanted.column.casefold()
        groups = [g for g in groups if any(name in layout.names[n] for n in g[1])] or groups
    blocks = []
    for keys, others in groups:
        values = _values(layout, others, wanted)
        key, minor, parts = _level(layout, keys, wanted)
        blocks.append(Block(key, values, _headings(layout, values), minor, parts))
    if not layout.headings[blocks[0].key].of_heights:
        _check_left_of(blocks[0].key, layout)
    return blocks


def _keys(layout: Layout, wanted: Wanted) -> list[int]:
    """The columns that the rows may go by."""
    headings = layout.headings
    plain = [n for n in layout.columns if n not in layout.labels] or list(layout.columns)
    if wanted.level_column is not None:
        return _named(plain, layout, wanted.level_column)
    heights = [n for n in plain if headings[n].of_heights]
    ullages = [n for n in heights if headings[n].topic == "ullage"]
    levels = [n for n in heights if n not in ullages]
    if ullages and not levels and _mirrors(layout, plain[0], ullages[0]):
        levels = [plain[0]]
    keys = (ullages or levels) if wanted.by_ullage else (levels or ullages)
    if not keys:
        likely = [n for n in plain if not headings[n].of_volumes] or plain
        named = [n for n in likely if headings[n].names_rows and headings[n].topic != "other"]
        first = likely[0] if not headings[likely[0]].topics or not named else named[0]
        keys = [n for n in plain if n == first or headings[n].text == headings[first].text != ""]
    # "Level" may stand over feet alone, with the inches beside it.
    minors = [
        n + 1
        for n in keys
        if n + 1 in plain
        and (headings[n].unit, headings[n + 1].unit) in PARTS
        and not headings[n + 1].topics
        and len(layout.columns) > 2
    ]
    return sorted({*keys, *minors})


def _mirrors(layout: Layout, column: int, ullages: int) -> bool:
    """Whether a column whose heading names nothing holds the levels that go with the ullages."""
    heading = layout.headings[column]
    sums = [
        round(a + b, 6)
        for a, b in zip(_sampled(layout, column), _sampled(layout, ullages), strict=False)
    ]
    is_length = heading.unit in LENGTH_UNITS or 2 * len(set(sums)) < len(sums)
    return not heading.topics and not heading.of_volumes and is_length


def _groups(layout: Layout, keys: list[int]) -> list[tuple[list[int], list[int]]]:
    """Each run of key columns, with the other columns that belong to it."""
    others = [n for n in layout.columns if n not in keys]
    if not others:
        raise InputError("has no column of values beside its levels")
    runs: list[list[int]] = []
    for n in keys:
        between = [at for at in others if runs and runs[-1][-1] < at < n]
        if runs and all(layout.headings[at].of_heights for at in between):
            runs[-1].append(n)
        else:
            runs.append([n])
    values = [n for n in others if not layout.headings[n].of_heights] or others
    # A wide table may print its levels again on the right, or a volume before each level.
    if len(runs) > 1 and runs[-1][0] > values[-1] and runs[0][0] < values[0]:
        del runs[-1]
    if runs[-1][0] > values[-1]:
        edges = [-1, *(run[0] for run in runs[:-1]), layout.width]
    else:
        edges = [-1, *(run[0] for run in runs[1:]), layout.width]
    return [
        (run, [n for n in values if low < n < high])
        for run, low, high in zip(runs, edges, edges[1:], strict=False)
    ]


def _level(layout: Layout, keys: list[int], wanted: Wanted) -> tuple[int, int | None, int]:
    """Of key columns that stand together: the one to read, or the two parts of one level."""
    units = tuple(layout.headings[n].unit or "" for n in keys)
    if len(keys) == 1:
        return keys[0], None, 1
    if parts := PARTS.get((units[0], units[1])) if len(keys) == 2 else None:
        major, minor = (_sampled(layout, n) for n in keys)
        split = sum(value % 1 == 0 for value in major) + sum(value < parts for value in minor)
        if split > 0.9 * (len(major) + len(minor)):
            return keys[0], keys[1], parts
    if len(set(units)) == len(units) and LENGTH_UNITS.issuperset(units):
        return keys[units.index(wanted.level_unit) if wanted.level_unit in units else 0], None, 1
    raise InputError(
        f"has {len(keys)} columns of levels ({_listed(layout, keys)}): "
        + _CHOOSE.format("level_column", "level-column")
    )


def _sampled(layout: Layout, column: int) -> list[float]:
    cells = (cell_at(cells, column) for _, cells in layout.sample)
    readings = ((read_number(c, "point"), read_number(c, "comma"), read_inches(c)) for c in cells)
    return [min(found) for read in readings if (found := [n for n in read if n is not None])]


def _values(layout: Layout, others: list[int], wanted: Wanted) -> tuple[int, ...]:
    headings = layout.headings
    if wanted.column is not None:
        if len(found := _named(others, layout, wanted.column)) > 1:
            raise InputError(f"has {len(found)} columns headed {wanted.column!r}")
        return (found[0],)
    if len(others) == 1:
        if not headings[others[0]].text and (
            adrift := [h.text for h in headings.values() if h.of_volumes]
        ):
            raise InputError(f"the heading {adrift[0]!r} does not stand over the values")
        return (others[0],)
    if not all(headings[n].text for n in others):
        raise InputError(
            f"has {len(layout.columns)} columns of numbers, and not all have a heading. If commas "
            "part both columns and digits, save it with semicolons; if the levels run across, turn "
            "it so that they run down; otherwise give each column its heading, such as trim_-1.0"
        )
    plain = [n for n in others if n not in layout.labels]
    fitting = _fitting(layout, plain, wanted)
    grid = _grid(layout, [n for n in others if n in layout.labels], wanted)
    if grid and (wanted.across or not fitting):
        for n in plain:
            _check_passed_over(headings[n], layout, is_among=grid[0] < n < grid[-1])
        return grid
    if len(fitting) != 1:
        raise InputError(
            f"has several columns of values ({_listed(layout, others)}). Head each with its figure "
            "alone, such as trim_-1.0, or " + _CHOOSE.format("column", "column")
        )
    _check_no_increment(layout, fitting[0], plain)
    return (fitting[0],)


def _fitting(layout: Layout, columns: list[int], wanted: Wanted) -> list[int]:
    """The single columns whose headings say that they hold what is wanted."""
    headings = layout.headings
    volumes = [n for n in columns if headings[n].of_volumes]
    units = [headings[n].unit for n in volumes]
    if None not in units and len(set(units)) == len(units):  # the same volumes in several units
        volumes = [
            n for n in volumes if headings[n].unit == (wanted.cells_unit or "volume_m3")
        ] or volumes
    rest = [n for n in columns if headings[n].topic in ("correction", "factor")]
    return (
        volumes if wanted.content == "volume" else rest if wanted.content else []
    ) or volumes + rest


def _grid(layout: Layout, columns: list[int], wanted: Wanted) -> tuple[int, ...]:
    """Of the columns headed by a figure, those of one kind: a page may have trim and list."""
    kinds: dict[tuple[str, ...], list[int]] = {}
    for n, heading in zip(columns, _headings(layout, columns), strict=True):
        kinds.setdefault(
            tuple(t for t in heading.topics if t in ("other", *ARGUMENTS[1:])), []
        ).append(n)
    unnamed = kinds.pop((), [])
    if len(kinds) > 1:
        chosen = kinds.get((wanted.across or "trim",))
        if chosen is None or unnamed:
            raise InputError(
                f"line {layout.heading_line}: its columns go by several things "
                f"({_listed(layout, columns)}): save each table in a file or a sheet of its own"
            )
        columns = chosen
    return tuple(columns) if len(columns) > 1 else ()


def _headings(layout: Layout, columns: Sequence[int]) -> tuple[Heading, ...]:
    """Each with the topics of the label over it, or else of the nearest one to its left."""
    found = []
    topics: tuple[str, ...] = ()
    for n in columns:
        heading, label = layout.headings[n], layout.labels.get(n)
        if label and label.topics:
            topics = tuple(t for t in label.topics if t not in ("level", "ullage", "other"))
        by_own = set(heading.topics) & set(ARGUMENTS[1:])
        found.append(
            heading.with_topics(tuple(t for t in topics if not (by_own and t in ARGUMENTS)))
        )
    return tuple(found)


def _check_passed_over(heading: Heading, layout: Layout, *, is_among: bool) -> None:
    """A column of the grid whose heading has a slip must not be dropped in silence."""
    if heading.topic == "other" or heading.unit in ("percent", "rate", "mass"):
        return
    figured = any(map(str.isdigit, heading.text.replace("m3", "").replace("100%", "")))
    alike = heading.side or {"trim", "list"} & set(heading.topics) or len(heading.text) < 2
    if alike or (is_among and not heading.topics) or (figured and not heading.of_volumes):
        raise InputError(
            f"line {layout.heading_line}: the figure of column {heading.text!r} cannot be read: "
            "head it as the others are, such as trim_-1.0"
        )


def _check_no_increment(layout: Layout, chosen: int, columns: list[int]) -> None:
    """A column in m³ may hold the steps between the volumes in another."""
    steps = _sampled(layout, chosen)
    for n in columns:
        totals = _sampled(layout, n)
        if n != chosen and len(totals) == len(steps) > 3:
            rises = [after - before for before, after in pairwise(totals)]
            for shift in (0, 1):
                pairs = zip(rises, steps[shift:], strict=False)
                if all(rise > 0 and abs(rise - step) <= rise / 50 for rise, step in pairs):
                    raise InputError(
                        f"column {layout.headings[chosen].text!r} holds the steps between the "
                        f"figures of {layout.headings[n].text!r}: "
                        + _CHOOSE.format("column", "column")
                    )


def _check_left_of(key: int, layout: Layout) -> None:
    """Levels that cannot be read, such as "10 mm", must not let the next column pass for them."""
    for n in range(key):
        cells = [cell_at(cells, n).strip() for _, cells in layout.sample]
        spoilt = sum(cell[:1].isdigit() and not is_figure(cell) for cell in cells)
        if (layout.headings[n].of_heights and n not in layout.columns) or 2 * spoilt > len(cells):
            raise InputError(
                f"column {n + 1} should hold the levels, each a number alone"
                + sample_of(layout.sample)
            )


def _named(columns: Sequence[int], layout: Layout, name: str) -> list[int]:
    name = " ".join(name.split())
    whole = [n for n in columns if layout.headings[n].text.casefold() == name.casefold()]
    if found := whole or [n for n in columns if name.casefold() in layout.names[n]]:
        return found
    known = (repr(layout.headings[n].text)[1:-1] for n in columns)
    raise InputError(f"has no column {name!r}; {suggestion(name, known)}")


def _listed(layout: Layout, columns: Sequence[int]) -> str:
    return ", ".join(repr(layout.headings[n].text) for n in columns[:12])

"""Small calibration books, and the ways in which a user puts them to the product."""

import csv
import io
from decimal import Decimal
from fractions import Fraction

from openpyxl import Workbook

from edge.gauging.ship import ship_from_files

LEVELS_CM = range(0, 601, 50)
VOLUMES = "Level (cm),Volume (m3)\n" + "".join(f"{cm},{5 + 1.2 * cm:g}\n" for cm in LEVELS_CM)
KEYS = {
    "volume": {"level_unit": "cm", "cells": "volume_m3"},
    "trim": {"level_unit": "cm", "trim_unit": "m", "cells": "cm_to_add"},
    "list": {"level_unit": "cm", "cells": "cm_to_add"},
}


def book(head, row, levels=LEVELS_CM, foot=""):
    """`row` is the text after each level, or a function that gives the whole line."""
    lines = (row(cm) if callable(row) else f"{cm},{row}" for cm in levels)
    return "\n".join([head, *lines, foot])


def as_workbook(text, merged=()):
    def stored(cell):
        try:
            return float(cell) if "." in cell else int(cell)
        except ValueError:
            return cell or None

    workbook = Workbook()
    for cells in csv.reader(text.splitlines()):
        workbook.active.append([stored(cell) for cell in cells])
    for cells in merged:
        workbook.active.merge_cells(cells)
    workbook.save(saved := io.BytesIO())
    return saved.getvalue()


def ship_with(kind, table, trim="by_stern", heel="to_starboard", edition=2, **keys):
    """A ship of one tank, with `table` as its table of this kind."""

    def entry(file, keys):
        pairs = (f"{key} = {value!r}" for key, value in {"file": file, **keys}.items() if value)
        return "{ " + ", ".join(pairs) + " }"

    own = entry("book", KEYS[kind] | keys)
    text = f"""
        version = 1
        name = "Test"
        trim.tables_positive = "{trim}"
        list.tables_positive = "{heel}"
        [[tanks]]
        name = "1"
        volume = {own if kind == "volume" else entry("volumes", KEYS["volume"])}
        {"" if kind == "volume" else f"primary.{kind} = {own}"}
    """
    data = table if isinstance(table, bytes) else table.encode()
    files = {"ship.toml": text.encode(), "book": data, "volumes": VOLUMES.encode()}
    return ship_from_files(files, edition)


def grid_in(ship):
    gauge = ship.tanks[0].gauges["primary"]
    return gauge.corrections[0].grid if gauge.corrections else gauge.volume


def value_at(ship, level_mm, across=0):
    """In m³ or in mm, at a trim by the stern or a list to starboard."""
    places = (Decimal(str(number)).as_integer_ratio() for number in (level_mm, across))
    return Fraction(*grid_in(ship).at(*places))

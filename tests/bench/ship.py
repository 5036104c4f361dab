"""Trim and list tables for the box-shaped ship: each gauge of each tank gets its own."""

import re

_TRIMS_M = [at / 2 for at in range(-2, 7)]
_LISTS_DEG = [at / 2 for at in range(-3, 4)]


def _table(kind, columns, mm_per_unit, step_mm):
    lines = [",".join(["level", *(f"{kind} {at}" for at in columns)])]
    for level_mm in range(0, 27001, step_mm):
        cells = (round(at * (mm_per_unit + level_mm / 900)) for at in columns)
        lines.append(",".join(map(str, [level_mm, *cells])))
    return "\n".join(lines) + "\n"


def add_corrections(ship_file, step_mm=250):
    offsets = iter(range(1000))

    def with_tables(gauge):
        name, own = gauge[1], next(offsets)
        for kind, columns, size in (("trim", _TRIMS_M, 20), ("list", _LISTS_DEG, 10)):
            table = _table(kind, columns, size + own, step_mm)
            (ship_file.parent / f"{name}-{kind}.csv").write_text(table)
        common = 'level_unit = "mm", cells = "mm_to_add"'
        return (
            f'{gauge[0]}, trim = {{ file = "{name}-trim.csv", trim_unit = "m", {common} }}'
            f', list = {{ file = "{name}-list.csv", {common} }}'
        )

    text = re.sub(r'"ship\.(t\d+_(?:primary|secondary))"', with_tables, ship_file.read_text())
    text = re.sub(r'instrument_positive = ("\w+")', r"\g<0>, tables_positive = \1", text)
    ship_file.write_text(text)

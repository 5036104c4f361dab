"""Slips of typing in a contract's own table: a wrong unit, a fall, a spike."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from edge.contracts.built_in import table as built_in_table
from edge.metrology.constants import Role, Table, column_celsius, reference_kelvin

# Editions of the standards differ by less than 0.3 %, and their summation factors by less than 0.1.
_HEAT_TOLERANCE = 0.02
_MOLAR_MASS_TOLERANCE = 0.005
_SUMMATION_TOLERANCE = 0.12
# How far a figure may lie off the line between its neighbours, as a share of their difference.
_MOLAR_VOLUME_BEND = 0.2
_K_BEND = 0.25
_KNEE = (16, 17)  # K2 leaps between pure methane and this molar mass

_Point = tuple[float, float]


class Slip(NamedTuple):
    row: str
    what: str
    is_possible: bool = True
    """Whether the contract could really print it, so that it can be confirmed."""


def find_slips(role: Role, table: Table) -> Iterator[Slip]:
    if role == "components":
        return _against_iso_6976(table)
    return _in_molar_volumes(table) if role == "molar_volumes" else _in_corrections(table)


def _against_iso_6976(table: Table) -> Iterator[Slip]:
    standard = built_in_table("iso6976_2016")
    for name, cells in table.rows.items():
        for column, cell in cells.items():
            usual, room = _usual(column, {key: float(x) for key, x in standard[name].items()})
            if abs(float(cell) - usual) > room:
                what = f"{column} of {name} is {cell}, where ISO 6976 has about {usual:.4g}"
                yield Slip(name, what, abs(float(cell) - usual) < 10 * room and cell >= 0)


def _usual(column: str, iso: dict[str, float]) -> tuple[float, float]:
    """ISO 6976's figure in the column's unit, and how far another source may be from it."""
    if column == "molar_mass":
        return iso[column], iso[column] * _MOLAR_MASS_TOLERANCE
    if column.startswith("summation"):
        scale = 14.696**-0.5 if column.endswith("psia") else 1
        return iso["summation_15"] * scale, min(_SUMMATION_TOLERANCE, iso["summation_15"]) * scale
    kmol_m3 = 101.325 / 8.31446 / float(reference_kelvin(column_celsius(column)))
    per_kj_mol = {
        "kj_mol": 1,
        "mj_kg": 1 / iso["molar_mass"],
        "btu_lb": 429.92 / iso["molar_mass"],
        "mj_m3": kmol_m3,
        "btu_ft3": kmol_m3 * 26.839,
    }
    usual = iso["gross_kj_mol_15"] * per_kj_mol[column.removeprefix("gross_").rpartition("_")[0]]
    return usual, usual * _HEAT_TOLERANCE


def _in_molar_volumes(table: Table) -> Iterator[Slip]:
    for name, cells in table.rows.items():
        if wild := [at for at, cell in cells.items() if not 0.02 <= cell <= 0.2]:
            what = f"{cells[wild[0]]} at {wild[0]} is no molar volume in m³/kmol (L/mol)"
            yield Slip(name, f"{what}; methane's is about 0.038", is_possible=False)
        elif odd := _odd_one(list(cells.items()), _MOLAR_VOLUME_BEND):
            yield Slip(name, f"{name}'s {cells[odd[0]]} at {odd[0]} {odd[1]}")


def _in_corrections(table: Table) -> Iterator[Slip]:
    rows = table.rows
    if max(max(cells.values()) for cells in rows.values()) < Decimal("0.02"):
        what = "the figures must be in 0.001 m³/kmol, as printed: about 0.4 at a molar mass of 18"
        yield Slip(list(rows)[-1], what, is_possible=False)
        return
    for at in table.columns:
        column = [(mass, cells[at]) for mass, cells in rows.items()]
        if wild := [mass for mass, cell in column if not -0.5 <= cell <= 10]:
            what = f"{rows[wild[0]][at]} at {at} is outside -0.5 to 10"
            yield Slip(wild[0], what, is_possible=False)
        elif odd := _odd_one(column, _K_BEND):
            yield Slip(odd[0], f"{rows[odd[0]][at]} at {at} {odd[1]}")


def _odd_one(series: Sequence[tuple[str, Decimal]], most_bend: float) -> tuple[str, str] | None:
    """In figures that should rise smoothly, the one without which the rest are smoothest."""
    points = [(float(key), float(cell)) for key, cell in series]
    last_digit = 10.0 ** min(int(cell.normalize().as_tuple().exponent) for _, cell in series)
    if _roughness(points, last_digit) <= most_bend:
        return None
    odd = min(
        range(len(points)), key=lambda n: _roughness(points[:n] + points[n + 1 :], last_digit)
    )
    falls = any(high < low for (_, low), (_, high) in pairwise(points))
    return series[odd][0], "breaks the rise of the figures beside it" if falls else "is a spike"


def _roughness(points: Sequence[_Point], last_digit: float) -> float:
    if any(high < low for (_, low), (_, high) in pairwise(points)):
        return 1
    worst = 0.0
    for (x0, y0), (x, y), (x1, y1) in zip(points, points[1:], points[2:], strict=False):
        off = abs(y - y0 - (y1 - y0) * (x - x0) / (x1 - x0))
        if off > last_digit and (x0, x) != _KNEE:
            worst = max(worst, off / (y1 - y0))
    return worst

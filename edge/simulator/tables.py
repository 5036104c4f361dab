"""The example's calibration tables, as a calibrator would work them out from the tanks' shapes.

After a change of shape, `python -m edge.simulator.tables` writes them again.
"""

from collections.abc import Iterable, Mapping

from edge.config.example import example_folder
from edge.simulator.geometry import BOW_TANK, MAIN_TANK, SHORE_TANK, Attitude, MembraneTank, Spot

_SHIP = "ships/boreal-tern/tables"
_CORRECTION_STEP_MM = 250
_ATTITUDES = {
    "trim": {f"trim {n / 2:.1f} m": Attitude(trim_m=n / 2) for n in range(-2, 7)},
    "list": {f"list {n / 2:.1f}": Attitude(list_deg=n / 2) for n in range(-3, 4)},
}


def table_files() -> dict[str, str]:
    """Each file's text, by its path in the example."""
    levels_mm = range(0, round(SHORE_TANK.height_m * 1000) + 1, 100)
    files = {
        "shore/t101-volume.csv": _volumes({n: SHORE_TANK.area_m2 * n / 1000 for n in levels_mm})
    }
    for name, tank in (("bow", BOW_TANK), ("main", MAIN_TANK)):
        levels_mm = range(0, round(tank.height_m * 1000) + 1, 10)
        volumes = {level_mm: tank.volume_m3(level_mm / 1000) for level_mm in levels_mm}
        files[f"{_SHIP}/{name}-volume.csv"] = _volumes(volumes)
        for gauge, spot in (("primary", tank.primary), ("secondary", tank.secondary)):
            for kind, columns in _ATTITUDES.items():
                files[f"{_SHIP}/{name}-{gauge}-{kind}.csv"] = _corrections(tank, spot, columns)
    return files


def _volumes(by_level_mm: Mapping[int, float]) -> str:
    rows = [(level_mm, f"{volume_m3:.3f}") for level_mm, volume_m3 in by_level_mm.items()]
    return _csv([("level (mm)", "volume (m3)"), *rows])


def _corrections(tank: MembraneTank, gauge: Spot, columns: Mapping[str, Attitude]) -> str:
    """What to add to a reading, in mm, to get the level of that volume upright on an even keel."""
    rows: list[list[object]] = [["level (mm)", *columns]]
    for read_mm in range(0, round(tank.height_m * 1000) + 1, _CORRECTION_STEP_MM):
        volumes = [tank.volume_m3(read_mm / 1000 - gauge.rise_m(at), at) for at in columns.values()]
        rows.append([read_mm, *(round(1000 * tank.level_m(m3)) - read_mm for m3 in volumes)])
    return _csv(rows)


def _csv(rows: Iterable[Iterable[object]]) -> str:
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


if __name__ == "__main__":
    for path, text in table_files().items():
        (example_folder() / path).write_text(text)

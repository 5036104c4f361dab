"""The report of an opening or closing survey."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from edge.documents import sections
from edge.documents.content_types import SurveyContent, TankContent
from edge.documents.language import ABSENT, Language, decimals_of
from edge.documents.page import TINT, Pages
from edge.transfer.setup.channels import (
    ENGINE_METER,
    ENGINE_PRESSURE,
    ENGINE_TEMPERATURE,
    LIST,
    TRIM,
)

_TITLES = {"opening": "Opening survey report", "closing": "Closing survey report"}
_TANKS_ACROSS = 5
_MOST_DECIMALS = 3
_CORRECTIONS = {
    "offset": "Gauge offset",
    "trim": "Trim correction",
    "list": "List correction",
    "temperature": "Temperature correction",
    "density": "Density correction",
    "pressure": "Pressure correction",
}
_GAUGES = {"primary": "Primary gauge", "secondary": "Secondary gauge"}


class _Row(NamedTuple):
    label: str
    unit: str
    cells: Sequence[str]
    style: str = ""


def survey_pdf(content: SurveyContent, language: Language) -> bytes:
    pages, say = Pages(content, language), language
    title = say(_TITLES[content["survey"]])
    sections.title(pages, title)
    own = [
        (say("First reading"), pages.time(content["started"])),
        (say("Last reading"), pages.time(content["ended"])),
        (say("Taken"), say(sections.METHODS[content["method"]])),
        (
            say("Cargo lines"),
            say("declared full" if content["lines_full"] else "not declared full"),
        ),
    ]
    sections.particulars(pages, own)
    _ship(pages)
    tanks = content["tanks"]
    across = ceil(len(tanks) / ceil(len(tanks) / _TANKS_ACROSS))
    for first in range(0, len(tanks), across):
        _tanks(pages, tanks[first : first + across])
    pages.note(
        say(
            "L: in the liquid. V: in the vapour. *: manual value. "
            "Trim is positive by the stern, and list to starboard."
        )
    )
    sections.manual_values(pages)
    sections.superseded(pages)
    sections.numbered(pages, say("Warnings"), content["warnings"])
    volume = f"{say('Volume on board')} {say.number(content['volume_m3'])}\u00a0m³"
    sections.signatures(pages, title, volume)
    return pages.pdf(title)


def _ship(pages: Pages[SurveyContent]) -> None:
    content, say = pages.content, pages.say
    manual = {value["key"] for value in content["manual_values"]}
    figures = [
        (say("Volume on board"), say.number(content["volume_m3"]), "m³"),
        (say("Liquid temperature"), say.number(content["liquid_temperature_c"]), "°C"),
        (say("Vapour temperature"), say.number(content["vapour_temperature_c"]), "°C"),
        (say("Pressure (absolute)"), say.number(content["pressure_mbar"]), "mbar"),
    ]
    attitude = {TRIM: content["trim_m"], LIST: content["list_deg"]}
    others = {key: say.fixed(value, _MOST_DECIMALS) for key, value in attitude.items()}
    for key in (ENGINE_METER, ENGINE_TEMPERATURE, ENGINE_PRESSURE):
        if key in content["readings"]:
            others[key] = say.number(content["readings"][key][0], _MOST_DECIMALS)
    for key, value in others.items():
        name, unit = sections.instrument(pages, key)
        unit = unit or ("kg" if content["engine_meter_kind"] == "mass" else "m³")
        figures.append((name, f"* {value}" if key in manual else value, unit))
    half = ceil(len(figures) / 2)
    columns = figures[:half], [*figures[half:], ("", "", "")]
    rows = [[*left, *right] for left, right in zip(*columns, strict=False)]
    pages.heading(say("Whole ship"))
    pages.table(rows, (26, 16, 8, 26, 16, 8), size=7.6, leading=1.5, right=(1, 4))


def _tanks(pages: Pages[SurveyContent], tanks: Sequence[TankContent]) -> None:
    say = pages.say
    rows = [
        _Row("", "", [say("Tank {name}", name=tank["name"]) for tank in tanks]),
        *_level_rows(pages, tanks),
        *_volume_rows(say, tanks),
        *_temperature_rows(pages, tanks),
    ]
    bold = [at for at, row in enumerate(rows) if row.style == "bold"]
    pages.gap(8)
    pages.table(
        [[row.label, row.unit, *row.cells] for row in rows],
        (30, 6, *[64 / len(tanks)] * len(tanks)),
        size=7.2,
        leading=1.42,
        header=True,
        right=range(2, 2 + len(tanks)),
        bold=bold,
        faint=[at for at, row in enumerate(rows) if row.style == "faint"],
        extra=[("BACKGROUND", (0, at), (-1, at), TINT) for at in bold],
    )


def _alike(say: Language, values: Iterable[str | None]) -> Callable[[str | None], str]:
    """Readings of one kind get the same decimals, so that their columns line up."""
    decimals = max(
        (decimals_of(Decimal(value).normalize()) for value in values if value), default=0
    )
    return lambda value: say.fixed(value, min(decimals, _MOST_DECIMALS))


def _starred(pages: Pages[SurveyContent], tank: TankContent, key: str, text: str) -> str:
    manual = any(v["key"] == f"{tank['name']}.{key}" for v in pages.content["manual_values"])
    return f"* {text}" if manual else text


def _level_rows(pages: Pages[SurveyContent], tanks: Sequence[TankContent]) -> Iterator[_Row]:
    say = pages.say
    shown = _alike(say, (mm for t in tanks for read in t["levels_mm"].values() for mm in read))
    for gauge, name in _GAUGES.items():
        series = [tank["levels_mm"].get(gauge, ()) for tank in tanks]
        used = any(tank["gauge"] in (gauge, None) for tank in tanks)
        for at in range(max(map(len, series))):
            cells = [
                _starred(pages, tank, f"{gauge}_mm", shown(read[at])) if at < len(read) else ABSENT
                for tank, read in zip(tanks, series, strict=True)
            ]
            label = say("{gauge}, reading {number}", gauge=say(name), number=at + 1)
            yield _Row(label, "mm", cells, "" if used else "faint")


def _volume_rows(say: Language, tanks: Sequence[TankContent]) -> Iterator[_Row]:
    yield _Row(say("Gauge used"), "", [say(tank["gauge"] or ABSENT) for tank in tanks])
    yield _Row(say("Mean level"), "mm", [say.number(tank["level_mm"]) for tank in tanks])
    for name in dict.fromkeys(name for tank in tanks for name in tank["corrections_mm"]):
        cells = [say.fixed(tank["corrections_mm"].get(name), 2) for tank in tanks]
        yield _Row(say.known(_CORRECTIONS.get(name, name)), "mm", cells)
    yield _Row(say("Corrected level"), "mm", [say.number(t["corrected_level_mm"]) for t in tanks])
    if any(Decimal(tank["shell_factor"] or 1) != 1 for tank in tanks):
        yield _Row(say("Shell factor"), "", [say.number(t["shell_factor"], 8) for t in tanks])
    yield _Row(say("Volume"), "m³", [say.number(tank["volume_m3"]) for tank in tanks], "bold")


def _temperature_rows(pages: Pages[SurveyContent], tanks: Sequence[TankContent]) -> Iterator[_Row]:
    say = pages.say
    shown = _alike(say, (probe["temperature_c"] for tank in tanks for probe in tank["probes"]))

    def probe_cell(tank: TankContent, number: int) -> str:
        if number > len(tank["probes"]):
            return ""
        probe = tank["probes"][number - 1]
        text = shown(probe["temperature_c"])
        if probe["temperature_c"] and probe["wet"] is not None:
            text = f"{'L' if probe['wet'] else 'V'}\u00a0\u00a0{text}"
        return _starred(pages, tank, f"probe{number}_c", text)

    for number in range(1, 1 + max(len(tank["probes"]) for tank in tanks)):
        label = say("Probe {number}", number=number)
        yield _Row(label, "°C", [probe_cell(tank, number) for tank in tanks])
    yield _Row(
        say("Liquid temperature"), "°C", [say.number(t["liquid_temperature_c"]) for t in tanks]
    )
    yield _Row(
        say("Vapour temperature"), "°C", [say.number(t["vapour_temperature_c"]) for t in tanks]
    )
    cells = [_starred(pages, t, "pressure_mbar", say.number(t["pressure_mbar"])) for t in tanks]
    yield _Row(say("Pressure (absolute)"), "mbar", cells)

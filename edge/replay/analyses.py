"""The file of analyses: a row for each run of a chromatograph."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Literal

from drivers.analysis import judged
from drivers.readings import Analysis
from drivers.reasons import Reason, joined
from edge.config.loading import Site
from edge.inputs.errors import InputError, located, suggestion
from edge.metrology.composition import component_name
from edge.replay.cells import DOUBTFUL, FAULT, STATUS_HEADINGS, Numbers, with_status
from edge.replay.sheet import Sheet, folded, for_record, shown, without_unit
from edge.replay.timed_sheet import Notation, Times, numbers_of, time_places

MOST_RUNS = 500_000

_COLUMNS = {
    **dict.fromkeys(("analyser", "analyzer", "chromatograph", "gc", "device"), "analyser"),
    **dict.fromkeys(("kind", "type", "runtype"), "kind"),
    **dict.fromkeys(("total", "sum", "unnormalisedtotal", "unnormalizedtotal"), "total"),
    **dict.fromkeys(("fault", "alarm", "alarms"), "fault"),
    **{word: word for word in ("stream", *STATUS_HEADINGS)},
}
_KINDS: dict[str, Literal["analysis", "calibration"]] = {
    **dict.fromkeys(("", "analysis", "sample", "analyse", "analisis"), "analysis"),
    **dict.fromkeys(("calibration", "cal", "etalonnage", "calibracion"), "calibration"),
}
_NO_FAULT = ("", "0", "no", "none", "false", "ok", "good")
_PERCENT = re.compile(r"[\s_]*(mol[\s_]*)?(%|percent|pct)$", re.IGNORECASE)


def component_of(heading: str) -> str | None:
    with suppress(InputError):
        return component_name(_PERCENT.sub("", without_unit(heading)[0])[:100])
    return None


def component_columns(headings: Sequence[str]) -> dict[int, str]:
    found = {at: name for at, heading in enumerate(headings) if (name := component_of(heading))}
    spelt = [folded(headings[at]) for at in found]
    if twice := next((word for word in spelt if spelt.count(word) > 1), None):
        raise InputError(f"there are two columns for {twice}")
    return found


def _is_heading(cells: Sequence[str]) -> bool:
    return bool(time_places(cells)) and "methane" in map(component_of, cells)


def read_analyses(
    path: Path, site: Site, berths: Sequence[str], notation: Notation
) -> tuple[list[Analysis], list[str]]:
    """The runs in the order of time, and the headings of the columns that were not used."""
    with located(path):
        sheet = Sheet(path, _is_heading)
        if sheet.heading is None:
            raise InputError("needs a heading with time and the components, such as methane")
        headings, runs = sheet.heading.cells, []
        with located(f"line {sheet.heading.line}"):
            components = component_columns(headings)
        words = [folded(without_unit(heading)[0]) for heading in headings]
        others = {_COLUMNS[word]: at for at, word in enumerate(words) if word in _COLUMNS}
        place = time_places(headings)[0]
        times = Times(sheet, place, notation)
        reader = _RunReader(site, berths, numbers_of(sheet, list(components), notation))
        for row in sheet.rows():
            with located(f"line {row.line}"):
                said = {key: row.cells[at].strip() for key, at in others.items()}
                series = said.get("analyser") or said.get("stream", "")
                if (time := times.required(row, series)) is not None:
                    cells = [(name, row.cells[at]) for at, name in components.items()]
                    runs.append(reader.run(time, cells, said))
                if len(runs) > MOST_RUNS:
                    raise InputError(f"a file may have up to {MOST_RUNS:,} analyses")
        if not runs:
            raise InputError("has no analysis below its heading")
    used = {*components, *others.values(), *place}
    unused = [cell.strip() for at, cell in enumerate(headings) if at not in used and cell.strip()]
    return sorted(runs, key=lambda run: run.time), unused


class _RunReader:
    """Judges a row as the analyser's driver would have judged the run."""

    def __init__(self, site: Site, berths: Sequence[str], numbers: Numbers) -> None:
        self._devices, self._numbers = site.settings.devices, numbers
        settings = [site.settings.berths[name] for name in berths]
        self._streams = {
            "lng": [name for berth in settings for name in berth.lng_analysers[:1]],
            "returngas": [name for berth in settings for name in berth.return_gas_analysers[:1]],
        }
        self._analysers = {
            folded(name): name for name, device in self._devices.items() if device.chromatograph
        }

    def run(
        self, time: float, cells: Sequence[tuple[str, str]], said: Mapping[str, str]
    ) -> Analysis:
        analyser = self._analyser(said)
        kind = _KINDS.get(folded(said.get("kind", "")))
        if kind is None:
            raise InputError(f"{shown(said['kind'])} is neither analysis nor calibration")
        faults = self._stated_faults(said)
        read: dict[str, Decimal] = {}
        for name, cell in cells:
            if (value := self._number(name, cell, faults)) is not None:
                read[name] = read.get(name, 0) + value
        total = self._number("total", said.get("total", ""), faults)
        if abs(sum(read.values(), Decimal(0)) - 1) < Decimal("0.2"):  # mole fractions
            read = {name: 100 * value for name, value in read.items()}
            total = total * 100 if total and total < 2 else total
        config = self._devices[analyser].chromatograph
        assert config is not None
        # A calibration may be noted by its time alone.
        if read or kind == "analysis":
            peaks = [({name: Decimal(100)}, value) for name, value in read.items()]
            read, found = judged(config, peaks, total)
            faults = faults or found
        return Analysis(analyser, time, time, kind, read, joined(faults))

    def _analyser(self, said: Mapping[str, str]) -> str:
        if name := said.get("analyser"):
            if folded(name) not in self._analysers:
                fix = suggestion(name[:100], self._analysers.values())
                raise InputError(f"the site has no chromatograph {shown(name)}; {fix}")
            return self._analysers[folded(name)]
        stream = folded(said.get("stream", "")) or "lng"
        if stream not in self._streams:
            raise InputError(f"stream: {shown(said['stream'])} is neither lng nor return_gas")
        if len(set(self._streams[stream])) != 1:
            problem = "the berths have different ones" if self._streams[stream] else "none is set"
            raise InputError(f"name the run's chromatograph in a column analyser, as {problem}")
        return self._streams[stream][0]

    def _stated_faults(self, said: Mapping[str, str]) -> list[str]:
        words = [said["fault"]] if folded(said.get("fault", "")) not in _NO_FAULT else []
        words += [
            f"{heading} {said[heading]}"
            for heading in STATUS_HEADINGS
            if with_status("0", heading, said.get(heading, ""))[0] in (FAULT, DOUBTFUL)
        ]
        return [
            Reason("run_recorded_faulty", 'the run is recorded as "{words}"', words=word)
            for word in map(for_record, words)
        ]

    def _number(self, name: str, cell: str, faults: list[str]) -> Decimal | None:
        cell = cell.strip().removesuffix("%")
        with located(name):
            number = self._numbers.read(cell) if folded(cell) else None
        if number is None and folded(cell):
            faults.append(
                Reason(
                    "run_recorded_as",
                    '{what}: recorded as "{words}"',
                    what=name,
                    words=for_record(cell),
                )
            )
        return None if number is None else Decimal(repr(number))

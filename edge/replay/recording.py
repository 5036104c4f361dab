"""Everything that a replay needs, read and checked before any record is made."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from drivers.config import DeviceConfig, PointConfig
from drivers.readings import Analysis
from edge.config.loading import Site
from edge.inputs.errors import InputError, located, suggestion
from edge.replay.analyses import read_analyses
from edge.replay.export import Export, Moment, Tag
from edge.replay.pace import find_paces
from edge.replay.plans import Planned, read_plans
from edge.replay.sheet import for_record, shown
from edge.replay.spool import Spool
from edge.replay.tags import TagMap
from edge.replay.timed_sheet import Notation
from edge.replay.units import recorded_unit, unit_in
from edge.transfer.setup.cargo_setup import CargoSetup

Progress = Callable[[str, float], None]
"""Told what is being done, and how much of it has been, from 0 to 1."""

_MOST_NAMED = 6
# The life cycle can do with readings up to this far apart.
_SLOWEST_LEVELS_S = 120


@dataclass(frozen=True)
class Sources:
    readings: Path
    tag_map: Path | None = None
    analyses: Path | None = None
    plans: Path | None = None
    berth: str | None = None


@dataclass(frozen=True)
class Recording:
    sources: Sources
    berths: Sequence[str]
    tags: Sequence[Tag]
    paces_s: Sequence[float | None]
    level_pace_s: float
    """How far apart the ships' levels were sampled; 0 if they must be held between records."""
    states: Collection[int]
    """The places in `tags` of contacts and status words."""
    spool: Spool
    analyses: Sequence[Analysis]
    plans: Sequence[Planned]
    remarks: Sequence[str]
    """How the files were understood, and what they lack."""


def read_recording(
    site: Site, sources: Sources, notation: Notation, scratch: IO[bytes], progress: Progress
) -> Recording:
    if sources.berth not in (None, *site.setups):
        fix = suggestion(sources.berth or "", site.setups)
        raise InputError(f"--berth: there is no {shown(sources.berth or '')}; {fix}")
    berths = [sources.berth] if sources.berth else list(site.setups)
    plans = read_plans(sources.plans, site, notation) if sources.plans else []
    setups = {
        name: [site.setups[name], *(plan.setup for plan in plans if plan.berth == name)]
        for name in berths
    }
    every_ship = [*site.setups.values(), *(plan.setup for plan in plans)]
    points = _points_of(site.settings.devices)
    for setup in {setup.plan.ship: setup for setup in reversed(every_ship)}.values():
        points |= _points_of(site.ship_devices(setup))
    signals = {
        point: signal
        for berth in site.settings.berths.values()
        for signal, contacts in berth.signals.points().items()
        for point in contacts
    }
    runs, unused = list[Analysis](), list[str]()
    if sources.analyses:
        runs, unused = read_analyses(sources.analyses, site, berths, notation)
    export = Export(sources.readings, TagMap(points, sources.tag_map), signals, notation)
    spool = Spool(scratch, _told(export, progress))
    with located(sources.readings):
        _check_tags(export, spool, points)
        recorded = {tag.target.point for tag in export.tags}
        berths = _recorded_berths(setups, recorded, export.ignored)
        states = {at for at, tag in enumerate(export.tags) if not points[tag.target.point].unit}
        paces_s = find_paces(spool, export.tags, states, notation.recorded)
    plans = [plan for plan in plans if plan.berth in berths]
    used = [setup for name in berths for setup in setups[name]]
    levels = _level_points(used)
    paced = zip(export.tags, paces_s, strict=True)
    level_pace_s = min(pace_s or 0 for tag, pace_s in paced if tag.target.point in levels)
    remarks = [
        *_how_it_was_read(export, paces_s),
        *_about_units(export.tags, points),
        *_about_levels(level_pace_s, used),
        *_what_it_lacks(used, points, recorded),
        *_about_analyses(sources.analyses, runs, unused, spool),
    ]
    level_pace_s *= level_pace_s <= _SLOWEST_LEVELS_S
    return Recording(
        sources, berths, export.tags, paces_s, level_pace_s, states, spool, runs, plans, remarks
    )


def _points_of(devices: Mapping[str, DeviceConfig]) -> dict[str, PointConfig]:
    return {
        f"{name}.{key}": point
        for name, device in devices.items()
        for key, point in device.points.items()
    }


def _told(export: Export, progress: Progress) -> Iterator[Moment]:
    share = -1.0
    for moment in export.moments():
        if share != export.sheet.share_read:
            share = export.sheet.share_read
            progress("Reading", share)
        yield moment


def _check_tags(export: Export, spool: Spool, points: Mapping[str, PointConfig]) -> None:
    if not export.tags and export.ignored:
        raise InputError(
            f"no tag, such as {shown(next(iter(export.ignored)))}, is named after a point of the "
            "site; name each as device.point, or map the tags with --map"
        )
    if not spool.count:
        raise InputError("has no readings below its heading")
    for tag in export.tags:
        point = points[tag.target.point]
        with located(tag.name):
            recorded_unit(tag.stated_units, tag.target.point, point.unit)
        if tag.strange and not tag.values.has_a_value:
            wanted = "1 or 0, or true or false" if point.is_state else "a number"
            raise InputError(f"{tag.strange} is not {wanted}, nor is any other of its values")


def _level_points(setups: Sequence[CargoSetup]) -> set[str]:
    channels = (setup.channels.all[key] for setup in setups for key in setup.channels.levels)
    return {channel.point for channel in channels if channel.point}


def _recorded_berths(
    setups: Mapping[str, Sequence[CargoSetup]], recorded: Collection[str], ignored: Collection[str]
) -> list[str]:
    """Those whose ship's levels are in the export."""
    levels = {name: _level_points(own).intersection(recorded) for name, own in setups.items()}
    berths = [name for name, points in levels.items() if points]
    if not berths:
        channels = next(iter(setups.values()))[0].channels
        example = channels.all[channels.levels[0]].point
        unmapped = f"; --map can say what these stand for: {_listed(ignored)}" * bool(ignored)
        raise InputError(f"has no level of a ship's tank, such as {example}{unmapped}")
    if sum(map(len, levels.values())) > len(set().union(*levels.values())):
        raise InputError(
            f"its ship's points could be those of {' or '.join(berths)}; choose with --berth"
        )
    return berths


def _listed(names: Collection[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(for_record(name) for name in list(names)[:_MOST_NAMED]) + more


def _how_it_was_read(export: Export, paces_s: Sequence[float | None]) -> Iterator[str]:
    for zone in {times.zone for times in export.times if times.column.zone_was_used}:
        yield f"Times with no offset were taken as {zone} (--time-zone)."
    sampled = [pace_s for pace_s in paces_s if pace_s]
    ways = [f"{len(sampled)} sampled up to {max(sampled):g} s apart"] if sampled else []
    if held := len(paces_s) - len(sampled):
        ways.append(f"{held} recorded on change, and held in between")
    yield f"Tags: {'; '.join(ways)} (--recorded)."
    if export.ignored:
        yield f"Not used, as they are no point of the site: {_listed(export.ignored)}."
    for tag in [tag for tag in export.tags if tag.strange][:_MOST_NAMED]:
        yield f"Not understood, and taken as a failed reading: {tag.strange}."
    if export.sheet.cut_line:
        yield f"Line {export.sheet.cut_line}, the last, was cut short and is left out."


def _about_units(tags: Sequence[Tag], points: Mapping[str, PointConfig]) -> Iterator[str]:
    unknown = {
        words: None
        for tag in tags
        if points[tag.target.point].unit
        for words in tag.stated_units
        if words.strip() and not unit_in(words)
    }
    if unknown:
        yield f"Not known as a unit, so the point's own is taken (--map): {_listed(unknown)}."


def _about_levels(pace_s: float, setups: Sequence[CargoSetup]) -> Iterator[str]:
    interval_s = min(setup.contract.survey.reading_interval_s for setup in setups)
    if pace_s > interval_s > 0:
        how = "repeat a value" if pace_s > _SLOWEST_LEVELS_S else f"are {pace_s:g} s apart"
        yield f"The contract asks for a reading every {interval_s} s, and a survey's {how}."


def _what_it_lacks(
    setups: Sequence[CargoSetup], points: Mapping[str, PointConfig], recorded: Collection[str]
) -> Iterator[str]:
    needed = [point for setup in setups for point in setup.channels.points]
    for setup in setups:
        needed += [point for some in setup.rules.signals.points().values() for point in some]
    needed += [barometer for point in needed if (barometer := points[point].barometer)]
    if missing := dict.fromkeys(point for point in needed if point not in recorded):
        yield f"Not in the export, so they read as failed: {_listed(missing)}."
    statuses = dict.fromkeys(
        f"{point.partition('.')[0]}.{status.point}"
        for point in needed
        if point in recorded and (status := points[point].status)
    )
    if missing := dict.fromkeys(point for point in statuses if point not in recorded):
        yield f"Not in the export, so these statuses are not checked: {_listed(missing)}."


def _about_analyses(
    path: Path | None, runs: Sequence[Analysis], unused: Sequence[str], spool: Spool
) -> Iterator[str]:
    if path is None:
        yield "No analyses were given (--analyses), so the plan's composition stands in."
    elif not any(spool.first <= run.time <= spool.last for run in runs):
        yield f"None of the analyses in {path.name} is of the readings' time."
    if path and unused:
        yield f"Columns of {path.name} that are not used: {_listed(unused)}."

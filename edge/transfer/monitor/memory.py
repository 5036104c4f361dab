"""What the observer keeps across a restart, though it is no record."""

from collections.abc import Mapping
from typing import Any

from edge.metrology.composition import Composition
from edge.transfer.monitor.observer import Observer
from edge.transfer.monitor.samples import Sample
from edge.transfer.monitor.steady_windows import Window
from edge.transfer.monitor.surveys import RecordedSurvey

VERSION = 2
"""The first release's memo states no version."""


def remember(observer: Observer) -> dict[str, Any] | None:
    seen = observer.latest
    if seen is None:
        return None
    now, surveys = seen.monotonic, seen.surveys
    after_flow = None if seen.motion.flow_m3_h else surveys.after_flow
    return {
        "version": VERSION,
        "time": seen.time,
        "movements": observer.movements.memo(now),
        "gauges": dict(observer.meter.gauges),
        "health": [tank.memo(now) for tank in observer.health.tanks],
        "turns": [tank.turns for tank in observer.health.tanks],
        "jumps": observer.jumps.memo(now),
        "freeze": observer.freeze.memo(now),
        "valves": observer.valves.memo(now),
        "unseen_s": observer.unseen.memo(),
        "before_flow": surveys.before_flow and surveys.before_flow.data(),
        "after_flow": after_flow and after_flow.data(),
    }


def recall(observer: Observer, memo: Mapping[str, Any], sample: Sample, *, current: bool) -> None:
    """On the first cycle, which tells how old the memo is.

    `current` is false if the journal has a flow that came after it. Its windows would then pass
    for the state after that flow.
    """
    time, monotonic = sample.time, sample.monotonic
    down_s = max(time - memo["time"], 0)
    made = monotonic - down_s
    observer.movements.recall(memo["movements"], made)
    observer.meter.go_by(memo["gauges"])
    for tank, own in zip(observer.health.tanks, memo["health"], strict=False):
        tank.recall(own, made)
    for tank, turns in zip(observer.health.tanks, memo.get("turns", ()), strict=False):
        tank.turns = turns
    if "jumps" in memo:
        observer.jumps.recall(memo["jumps"], made)
    observer.freeze.recall(memo["freeze"], made)
    observer.unseen.recall(memo["unseen_s"])
    observer.valves.recall(memo["valves"], made)
    if down_s > observer.setup.rules.thresholds.flow_window_s:
        observer.valves.not_watched_until(monotonic)
        observer.unseen.down_s += down_s
    if not current:
        observer.movements.count_from_here(made)
        return

    def window(key: str) -> Window | None:
        survey = memo[key] and RecordedSurvey.restore(memo[key])
        return Window(monotonic - (time - survey.times[-1]), survey) if survey else None

    observer.windows.earlier = list(filter(None, [window("before_flow")]))
    observer.windows.after_flow = window("after_flow")


def start_from(
    observer: Observer, survey: RecordedSurvey, sample: Sample, lng: Composition | None
) -> None:
    """Go on from a survey as the gauges read it, so that no correction passes for a movement."""
    if measured := observer.meter.measure(observer.setup, survey.values, lng):
        age_s = max(sample.time - survey.times[-1], 1)
        observer.movements.assume(sample.monotonic - age_s, measured[0].m3)
        if age_s > observer.setup.rules.thresholds.flow_window_s:
            observer.valves.not_watched_until(sample.monotonic)


def from_first_release(memo: Mapping[str, Any], *, flowed: bool) -> dict[str, Any] | None:
    """Its one window is from after the flow if there had been one. Its volumes are relative."""
    flow, window, never_s = memo["flow"], memo["window"], 1e9
    if flow is None and window is None:
        return None
    points = []
    if flow:
        offset_m3 = sum(m3 for _, m3 in flow["tanks"]) - flow["moved_m3"]
        points = [[age_s, m3 + offset_m3] for _, age_s, m3 in flow["points"]]
    return {
        "version": VERSION,
        "time": flow["time"] if flow else memo["last_seen"] or window["times"][-1],
        "movements": {
            "points": points,
            "run": [flow["run"][0], flow["run"][1] + offset_m3] if flow and flow["run"] else None,
            "means": [[*point, 0] for point in points[-1:]],
            "from": [never_s] * 3,
            "creep": [never_s, 0, never_s],
            "identity": None,
        },
        "gauges": {},
        "health": [],
        "freeze": [0, 0, False, 0, 0],
        "valves": None,
        "unseen_s": [0, 0, 0],
        "before_flow": window,
        "after_flow": window if flowed else None,
    }

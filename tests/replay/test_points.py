"""Recorded values meet the drivers' checks, and silence means what the recording makes of it."""

from decimal import Decimal

import pytest

from edge.config.loading import load_site
from edge.replay.points import Latest, RecordedPoints
from tests.calls.world import START
from tests.support import ROOT


@pytest.fixture(scope="module")
def example():
    return load_site(ROOT / "config/site.toml")


@pytest.fixture
def readings_at(read, example):
    """The example's readings some seconds into rows that are given by their seconds."""

    def readings_at(seconds, heading, rows, **options):
        lines = [f"time,{heading}", *(f"{START + at},{cells}" for at, cells in rows.items())]
        recording = read("\n".join(lines) + "\n", site=example, **options)
        latest = Latest(recording.tags, recording.paces_s)
        points = RecordedPoints(example.all_devices(), latest, 1)
        for time, _, places, values in recording.spool:
            if time <= START + seconds:
                latest.record(time, places, values)
                points.readings(time, {})
        return points.readings(START + seconds, {})

    return readings_at


@pytest.mark.parametrize(
    ("heading", "cell", "value", "reason"),
    [
        ("ctms.tank1_secondary", "12.345", "12345", ""),
        ("ctms.tank1_secondary (mm)", "12345", "12345", ""),
        ("ctms.tank1_secondary (inches)", "100", "2540", ""),
        ("ctms.tank1_secondary [mètres]", "12.345", "12345", ""),
        ("ctms.tank1_secondary", "27.6", None, "above the plausible"),
        ("ctms.tank1_probe1", "-160.1", "-160.1", ""),
        ("ctms.tank1_probe1 [K]", "113.15", "-160", ""),
        ("ctms.tank1_probe1", "-200", None, "short circuit"),
        ("ctms.tank1_pressure", "1130.1", "1130.1", ""),
        ("ctms.tank1_pressure", "1425", "1425", "NAMUR"),
        ("ctms.tank1_pressure", "700", None, "NAMUR"),
        ("ctms.engine_gas", "4294967295", None, "code for a fault"),
        ("ctms.trim", "0.0000000001", "0", ""),
        ("ctms.trim", "I/O Timeout", None, 'is recorded as "I/O Timeout"'),
    ],
)
def test_a_value_is_in_the_points_unit_and_is_checked(readings_at, heading, cell, value, reason):
    reading = readings_at(0, f"ctms.tank2_primary,{heading}", {0: f"1,{cell}"})[heading.split()[0]]
    assert reading.value == (value and Decimal(value))
    assert reason in reading.reason and bool(reason) == (reading.quality != "good")


def test_a_status_point_counts_if_it_was_exported(readings_at):
    heading = "ctms.tank1_primary,ctms.tank1_status,ctms.tank2_primary"
    readings = readings_at(0, heading, {0: "500,4,600"})
    assert "invalid" in readings["ctms.tank1_primary"].reason
    assert readings["ctms.tank2_primary"].quality == "good"
    assert readings["ctms.tank3_primary"].reason == "is not in the export"


@pytest.mark.parametrize(("cell", "value"), [("1", 0), ("False", 1), ("Closed", 1), ("Open", 0)])
def test_a_contact_that_is_wired_the_other_way_is_inverted(readings_at, cell, value):
    point = "terminal.liquid_valves_closed"
    tags = f"tag,point,invert\nZSO,{point},yes\n"
    assert (
        readings_at(0, "ctms.tank1_primary,ZSO", {0: f"1,{cell}"}, tags=tags)[point].value == value
    )


HEADING = "ctms.tank1_primary,ctms.trim,ctms.engine_gas"
SAMPLED = {at: f"{500 + at},0.1,{'7' * (not at)}" for at in range(0, 200, 10)}


@pytest.mark.parametrize(
    ("seconds", "qualities"),
    [(200, "good good good"), (210, "degraded degraded good"), (230, "bad bad bad")],
)
def test_sampled_values_go_stale_and_take_their_device_with_them(readings_at, seconds, qualities):
    readings = readings_at(seconds, HEADING, SAMPLED | {900: "1,0.1,"})
    assert [readings[point].quality for point in HEADING.split(",")] == qualities.split()


def test_empty_cells_among_sampled_values_are_not_the_last_value(readings_at):
    readings = readings_at(260, HEADING, SAMPLED | dict.fromkeys(range(200, 300, 10), ",0.1,"))
    assert [readings[point].value for point in HEADING.split(",")] == [None, 100, 7]
    assert readings["ctms.tank1_primary"].reason == "stale for 70 s"


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ({0: "1,0.1,1", **{at: f"{at},," for at in range(10, 200, 10)}, 9000: ",,0"}, {}),
        ({**{at: f"{at},0.1,1" for at in range(0, 200, 10)}, 9000: "190,0.1,0"}, {}),
        ({at: f"{at},0.1,1" for at in range(0, 200, 10)}, {"recorded": "on-change"}),
    ],
    ids=["only the cells that change", "whole rows", "by the flag"],
)
def test_values_that_are_recorded_on_change_are_held(readings_at, rows, options):
    heading = "ctms.tank1_primary,ctms.trim,terminal.arms_connected"
    readings = readings_at(8000, heading, rows, **options)
    assert [readings[point].value for point in heading.split(",")] == [190, 100, 1]

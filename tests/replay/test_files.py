"""Exports as historians and spreadsheets save them."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from edge.inputs.errors import InputError
from edge.replay import spool
from tests.replay.historian import iso

LEVEL, ARMS, VALVES = "ctms.t1_primary", "shore.arms_connected", "shore.liquid_valves_closed"
CLEAN = f"time,{LEVEL},{VALVES}\n2026-01-15 10:15:00,1234.5,1\n2026-01-15 10:15:15,1230,0\n"
MEANT = [
    ("2026-01-15T10:15:00Z", LEVEL, "1234.5"),
    ("2026-01-15T10:15:00Z", VALVES, "1.0"),
    ("2026-01-15T10:15:15Z", LEVEL, "1230.0"),
    ("2026-01-15T10:15:15Z", VALVES, "0.0"),
]


def held(recording):
    return sorted(
        (iso(time), recording.tags[place].target.point, value)
        for time, _, places, values in recording.spool
        for place, value in zip(places, values, strict=True)
        if value
    )


SAVED = {
    "clean": CLEAN,
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a mark and no last line end": CLEAN.rstrip().encode("utf-8-sig"),
    "french excel": (
        f"sep=;\nRelevés du quai;;\n;;\nDate;Heure;{LEVEL.upper()};{VALVES}\n;;mm;\n"
        "15/01/2026;10:15:00;1 234,5;Fermé\n15/01/2026;10:15:15;1230;Ouvert\n;;;\nFin le 3 mai\n"
    ).encode("cp1252"),
    "quoted thousands, newest first": (
        f'"Timestamp","{LEVEL} (mm)","{VALVES}"\n"1/15/2026 10:15:15 AM","1,230.0","False"\n'
        '"1/15/2026 10:15:00 AM","1,234.5","TRUE"\n'
    ),
    "remarks of two lines": (
        f'time,{LEVEL},Remarks,{VALVES}\n2026-01-15 10:15:00,\uff11\uff12\uff134.5,"one,\ntwo",1\n'
        "2026-01-15 10:15:15,1230,,0\n"
    ),
    "datalink": (
        f",\\\\PISRV\\{LEVEL},\\\\PISRV\\{VALVES}\n"
        "15-Jan-26 10:15:00,1234.5,Closed\n15-Jan-26 10:15:15,1230,Open\n"
    ),
    "datalink, compressed, each tag over its times": (
        f"{LEVEL},,{VALVES},\nNumber of Values:,2,Number of Values:,2\n"
        "15-Jan-26 10:15:00,1234.5,15-Jan-26 10:15:00,Closed\n"
        "15-Jan-26 10:15:15,1230,15-Jan-26 10:15:15,Open\n"
    ),
    "pi vision": "Data Source,Time,Value\n"
    + "".join(f"\\\\PISRV\\{point},{time},{value}\n" for time, point, value in MEANT),
    "wonderware": "DateTime,TagName,Value,Quality,OPCQuality\n"
    + "".join(f"{time},{point},{value},0,192\n" for time, point, value in MEANT),
    "a time for each tag": (
        f"Timestamp,{LEVEL},Timestamp,{VALVES}\n46037.42708333,1234.5,46037.42725694,0\n"
        "46037.42726,1230,46037.42708,1\n"
    ),
    "a repeated heading, and statuses": (
        f"time,{LEVEL},Status,{VALVES},{VALVES}.Quality\n2026-01-15T11:15:00+01:00,1234.5,0,1,192\n"
        f"time,{LEVEL},Status,{VALVES},{VALVES}.Quality\n1768472115000,1230,Good,0,Good\n"
    ),
    "long, by tag": (
        f"Tag Name;Time Stamp;Value;UOM;Good\n{VALVES};15.01.2026 10:15:00;Closed;;True\n"
        f"{VALVES};15.01.2026 10:15:15;Open;;True\nFI-1;15.01.2026 10:15:00;7;t;True\n"
        f"{LEVEL};15.01.2026 10:15:00;1234,5;mm;True\n{LEVEL};15.01.2026 10:15:15;1230;mm;True\n"
    ),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_file_gives_the_same_values_however_it_was_saved(read, saved):
    assert held(read(SAVED[saved])) == MEANT


@pytest.mark.parametrize(
    "tags",
    [
        f"Tag;Point;Invert\nLT-1.PV;{LEVEL};\nZSO-7;{VALVES};\nunused;;\n",
        f'[tags]\nLT-1.PV = "{LEVEL}"\n"zso-7" = "{VALVES}"\n',
    ],
)
def test_tags_are_mapped_to_points(read, tags):
    assert held(read(CLEAN.replace(LEVEL, "LT-1.PV").replace(VALVES, "ZSO-7"), tags)) == MEANT


@pytest.mark.parametrize(
    ("cell", "status", "value"),
    [
        ("I/O Timeout", "", "!I/O Timeout"),
        ("Bad Input", "Good", "!Bad Input"),
        ("Shutdown", "", "!Shutdown"),
        ("12", "Bad", "!Bad"),
        ("12", "-246", "!status -246"),
        ("12", "Uncertain_LastUsableValue", "?12.0"),
        ("", "", "!no value"),
    ],
)
def test_what_the_historian_doubts_is_no_good_value(read, cell, status, value):
    recording = read(f"tag,time,value,status\n{LEVEL},2026-01-15 10:15,{cell},{status}\n")
    assert held(recording)[0][2] == value
    assert not any("Not understood" in remark for remark in recording.remarks)


def test_a_strange_cell_is_a_failed_reading_and_is_told(read):
    recording = read(CLEAN.replace("1230", "12O0"))
    assert held(recording)[2][2] == "!12O0"
    assert any(f"line 3: {LEVEL}: '12O0'" in remark for remark in recording.remarks)


def test_a_unit_that_is_not_known_is_told(read):
    remarks = read(CLEAN.replace(LEVEL, f"{LEVEL} (cubits)")).remarks
    assert any("Not known as a unit" in remark and "cubits" in remark for remark in remarks)


@pytest.mark.parametrize(("dropped", "pace_s"), [(range(300, 400), 1), (range(0, 900, 9), None)])
def test_an_outage_is_told_from_an_archive_that_leaves_samples_out(read, dropped, pace_s):
    rows = (f"{1768472100 + at},{'' if at in dropped else at // 2},{at}\n" for at in range(900))
    recording = read(f"time,{LEVEL},ctms.t2_primary\n" + "".join(rows))
    assert recording.paces_s == [pace_s, pace_s]


def test_a_last_line_that_was_cut_short_is_left_out(read):
    recording = read(CLEAN + "2026-01-15 10:15:30,12")
    assert held(recording) == MEANT and any("Line 4" in remark for remark in recording.remarks)


def levels_at(*stamps):
    return f"time;{LEVEL}\n" + "".join(f"{stamp};{n}\n" for n, stamp in enumerate(stamps))


@pytest.mark.parametrize(
    ("stamps", "notation", "first"),
    [
        (["01/02/2026 10:00", "13/02/2026 10:00"], {}, "2026-02-01T10:00"),
        (["01/02/2026 10:00", "01/13/2026 10:00"], {}, "2026-01-02T10:00"),
        (["01/02/2026 23:59", "02/02/2026 00:00"], {}, "2026-02-01T23:59"),
        (["01/02/26 10:00"], {"date_order": "mdy"}, "2026-01-02T10:00"),
        (["26/01/02 10:00"], {"date_order": "ymd"}, "2026-01-02T10:00"),
        (["Friday, January 2, 2026 12:05:00 AM"], {}, "2026-01-02T00:05"),
        (["2 févr. 2026 14h30"], {}, "2026-02-02T14:30"),
        (["20260102T101500Z"], {"time_zone": "Asia/Tokyo"}, "2026-01-02T10:15"),
        (["2026-07-02 10:15"], {"time_zone": "Europe/Paris"}, "2026-07-02T08:15"),
        (["2026-10-25 02:30:00 CEST"], {"time_zone": "Europe/Paris"}, "2026-10-25T00:30"),
        (["10/25/2026 2:30 AM CET"], {"time_zone": "Europe/Paris"}, "2026-10-25T01:30"),
        (["46037,5"], {"time_zone": "America/Mexico_City"}, "2026-01-15T18:00"),
    ],
)
def test_dates_are_settled_by_the_file_or_by_a_flag(read, stamps, notation, first):
    assert held(read(levels_at(*stamps), **notation))[0][0].startswith(first)


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("layout", ["wide", "long", "by tag"])
@pytest.mark.parametrize("minutes", [7, 60])
def test_the_hour_that_comes_twice_is_told_by_the_order(read, layout, newest_first, minutes):
    start = datetime(2026, 10, 24, 22, tzinfo=UTC)
    moments = [start + timedelta(minutes=n) for n in range(0, 360, minutes)]
    rows = [
        (f"{moment.astimezone(ZoneInfo('Europe/Paris')):%Y-%m-%d %H:%M:%S}", number)
        for number, moment in enumerate(moments)
    ][:: -1 if newest_first else 1]
    points = (LEVEL, "ctms.t2_primary")
    lines = {
        "wide": [f"time,{','.join(points)}", *(f"{at},{n},{n}" for at, n in rows)],
        "long": ["time,tag,value", *(f"{at},{p},{n}" for at, n in rows for p in points)],
        "by tag": ["time,tag,value", *(f"{at},{p},{n}" for p in points for at, n in rows)],
    }[layout]
    meant = [(iso(at.timestamp()), p, f"{n}.0") for n, at in enumerate(moments) for p in points]
    assert held(read("\n".join(lines), time_zone="Europe/Paris")) == meant


def test_rows_in_any_order_are_sorted_on_the_disk(read, monkeypatch):
    monkeypatch.setattr(spool, "_SORTED_AT_ONCE", 100)
    times = list(range(1_800_000_000, 1_800_000_500))
    rows = [f"{time},{time % 1000}\n" for time in random.Random(1).sample(times, len(times))]
    recording = read(f"time,{LEVEL}\n" + "".join(rows))
    assert [(moment[0], moment[3]) for moment in recording.spool] == [
        (time, [f"{time % 1000}.0"]) for time in times
    ]


@pytest.mark.parametrize(
    ("readings", "said"),
    [
        ("", "is empty"),
        (b"PK\x03\x04rest", "is a workbook"),
        ("a,b\n1,2\n", "has no heading"),
        ("time,LT-1\n2026-01-15 10:15,1\n", "line 1: no column, such as 'LT-1', .* --map"),
        ("time,tag,value\n2026-01-15 10:15,LT-1,1\n", "no tag, such as 'LT-1', .* --map"),
        (f"time,{LEVEL}\n", "has no readings"),
        (f"time,{ARMS}\n2026-01-15 10:15,1\n", "has no level of a ship's tank"),
        (f"time,{LEVEL},{LEVEL.upper()}\n", "line 1: .* both stand for"),
        (levels_at("01/02/2026 10:00"), "line 2: .* may be 1 February or 2 January.*--date-order"),
        (levels_at("13/02/2026 10:00", "02/14/2026 10:00"), "line 3: .* file's order, dmy"),
        (levels_at("2026-02-30 10:00"), "line 2: '2026-02-30 10:00' is not a date and time"),
        (levels_at("15:00.0"), "line 2: .* has no date.* yyyy-mm-dd hh:mm:ss"),
        (levels_at("2026-01-15 10:15", ""), "line 3: has values and no time"),
        (levels_at(*["2026-01-15 10:15"] * 60), "line 23: .* dropped the seconds"),
        (levels_at("2026-03-29 02:30"), "line 2: .* Europe/Paris skips"),
        (levels_at("2026-10-25 02:30", "2026-10-25 03:30"), "line 3: .* comes twice"),
        (levels_at("2026-01-15 10:15 EST"), "line 2: .* not in Europe/Paris, .* on CET"),
        (f"{LEVEL},{VALVES}\n46037.5,1\n", "line 1: no column holds the time"),
        (CLEAN.replace(LEVEL, f"{LEVEL} (%)"), "is in %, which cannot be turned into the mm"),
        (f"tag,time,value,UnitsAbbreviation\n{LEVEL},2026-01-15,1,bar\n", "is in bar, which"),
        (f"time;{LEVEL}\n2026-01-15 10:15;1,234\n", "line 2: .*'1,234' .* --decimal-mark"),
        (CLEAN.replace(",", ";").replace("1230", "12,5"), "line 3: .* has a decimal comma"),
        (CLEAN.replace("1234.5", "1234,5"), "line 2: has 4 cells, and the heading has 3"),
        (CLEAN.replace("1230", '"1230'), "line 3: a quotation mark"),
        (CLEAN.replace(",123", ',"123'), "line 2: a quotation mark"),
        (CLEAN.replace(LEVEL, f"{LEVEL} [bar]"), "is in bar, which cannot be turned into the mm"),
        (f"time,{LEVEL},{ARMS}\n2026-01-15 10:15,1,Open\n", "line 2: .*'Open' is not 1 or 0"),
        (CLEAN + "x" * 2**20, "line 4: is longer than"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_file_that_cannot_be_meant_is_refused_with_its_line(read, readings, said):
    with pytest.raises(InputError, match=f"readings.csv: .*{said}"):
        read(readings, time_zone="Europe/Paris")


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"tags": "tag,point\nLT-1,ctms.t1_primry\n"}, f"map.csv: line 2: .*mean '{LEVEL}'"),
        ({"tags": f"tag,point\nA,{LEVEL}\na,{ARMS}\n"}, "map.csv: line 3: .* mapped twice"),
        ({"tags": f"tag,point,unit\nA,{LEVEL},ell\n"}, "map.csv: line 2: unknown unit 'ell'"),
        ({"plans": "time,ship\n"}, "plans.csv: has no plan"),
        ({"plans": "time,ship\n2026-01-15,Albatross\n"}, "plans.csv: line 2: .* no ship 'Alb"),
        ({"analyses": "time,ethane\n"}, "gc.csv: needs a heading"),
        ({"analyses": "time,gc,C1\n2026-01-15 10:15,x,99\n"}, "gc.csv: line 2: .* chromatograph"),
        ({"plans": "time,ship,contrakt\n"}, "plans.csv: line 1: .*mean 'contract'"),
        ({"plans": "time,operation\n2026-01-15,lode\n"}, "plans.csv: line 2: operation"),
        ({"plans": "time,ship\n2026-01-15,../x.toml\n"}, "plans.csv: line 2: ship: .* outside"),
    ],
)
def test_so_is_a_map_or_a_file_of_analyses_or_plans(read, files, said):
    with pytest.raises(InputError, match=said):
        read(CLEAN, **files)


def test_analyses_are_judged_as_the_driver_judges_them(read):
    recording = read(
        CLEAN,
        analyses="""Laboratory export
Date;Time;Stream;Type;CH4 (mol %);C2;N2 %;Total;Alarm;Operator
15/01/2026;10:20;lng;;94,5;5;0,5;100,2;0;x
15/01/2026;10:15;return gas;;0,96;;0,04;;;
15/01/2026;10:25;lng;Calibration;;;;;;
15/01/2026;10:30;lng;;94,5;5;0,5;70;;
15/01/2026;10:35;lng;;Bad Input;5;0,5;;;
15/01/2026;10:40;lng;;94,5;5;0,5;;low carrier gas;
""",
    )
    gas, lng, calibration, *faulty = recording.analyses
    assert (gas.analyser, gas.mol_percent) == ("gc_gas", {"methane": 96, "nitrogen": 4})
    assert (lng.analyser, lng.fault, lng.mol_percent["methane"]) == ("gc", "", 94.5)
    assert (calibration.kind, calibration.fault) == ("calibration", "")
    for run, words in zip(faulty, ("total is 70", "Bad Input", "low carrier gas"), strict=True):
        assert words in run.fault
    assert any("not used: Operator" in remark for remark in recording.remarks)

import pytest

from edge.cli import main
from tests.gauging.tanks import TABLES, as_csv, volume_rows
from tests.support import lng_edge
from tests.tables.books import book

FILES = TABLES | {
    "by_trim.csv": b"level,trim_-1,trim_0,trim_1\n0,0,0,0\n100,90,100,110\n200,190,200,210\n",
    "litres.csv": b"Niveau (m);Volume (litres)\n0;0\n1,5;1 500,5\n",
    "slip.csv": TABLES["volume.csv"].replace(b"\n5000,", b"\n5000,1"),
    "escape.csv": as_csv([*volume_rows()[:9], ("900", "\x1b[2J")]),
    "by_steps.csv": b"level,0,10,20\n0,0,10,20\n30,30,40,50\n60,60,70,80\n",
    "ullage.csv": as_csv([(str(27000 - int(mm)), m3) for mm, m3 in volume_rows()], "mm,m3"),
}


@pytest.fixture
def tables(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, data in FILES.items():
        (tmp_path / name).write_bytes(data)
    return lambda line: (main(["tables", *line.split()]), *capsys.readouterr())


@pytest.mark.parametrize("name", TABLES)
def test_check_passes_every_kind_of_sound_table(tables, name):
    status, out, err = tables(f"check {name} --unit mm")
    assert (status, err) == (0, "") and "no defects" in out


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("volume.csv --level 10003", "14564.560"),
        ("volume.csv --level 27000 --unit mm", "37840.000"),
        ("litres.csv --level 1,5 --unit m", "1.501"),
        ("by_trim.csv --level 150 --unit cm", "150.000"),
        ("by_trim.csv --level 150 --trim -0.5", "145.000"),
        ("trim.csv --level 10000 --at 1", "-35"),
        ("shell.csv --at -160", "0.9905"),
    ],
)
def test_lookup_prints_the_value_alone(tables, line, printed):
    assert tables(f"lookup {line}")[:2] == (0, f"{printed}\n")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check slip.csv", "slip.csv: line 52: volume 16960 at level 5000 is a spike"),
        ("check volume.csv --unit m", "is --unit right?"),
        ("check litres.csv --unit mm", "says m, but mm is stated"),
        ("check absent.csv", "absent.csv: cannot be read"),
        ("check escape.csv", r"'\x1b[2J' is not a number"),
        ("lookup slip.csv --level 4950", "line 52"),
        ("lookup volume.csv --level 27000.1", "outside the table, which runs from 0 to 27000"),
        ("lookup volume.csv --level nan", "--level: expected a number"),
        ("lookup volume.csv --level 1 --trim 1", "give just --level"),
        ("lookup by_steps.csv --level 15", "may be trims, or steps of level"),
        ("check ullage.csv", "is it a table by ullage?"),
        ("lookup trim.csv --level 1", "holds corrections by level and trim"),
    ],
)
def test_a_refusal_goes_to_standard_error(tables, line, cause):
    status, out, err = tables(line)
    assert (status, out) == (1, "") and cause in err


@pytest.mark.parametrize(
    ("header", "printed"),
    [
        (b"LevelMm,VolumeLitres", "0.500"),
        ("Niveau,Capacité (dm³)".encode("cp850"), "0.500"),
        (b"Levels in mm; volumes in litres\nlevel,volume", "0.500"),
        (b"Tank 1 (litres)\nlevel,volume", "0.500"),
        (b"Volumes in litres\nlevel,volume (m3)", "500.000"),
        (b"Capacity tables of L Etoile\nSounding table (M/V Tern)\nlevel,volume", "500.000"),
        (b"Capacity: 900 litres\nlevel,volume", "500.000"),
        (b"Corr. level,Corr. volume", "500.000"),
        (b"level,Volume (m?)", "500.000"),
        (b"level,Volume 100% (kL)", "500.000"),
        *((f"level,{text}".encode(), None) for text in ("Volume (%)", "Weight (t)", "Volume (hl)")),
        *((f"level,Volume {text}".encode(), None) for text in ("(1000 m3)", "(10³ m³)", "x1000")),
    ],
)
def test_the_unit_of_the_volumes_is_heeded_wherever_it_stands(tables, tmp_path, header, printed):
    (tmp_path / "headed.csv").write_bytes(header + b"\n0,0\n1000,1000\n")
    status, out, err = tables("lookup headed.csv --level 500 --unit mm")
    if printed:
        assert (status, out, err) == (0, f"{printed}\n", "")
    else:
        assert status == 1 and "is not of volumes in m³ or litres" in err


def test_as_a_user_runs_it(tables):
    done = lng_edge("tables", "lookup", "volume.csv", "--level", "100")
    assert (done.returncode, done.stdout, done.stderr) == (0, "120.400\n", "")


def test_check_says_how_it_understood_the_table(tables, tmp_path):
    head = "Corrections in mm to be added\n,,PORT,,STBD\nSounding (cm),Ullage,2,1,1,2"
    (tmp_path / "list.csv").write_text(book(head, lambda cm: f"{cm},{700 - cm},9,4,-4,-9"))
    assert tables("check list.csv")[1].splitlines()[1:] == [
        "  rows: 13, by level 0 to 600 in cm, under 'Sounding (cm)'",
        "  columns: by list in degrees: -2 ('PORT 2'), -1 ('PORT 1'), 1 ('STBD 1'), 2 ('STBD 2'); "
        "upright on an even keel, there is no correction",
        "  sides: taken from the headings; above, positive is to starboard",
        "  cells: corrections in mm, to add",
        "  passed over: 'Ullage'",
    ]
    assert tables("lookup list.csv --level 9 --at 0")[1] == "0\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (book("Level (mm),Volume", lambda mm: f"{mm},{mm}", range(0, 99, 9)), "top level would be"),
        (book("Level,Volume (m3)", lambda cm: f"{cm},{cm * 1000}"), "would hold 600000 m³"),
        (book("Level,Volume (gal)", lambda cm: f"{cm},{cm}"), "is not of volumes"),
        (book("Level,L.C.G", lambda cm: f"{cm},{cm}"), "does not say"),
        (book("Level,trim -1°,trim 1°", "5,-5"), "trim is needed as a length"),
        (book("Level,trim -50 m,trim 50 m", "5,-5"), "trim would reach 50 m"),
        (book("Corrections in m\nLevel,-1,1", "5,-5"), "would reach 5000 mm"),
        (book("Level,Correction", "5"), "which no ship file can use"),
        ("Pressure (psi),Factor\n0,1\n9,1.001\n", "which no ship file can state"),
        (FILES["by_steps.csv"].decode(), "may be trims, or steps of level"),
    ],
    ids=lambda text: text[:20],
)
def test_check_passes_nothing_that_a_ship_would_refuse(tables, tmp_path, text, cause):
    (tmp_path / "book.csv").write_text(text, "utf-8")
    status, out, err = tables("check book.csv")
    assert (status, out) == (1, "") and cause in err


@pytest.mark.parametrize(
    ("text", "flags", "printed"),
    [
        ("Ullage (cm),Volume\n700,5\n100,725", "--reference-height 700 --level 500", "605.000"),
        ("Reference height 7 m\nUllage (cm),Volume\n700,5\n100,725", "--level 500", "605.000"),
        ("Innage,Barrels\n0' 0\",0\n20' 0\",2400", "--level 8'4\"", "158.987"),
        ("Innage,Barrels\n0' 0\",0\n20' 0\",2400", "--level 100 --unit in", "158.987"),
        ("ft,in,cu ft\n0,0,0\n10,0,1200\n20,0,2400", "--level 8.5", "28.883"),
        ("Heel = 0\nLevel,-1,0,1\n0,7,5,3\n600,727,725,723", "--level 500", "605.000"),
        (FILES["slip.csv"].decode(), "--level 10003", "14564.560"),
    ],
    ids=lambda text: text[:20],
)
def test_lookup_in_other_kinds_of_book(tables, tmp_path, text, flags, printed):
    (tmp_path / "book.csv").write_text(text)
    assert tables(f"lookup book.csv {flags}")[:2] == (0, f"{printed}\n")

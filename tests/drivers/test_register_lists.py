"""Register lists as vendors write them."""

import io
import random
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest
from openpyxl import Workbook

from edge.config.example import example_folder
from edge.config.wiring import read_devices
from edge.gauging.ship import ship_from_files
from edge.inputs.errors import InputError
from edge.register_lists.devices import with_listed_points
from edge.ships import load_ship
from tests.support import FUZZ

FROM_40001 = 'counts_from = 40001, order = "CDAB"'
FROM_0 = 'counts_from = 0, order = "CDAB"'


def points(listed, keys=FROM_40001, more="", used=(), stored=False):
    text = (
        f'protocol = "modbus-tcp"\nhost = "127.0.0.1"\nregister_list = {{ file = "l", {keys} }}\n'
    )
    device = tomllib.loads(text + more, parse_float=Decimal)
    data = listed if isinstance(listed, bytes) else listed.encode()
    filled = with_listed_points({"d": device}, lambda _: data, used, stored=stored)
    return read_devices(filled, Path("ship.toml"))["d"].points


def workbook(*sheets):
    book, saved = Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


# Each says: a level as a float at holding register 100, and a temperature in tenths at 102.
SAME = {
    "plain": "Register,Tag,Type,Scale,Unit\n40101,Level,FLOAT,,mm\n40103,Temp,INT16,0.1,°C",
    "titles, spares and a repeated heading": (
        "ACME CTS, map 7\nRev. C\n\nNo.,Description,Modbus address,Data type,Eng. unit,R/W\n"
        "1,Level,40101-40102,32-bit float,mm,R\n2,Spare,40104,,,R\nPage 2\n"
        "No.,Description,Modbus address,Data type,Eng. unit,R/W\n"
        "3,Temp,40103,signed 16 bit,0.1 degC,R\n4,Reset,40110,WORD,,W\n5,Serial,40120,STRING(8),,R"
    ),
    "written by a script": (
        "Register,Tag,Type,Scale,Unit\n40101.0,Level,FLOAT,1.0,mm\n40103.0,Temp,INT16,0.1,°C"
    ),
    "french": (
        "Adresse;Désignation;Format;Facteur;Unité\r\n"
        "40 101;Level;Réel;1;mm\r\n40 103;Temp;INT;0,1;°C\r\n"
    ).encode("cp1252"),
    "six digits and a divisor": (
        "Name\tRegister\tFormat\tDivisor\tUnits\n"
        "LEVEL\t400101\tREAL\t1\tmm\nTEMP\t400103\tS16\t10\tdeg C"
    ).encode("utf-16"),
    "4x and decimals": "Ref|Signal|Type|Decimals|Unit\n4x0101|Level|F32||mm\n4:103|Temp|short|1|℃",
    "both numbers": (
        "Offset,Register,Name,Type,Length,Scaling,Unit\n"
        "100,40101,Level,float32,2,-,mm\n102,40103,Temp,int16,1,/10,C"
    ),
    "workbook with a cover": workbook(
        [["Modbus interface"], ["Revision", 3, 2026]],
        [
            ["Tag", "Register", "Type", "Resolution", "Unit"],
            ["Level", 40101, "Float", None, "mm"],
            ["Temp", 40103, "Int16", 0.1, "°C"],
        ],
    ),
}
SAME_FROM_0 = {
    "hexadecimal": (
        "Address,FC,Name,Type,Gain,Unit\n0x0064,03,Level,REAL,1,mm\n66h,3/6,Temp,INT,x0.1,°C"
    ),
    "two rows of headings": (
        "Address,,Name,Type,Format,Scale,Unit\nDec,Hex,,,,,\n"
        "100,64,Level,Holding,float,,mm\n102,66,Temp,Holding,int16,0.1,°C"
    ),
    "a title names the table": (
        "Input registers\nOffset,Name,Type,Scale,Unit\nHolding registers (FC03)\n"
        "100,Level,float,,mm\n102,Temp,int16,0.1,°C"
    ),
}


@pytest.mark.parametrize("name", SAME | SAME_FROM_0)
def test_the_same_list_however_it_is_written(name):
    found = points(*((SAME[name], FROM_40001) if name in SAME else (SAME_FROM_0[name], FROM_0)))
    assert {key: (one.wire, one.type, one.scale, one.unit) for key, one in found.items()} == {
        "level": ((3, 100), "float32", 1, "mm"),
        "temp": ((3, 102), "int16", Decimal("0.1"), "degC"),
    }
    assert found["level"].order == "CDAB"


@pytest.mark.parametrize(
    ("number", "first", "wire"),
    [
        ("40001", 40001, (3, 0)),
        ("30011", 40001, (4, 10)),
        ("40001", 40000, (3, 1)),
        ("40001", 0, (3, 40001)),
        ("7", 0, (3, 7)),
        ("7", 1, (3, 6)),
    ],
)
def test_what_a_list_counts_from_is_stated_and_never_guessed(number, first, wire):
    listed = f"Address,Name,Type\n{number},a,WORD"
    assert points(listed, f"function = 3, counts_from = {first}")["a"].wire == wire
    with pytest.raises(InputError, match=r"register_list\.counts_from: must be stated.*line 2"):
        points(listed, "function = 3")


HEAD = "Register,Name,Type,Scale,Unit\n"


@pytest.mark.parametrize(
    ("listed", "keys", "problem"),
    [
        (HEAD + "40001,a,FLOAT,,mm", "counts_from = 40001", "order: must be stated"),
        (HEAD + "40001,a,FLOAT swapped,,mm", "counts_from = 40001", "order: must be stated"),
        (HEAD + "1,a,INT,,mm", FROM_0, "function: must be stated"),
        (HEAD + "1,a,INT,,mm", FROM_40001, "'1' is no such number"),
        (HEAD + "40000,a,INT,,mm", FROM_40001, "outside the table"),
        (HEAD + "40001,a,INT,10,mm", FROM_40001, "scale_means: must be stated"),
        (HEAD + "40001,a,INT,see note,mm", FROM_40001, "points.a.scale: must be stated"),
        (HEAD + "40001,a,INT,,bar", FROM_40001, "units.bar: must be stated"),
        (HEAD + "40001,a,INT,,bar g", FROM_40001, "barometer_mbar: must be stated"),
        (HEAD + "40001,a,Integer,,mm", FROM_40001, "types.Integer: must be stated"),
        (HEAD + "40001,a,,,mm", FROM_40001, "the list gives no type"),
        (HEAD + "40001-40002,a,INT,,mm", FROM_40001, "does not take 2 registers"),
        (HEAD + "40001,a,REAL,,mm\n40002,b,REAL,,mm", FROM_40001, "wide_registers"),
        (HEAD + "40001,a,INT\n40002,b,INT\n4OOO3,c,INT", FROM_40001, "'4OOO3' is no register's"),
        ("Register,Name,Bit\n40001,a,1\n40001,b,16", FROM_40001, "seems to count bits from 1"),
        ("Register,Name,Type,Raw range\n40001,a,INT,0-27648", FROM_40001, "gives a raw range"),
        ("Register,FC,Name,Type\n40001,4,a,INT", FROM_40001, "is not read by function 4"),
        ("Address (0-based),FC,Name,Type\n1,3,a,INT", "counts_from = 1", "says otherwise"),
        ("Address,Register,FC,Name,Type\n5,40001,3,a,INT", FROM_0, "two numbers, 5 and 40001"),
        ("Register,Name,Type,Offset\n40001,a,INT,-200\n40002,b,INT,-200", FROM_40001, "a.offset"),
        ("Register,Name,Type,Bit\n40001,a,WORD,4-7", FROM_40001, "'4-7' is not one bit"),
        ("Loc,What,Type\n40001,a,INT", FROM_40001, "has no row of headings"),
        (HEAD, FROM_40001, "has no row with a register's number"),
        (HEAD + "40001,a,INT", "counts_from = 2", "should be 40001 (or 30001), 40000, 1 or 0"),
        (
            workbook([["Register", "Name"], [40001.10, "a"], [40002, "b"], [40003, "c"]]),
            FROM_40001,
            "type",
        ),
    ],
    ids=range(25),
)
def test_what_a_list_leaves_open_or_contradicts_is_refused(listed, keys, problem):
    with pytest.raises(InputError) as refusal:
        points(listed, keys)
    assert problem in str(refusal.value)


def test_a_stray_nul_is_named_and_not_taken_for_utf_16():
    listed = HEAD + "40001,a,INT,,mm\n"
    assert (
        points(listed.encode("utf-16-le")) == points(listed.encode("utf-16-be")) == points(listed)
    )
    with pytest.raises(InputError, match="line 2 has a NUL character"):
        points(listed.replace(",a,", ",a\0,"))


def test_each_of_those_can_be_stated():
    keys = 'columns = { address = "Loc", name = "What" }, types = { Integer = "int16" }, '
    keys += 'scale_means = "divide", units = { Bar = "barg" }, barometer_mbar = 1000, '
    found = points("Loc,What,Type,Gain,Unit\n40001,a,Integer,100,bar", keys + FROM_40001)["a"]
    assert (found.type, found.scale, found.unit) == ("int16", Decimal("0.01"), "barg")


def test_bits_coils_and_names_that_are_shared():
    listed = "Register,Name,Type\nTank 1\n40001.3,Valve,BOOL\nTank 2\n10002,Valve,BOOL\n"
    found = points(listed + "40005,Flag,BOOL\n40006,Flag,BOOL")
    assert {name: (one.wire, one.bit) for name, one in found.items()} == {
        "tank_1_valve": ((3, 0), 3),
        "tank_2_valve": ((2, 1), None),
        "tank_2_flag_40005": ((3, 4), None),
        "tank_2_flag_40006": ((3, 5), None),
    }


def test_a_ship_takes_only_the_rows_that_it_names_with_what_is_added_to_them():
    listed = HEAD + "40001,LT-101,INT,,mm\n40002,ST-101,WORD\n40003,Odd,???,7,bar\n40004,X,INT,,mA"
    more = '[points]\n"LT-*" = { max = 9, status = { point = "st_*", good_values = [0] } }\n'
    found = points(listed, more=more, used=["d.LT-101", "d.40004", "other.odd"])
    assert list(found) == ["LT-101", "40004", "st_101"]
    assert (found["LT-101"].max, found["LT-101"].status.point) == (9, "st_101")
    with pytest.raises(InputError, match="has no 'lt_102'; did you mean 'lt_101'"):
        points(listed, used=["d.lt_102"])
    with pytest.raises(InputError, match=r"points: 'TT-\*' is not in l"):
        points(listed, more=more.replace("LT-", "TT-"), used=["d.x"])
    with pytest.raises(InputError, match="in 'mA', which needs a scale or a loop"):
        points(listed, more='points.x = { unit = "mm" }', used=["d.x"])


def test_a_sites_device_reads_its_list_from_beside_the_site_file(tmp_path):
    (tmp_path / "map.csv").write_text(HEAD + "40001,T101 level,INT,,mm\n40002,Odd,???")
    listed = {"file": "map.csv", "counts_from": 40001, "only": ["t101*"]}
    device = {"protocol": "modbus-tcp", "host": "127.0.0.1", "Register-List": listed}
    assert list(read_devices({"d": device}, tmp_path / "site.toml")["d"].points) == ["t101_level"]


def test_the_list_travels_with_the_ships_files():
    path = example_folder() / "ships/boreal-tern/ship.toml"
    ship = load_ship(path)
    assert ship.files["registers.csv"] == path.with_name("registers.csv").read_bytes()
    assert ship_from_files(ship.files).devices == ship.devices
    assert len(ship.devices["ctms"]["points"]) == 43 and len(path.read_text().splitlines()) <= 50


def test_any_list_is_read_or_refused_in_plain_words():
    odd = [
        "",
        "0",
        "-1",
        "1e999",
        "0x",
        "40001.99",
        "9" * 30,
        "/0",
        "²",
        "٣",
        "\x1b[2J",
        "*",
        "0,1 m",
    ]
    texts = [text for text in (SAME | SAME_FROM_0).values() if isinstance(text, str)]
    refused = 0
    for seed in range(150 * FUZZ):
        chance = random.Random(seed)
        rows = [line.split(",") for line in chance.choice(texts).splitlines()]
        for row in chance.choices(rows, k=3):
            row[chance.randrange(len(row))] = chance.choice(odd + chance.choice(rows))
        try:
            points("\n".join(map(",".join, rows)), chance.choice([FROM_0, FROM_40001]))
        except InputError as error:
            refused += 1
            assert all(line.isprintable() for line in error.problems), seed
    assert refused


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "Уровень"),
        ("cp1253", "Στάθμη"),
        ("gbk", "一号舱液位"),
        ("big5", "儲槽液位高度"),
        ("shift_jis", "タンク液位"),
        ("euc_kr", "레벨"),
    ],
)
def test_a_list_in_another_alphabets_code_page_is_read_with_a_warning(encoding, words, caplog):
    listed = f"Register,Tag,Description,Type,Unit\n40001,LT1,{words},INT,mm"
    for sound in (listed, listed.encode("utf-16"), SAME["french"], SAME["workbook with a cover"]):
        points(sound)
    assert not caplog.text
    # A warning is given once, so each case has its own line.
    blank_lines = len(encoding) + len(words) * 10
    assert list(points(("\n" * blank_lines + listed).encode(encoding))) == ["lt1"]
    assert f"l: line {blank_lines + 2}: its encoding cannot be told" in caplog.text


@pytest.mark.parametrize(
    ("listed", "problem"),
    [
        (HEAD + "40001-40004,a,FLOAT,,mm", "does not take 4 registers"),
        ("Register,Name,Type,Words\n40001,a,LONG,4", "does not take 4 registers"),
        ("Register,Name,Type,Bytes\n40001,a,DOUBLE,4", "does not take 4 bytes"),
        ("Register,Name,Type,Size (bytes)\n40001,a,FLOAT,2", "does not take 2 bytes"),
        (HEAD + "40001,Pressure above atmospheric,INT,,bar", "absolute or gauge"),
        (HEAD + "40001,Tank atmosphere pressure,INT,,bar", "absolute or gauge"),
        ("Slave ID,Register,Name,Type\n1,40001,a,INT\n2,40001,b,INT", "lines 2 and 3 are of"),
    ],
)
def test_what_would_be_misread_is_refused_unless_a_transfer_has_stored_it(listed, problem):
    with pytest.raises(InputError, match=problem):
        points(listed)
    assert points(listed, stored=True)


def test_what_only_looks_like_those_is_read():
    assert points("Register,Name,Type,Length\n40001,a,FLOAT,4\n40003,b,FLOAT,2\n40005,c,INT,16")
    assert points("Register,Name,Type,Bytes\n40001,a,FLOAT,4\n40003,b,INT,2\n40004,c,BOOL,1")
    assert points(HEAD + "40001,Atmospheric pressure,INT,,mbar\n40002,Barometric,INT,,hPa")
    assert points("Device ID,Register,Name,Type\n1,40001,a,INT\n2,40002,b,INT"), "a hub's gauges"
    units = "Slave,Register,Name,Type\n1,40001,a,INT\n2,40001,b,INT\n,40002,c,INT"
    assert list(points(units, used=["d.b", "d.c"])) == ["b", "c"]

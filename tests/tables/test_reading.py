import io
import zipfile

import pytest
from openpyxl import Workbook

from edge.inputs.errors import InputError
from edge.tables import sheets
from edge.tables.reading.reader import read_table
from tests.gauging.tanks import as_csv, defects_in, volume_rows

ROWS = volume_rows("membrane", 500)
CLEAN = as_csv(ROWS).decode()


def figures(data, **options):
    table = read_table(data, **options)
    assert not table.unreadable
    return list(table.keys), [list(cells) for cells in table.columns]


EXPECTED = [float(level) for level, _ in ROWS], [[float(volume) for _, volume in ROWS]]


def spelt(group, mark, quote=""):
    def spell(cell):
        digits = f"{float(cell):,.{3 * ('.' in cell)}f}"
        return quote + digits.translate({44: group, 46: mark}) + quote

    return [tuple(map(spell, row)) for row in ROWS]


def workbook(**rows_by_sheet):
    book = Workbook()
    book.remove(book.active)
    for name, rows in rows_by_sheet.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


NUMBERS = [(int(level), float(volume)) for level, volume in ROWS]
FRENCH = "Cuve n° 1;\nBarème révisé;2024\n;\nNiveau (mm);Volume (m³)"
SAVED = {
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "french": as_csv(spelt("\u00a0", ","), FRENCH, ";").decode().encode("cp1252"),
    "spanish": as_csv(spelt(".", ","), "Sonda;Volumen", ";"),
    "swiss": as_csv(spelt("'", "."), "level;volume", ";"),
    "quoted thousands": as_csv(spelt(",", ".", '"')),
    "quoted decimal commas": as_csv(spelt("", ",", '"')),
    "sep line": as_csv(ROWS, "sep=;\nlevel;volume", ";"),
    "spaces": as_csv(ROWS, "level volume", "   "),
    "no header": as_csv(ROWS, ""),
    "top down": as_csv(ROWS[::-1]),
    "units on their own row": as_csv(ROWS, "Tank,1\nLevel,Volume\nmm,m3"),
    "wrapped heading": as_csv(ROWS, '"Level\n(mm)","Volume\n(m3)"'),
    "empty rows": CLEAN.replace("\n", "\n,\n\n").encode(),
    "empty first column": as_csv([("", *row, "") for row in ROWS], ",level,volume,"),
    "columns swapped": as_csv([row[::-1] for row in ROWS], "volume,level"),
    "more columns": as_csv(
        [(str(n), *row, "15.2", "ok") for n, row in enumerate(ROWS)], "No,level,volume,m3/cm,note"
    ),
    "pages and notes": as_csv([*ROWS[:9], ("level", "volume"), *ROWS[9:], ("End of table",)]),
    "row numbers": as_csv([(str(n), *row) for n, row in enumerate(ROWS)], "No.,H (mm),V"),
    "an unheaded index": as_csv([(str(n), *row) for n, row in enumerate(ROWS)], ",level,volume"),
    "swapped, with units alone": as_csv([row[::-1] for row in ROWS], "m3,mm"),
    "swapped, in camel case": as_csv([row[::-1] for row in ROWS], "VolumeM3,LevelMm"),
    "initials": as_csv(ROWS, "L,V"),
    "a share beside the volume": as_csv([(mm, "1", m3) for mm, m3 in ROWS], "level,% capacity,m3"),
    "page numbers": as_csv([*ROWS[:9], ("Page", "1"), ("level", "volume"), *ROWS[9:]]),
    "kept as text": as_csv([(f'="{mm}"', f"'{m3}'") for mm, m3 in ROWS]),
    "pasted from the web": as_csv([(f"\u200b{mm}", f"{m3}\u200e") for mm, m3 in ROWS]),
    "spaces in headings too": as_csv(ROWS, "Corrected level (mm)   Volume (m3)", "   "),
    "each line in one cell": "".join(f'"{line}"\n' for line in CLEAN.splitlines()).encode(),
    "xlsx with each line in one cell": workbook(A=[[line] for line in CLEAN.splitlines()]),
    "xlsx": workbook(Notes=[["Rev. B"]], Table=[["Tank 1"], [], ["level", "volume"], *NUMBERS]),
    "xlsx with text": workbook(A=[["niveau", "volume"], *NUMBERS[:9], *spelt(" ", ",")[9:]]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(form):
    assert figures(SAVED[form]) == EXPECTED


@pytest.mark.parametrize(
    ("header", "in_words"),
    [
        ("level;trim_-1.5;trim_0.0;trim_1.5", False),
        (";-1,5;0;+1,5", False),
        ("Niveau (cm);Assiette −1,5 m;Assiette 0 m;Assiette 1,5 m", False),
        ("Level;Trim (m);;\n;-1.5;0;1.5", False),
        ("level;1.5 m by head;even keel;1.5 m by stern", True),
        ("sonda;1,5° babor;adrizado;1,5° estribor", True),
        ("level;1.5P;0;1.5S", True),
        ("level;-1.5 by head;0;1.5 by stern", True),
        ("level;by stern -1.5;by stern 0;by stern 1.5", True),
    ],
)
def test_columns_are_headed_by_their_figures(header, in_words):
    table = read_table(f"{header}\n0;-3,5;0;4\n10;-3;0;4,5\n20;-2,5;0;5\n".encode())
    assert (table.column_marks, table.names_sides) == ((-1.5, 0, 1.5), in_words)
    assert [cells[0] for cells in table.columns] == [-3.5, 0, 4]


def test_columns_from_right_to_left_are_put_in_order():
    table = read_table(b"level,2,0,-2\n0,7,0,-5\n10,8,0,-6\n")
    assert [list(cells) for cells in table.columns] == [[-5, -6], [0, 0], [7, 8]]


def test_spaces_after_the_commas_are_only_padding():
    data = b"level, trim -1 m, trim 1 m\n0, 4, 5\n10, 6, 7\n"
    assert figures(data) == ([0, 10], [[4, 6], [5, 7]])


def test_row_numbers_before_a_grid_are_passed_over():
    table = read_table(b",level,trim_-1,trim_1\n0,0,4,5\n1,10,6,7\n")
    assert (list(table.keys), table.column_marks) == ([0, 10], (-1, 1))


def test_lines_in_one_cell_keep_their_numbers():
    lines = ["Tank 1", "", *CLEAN.replace("\n5000,", "\n5000,x").splitlines()]
    assert [defect.line for defect in defects_in(workbook(A=[[line] for line in lines]))] == [14]


def test_a_mark_that_could_be_either_is_settled_by_the_user_or_a_neighbour():
    data = b"level;volume\n0;0\n10;12.345\n20;24.690\n"
    with pytest.raises(InputError, match=r"line 3: '12.345' is ambiguous.*--decimal-mark"):
        read_table(data)
    assert figures(data, decimal_mark="point")[1] == [[0, 12.345, 24.69]]
    assert figures(data, decimal_mark="comma")[1] == [[0, 12345, 24690]]
    assert figures(b"level;volume\n0;0\n10;990\n20;1.980\n")[1] == [[0, 990, 1980]]
    assert figures(workbook(A=[[0, 0], [750, 1], ["1,000", 2]]))[0] == [0, 750, 1000]


def test_one_cell_with_the_other_mark_is_a_defect():
    rows = spelt("", ",")
    rows[20] = ROWS[20]
    (defect,) = defects_in(as_csv(rows, "level;volume", ";"))
    assert defect.line == 22 and "decimal comma" in defect.message


def test_a_sheet_and_a_column_can_be_chosen():
    data = workbook(T1=[[0, 0], [10, 1]], T2=[["level", "Tank 1", "Tank 2"], [0, 0, 0], [10, 2, 3]])
    assert figures(data, sheet="t2", column="tank 2") == ([0, 10], [[0, 3]])
    with pytest.raises(InputError, match=r"several sheets \('T1', 'T2'\)"):
        read_table(data)
    with pytest.raises(InputError, match="several columns of values"):
        read_table(data, sheet="T2")


def zipped(name, content):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr(name, content)
    return saved.getvalue()


REFUSED = {
    "holds no table": b"level,volume\n",
    "commas part both": as_csv(spelt("", ",")),
    "ullage": as_csv(ROWS, "Creux,Volume"),
    "2 columns of levels": as_csv([row * 2 for row in ROWS], "level,volume,level,volume"),
    "line 1: column 'trim_1' is repeated": b"level,trim_1,trim_0,trim_1\n0,1,0,1\n9,1,0,1\n",
    "line 3: a quotation mark": CLEAN.replace("\n500,", '\n"500,').encode(),
    "line 1: is longer": b"1," * 10000,
    "more than 256 columns": b"1," * 300,
    "more than 200000 rows": b"\n" * 500_000,
    "line 29 has '13500 mm": as_csv([(f"{mm} mm", f"{m3} m3") for mm, m3 in ROWS]),
    "a number alone": workbook(A=[[f"{n},5"] for n in range(20)]),
    "should hold the levels": b"mm,trim_-1,trim_0,trim_1\n0 mm,0,0,0\n9 mm,8,9,10\n18 mm,17,18,19",
    "is empty": b"\n",
    "is HTML": b"<html><table><tr><td>0</td><td>0</td></tr></table>",
    "old .xls": b"\xd0\xcf\x11\xe0" + bytes(99),
    "OpenDocument": zipped("content.xml", ""),
    "is damaged": SAVED["xlsx"][:900],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_names_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        read_table(REFUSED[cause])


def test_a_zip_bomb_is_refused_unopened():
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(zipped("xl/sharedStrings.xml", bytes(sheets.MAX_UNPACKED_BYTES + 1)))

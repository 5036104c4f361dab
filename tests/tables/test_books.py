"""Books laid out as real ones are: each gives the true figure, or is refused with the cause."""

from fractions import Fraction

import pytest

from edge.inputs.errors import InputError
from tests.tables.books import LEVELS_CM, VOLUMES, as_workbook, book, ship_with, value_at

both_formats = pytest.mark.parametrize("saved", [str.encode, as_workbook], ids=["csv", "xlsx"])


def m3(cm):
    return round(5 + 1.2 * cm, 6)


def volumes(head, form="{cm},{m3}", **options):
    def row(cm):
        return form.format(cm=cm, m3=m3(cm), ull=700 - cm, a=m3(cm) + 2, b=m3(cm) - 2, mm=cm * 10)

    return book(head, row, **options)


def in_pairs(head, count, rows, across=False, start=0, stop=601):
    levels = list(range(start, stop, 10))
    blocks = [levels[n::count] if across else levels[n * rows :][:rows] for n in range(count)]
    lines = [
        ",".join(f"{b[n]},{m3(b[n])}" if n < len(b) else "," for b in blocks)
        for n in range(len(blocks[0]))
    ]
    return "\n".join([head, *lines, ""])


def decade(head, steps=range(10), row_step=10, key=str, top=604):
    def row(cm):
        return ",".join([key(cm), *(str(m3(cm + n)) if cm + n <= top else "" for n in steps)])

    return book(head, row, range(0, top, row_step))


def pages(*heads, form="{cm},{m3}", overlap=0):
    return "".join(
        volumes(head, each, levels=range(n * 210 - overlap * bool(n), n * 210 + 210, 10))
        for n, (head, each) in enumerate(
            zip(heads, form * 3 if isinstance(form, list) else [form] * 3, strict=False)
        )
    )


PAIR = "Level (cm),Volume (m3)"
TRIM = {"trim_unit": "m"}
ULLAGE = {"reference_height_mm": 7000}
READ_AS_VOLUMES = {
    "centres of gravity": volumes(
        "Sounding (cm),L.C.G (m),Volume,VCG,IMOM (m4)", "{cm},74.5,{m3},{cm},9"
    ),
    "increments": volumes("Level,Increment (m3),Cumulative (m3)", "{cm},60,{m3}"),
    "differences": volumes("Level,Volume (m3),Diff. (m3),m3/cm", "{cm},{m3},60,1.2"),
    "volume per cm": volumes("Level,Volume per cm,Volume", "{cm},1.2,{m3}"),
    "vapour space": volumes("Level,Vapour volume (m3),Liquid volume (m3)", "{cm},{ull},{m3}"),
    "banners": volumes(",Increment,Total\nLevel,m3,m3", "{cm},60,{m3}"),
    "weights": volumes("Weights in tonnes\nLevel,Weight (t),Volume,Fill %", "{cm},{cm},{m3},1"),
    "ullage first": volumes("Sounding and ullage table\nUllage,Sounding,Volume", "{ull},{cm},{m3}"),
    "level last": volumes("Volume (m3),Ull. (cm),Sdg (cm)", "{m3},{ull},{cm}"),
    "two units of level": volumes("Level (mm),Level (cm),Volume", "{mm},{cm},{m3}"),
    "two units of volume": volumes("Level,Volume (bbl),Volume (m3)", "{cm},{mm},{m3}"),
    "names over units": volumes("SOUNDING,ULLAGE,VOLUME,LCG\ncm,cm,m3,m", "{cm},{ull},{m3},7"),
    "particulars": volumes(
        "M/V Port Tern,IMO,1234567\nNo. 1 tank (P)\nTank height (m),6.2\nCapacity: 4560 bbl\n"
        "Volumes at -160 °C\nLength 40 m; dimensions in mm\nLevel,Volume"
    ),
    "a footnote": volumes("Level,Volume", foot="Volumes in m3 and barrels; 1 m3 = 6.29 bbl"),
    "a named column": (
        volumes("Level,Cumulative,Increment (m3)", "{cm},{m3},60"),
        {"column": "cumulative"},
    ),
    "a named tank": (
        volumes(",Tank 1,Tank 2\nLevel,Volume,Volume", "{cm},{a},{m3}"),
        {"column": "Tank 2"},
    ),
    "a named level": (
        volumes("Gauge,Sounding,Volume", "{ull},{cm},{m3}"),
        {"level_column": "sounding"},
    ),
    "beside corrections": volumes("Level,Volume,Trim -1,Trim 0,Trim 1", "{cm},{m3},4,0,-4"),
    "top of the pipe": VOLUMES + "1250,725\n",
    "top of the pipe, a little fuller": VOLUMES + "1250,731\n",
    "pairs downwards": in_pairs(",".join([PAIR] * 3), 3, 25),
    "pairs across": in_pairs(",".join(["cm,m3"] * 4), 4, 0, across=True),
    "pairs on pages": "".join(
        in_pairs(f"{PAIR},{PAIR}", 2, 10, start=n, stop=n + 200) for n in (0, 200, 400)
    ),
    "pairs on pages with no headings": "".join(
        in_pairs(f"{PAIR},{PAIR}" * (not n), 2, 10, start=n, stop=n + 200) for n in (0, 200, 400)
    ),
    "pairs with a gutter": book(
        f"{PAIR},,{PAIR}", lambda cm: f"{cm},{m3(cm)},,{cm + 300},{m3(cm + 300)}", range(0, 301, 50)
    ),
    "decades": decade("cm,0,1,2,3,4,5,6,7,8,9"),
    "decades under a title": decade("Volumes in m3\nLevel (cm),+0,+1,+2,+3,+4,+5,+6,+7,+8,+9"),
    "decades with a blank corner": decade(",0,1,2,3,4,5,6,7,8,9"),
    "decades that overlap": decade("Level,0,1,2,3,4,5,6,7,8,9,10", range(11)),
    "decades downwards": book(
        "cm," + ",".join(map(str, range(0, 601, 10))),
        lambda n: ",".join(map(str, [n, *(m3(cm + n) for cm in range(0, 601 - n, 10))])),
        range(10),
    ),
    "decades by ullage": (
        book(
            "Ullage,0,2,4,6,8",
            lambda u: ",".join(
                map(str, [u, *(m3(700 - u - n) for n in range(0, min(10, 701 - u), 2))])
            ),
            range(100, 701, 10),
        ),
        ULLAGE,
    ),
    "pairs from a data frame": in_pairs("Level,Volume,Level.1,Volume.1,Level.2,Volume.2", 3, 25),
    "pages with bare numbers": pages(PAIR, f"1\n{PAIR}", f",2\n{PAIR}"),
    "decades from one to ten": decade("cm,1,2,3,4,5,6,7,8,9,10", range(1, 11)).replace(
        "\n0,", "\n-10,,,,,,,,,,5\n0,"
    ),
    "even steps": decade("Sonde,0,2,4,6,8", range(0, 10, 2)),
    "metres and centimetres": (
        decade(
            "m \\ cm,0,10,20,30,40,50,60,70,80,90",
            range(0, 100, 10),
            100,
            lambda cm: str(cm // 100),
        ),
        {"level_unit": "m"},
    ),
    "tenths of a metre": (
        decade("Level (m),0,1,2,3,4,5,6,7,8,9", key=lambda cm: f"{cm / 100:.1f}"),
        {"level_unit": "m"},
    ),
    "metres beside centimetres": (
        book("Level,,Volume\nm,cm,m3", lambda cm: f"{cm // 100},{cm % 100},{m3(cm)}"),
        {"level_unit": "m"},
    ),
    "pages": pages(*(f"Tank 1,Page {n} of 3\nSOUNDING,VOLUME\ncm,m3" for n in (1, 2, 3))),
    "pages with numbers": pages(PAIR, f"1/3\n\n{PAIR}", f"Sheet,2\n- 2 -\n(continued)\n{PAIR}"),
    "pages that overlap": pages(PAIR, PAIR, PAIR, overlap=10),
    "pages retyped": pages(
        PAIR, "LEVEL(cm),VOLUME(m³)", "Volume,Level", form=["{cm},{m3}"] * 2 + ["{m3},{cm}"]
    ),
    "ullages": (volumes("Ullage (cm),Volume", "{ull},{m3}"), ULLAGE),
    "creux": (volumes("Creux,Volume", "{ull},{m3}", levels=LEVELS_CM[::-1]), ULLAGE),
    "ullages by the title": (volumes("Tabla de vacíos\ncm,m3", "{ull},{m3}"), ULLAGE),
    "a height in the title": volumes("Reference height: 7.000 m\nUllage,Volume", "{ull},{m3}"),
    "a height in cells": volumes("Hauteur de référence (mm),7000\nCreux,Volume", "{ull},{m3}"),
    "trims in any order": (volumes("Level,trim_0,trim_1,trim_-1", "{cm},{m3},{b},{a}"), TRIM),
    "a yard's table": (
        volumes(
            "GAUG,ULL,Tr=0,Tr=-1,Tr=1,HC2P,HC1P,HC1S,HC2S,FILL,L.C.G,IMOM\ncm,cm,m3,m3,m3,m3,m3,m3,m3,%,m,m4",
            "{cm},{ull},{m3},{a},{b},0.2,0.1,-0.1,-0.2,1,42.4,0.1",
        ),
        TRIM,
    ),
    "trims under a banner": (
        volumes("Sounding,Ullage,Trim (m)\n,,-1,0,1", "{cm},{ull},{a},{m3},{b}"),
        TRIM,
    ),
    "trims over units": (volumes("Trim,-1.0,0.0,1.0\nLevel,m3,m3,m3", "{cm},{a},{m3},{b}"), TRIM),
    "trims before the level": (volumes("T=-1,T=0,T=1,Level", "{a},{m3},{b},{cm}"), TRIM),
    "levels on both sides": (volumes("Level,-1,0,1,Level", "{cm},{a},{m3},{b},{cm}"), TRIM),
    "pages of trims in another order": (
        pages(
            "Level,-1,0,1",
            "Level,1,0,-1",
            "Level,0,-1,1",
            form=["{cm},{a},{m3},{b}", "{cm},{b},{m3},{a}", "{cm},{m3},{a},{b}"],
        ),
        TRIM,
    ),
    "pages under a blank corner": (
        pages(*["Level,Trim\n,-1,0,1"] * 3, form="{cm},{a},{m3},{b}"),
        TRIM,
    ),
}


def with_keys(case):
    return case if isinstance(case, tuple) else (case, {})


@both_formats
@pytest.mark.parametrize("name", READ_AS_VOLUMES)
def test_a_book_gives_its_volumes(name, saved):
    text, keys = with_keys(READ_AS_VOLUMES[name])
    ship = ship_with("volume", saved(text), **keys)
    assert ship.remarks == ()
    assert [value_at(ship, mm) for mm in (0, 2050, 5000, 5900)] == [5, 251, 605, 713]
    if keys == TRIM:
        assert [value_at(ship, mm, 1) for mm in (0, 2500, 5000)] == [3, 303, 603]


def imperial(head, level, worth=1, top=240):
    return book(head, lambda n: f"{level(n)},{(5 + 3 * n) * worth:g}", range(0, top + 1, 3))


IMPERIAL = {
    "marks": imperial("Level,Volume", lambda n: f"{n // 12}' {n % 12}\""),
    "marks and a dash": imperial("Innage (ft-in),Volume", lambda n: f"{n // 12}'-{n % 12}''"),
    "words": imperial("Level,Volume", lambda n: f"{n // 12} ft {n % 12} in"),
    "a dash": imperial("Gauge (ft-in),Volume", lambda n: f"{n // 12}-{n % 12:02}"),
    "two columns": imperial("Feet,Inches,Volume", lambda n: f"{n // 12},{n % 12}"),
    "under one name": imperial("Sounding,,Capacity\nft,in,", lambda n: f"{n // 12},{n % 12}"),
    "feet printed once": imperial(
        "FT,IN,Volume", lambda n: f"{'' if n % 12 else n // 12},{n % 12}"
    ),
    "decimal feet": imperial("Level (ft),Volume", lambda n: n / 12),
    "inches across": book(
        "ft," + ",".join(map(str, range(12))),
        lambda ft: ",".join(map(str, [ft, *(5 + 3 * (12 * ft + n) for n in range(12))])),
        range(20),
    ),
    "fractions": book(
        "Level,Volume",
        lambda n: f"{n // 24}' {n // 2 % 12}{' 1/2' * (n % 2)}\",{5 + 1.5 * n}",
        range(300),
    ),
}


@both_formats
@pytest.mark.parametrize("name", IMPERIAL)
def test_feet_and_inches(name, saved):
    ship = ship_with("volume", saved(IMPERIAL[name]), level_unit="ft")
    assert (value_at(ship, "2565.4"), ship.remarks) == (308, ())
    with pytest.raises(InputError, match=r"says f.*, but cm is stated"):
        ship_with("volume", saved(IMPERIAL[name]))


@pytest.mark.parametrize(
    ("heading", "cells", "litres"),
    [("Barrels", "volume_bbl", "158.987294928"), ("cu.ft.", "volume_ft3", "28.316846592")],
)
def test_barrels_and_cubic_feet_are_converted_exactly(heading, cells, litres):
    ship = ship_with("volume", imperial(f"Level (in),{heading}", str), level_unit="in", cells=cells)
    assert value_at(ship, 2540) == 305 * Fraction(litres) / 1000


NOT_VOLUMES = {
    "'Cumulative', 'Increment": volumes("Level,Cumulative,Increment (m3)", "{cm},{m3},60"),
    "steps between the figures of 'Sum'": volumes("Level,Sum,Slice (m3)", "{cm},{m3},60"),
    "'L.C.G' does not say": volumes("Level,L.C.G"),
    "'Increment .m3.' does not say": volumes("Level,Increment (m3)"),
    "'Moment' does not say": volumes("Level,Moment"),
    "'Reading' does not say": volumes("Level,Reading"),
    "'trim_1' does not say": volumes("Level,trim_1"),
    "Volume correction": volumes("Level,Volume correction (m3)"),
    "several columns": volumes("Level,FILL,LCG", "{cm},{m3},7"),
    "title 'In litres' says l": "In litres\n" + VOLUMES,
    "2 columns of levels": volumes("Gauge,Sounding,Volume", "{ull},{cm},{m3}"),
    "cover the same heights": volumes(f"{PAIR},{PAIR}", "{cm},{m3},{cm},{a}"),
    "levels start again": VOLUMES + "Tank 2\n" + VOLUMES,
    "differ from the first": pages(PAIR, PAIR, "Level (cm),Volume (bbl)"),
    "says barrels": pages("Level,Volume", "Level,Volume", "In barrels\nLevel,Volume"),
    "'trim_O.5' cannot be read": (
        volumes("Level,trim_0,trim_O.5,trim_1", "{cm},{a},{m3},{b}"),
        TRIM,
    ),
    "'Normal' cannot be read": (volumes("Level,-1,Normal,1", "{cm},{a},{m3},{b}"), TRIM),
    "are steps of level": (decade("cm,0,1,2,3,4,5,6,7,8,9"), TRIM),
    "do not fill the distance": decade("cm,0,1,2,3,4,5,6,7,8,9", key=lambda cm: str(cm // 10)),
    "is for a table by ullage": (VOLUMES, ULLAGE),
    "reference height is 7100": (
        volumes("Ref. height 7100 mm\nUllage,Volume", "{ull},{m3}"),
        ULLAGE,
    ),
    "is the reference height right": (
        volumes("Ullage,Volume", "{ull},{m3}"),
        {"reference_height_mm": 700},
    ),
    "is it a table by level": (volumes("Ullage,Volume"), ULLAGE),
    "are plain numbers": (volumes("Level (ft-in),Volume", "{cm}.06,{m3}"), {"level_unit": "ft"}),
}


@both_formats
@pytest.mark.parametrize("cause", NOT_VOLUMES)
def test_what_could_be_misread_is_refused(cause, saved):
    text, keys = with_keys(NOT_VOLUMES[cause])
    with pytest.raises(InputError, match=cause):
        ship_with("volume", saved(text), **keys)


CONTRADICTING_VOLUMES = """
    Capacities in US barrels | Volumes in bbls. | CAPACITY TABLE (BBL) | Unit: cu.ft | Units,ft³
    Volumes en pieds cubes | Capacités en barils | Capacidad en barriles | Volúmenes en litros
    Tank 1 - litres | All volumes are given in U.S. gallons | Contents in tonnes | Unit: %
    Volume,ltr | Soundings in mm | Niveaux en millimètres | Alturas en metros | Level unit: m
    Sounding table (mm) | Innage in feet and inches | Levels in inches and volumes in m3
    Volumes in m3 for levels in mm | ULLAGE TABLE | Table de creux | Tabla de vacíos | Outage
    Tank 2 ull. table | Measured from the top | Volumes (m3) by ullage (cm)
"""


def listed(text):
    return [part.strip() for line in text.strip().splitlines() for part in line.split("|")]


@pytest.mark.parametrize("note", listed(CONTRADICTING_VOLUMES))
def test_a_note_that_contradicts_the_volumes_is_refused_wherever_it_stands(note):
    for text in (
        volumes(f"{note}\nLevel,Volume"),
        volumes(f"Boreal Tern\n,{note}\n\nRev. B\nLevel,Volume"),
        volumes("Level,Volume", foot=note),
    ):
        with pytest.raises(InputError, match=r"says .*, but .* is stated|goes by ullage"):
            ship_with("volume", text)


def corrections(head, cells="10,5,0,-5,-10", **options):
    return book(head, cells, **options)


SIGNED = "Level,-2,-1,0,1,2"
CONTRADICTING_CORRECTIONS = """
    Corrections in mm | TRIM CORRECTION (MM) | Corr. in millimetres | Unit: mm | (mm) | Values in m
    Corrections d'assiette en mm | Correction de niveau (mm) | Correcciones en milímetros
    Trim correction table for level gauge [mm] | Trim in m; corrections in mm | Trim in feet
    Corrections in m3 | All values in mm | Levels in mm | Corrections and levels in mm
    Corrections to be subtracted | Subtract from the gauge reading | To be deducted | Corr. (subtr.)
    Corrections à soustraire | À retrancher de la lecture | Valeurs à déduire | A restar
    Las correcciones se restan | Corrección a sustraer | True level = reading - correction
    Positive values are to be subtracted and negative ones added | Trim in degrees
    Corrections in 1/10 cm | Corrections in tenths of a centimetre | À soustr.
    Add when by the head and subtract when by the stern | Corrections to ullage | Ullage table
"""


@pytest.mark.parametrize("note", listed(CONTRADICTING_CORRECTIONS))
def test_a_note_that_contradicts_the_corrections_is_refused(note):
    for text in (
        corrections(f"{note}\n{SIGNED}"),
        corrections(f",{note}\n{SIGNED}"),
        corrections(SIGNED, foot=note),
        as_workbook(corrections(f",{note}\n{SIGNED}"), ["B1:F1"]),
    ):
        with pytest.raises(InputError, match=r"is stated|ullage|degrees|on the side"):
            ship_with("trim", text)


def test_corrections_to_be_added_are_not_subtracted():
    text = corrections(f"Corrections à ajouter\n{SIGNED}")
    with pytest.raises(InputError, match="says to add the corrections, but cm_to_subtract"):
        ship_with("trim", text, cells="cm_to_subtract")


HARMLESS = """
    Trim correction table | Corrections in cm for trim in m | Trim (m) | Correction for trim (m)
    Corrections to be added | To be added or subtracted according to sign | + add / - subtract
    Negative values are to be subtracted | Level (cm); correction (cm); trim (m) | Tank 1 - port
    No. 4 aft tank | Gauge 2.5 m forward of the aft bulkhead | M/V Head of the Bay | Port:,Zeebrugge
    Trim by head / by stern | Trim (+ by stern) | Trim by the head is negative | Draughts in m
    Trim = aft draught - forward draught | Assiette positive sur l'arrière | Trim by stern
    Volumes in m3 are on page 4 | Lpp 280 m | Tank height (mm): 6000 | Reference height 7 m
"""


@pytest.mark.parametrize("note", listed(HARMLESS))
def test_a_note_that_agrees_or_says_nothing_changes_nothing(note):
    for text in (corrections(f"{note}\n{SIGNED}"), corrections(SIGNED, foot=note)):
        assert value_at(ship_with("trim", text), 3000, 1) == -50


# In each, the ship by the stern or to starboard gets 5 cm less for each metre or degree.
SIDES = {
    "trim": [
        (",BY HEAD,BY HEAD,,BY STERN,BY STERN\nLevel,2,1,0,1,2", 1),
        (",BY STERN,BY STERN,,BY HEAD,BY HEAD\nLevel,-2,-1,0,1,2", -1),
        (",Trim by stern (m),,Even keel,Trim by head (m)\nLevel,-2,-1,0,1,2", -1),
        (",By stern,,,By head\n,Trim (m)\nLevel,2.0,1.0,0,1.0,2.0", -1),
        ("Level,Aft,,Even,Fwd\n(cm),2 m,1 m,keel,1 m,2 m".replace("keel", "0"), -1),
        ("Level,2,1,0,1,2\n,AFT,AFT,,FWD,FWD", -1),
        ("Level,2.0 B/S,1.0 B/S,EVEN,1.0 B/H,2.0 B/H", -1),
        ("Level,2.0A,1.0A,0,1.0F,2.0F", -1),
        (",Sur l'arrière,,,Sur l'avant\nNiveau,2,1,0,1,2", -1),
        (",Apopante,,,Aproante\nSonda,2,1,0,1,2", -1),
        (",By stern (-),,,By head (+)\nLevel,-2,-1,0,1,2", -1),
        (",,,,By head\nLevel,-2,-1,0,1,2", -1),
        (f"Trim by stern is negative\n{SIGNED}", -1),
        (f'"Trim: - by stern, + by head"\n{SIGNED}', -1),
        (f",Trim (+ = by the head)\n{SIGNED}", -1),
        (f"Negative trim = aft\n{SIGNED}", -1),
        (f"Asiento positivo a proa\n{SIGNED}", -1),
        ("Level \\ Trim (+ fwd),-2,-1,0,1,2", -1),
    ],
    "list": [
        (",PORT,PORT,,STBD,STBD\nLevel,2,1,0,1,2", 1),
        (",STBD,,,PORT\nLevel,2°,1°,0°,1°,2°", -1),
        (",,List to starboard,,,List to port\nLevel,2,1,Upright,1,2", -1),
        (",Gîte tribord,,,Gîte bâbord\nNiveau,2,1,0,1,2", -1),
        (",Estribor,,,Babor\nNivel,2,1,0,1,2", -1),
        ("Level,H2S,H1S,0,H1P,H2P", -1),
        ("Level,2 SB,1 SB,0,1 PS,2 PS", -1),
        (",S,S,,P,P\nLevel,2,1,0,1,2", -1),
        (f"Heel (+ port / - starboard)\n{SIGNED}", -1),
    ],
}


@both_formats
@pytest.mark.parametrize(("kind", "head", "way"), [(k, *c) for k in SIDES for c in SIDES[k]])
def test_sides_that_the_book_names_prevail(kind, head, way, saved):
    data = saved(corrections(head, "10,5,0,-5,-10" if way > 0 else "-10,-5,0,5,10"))
    for signs in (("by_stern", "to_starboard"), ("by_bow", "to_port")):
        ship = ship_with(kind, data, *signs)
        assert [value_at(ship, 3000, at) for at in (-2, 0, 0.5, 2)] == [100, 0, -25, -100]


@pytest.mark.parametrize(
    ("head", "cells", "merged"),
    [
        (",PORT,,STBD\nLevel,1,2,1,2", "5,10,-5,-10", ["B1:C1", "D1:E1"]),
        ("Level,PORT,,,STBD\n,2,1,0,0,1,2", "10,5,0,0,-5,-10", ["A1:A2", "B1:D1", "E1:G1"]),
        ("Tank 1\n,STBD,,,PORT\nLevel,0,1,2,1,2", "0,-5,-10,5,10", ["A1:F1", "B2:D2", "E2:F2"]),
        (",PORT,,STBD\nLevel,2,1,1,2", "10,5,-5,-10", ["B1:C1", "D1:E1"]),
    ],
)
def test_a_merged_cell_stands_over_all_its_columns(head, cells, merged):
    text = corrections(head, cells)
    for data in (text, as_workbook(text, merged)):
        ship = ship_with("list", data, heel="to_port")
        assert [value_at(ship, 3000, at) for at in (-2, -0.5, 0, 1.5)] == [100, 25, 0, -75]


def test_one_side_in_the_title_is_that_of_every_column():
    for head in ("Level,0,1,2", "Level,0,-1,-2"):
        text = corrections(f"Trim by the head\n{head}", "0,5,10")
        assert value_at(ship_with("trim", text), 3000, -1) == 50


@pytest.mark.parametrize(
    ("kind", "head", "cause"),
    [
        ("trim", f"Trim by head\n{SIGNED}", "stands over figures of both signs"),
        ("trim", f",By head\n{SIGNED}", "stands over figures of both signs"),
        ("trim", ",PORT,,,STBD\nLevel,2,1,0,1,2", "stated to give correction by trim"),
        ("list", "Level,3,-1,0,1,2", "'3' is out of order, and so are its cells"),
        ("list", ",PORT\nLevel,2,1,0,1,2", "names no side"),
        ("list", "Port and starboard\nLevel,2,1,0,1,2", "is repeated"),
        ("list", f"TRIM CORRECTION TABLE\n{SIGNED}", "stated to give correction by list"),
    ],
)
def test_sides_in_doubt_are_refused(kind, head, cause):
    with pytest.raises(InputError, match=cause):
        ship_with(kind, corrections(head))


@pytest.mark.parametrize(
    ("kind", "head", "cells", "at_half"),
    [
        ("list", "Level,2° port,1° port,1° stbd,2° stbd", "5,2,2,5", 10),
        ("trim", "Level,-2,-1,1,2", "9,4,-2,-3", -10),
        ("trim", "Level,1,2,3", "4,8,12", 20),
        ("trim", "Level,-1,Even keel,1", "4,-,-2", -10),
        ("list", "Level,-1,0,1", "4,,2", 10),
    ],
)
def test_upright_on_an_even_keel_there_is_no_correction(kind, head, cells, at_half):
    ship = ship_with(kind, corrections(head, cells))
    assert [value_at(ship, 3000, at) for at in (0, 0.5)] == [0, at_half]


def test_nor_from_a_correction_that_is_the_same_at_every_level():
    ship = ship_with("list", "List,Correction\n-2,5\n-1,2\n1,2\n2,5\n", level_unit=None)
    assert [value_at(ship, at) for at in (0, 0.5)] == [0, 10]


def test_trim_and_list_on_one_page_are_told_apart():
    text = corrections(",Trim,,,List\nLevel,-1,0,1,-1,0,1", "5,0,-5,2,0,3")
    assert [value_at(ship_with(kind, text), 3000, 1) for kind in ("trim", "list")] == [-50, 30]


def test_what_is_added_to_the_ullage_is_taken_from_the_level():
    text = book("Ullage,-1,0,1", lambda cm: f"{700 - cm},{cm / 100},0,-5")
    assert value_at(ship_with("trim", text, **ULLAGE), 2000, -1) == -20

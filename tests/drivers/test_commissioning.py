"""`ship new` and `ship show`, and a ship taken through docs/commissioning.md as it is printed."""

import asyncio
import re
import shutil
import tomllib

import pytest

from edge.cli import main
from edge.config.example import example_folder
from edge.inputs.errors import InputError
from edge.ships import load_ship
from tests.drivers import skua
from tests.drivers.modbus_bench import Bench
from tests.support import ROOT

MANUAL = (ROOT / "docs/commissioning.md").read_text(encoding="utf-8")
VOLUMES = "level (mm),volume (m3)\n" + "".join(f"{mm},{mm}\n" for mm in range(0, 9001, 1000))
TRIMS = "level,trim -1,trim 0,trim 1\n0,5,0,-5\n4500,5,0,-5\n9000,5,0,-5\n"


def printed(command):
    return re.search(rf"\$ lng-edge {command}\n(.*?)```", MANUAL, re.DOTALL)[1]


def folder_of(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def drafted(folder):
    assert main(["ship", "new", str(folder), "--no-ask"]) == 0
    return tomllib.loads((folder / "ship.toml").read_text(encoding="utf-8"))


def answering(monkeypatch, answer):
    def typed(prompt):
        print(prompt + (text := answer(prompt)))
        return text

    monkeypatch.setattr("builtins.input", typed)


async def test_the_manual_takes_a_ship_from_its_book_to_good_readings(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "ships/skua"
    folder.mkdir(parents=True)
    skua.write_book(folder / "book.xlsx")
    listed = re.search(r"```csv\n(.*?)```", MANUAL, re.DOTALL)[1]
    (folder / "registers.csv").write_text(listed, encoding="cp1252")
    answers = iter(re.findall(r"\? (.*)", printed("ship new ships/skua")))
    answering(monkeypatch, lambda _: next(answers))
    assert main(["ship", "new", "ships/skua", "--ask"]) == 0
    assert capsys.readouterr().out == printed("ship new ships/skua")
    assert main(["ship", "show", "ships/skua"]) == 0
    assert capsys.readouterr().out.startswith(printed("ship show ships/skua").removesuffix("…\n"))
    site = re.search(r"```toml\n(version = 1\nsite.*?)```", MANUAL, re.DOTALL)[1]
    (tmp_path / "site.toml").write_text(site)
    async with Bench() as bench:
        for address, word in skua.registers().items():
            bench.unit.put(address, "H", word)
        ship = folder / "ship.toml"
        ship.write_text(ship.read_text().replace("port = 502", f"port = {bench.port}"))
        assert await asyncio.to_thread(main, ["probe", "site.toml"]) == 0
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("26543.6 mm", "-160.2 °C", "1135.65 mbar", "9 good"))


def test_the_example_drafted_afresh_is_the_example(tmp_path, monkeypatch):
    example = example_folder() / "ships/boreal-tern"
    shutil.copytree(example, tmp_path / "tern", ignore=shutil.ignore_patterns("ship.toml"))
    answers = {
        "name": "Tern",
        "trim.": "By_Stern",
        "list.": "to_starboard",
        "tank 1": "bow",
        "tank ": "main",
        "every_tank": "mm_to_add",
        "devices.ctms.host": "127.0.0.1",
        "devices.ctms.register_list": "30001",
        "devices.ctms.points.tank*_pressure.unit": "mbar",
        "devices.ctms.points.tank*_pressure.scale": "0.1",
    }
    answering(monkeypatch, lambda asked: next(answers[k] for k in answers if asked.startswith(k)))
    assert main(["ship", "new", str(tmp_path / "tern"), "--ask"]) == 0

    def layout(ship):
        return [
            (tank.name, tank.capacity_m3, tank.probes, tank.pressure_point, gauge.point, names)
            for tank in ship.tanks
            for gauge in tank.gauges.values()
            for names in [{one.name: one.grid.name for one in gauge.corrections}]
        ]

    assert layout(load_ship(tmp_path / "tern/ship.toml")) == layout(
        load_ship(example / "ship.toml")
    )


def test_an_unfilled_draft_is_refused_by_each_blank_and_never_overwritten(tmp_path, capsys):
    folder_of(tmp_path, {"volume.csv": VOLUMES.replace(" (mm)", ""), "trim.csv": TRIMS})
    [tank] = drafted(tmp_path)["tanks"]
    assert (tank["name"], tank["volume"]["cells"]) == ("1", "volume_m3")
    with pytest.raises(InputError) as refusal:
        load_ship(tmp_path / "ship.toml")
    assert [
        re.search(r"toml: (\S+): is still to be", one)[1] for one in refusal.value.problems
    ] == [
        "name",
        "trim.tables_positive",
        "tanks[1].volume.level_unit",
        *(f"tanks[1].primary.trim.{key}" for key in ("level_unit", "trim_unit", "cells")),
    ]
    assert main(["ship", "new", str(tmp_path)]) == 1
    assert "nothing is ever overwritten" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("form", "pattern"),
    [
        ("tank{}_volume.csv", "tank{tank}_volume.csv"),
        ("No.{} Cargo Tank.CSV", "No.{tank} Cargo Tank.CSV"),
        ("T0{}/volumes.tsv", "T0{tank}/volumes.tsv"),
        ("Cuve n°{} barème.txt", "Cuve n°{tank} barème.txt"),
        ("vol{}.csv", "vol{tank}.csv"),
    ],
)
def test_tanks_are_known_by_their_files_names(tmp_path, form, pattern):
    ship = drafted(folder_of(tmp_path, {form.format(n): VOLUMES for n in (1, 2, 3)}))
    assert ship["tanks"] == [{"names": ["1", "2", "3"]}]
    assert ship["every_tank"]["volume"]["file"] == pattern


def test_what_is_in_doubt_is_asked_and_what_is_left_out_is_said(tmp_path, capsys):
    rows = ["Tank 1 level A", "Tank 1 level B", "Tank 1 corrected level", "Tank 1 average temp"]
    listed = "Address,Name,Type\n" + "".join(f"{2 * n},{row},float\n" for n, row in enumerate(rows))
    files = {"tank 1.csv": VOLUMES, "tank 1 trim.csv": TRIMS, "read me.txt": "Hello"}
    ship = drafted(folder_of(tmp_path, files | {"list.csv": listed}))
    [tank], device = ship["tanks"], ship["devices"]["ctms"]
    assert tank["primary"]["point"].endswith("one of ctms.tank_1_level_a | ctms.tank_1_level_b")
    blanks = [tank["secondary"]["trim"]["file"], tank["probes"]["point"]]
    blanks += [device["register_list"][key] for key in ("counts_from", "function", "order")]
    blanks += [device["points"]["tank_1_level_a"]["unit"]]
    assert all(one.startswith("FILL IN") for one in blanks)
    assert "read me.txt is left out" in capsys.readouterr().out


def test_a_wrong_answer_is_asked_again_and_an_empty_one_is_left(tmp_path, monkeypatch, capsys):
    answers = iter(["", "furlongs", "MM"])
    answering(monkeypatch, lambda _: next(answers))
    folder_of(tmp_path, {"volume.csv": VOLUMES.replace(" (mm)", "")})
    assert main(["ship", "new", str(tmp_path), "--ask"]) == 0
    ship = tomllib.loads((tmp_path / "ship.toml").read_text())
    assert ship["name"].startswith("FILL IN") and ship["tanks"][0]["volume"]["level_unit"] == "mm"
    assert "not one of the choices" in capsys.readouterr().out


def test_a_folder_without_volumes_gives_no_draft(tmp_path, capsys):
    assert main(["ship", "new", str(folder_of(tmp_path, {"trim.csv": TRIMS}))]) == 1
    assert "holds no table of volumes" in capsys.readouterr().err
    assert not (tmp_path / "ship.toml").exists()


def patterned(tmp_path, old="", new=""):
    text = re.search(r"```toml\n(\[\[tanks\]\].*?)```", MANUAL, re.DOTALL)[1].replace(old, new)
    files = {"bow-volume.csv": VOLUMES, "main-volume.csv": VOLUMES}
    text = 'version = 1\nname = "A"\n' + text.replace("13750, 27400", "4000, 8000")
    return load_ship(folder_of(tmp_path, files | {"ship.toml": text}) / "ship.toml")


def test_tanks_that_share_a_pattern(tmp_path):
    bow, _, third, _ = patterned(tmp_path).tanks
    assert list(bow.gauges) == ["primary"] and bow.gauges["primary"].volume.name == "bow-volume.csv"
    assert (third.name, third.gauges["secondary"].point) == ("3", "ctms.tank3_float")
    assert (third.probes[1].height_mm, third.probes[1].point) == (4000, "ctms.tank3_probe2")


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("level_unit", "levl_unit", "every_tank.volume.levl_unit: unknown key; did you mean"),
        ('"4"]', '"4"]\npresure_point = "a.b"', "tanks[2].presure_point: unknown key"),
        ('fill = { shape = "main" }', "", "tanks[2]: nothing fills {shape}"),
        ('"4"]', '"1"]', "two are named '1'"),
        ('["2", "3", "4"]', '"2, 3"', "tanks[2]: names: should be 1 to 20 names"),
        ("{probe}", "", "probes.point: needs {probe}"),
    ],
)
def test_a_slip_in_a_pattern_is_told_once_where_it_was_written(tmp_path, old, new, problem):
    with pytest.raises(InputError) as refusal:
        patterned(tmp_path, old, new)
    [told] = refusal.value.problems
    assert problem in told

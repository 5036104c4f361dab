import json
import os
import re
from datetime import UTC, datetime, timedelta

import pytest

from edge.cli import main
from tests.calc.cargoes import FOLDER, case, expected
from tests.support import ROOT, lng_edge

CARGO = case("cfe-unload-1")
WITHOUT_LNG = {key: value for key, value in CARGO.items() if key != "lng"}
START = datetime(2026, 1, 5, tzinfo=UTC)
FULL_RATE = {"start": START.isoformat(), "end": (START + timedelta(hours=4)).isoformat()}


def analysis(methane, minute=None, **more):
    time = {} if minute is None else {"time": (START + timedelta(minutes=minute)).isoformat()}
    return {"C1": methane, "C2": 100 - methane, **time, **more}


def test_the_table_on_a_terminal_without_unicode():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = lng_edge("calc", FOLDER / "cfe-unload-2.json", "--explain", env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"Net energy +3 156 396 MMBtu\n\nWarnings\n  - the ship burnt", done.stdout)


def test_explain_shows_inputs_rows_rounding_and_clause(calc):
    text = calc.text(CARGO, "--explain")
    for piece in (
        "-159.95 to the nearest 0.1",
        "methane: 0.038149 at -160 °C, 0.038839 at -155 °C → 0.038149",
        "carbon_dioxide as nitrogen:",
        "M = 18: 0.41 at -160 °C",
        "V = 149959.069; ρ = 469.226",
        "cfe §9.1, annex B",
    ):
        assert piece in text


def test_explain_opens_with_one_screen_that_can_be_checked_by_hand(calc):
    screen = calc.text(case("elengy-2016-unload-2"), "--explain").partition("Each step follows")[0]
    assert len(screen.splitlines()) <= 24 and max(map(len, screen.splitlines()[2:])) <= 90
    volume, density, mass, heat, gross = (
        float(re.search(rf"{label} +([\d .]+) ", screen)[1].replace(" ", ""))
        for label in (
            "Volume of LNG",
            "density, as used",
            "Mass of LNG",
            "value, as used",
            "Gross energy",
        )
    )
    assert (volume * density, mass * heat) == pytest.approx((mass, gross), abs=1)


def test_a_bad_file_loses_no_other_and_keeps_its_line(calc):
    status, out, err = calc.run(CARGO, WITHOUT_LNG, calc.folder / "absent.json", CARGO, "--json")
    lines = list(map(json.loads, out.splitlines()))
    assert (status, len(err.splitlines())) == (1, 2)
    assert ["certificate" in line for line in lines] == [True, False, False, True]
    assert "cargo1.json: lng: is required" in lines[1]["errors"][0]


def test_users_text_cannot_steer_the_terminal(calc):
    text = calc.text(CARGO | {"notes": ["\x1b[2J[bold]"]})
    assert "\\x1b[2J[bold]" in text
    text += calc.refusal(CARGO | {"sulphur_mg_m3": {"\x07": 1}})
    assert text.replace("\n", "").isprintable()


def test_other_units_and_temperatures(calc):
    found = calc.json(CARGO, "--combustion", "60 °F", "--unit", "MMBtu")
    assert found["energy"]["net_mmbtu"] == pytest.approx(found["unrounded"]["net_mj"] / 1055.119)
    assert re.search(
        r"Net energy +3 757 974.813 +1 043 881 893\n",
        calc.text(CARGO, "--unit", "gj", "--unit", "kwh"),
    )
    assert "it can give energy at 15 °C, 60 °F" in calc.refusal(CARGO, "--combustion", "0")
    assert "--combustion: expected" in calc.refusal(CARGO, "--combustion", "warm")


def test_a_contract_is_copied_changed_and_pointed_to(calc, capsys):
    assert main(["contracts"]) == 0
    assert "elengy-2016  kWh      unload, load, cool_down, gassing_up" in capsys.readouterr().out
    assert main(["contracts", "CFE"]) == 0
    mine = calc.folder / "mine.toml"
    mine.write_text(capsys.readouterr().out.replace("away_from_zero", "to_even"), "utf-16")
    for found in (
        calc.json(CARGO | {"contract": "mine.toml"}),
        calc.json(CARGO, "--contract", mine),
    ):
        assert found["certificate"]["vapour_temperature_c"] == "-135.2"


def test_keys_and_words_in_any_case(calc):
    shouted = json.loads((FOLDER / "cfe-unload-2.json").read_text().upper())
    assert (
        calc.json(shouted)["certificate"]["net_gj"]
        == expected("cfe-unload-2")["certificate"]["net_gj"]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"contract": "elengy-2061"}, "contract: unknown contract 'elengy-2061'; did you mean"),
        ({"contract": "absent.toml"}, "absent.toml: cannot be read"),
        ({"operation": "load"}, "operation: contract cfe has no rules for load"),
        ({"opening": CARGO["closing"], "closing": CARGO["opening"]}, "swapped"),
        ({"closing": {"volume": 1}}, "closing.volume: unknown key; did you mean 'volume_m3'?"),
        ({"closing": {"tanks": [{"volume_m3": "x"}]}}, "closing.tanks[1].volume_m3: expected a"),
        ({"closing": {"tanks": [{"levels_mm": [1]}]}}, "ship: is required"),
        ({"closing": {"tanks": [{"name": 1, "volume_m3": 9}] * 2}}, "two have the same name"),
        ({"lng": {"CH4": 90}}, "lng: the composition adds up to 90"),
        ({"lng_analyses": [analysis(90)]}, "not both"),
        ({"engine_gas": {"mass_kg": 900}}, "set method to 'mass'"),
        ({"volume_m3": 900}, "belongs in opening or closing"),
        ({"sulphur_mg_m3": {"Total": 1}}, "the total is their sum"),
        ({"version": 2}, "version"),
    ],
)
def test_bad_input_gets_one_message(calc, changes, message):
    (line,) = calc.refusal(CARGO | changes).splitlines()
    assert line.startswith(f"lng-edge: {calc.folder / 'cargo0.json'}: ")
    assert message in line


@pytest.mark.parametrize(
    "name", ["cfe-unload-4", "elengy-2016-cool_down-1", "elengy-2016-gassing_up-1"]
)
def test_no_value_anywhere_gives_a_traceback(calc, name):
    def spoilt(value):
        yield from (None, "x", -1, 0, 1e14, [], {})
        if isinstance(value, dict):
            for key in list(value)[: 2 if "methane" in value else None]:
                yield from (value | {key: other} for other in spoilt(value[key]))
        elif isinstance(value, list) and value:
            yield from ([other, *value[1:]] for other in spoilt(value[0]))

    cargoes = [cargo for cargo in spoilt(case(name)) if isinstance(cargo, dict)]
    status, out, _ = calc.run(*cargoes, "--json", "--explain")
    assert (status, len(out.splitlines())) == (1, len(cargoes))


def test_the_window_of_analyses(calc):
    analyses = [analysis(90 if 60 <= m <= 180 else 80, m) for m in range(0, 241, 15)]
    cargo = WITHOUT_LNG | {"lng_analyses": analyses, "full_rate": FULL_RATE}
    found = calc.json(cargo)
    assert (found["certificate"]["lng_methane_mol_percent"], found["warnings"]) == ("90.0000", [])
    del analyses[6]
    assert "1800 s without an analysis" in calc.json(cargo)["warnings"][0]
    elengy = calc.json(cargo | {"contract": "elengy-2016", "return_gas": {"C1": 100}})
    assert elengy["certificate"]["lng_methane_mol_percent"] == "85.000"


@pytest.mark.parametrize(
    ("last", "methane", "warning"),
    [
        (analysis(80), "90.0000", "analysis 20 is anomalous, discarded"),
        (analysis(80, counted=True), "89.5000", "counted as agreed"),
        (analysis(91, counted=False), "90.0000", "excluded by the cargo file"),
    ],
)
def test_discarding_and_restoring(calc, last, methane, warning):
    found = calc.json(WITHOUT_LNG | {"lng_analyses": [analysis(90)] * 19 + [last]})
    assert found["certificate"]["lng_methane_mol_percent"] == methane
    assert warning in found["warnings"][0]


def test_a_chromatograph_that_is_out_for_half_the_window_calls_for_the_laboratory(calc):
    analyses = [analysis(90, minute) for minute in range(0, 121, 5)]
    refusal = calc.refusal(WITHOUT_LNG | {"lng_analyses": analyses, "full_rate": FULL_RATE})
    assert "the chromatographs gave no analysis for" in refusal
    assert "the laboratory's result is final" in refusal


def test_over_15_percent_discarded_calls_for_the_laboratory(calc):
    def cargo(bad):
        return WITHOUT_LNG | {"lng_analyses": [analysis(90)] * (20 - bad) + [analysis(88)] * bad}

    assert len(calc.json(cargo(3))["warnings"]) == 3
    assert "4 of 20 are discarded" in calc.refusal(cargo(4))


@pytest.mark.parametrize(
    ("analyses", "full_rate", "message"),
    [
        ([analysis(90, 90)], None, "full_rate: is required"),
        ([analysis(90, 90), analysis(90)], FULL_RATE, "lng_analyses[2].time: is required"),
        ([analysis(90, 30)], FULL_RATE, "none lies between"),
        ([analysis(90, 90)] * 2, FULL_RATE, "two have the time"),
        ([analysis(90, time="2026-01-05 02:00")], FULL_RATE, "UTC offset"),
        ([analysis(90, time=1767578400)], FULL_RATE, "lng_analyses[1].time: expected a date"),
        ([analysis(90), {"C1": 9}], None, "lng_analyses[2]: the composition adds up to 9"),
    ],
)
def test_doubtful_analyses_are_refused(calc, analyses, full_rate, message):
    assert message in calc.refusal(WITHOUT_LNG | {"lng_analyses": analyses, "full_rate": full_rate})


@pytest.mark.parametrize("name", ["cargo.toml", "shore.toml"])
def test_the_manuals_examples_run(calc, name):
    manual = (ROOT / "docs/calc.md").read_text("utf-8")
    example = re.search(rf"```toml\n(# {name}\n.*?)```", manual, re.DOTALL)[1]
    (calc.folder / name).write_text(example, "utf-8")
    assert calc.json(calc.folder / name)["warnings"] == []

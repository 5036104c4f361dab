"""`lng-edge replay` from an export to its documents."""

import contextlib
import io
import json
import shutil
import subprocess
from itertools import takewhile

import pytest

from edge.cli import main
from tests.calls import fleet
from tests.calls.world import HOUR, MINUTE, START
from tests.replay import historian
from tests.replay.historian import long, on_change, rows_of, wide, write_all

STORY = historian.short_story()


def printed(*words, status=0):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        assert main(list(map(str, words))) == status, err.getvalue()
    return out.getvalue(), err.getvalue()


def results(words):
    return [json.loads(line) for line in printed(*words, "--json")[0].splitlines()]


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    words = write_all(STORY, folder, wide(rows_of(STORY)))
    (result,) = results(words)
    return folder, words, result


def test_a_cargo_comes_out_right_and_good(replayed):
    _, _, result = replayed
    assert result["volume_m3"] == pytest.approx(6000, abs=1)
    assert (result["quality"], result["needs"], result["status"]) == ("good", [], "provisional")
    assert result["composition"]["source"] == "chromatograph"
    assert result["replayed"] is result["simulated"] is True


def test_everything_that_is_read_of_it_says_replayed(replayed):
    folder, _, result = replayed
    data_dir = folder / "replayed"
    documents = data_dir / "transfers" / result["transfer_id"]
    for file in [*documents.glob("*.csv"), *documents.glob("[!.]*.json")]:
        assert "replayed" in file.read_text("utf-8"), file.name
    for words in (
        ("verify", documents / "evidence.zip"),
        ("verify", documents / "evidence.zip", "--json"),
        ("calc", documents / "cargo.json"),
        ("transfer", "list", data_dir),
        ("transfer", "show", data_dir),
        ("export", "trends", data_dir),
        ("export", "analyses", data_dir),
    ):
        assert "replayed" in printed(*words)[0].replace(str(data_dir), "").lower(), words
    for file in documents.glob("*.pdf") if shutil.which("pdftotext") else ():
        assert "REPLAYED" in subprocess.check_output(["pdftotext", file, "-"], text=True)


@pytest.mark.parametrize("trial", ["true", "false"])
def test_run_refuses_its_folder(replayed, trial):
    folder, _, _ = replayed
    site = folder / f"run-{trial}.toml"
    site.write_text(
        f'data_dir = "replayed"\ntrial = {trial}\n' + (folder / "site.toml").read_text()
    )
    assert "holds replayed records" in printed("run", site, status=1)[1]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("data", "the data folder of"),
        ("data/old", "is inside"),
        ("replayed", "not an empty"),
        ("replayed/more", "is inside the data folder"),
    ],
)
def test_it_writes_only_into_a_folder_of_its_own(replayed, name, said):
    folder, words, _ = replayed
    before = sorted(folder.rglob("*"))
    assert said in printed(*words[:-1], folder / name, status=1)[1]
    assert sorted(folder.rglob("*")) == before


def test_bad_input_leaves_no_folder(tmp_path):
    words = write_all(STORY, tmp_path, [*wide(rows_of(STORY, 600)), ["soon 1", 2]])
    assert "readings.csv: line 13" in printed(*words, status=1)[1]
    assert "no time zone" in printed(*words, "--time-zone", "Paris", status=1)[1]
    assert not list(tmp_path.glob("replayed*"))


def test_a_long_export_on_change_and_by_tag_gives_the_same_certificate(replayed, tmp_path):
    heading, *rows = long(on_change(rows_of(STORY)))
    (result,) = results(write_all(STORY, tmp_path, [heading, *sorted(rows)]))
    assert result["certificate"] == replayed[2]["certificate"]


def test_a_transfer_that_the_readings_leave_open_is_told(tmp_path):
    rows = takewhile(lambda row: row[0] < START + 40 * MINUTE, rows_of(STORY))
    out, err = printed(*write_all(STORY, tmp_path, wide(rows)), "--json")
    assert not out and "1 transfer replayed: 1 left open" in err
    assert "Replaying: " in err and "still waiting until" in err


def test_each_cargo_has_its_plan(tmp_path):
    first = historian.plain_call(fleet.ship(2, 0), hours=1)
    second = historian.plain_call(fleet.ship(3, 1), 1, first.end + 20 * 24 * HOUR, "load")
    story = historian.story_of(first, second)
    instruments = historian.Instruments(story)
    spans = [range(call.start, call.end + 15, 15) for call in story.calls]
    rows = [(time, instruments.values(time)) for span in spans for time in span]
    points = sorted(rows[-2][1])
    rows = [(time, {point: _or_timeout(row[point]) for point in points}) for time, row in rows]
    plans = [
        ["time", "ship", "operation", "reference", "nominated m3"],
        [historian.iso(first.start - HOUR), first.ship.file, "", "A-1", ""],
        [historian.iso(second.start - HOUR), second.ship.name, "load", "B-2", 14700],
    ]
    plans = historian.write_csv(tmp_path / "plans.csv", plans)
    found = results([*write_all(story, tmp_path, wide(rows)), "--plans", plans])
    assert [(one["ship"], one["operation"], one["reference"], one["quality"]) for one in found] == [
        ("Auk 3", "unload", "A-1", "good"),
        ("Brant 4", "load", "B-2", "good"),
    ]
    assert [one["volume_m3"] for one in found] == pytest.approx([6000, 14720], abs=2)


def _or_timeout(value):
    return "I/O Timeout" if value is None else value

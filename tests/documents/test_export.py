"""`lng-edge export`."""

import csv
import errno
import io

import pytest

from edge.cli import main
from edge.journal.rows import TrendPoint
from tests.documents.office import closed_cargo, text_of
from tests.support import lng_edge
from tests.transfer.quay import START


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """A cargo from 08:00 on 15 January 2027, made final and then corrected."""
    office = closed_cargo(tmp_path_factory.mktemp("site") / "data")
    office.act("finalise")
    office.act("exclude", analysis=16, reason='upset;=HYPERLINK("x")')
    figures = "transferring", "good", 100.5, -0.25, -12.0, -5, None, "MMBtu"
    times = [START + hours * 3600 for hours in (0, 1, 15.5, 16)]
    office.commit(TrendPoint(time, "jetty", office.transfer.id, *figures) for time in times)
    (office.data_dir.parent / "site.toml").write_text('data_dir = "data"')
    return office


@pytest.fixture
def export(office, capsys):
    def run(what, *words):
        status = main(["export", what, str(office.data_dir), *map(str, words)])
        out, err = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(out.removeprefix("\ufeff")))), err

    return run


def test_trends_from_a_site_file_to_a_file(office, tmp_path):
    site, file = office.data_dir.parent / "site.toml", tmp_path / "trend.csv"
    done = lng_edge("export", "trends", site, "-o", file, "--decimal-comma")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert file.read_text("utf-8-sig").splitlines()[1] == (
        f"2027-01-15T08:00:00.000Z;jetty;{office.transfer.id};true;transferring;good;"
        "100,5;-0,25;-12,0;-5;;MMBtu"
    )


@pytest.mark.parametrize(
    ("words", "times"),
    [
        (["--from", "2027-01-15", "--to", "2027-01-15"], ["08:00", "09:00", "23:30"]),
        (["--from", "2027-01-15T10:00+01:00"], ["09:00", "23:30", "00:00"]),
        (["--to", "2027-01-15 09:00 utc", "--berth", "jetty"], ["08:00"]),
        (["--to", "2027-01-15 10:00:00 UTC+01:00"], ["08:00"]),
        (["--to", "2027-01-15", "--time-zone", "europe/paris"], ["09:00", "10:00"]),
        (["--to", "2027-01-15 09:00 UTC", "--time-zone", "Asia/Tokyo"], ["17:00"]),
    ],
)
def test_a_range_holds_its_start_and_not_its_end(export, words, times):
    assert [row["time"][11:16] for row in export("trends", *words)[1]] == times


def test_analyses_carry_the_verdict_of_their_whole_transfer(export, office):
    rows = export("analyses", "--from", "2027-01-15T09:10Z", "--to", "2027-01-15T09:25Z")[1]
    lng = [(row["number"], row["verdict"], row["reason"]) for row in rows if row["stream"] == "lng"]
    assert lng == [
        ("14", "not_counted", "before the window"),
        ("15", "counted", "inside the window"),
        ("16", "discarded", 'excluded by operator: upset;\'=HYPERLINK("x")'),
    ]
    assert (rows[0]["methane_mol_percent"], rows[0]["oxygen_mol_percent"]) == ("92", "")
    assert len(export("analyses")[1]) == len(office.transfer.runs)


def test_an_empty_range_says_so(export):
    status, rows, said = export("analyses", "--from", "2030-01-01")
    assert (status, rows) == (0, [])
    assert "holds no analyses" in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--from", "01/02/2027"], "--from: expected a date such as 2026-01-05"),
        (["--to", "2027-02-30"], "--to: expected a date"),
        (["--to", "9999-12-31"], "--to: expected a date"),
        (["--from", "2027-02-02", "--to", "2027-01-01"], "is not after --from"),
        (["--from", "2027-01-15+01:00"], "--from: expected a date"),
        (["--time-zone", "Paris"], "--time-zone: expected a name such as Europe/Paris"),
        (["--time-zone", "Europe/Paris", "--to", "2027-10-31 02:30"], "comes twice in Europe"),
        (["--time-zone", "Europe/Paris", "--to", "2027-03-28 02:30"], "does not exist in Europe"),
        (["--transfer", "jetty-20270115-0001", "--berth", "b"], "was at jetty, and not at 'b'"),
        (["--berth", "jety"], "did you mean 'jetty'?"),
        (["--transfer", "jetty-1"], "there is no transfer 'jetty-1'"),
        (["-o", "/nowhere/trend.csv"], "No such file or directory"),
    ],
)
def test_a_slip_is_named(export, words, message):
    status, rows, said = export("trends", *words)
    assert (status, rows) == (1, [])
    assert message in said


def test_the_journal_cannot_be_overwritten_by_a_slip(export, office):
    status, _, said = export("trends", "-o", office.data_dir / "journal.sqlite")
    assert (status, "the daemon's own folder" in said) == (1, True)


def test_only_an_earlier_export_is_overwritten(export, office, tmp_path):
    site, file = office.data_dir.parent / "site.toml", tmp_path / "out.csv"
    assert "is not an earlier export" in export("trends", "-o", site)[2]
    assert site.read_text() == 'data_dir = "data"'
    assert export("trends", "-o", file)[0] == 0
    assert export("analyses", "-o", file, "--time-zone", "Asia/Kolkata")[0] == 0
    assert file.read_text().splitlines()[1].startswith("2027-01-15T13:35:00.000+05:30,jetty,")


def test_a_file_that_cannot_be_finished_is_not_left_behind(export, tmp_path, monkeypatch):
    def fills_the_disk(file, *_, **__):
        file.write("time")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("edge.cli.export.write_csv", fills_the_disk)
    assert "out.csv: No space left" in export("trends", "-o", tmp_path / "out.csv")[2]
    assert not list(tmp_path.iterdir())


def test_documents_again_in_another_language(export, office, tmp_path):
    words = "documents", office.transfer.id, "--language", "ES", "-o"
    assert export(*words, tmp_path / "final", "--revision", 1)[0] == 0
    assert "1, definitiva" in text_of((tmp_path / "final/certificate.pdf").read_bytes())
    assert "is not empty" in export(*words, tmp_path / "final")[2]
    assert "final revisions (1)" in export(*words, tmp_path / "none", "--revision", 2)[2]

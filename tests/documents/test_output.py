"""The daemon's side: real worker processes beside a real journal."""

import asyncio
import subprocess
import sys
from contextlib import asynccontextmanager
from types import SimpleNamespace

import psutil

from edge.cli import main
from edge.documents.output import ALARM, DocumentOutput
from edge.documents.settings import DocumentSettings
from edge.evidence.keys import fingerprint
from edge.journal.recorder import Recorder
from edge.simulator.cargo import Cargo
from edge.simulator.rig import Rig
from tests.documents.office import Office, short_cargo, text_of
from tests.support import until


@asynccontextmanager
async def running(office):
    alarms = {}
    gateway = SimpleNamespace(journal=Recorder(office.writer()), set_alarm=alarms.__setitem__)
    output = DocumentOutput(gateway, DocumentSettings())
    await output.start()
    tasks = [asyncio.create_task(work) for work in (gateway.journal.run(), output.run())]
    try:
        yield output, gateway.journal, alarms
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        await output.stop()
        await gateway.journal.close()


def workers():
    children = psutil.Process().children()
    return [child for child in children if "edge.documents.worker" in child.cmdline()]


async def test_a_simulated_cargo_gets_documents_that_verify(tmp_path, capsys):
    def in_french(site):
        site["documents"] = {"languages": ["fr", "en"]}

    small = Cargo(laden_m3=9000, ramp_s=600)
    async with Rig(tmp_path, contract="elengy-2016", cargo=small, edit=in_french) as rig:
        await rig.play()
        await rig.act("finalise")
        await rig.daemon.outputs["documents"].idle()
    (folder,) = (rig.data_dir / "transfers").iterdir()
    assert "Certificat de quantité" in text_of((folder / "certificate.pdf").read_bytes())
    assert (folder / "revisions/1/certificate.en.pdf").exists()
    assert main(["verify", str(folder / "evidence.zip"), "--key", fingerprint(rig.data_dir)]) == 0
    report = capsys.readouterr().out
    assert f"{rig.live['net_energy']['value']} kWh" in report
    assert "revision 1, final, SIMULATED" in report


async def test_a_burst_is_one_run_and_a_restart_with_nothing_to_do_is_none(tmp_path):
    office = short_cargo(tmp_path)
    office.act("finalise")
    async with running(office) as (output, journal, alarms):
        await output.idle()
        journal.submit(office.take())
        await journal.synced()
        await output.idle()
        assert (office.folder / "revisions/1/evidence.zip").exists()
        assert (output.metrics()["document_runs_total"], alarms[ALARM]) == (1, None)
    async with running(office) as (output, _, _):
        await output.idle()
        assert output.metrics()["document_runs_total"] == 0


async def test_a_failure_is_an_alarm_until_a_retry_succeeds(tmp_path, monkeypatch):
    monkeypatch.setattr("edge.documents.output.FIRST_RETRY_S", 0.01)
    office = Office(tmp_path)
    office.connect()
    office.commit()
    (tmp_path / "transfers").write_text("in the way")
    async with running(office) as (output, _, alarms):
        message = await until(lambda: alarms.get(ALARM), 60)
        assert message.startswith(f"the documents of {office.transfer.id} cannot be written: ")
        assert message.endswith("transfers: File exists")
        assert output.metrics()["documents_due"] == 1
        (tmp_path / "transfers").unlink()
        await output.idle()
        assert alarms[ALARM] is None
    assert (office.folder / "opening-survey.pdf").exists()


async def test_the_worker_gives_way_and_ends_with_the_daemon(tmp_path):
    office = short_cargo(tmp_path)
    office.commit()
    async with running(office):
        (worker,) = await until(workers)
        await until(lambda: worker.nice() == min(19, psutil.Process().nice() + 5))
    assert not worker.is_running()


def test_the_daemons_side_imports_no_heavy_library():
    script = (
        "import sys, edge.documents.output; print({'reportlab', 'cryptography'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"

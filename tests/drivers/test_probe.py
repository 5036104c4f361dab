"""`probe` as an engineer runs it, on the site that docs/commissioning.md builds."""

import asyncio
import re
import signal
import struct
import subprocess

import pytest

from edge.cli import main
from tests.drivers.modbus_bench import Bench, show
from tests.drivers.rig import modbus
from tests.support import LNG_EDGE, ROOT, free_port

MANUAL = (ROOT / "docs/commissioning.md").read_text(encoding="utf-8")


@pytest.fixture
async def bench():
    async with Bench() as bench:
        for address, number in enumerate((26543.6, -160.1, -141.37, 121.7)):
            high, low = struct.unpack(">2H", struct.pack(">f", number))
            bench.unit.put(2 * address, "H", low, high)
        yield bench


@pytest.fixture
def probe(capsys):
    async def probe(*words):
        status = await asyncio.to_thread(main, ["probe", *map(str, words)])
        out, err = capsys.readouterr()
        return status, squeezed(out + err)

    return probe


@pytest.fixture
def site(bench, tmp_path):
    def site(*edit, more=""):
        for name, text in re.findall(r"```toml\n# (\S+)\n(.*?)```", MANUAL, re.DOTALL):
            text = text.replace("502", str(bench.port))
            if name == "site.toml":
                text = (text.replace(*edit) if edit else text) + more
            (tmp_path / name).write_text(text, encoding="utf-8")
        rows = "".join(f"{mm},{1.5 * mm}\n" for mm in range(0, 27_001, 1000))
        (tmp_path / "tank1.csv").write_text(f"level,volume\n{rows}")
        return tmp_path / "site.toml"

    return site


def squeezed(text):
    """Without what varies: spacing, ports and times."""
    text = re.sub(r"─+|[\d.]+ ms|(?<=127\.0\.0\.1:)\d+|\d\d:\d\d:\d\d(?= UTC:)", "", text)
    return "\n".join(" ".join(line.split()) for line in text.splitlines() if line.strip())


def in_manual(command):
    return squeezed(re.search(rf"\$ lng-edge {command}\n(.*?)```", MANUAL, re.DOTALL)[1])


async def test_two_registers_every_way(bench, probe):
    status, shown = await probe(f"tcp://127.0.0.1:{bench.port}", "--holding", 0)
    assert "CDAB words swapped 26543.6 " in shown
    assert (status, shown) == (0, in_manual("probe tcp://127.0.0.1:502 --holding 0"))
    assert bench.requests == [(1, 3, 0, 2)]


@pytest.mark.parametrize("kind", ["rtu", "serial"])
async def test_other_lines_and_options(probe, kind):
    async with Bench(kind) as bench:
        bench.units = {7: bench.unit}
        bench.unit.put(0x15FA, "I", 0x434FE1BE, width=4)
        line = [f"rtu+tcp://127.0.0.1:{bench.port}"]
        line = [f"rtu://{bench.port}", "--parity", "none"] if kind == "serial" else line
        status, shown = await probe(*line, "--input", "0x15FA", "--unit-id", 7, "--enron")
    assert status == 0 and "ABCD big-endian 207.8818 " in shown
    assert bench.requests == [(7, 4, 0x15FA, 1)]


async def test_a_last_register_and_a_reference_taken_for_an_address(bench, probe):
    url = f"tcp://127.0.0.1:{bench.port}"
    status, shown = await probe(url, "--holding", 7)
    assert status == 0 and "raw 42F3\n" in shown and "rejects holding register 8" in shown
    status, shown = await probe(url, "--holding", 40_001)
    assert status == 1 and "use --holding 0" in shown and "illegal data address" in shown


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("tcp://127.0.0.1:{port} --holding 0", "connection refused"),
        ("tcp://127.0.0.1:{port}", "--holding N or --input N"),
        ("tcp://127.0.0.1:99999 --holding 0", "is not a Modbus address"),
        ("opc.tcp://127.0.0.1:{port} --holding 0", "is not a Modbus address"),
        ("tcp://127.0.0.1:{port} --holding 0 --unit-id 256", "unit_id"),
        ("tcp://127.0.0.1:{port} --holding 0 --baud 9600", "for rtu:// alone"),
        ("rtu://{folder}/absent --holding 0", "no such file"),
        ("{folder}/absent.toml", "cannot be read"),
        ("{folder}/absent.toml --holding 0", "for a URL"),
    ],
)
async def test_mistakes_are_told_in_a_line(probe, tmp_path, words, problem):
    status, shown = await probe(*words.format(port=free_port(), folder=tmp_path).split())
    assert status == 1 and problem in shown and len(shown.splitlines()) == 1


async def test_the_manuals_site(site, probe):
    status, shown = await probe(site())
    assert status == 0 and "4 good, 0 degraded, 0 bad" in shown
    assert "pressure 6 (40007) 6666 42F3 1134.95 mbar good" in shown
    top = '"40005", type = "float32"'
    assert await probe(site(f'{top}, order = "CDAB"', top)) == (1, in_manual("probe site.toml"))


@pytest.mark.parametrize(
    ("edit", "hint"),
    [
        (('"40007"', '"40008"'), 'hint: reference = "40007" (off by one) gives 121.7 mbar'),
        (('reference = "40001"', "address = 1, function = 3"), "hint: address = 0 (off by one)"),
        (('"mbarg", barometer_mbar = 1013.25', '"mbar"'), 'write unit = "mbarg"'),
    ],
)
async def test_hints(site, probe, edit, hint):
    status, shown = await probe(site(*edit))
    assert status == 1 and hint in shown


async def test_an_instruments_own_fault_gets_no_hint(bench, site, probe):
    bench.unit.put(2, "H", 0, 0xC348)
    _, shown = await probe(site())
    assert "short circuit" in shown and "hint" not in shown


async def test_a_dead_device_a_chromatograph_and_users_text(bench, site, probe):
    show(bench.unit, alarms=(1, 0))
    about = 'template = "daniel-2251"\ndescription = "[red]\\u001b[2J"'
    more = modbus(bench.port, "", about, "gc") + modbus(
        free_port(), "", 'template = "nmr8x"', "off"
    )
    status, shown = await probe(site(more=more))
    assert status == 1 and "2 of 3 devices answer" in shown and "offline: cannot connect" in shown
    assert "gc ([red]?[2J)" in shown and "methane 92.00000" in shown
    assert "analysis started 2026-01-05 09:56:00 UTC" in shown and "not usable: alarm 1" in shown
    status, shown = await probe(site(more=more), "--device", "ctms")
    assert status == 0 and "1 of 1 devices answer" in shown
    assert "did you mean 'ctms'?" in (await probe(site(), "--device", "ctm"))[1]


async def test_watch_follows_a_value_until_interrupted(bench, site):
    path = site("version = 1", "version = 1\ncycle_s = 0.05")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = await asyncio.create_subprocess_exec(*LNG_EDGE, "probe", path, "--watch", **pipes)
    try:
        async with asyncio.timeout(60):
            await process.stdout.readuntil(b"26543.6 mm")
            bench.unit.put(0, "H", 0, 0x46CB)
            await process.stdout.readuntil(b"25984 mm")
    finally:
        process.send_signal(signal.SIGINT)
        _, errors = await process.communicate()
    assert (process.returncode, errors) == (130, b"")

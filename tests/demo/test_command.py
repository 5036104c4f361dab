"""`lng-edge demo`, as a user runs it."""

import json
import logging
import re
import signal
import socket
import subprocess
import urllib.request
from contextlib import contextmanager

import pytest

from edge.cli import main
from edge.journal.reader import JournalReader
from tests.support import LNG_EDGE, called, free_port, listening, lng_edge, wait_until
from tests.support.broker import Mosquitto, Subscriber


def test_a_whole_cargo_reaches_a_broker_through_its_outage(tmp_path):
    port = free_port()
    with Mosquitto() as broker, Subscriber(broker) as heard:
        done = lng_edge(
            *("demo", "--fast", "--fault", "broker-outage", "--broker", broker.address),
            *("--data-dir", tmp_path, "--http-port", port),
        )
        assert (done.returncode, done.stderr) == (0, "")
        (result,) = {one["id"]: one for one in wait_until(lambda: heard.json("result"))}.values()
        wait_until(lambda: any("/NDEATH/" in topic for topic, _ in heard.messages))
    page = done.stdout.splitlines()[1]
    assert re.fullmatch(rf"Page +http://127.0.0.1:{port}/ +login: demo +password: \S+", page)
    assert re.search(r"Density, kg/m³ +426.0 +426.0", done.stdout)
    assert f"Net energy  {result['net_energy']['value']:,} MMBtu" in done.stdout

    kinds = {topic.split("/")[2] for topic, _ in heard.messages if topic.startswith("spBv1.0/")}
    assert kinds >= {"NBIRTH", "DBIRTH", "DDATA"}
    assert heard.json("snapshot/opening") and heard.json("snapshot/closing")
    assert any("no broker is connected" in event["message"] for event in heard.json("event"))
    ours = [json.loads(body) for topic, body in heard.messages if topic.startswith("lng/")]
    assert any(message.get("historical") for message in ours)
    assert all(message["simulated"] for message in ours)

    verified = called("verify", tmp_path / "transfers" / result["transfer_id"] / "evidence.zip")
    assert verified.returncode == 0 and "simulated" in verified.stdout.lower()


@contextmanager
def flowing(data_dir):
    """A demo on its own broker, from when the cargo flows."""
    command = [*LNG_EDGE, "demo", "--data-dir", data_dir, "--http-port", "0", "--fast"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as demo:
        try:
            said = ""
            while "the cargo is flowing" not in said:
                line = demo.stdout.readline()
                assert line, demo.stderr.read()
                said += line
            yield demo, said
        finally:
            demo.kill()


def test_a_signal_ends_it_cleanly_and_its_folder_serves_again(tmp_path):
    passwords = set()
    for number in (signal.SIGINT, signal.SIGTERM):
        with flowing(tmp_path) as (demo, said):
            port, password = re.search(r":(\d+)/ .* password: (\S+)", said).groups()
            passwords.add(password)
            with urllib.request.urlopen(f"http://127.0.0.1:{port}/", timeout=30) as page:
                assert b"<html" in page.read()
            demo.send_signal(number)
            _, complaints = demo.communicate(timeout=60)
        assert demo.returncode == 130 and not listening(int(port))
        assert complaints == (
            "lng-edge: the demo was stopped before the cargo ended; "
            f"its records are in {tmp_path}\n"
        )
    assert len(passwords) == 2
    with JournalReader(tmp_path) as reader:
        reader.check()
        assert [one["status"] for one in reader.transfers("berth-1")] == ["open", "aborted"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--http-port {taken}", "is in use or not allowed, and is needed for the page"),
        ("--http-port 70000", "--http-port: 70000 is not between"),
        ("--broker 127.0.0.1:{closed}", "cannot be reached"),
        ("--broker 127.0.0.1:x", "--broker: "),
        ("--contract cef", "--contract: "),
        ("--contract cfe --operation load", "load"),
        ("--data-dir {file}", "is not a folder"),
    ],
)
def test_what_cannot_be_done_is_refused_in_one_line(words, cause, capsys, monkeypatch):
    # The demo's logging would otherwise outlast this test.
    monkeypatch.setattr("edge.cli.demo.start_logging", lambda verbose: logging.NullHandler())
    with socket.create_server(("127.0.0.1", 0)) as taken:
        places = {"taken": taken.getsockname()[1], "closed": free_port(), "file": __file__}
        assert main(["demo", *(word.format(**places) for word in words.split())]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line

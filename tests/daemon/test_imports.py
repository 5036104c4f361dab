"""A plain daemon's memory is mostly its imports, so it must make none that it does not use."""

import re
import subprocess
import sys

from tests.support import wait_until
from tests.support.boxsite import BoxSite, Process
from tests.support.broker import Mosquitto, Subscriber

UNUSED = """aiohttp asyncua cryptography difflib email google http importlib.metadata openpyxl
pydantic.networks pypdf reportlab rich edge.calc.forms edge.comparison edge.metrology.explanation
edge.register_lists.devices edge.simulator edge.transfer.operator edge.transfer.state.actions"""


def test_a_plain_daemon_imports_only_what_it_uses(tmp_path):
    with Mosquitto() as broker, Subscriber(broker) as heard, BoxSite(tmp_path) as site:
        site.write(broker.address)
        command = [sys.executable, "-v", "-m", "edge", "run", site.config]
        with (tmp_path / "log").open("w") as log, Process(command, stderr=log):
            wait_until(lambda: heard.json("snapshot/opening"), within=60)
    imported = set(re.findall(r"^import '([\w.]+)'", site.log, re.MULTILINE))
    assert {"edge.daemon.daemon", "paho.mqtt.client"} <= imported
    assert not imported & set(UNUSED.split())


def test_a_deferred_module_works_once_it_is_used():
    code = """from edge.daemon import interpreter
interpreter.before_imports()
import urllib.request
print(urllib.request.pathname2url("a b"))
from urllib.request import Request
print(Request is urllib.request.Request)"""
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert said.stdout.split() == ["a%20b", "True"]

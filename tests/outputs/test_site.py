"""All the outputs on a real daemon, and the pages that describe them."""

import re
import subprocess
import sys
import tomllib

import pytest
from asyncua import Client
from pymodbus.client import AsyncModbusTcpClient

from edge.cli import main
from edge.config.site import SiteSettings
from edge.outputs import settings
from edge.outputs.mqtt.schemas import PAYLOADS
from edge.outputs.tags import BERTH_TAGS, readings, tag_at
from edge.simulator.rig import Rig
from tests.outputs.bench import assert_valid, sample, table
from tests.support import ROOT, free_port, until

PAGES = {
    "mqtt": {"mqtt": settings.MqttSettings},
    "sparkplug": {"sparkplug": settings.SparkplugSettings},
    "dcs": {
        "opcua_server": settings.OpcUaServerSettings,
        "modbus_server": settings.ModbusServerSettings,
    },
}


def page(name):
    return (ROOT / f"docs/{name}.md").read_text()


async def test_every_way_out_gives_the_same_figure(tmp_path, broker, heard, host, never_stale):
    endpoint, port = f"opc.tcp://127.0.0.1:{free_port()}", free_port()
    outputs = {
        "sparkplug": {},
        "opcua_server": {"endpoint": endpoint},
        "modbus_server": {"listen": f"127.0.0.1:{port}"},
    }
    async with (
        Rig(tmp_path, broker=broker.address, edit=lambda site: site.update(outputs)) as rig,
        Client(endpoint, 20, watchdog_intervall=60) as opcua,
        AsyncModbusTcpClient("127.0.0.1", port=port) as modbus,
    ):
        await host.nth("DBIRTH")
        live = await rig.until(lambda live: (live["volume_m3"] or 0) > 20)
        net = live["energy_mj"]["net"]
        assert live["quality"] == "degraded", "no analysis has come yet"
        node = opcua.get_node("ns=2;s=berth-1/Energy/Net")
        data = await node.read_data_value(raise_on_bad_status=False)
        assert (data.Value.Value, data.StatusCode.name) == (net, "UncertainSubNormal")
        assert (await modbus.read_holding_registers(2)).registers == [2]
        words = (await modbus.read_holding_registers(16, count=4)).registers
        assert modbus.convert_from_registers(words, modbus.DATATYPE.INT64) == net
        await until(lambda: net in host.history("Energy/Net").values())
        await until(lambda: live in heard.json("live"))
    assert_valid("live", heard.json("live"))


def test_only_the_json_topics_are_on_by_default():
    for key in ("sparkplug", "opcua_server", "modbus_server"):
        assert SiteSettings.model_fields[key].default is None
    code = (
        "import sys, edge.outputs.mqtt.output, edge.outputs.settings as s;"
        "s.MqttSettings().problems();"
        "print({'asyncua', 'cryptography', 'google.protobuf'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_published_schemas_are_up_to_date(tmp_path):
    assert main(["schemas", str(tmp_path)]) == 0
    written = {path.name: path.read_text() for path in tmp_path.iterdir()}
    published = {path.name: path.read_text() for path in (ROOT / "docs/schemas").iterdir()}
    assert written == published, "run: lng-edge schemas docs/schemas"
    assert_valid("live", [sample(0)])


def test_every_payload_key_is_documented():
    keys = {key for payload in PAYLOADS.values() for key in payload.__annotations__}
    assert keys <= set(re.findall(r"`(\w+)`", page("mqtt")))


@pytest.mark.parametrize("name", PAGES)
def test_every_setting_is_documented_and_the_examples_are_valid(name):
    for model in PAGES[name].values():
        assert model.model_fields.keys() <= set(re.findall(r"`(\w+)`", page(name)))
    examples = re.findall(r"```toml\n(.*?)```", page(name), re.DOTALL)
    assert examples
    for example in examples:
        for key, given in tomllib.loads(example).items():
            PAGES[name][key](**given)


def test_every_tag_is_documented_with_its_unit():
    listed = {}
    for names, kind, unit, *_ in table("sparkplug", "Metrics of a berth"):
        listed |= dict.fromkeys(re.findall(r"`(.+?)`", names), (kind, unit))
    kinds = {"real": "Double", "integer": "Int64", "flag": "Boolean", "text": "String"}
    actual = {}
    for path in {*BERTH_TAGS, *readings(sample(0))}:
        tag, general = tag_at(path), re.sub(r"/\d+/", "/N/", path).replace("T-101", "NAME")
        actual[general] = kinds.get(tag.kind, "DateTime"), tag.unit
    assert listed == actual

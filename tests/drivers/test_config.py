import re
import tomllib

import pytest

from drivers.config import device_problems, expand_templates
from drivers.templates import BUILT_IN, built_in_names
from edge.inputs.errors import InputError
from tests.drivers.rig import devices, holding, modbus
from tests.support import ROOT

WORD = 'address = 0, function = 3, type = "uint16"'
UA = '[devices.d]\nprotocol = "opcua"\nendpoint = "opc.tcp://127.0.0.1"\n'
OPEN_UA = UA + 'security = "none"\n'
GC = modbus(502) + "[devices.d.chromatograph]\n"
DANIEL = modbus(502, settings='template = "daniel-2251"') + "[devices.d.chromatograph]\n"


@pytest.mark.parametrize(
    ("point", "problem"),
    [
        ('address = 40001, function = 3, type = "int16"', 'write reference = "40001"'),
        ('address = 30001, function = 4, type = "int16"', 'write reference = "330002"'),
        ('address = 40001, type = "int16"', "looks like a reference"),
        ('address = 400001, function = 3, type = "int16"', "Wire addresses end at 65535"),
        ('reference = "40000", type = "int16"', "is not a reference"),
        ('reference = 100, type = "int16"', "is not a reference"),
        ('reference = "30001", function = 3, type = "int16"', "is read by function 4, not 3"),
        (f'{WORD}, reference = "40001"', "give either address"),
        ('address = 0, type = "int16"', "needs its function"),
        ('address = true, function = 3, type = "int16"', "not true or false"),
        ('address = 0, function = 6, type = "int16"', "less than or equal to 4"),
        ("address = 0, function = 3", "needs its type"),
        ('address = 0, function = 1, type = "float32"', "a coil is one bit"),
        ("address = 0, function = 3, bit = 16", "has no bit 16"),
        ('address = 65535, function = 3, type = "int32"', "runs past the last address"),
        (f'{WORD}, unit = "furlong"', "unknown unit 'furlong'"),
        (f'{WORD}, unit = "barg"', "barg is a gauge pressure"),
        (f'{WORD}, unit = "bar", barometer = "a.b"', "only to a gauge unit"),
        (f"{WORD}, min = 2, max = 1", "min must be below max"),
        (f"{WORD}, scale = 0", "scale must not be 0"),
        (f"{WORD}, scale = 1e999", "beyond what an instrument can send"),
        (f"{WORD}, scale = nan", "finite"),
        (f"{WORD}, invert = true", "use scale = -1"),
        (f'{WORD}, bit = 1, unit = "mm"', "takes no unit"),
        (f'{WORD}, units = "mm"', "did you mean 'unit'?"),
        ('template = "4-20ma-input", address = 0', "loop.at_4_ma: is required"),
    ],
)
def test_a_wrong_point_is_refused_by_name(point, problem):
    with pytest.raises(InputError, match=re.escape(problem)) as refusal:
        devices(modbus(502, f"p = {{ {point} }}"))
    assert "points.p" in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (modbus(502, holding("p", 7001), "enron = true"), "Enron register 7001 holds 32 bits"),
        (modbus(502, holding("p", 7000, "int32"), "enron = true"), "straddles"),
        (modbus(502, 'p = { reference = "47001", type = "int32" }', "enron = true"), "use address"),
        (modbus(502, holding("p", 0, "int64"), "max_registers = 2"), "does not fit"),
        (modbus(502, holding('"a.b"', 0)), "letters, digits"),
        (modbus(502).replace("127.0.0.1", "127.0.0.1:502"), "the port has its own key"),
        (modbus("/dev/ttyS9", settings="unit_id = 0"), "greater than or equal to 1"),
        (modbus(502, settings="wide_registers = [1, 9]"), "such as [[1001, 1999]]"),
        (modbus(502, holding("p", 5), "wide_registers = [[1, 9]]"), "register 5 holds 32 bits"),
        (OPEN_UA + 'points.p = { node = "i=5", field = "a..b" }', "is not a field"),
        (GC + holding("time", 0) + holding("counter", 1), "give one of time, time_parts, counter"),
        (UA, 'to go without, write security = "none"'),
        (UA + 'certificate = "a"\nprivate_key = "b"', "say how the server is known"),
        (OPEN_UA + 'server_certificate = "a"', "would protect nothing"),
        (OPEN_UA + 'username = "a"', "username and password go together"),
        (OPEN_UA + 'username = "a"\npassword = "b"', "a secret is not written here"),
        (OPEN_UA.replace("//", "//a:b@"), "a login is not written in the endpoint"),
        (OPEN_UA.replace("opc.tcp", "http"), "should look like"),
        (OPEN_UA + 'points.p = { node = "Tank1.Level" }', "is not a node id"),
        (GC + holding("components.C1", 0), "a new run is known by its time"),
        (GC + holding("time", 0), "give either components, or slots"),
        (GC + holding("time", 0) + holding("components.C1", 1) + "stream_number = 2", "no effect"),
        (DANIEL + 'time_zone = "../Paris"', "is not a time zone"),
        (DANIEL + "codes.108 = { C6 = 60, C7 = 30 }", "the shares add up to 90 %"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_wrong_device_is_refused(text, problem):
    with pytest.raises(InputError, match=re.escape(problem)):
        devices(text)


def test_words_may_be_in_any_case_and_units_in_any_usual_spelling():
    text = modbus(
        502, 'p = { Template = "RTD-Input", Reference = 30002, Unit = "° F", Order = "cdab" }'
    )
    point = devices(text.replace("modbus-tcp", "Modbus TCP"))["d"].points["p"]
    assert (point.wire, point.unit, point.order, point.type) == ((4, 1), "degF", "CDAB", "int16")


@pytest.mark.parametrize(
    "text", [DANIEL, OPEN_UA + 'points.p = { node = "i=5" }', modbus("/dev/ttyS9", holding("p", 0))]
)
def test_a_device_survives_being_recorded_as_json(text):
    device = devices(text)["d"]
    assert type(device)(**device.model_dump(mode="json", exclude_defaults=True)) == device


def test_problems_across_devices_come_all_at_once():
    points = holding("a", 0, more='status = { point = "absent", good_values = [0] }')
    points += holding("b", 0, more='unit = "mbarg", barometer = "d.a"')
    points += holding("c", 0, more='unit = "mbarg", barometer = "elsewhere.air"')
    points += holding("e", 0, more="stale_after_s = 5")
    text = modbus("/dev/ttyS9", points, "interval_s = 10")
    text += modbus("/dev/ttyS9", name="idle").replace("115200", "9600")
    assert device_problems(devices(text)) == [
        "devices.d.points.a.status: this device has no point 'absent'",
        "devices.d.points.b.barometer: d.a is no absolute pressure",
        "devices.d.points.e: stale_after_s must be longer than the device's interval_s",
        "devices.idle: has neither points nor a chromatograph",
        "devices.idle.baud: differs from that of d, which shares /dev/ttyS9",
    ]


@pytest.mark.parametrize("name", built_in_names())
def test_each_built_in_template_says_what_it_rests_on(name):
    template = tomllib.loads((BUILT_IN / f"{name}.toml").read_text(encoding="utf-8"))
    assert template["title"] and template["rests_on"] and template["tried_on_hardware"] is False


def test_the_site_has_the_last_word_over_a_template():
    gc = devices(DANIEL + 'codes = { 108 = { C6 = 100 }, 116 = "oxygen" }')["d"].chromatograph
    assert gc.codes[108] == {"C6": 100} and gc.codes[100] == {"methane": 100}
    assert {"oxygen", "C6", "nitrogen"} <= gc.component_names()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_users_own_template(tmp_path, encoding):
    text = 'version = 1\r\n[point]\r\nfunction = 4\r\ntype = "int16"\r\nunit = "°C"\r\n'
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    site = modbus(502, 'p = { template = "mine.toml", address = 7 }')
    point = devices(site, tmp_path)["d"].points["p"]
    assert (point.wire, point.unit) == ((4, 7), "degC")


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("daniel", "", "use one of 4-20ma-input, daniel-2251"),
        ("rtd-input", "", "is not a template for a device"),
        ("absent.toml", "", "absent.toml: cannot be read"),
        ("t.toml", "[device]", "t.toml: needs version = 1"),
        ("t.toml", "version = 1", "needs either a [device] or a [point] table"),
        ("t.toml", "version = 1\n[devices]", "unknown key 'devices'"),
        ("t.toml", "version = \n", "line 1"),
        (5, "", "should be a template's name"),
    ],
)
def test_a_wrong_template(tmp_path, name, content, problem):
    (tmp_path / "t.toml").write_text(content)
    with pytest.raises(ValueError, match=rf"^devices\.d\.template: .*{re.escape(problem)}"):
        expand_templates({"d": {"template": name}}, tmp_path)


def test_the_manuals_examples_are_valid():
    text = (ROOT / "docs/devices.md").read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(\[devices\..*?)```", text, re.DOTALL)
    assert examples and all(devices(example) for example in examples)

"""An instrument's alarm lasts for as long as it is faulty."""

import pytest

from drivers.readings import DeviceHealth
from edge.daemon.health import Health
from tests.transfer.quay import Quay

FAULTS = {
    "1.probe1_c": lambda quay: quay.fail("ship.t1_probe1", reason="is short-circuited"),
    "1.secondary_mm": lambda quay: quay.fail("ship.t1_secondary"),
    "1.probe2_c.stray": lambda quay: quay.forced.update({"ship.t1_probe2": -150}),
    "1.gauges": lambda quay: quay.forced.update({"ship.t1_secondary": 20000}),
}


def since(quay):
    return {alarm["key"]: alarm["since"] for alarm in quay.live["alarms"]}


@pytest.mark.parametrize("key", FAULTS)
def test_it_keeps_its_start_across_a_lost_link_a_restart_and_the_closing(key):
    quay = Quay(contract="elengy-2016")
    quay.connect()
    FAULTS[key](quay)
    quay.pump(0.2)
    start, fault = since(quay)[key], dict(quay.forced)
    quay.fail_ship()
    quay.pump(0.1)
    assert since(quay)[key] == start
    quay.restart()
    quay.pump(0.05)
    quay.forced = fault
    quay.pump(0.2)
    assert (quay.settle()["phase"], since(quay)[key]) == ("provisional", start)
    assert [r.data["active"] for r in quay.of_kind("alarm") if r.data["key"] == key] == [True]
    quay.forced = {}
    quay.wait(120)
    assert key not in since(quay)


def test_it_ends_when_the_ship_has_left_and_a_pulled_link_is_no_fault():
    quay = Quay(contract="elengy-2016")
    FAULTS["1.secondary_mm"](quay)
    quay.whole_cargo(0.5)
    quay.fail_ship()
    quay.wait(60)
    assert list(since(quay)) == ["1.secondary_mm"]
    quay.leave()
    assert not quay.wait(60)["alarms"]


def test_a_device_that_is_offline_keeps_its_alarm_across_a_restart(tmp_path):
    def device(online, problem=""):
        known = {"name": "gc", "online": online, "problem": problem}
        return [DeviceHealth(**{**dict.fromkeys(DeviceHealth.__annotations__), **known})]

    before, after = Health(tmp_path), Health(tmp_path)
    for second in (0, 5):
        before.update(device(False, "refused"), second, second)
    after.recall(before.memo())
    assert not after.update(device(False), 100, 0) + after.update(device(False), 110, 10)
    assert after.active() == before.active() != []
    after.update(device(True), 120, 20)
    after.update(device(True), 125, 25)
    assert not after.active()

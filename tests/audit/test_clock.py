"""A gateway that starts with a wrong clock."""

import pytest

from edge.inputs.errors import InputError
from tests.audit.gateway import failed_checks
from tests.transfer.quay import START

YEAR_S = 365 * 86400


@pytest.mark.parametrize("error_s", [-START, -7200, 60 * YEAR_S])
async def test_a_boot_in_mid_cargo_with_a_wrong_clock_fails_a_check(gateway, error_s):
    await gateway.start()
    await gateway.open_cargo()
    await gateway.stop()
    gateway.clock_error_s = error_s
    await gateway.start()
    await gateway.restart()  # by now the last record has the wrong time too
    assert "the gateway's clock is wrong" in gateway.alarms["clock.wrong"]
    if gateway.live["transfer_id"]:
        assert "clock is wrong" in failed_checks(await gateway.close_cargo())["clock_right"]
        with pytest.raises(InputError, match="nothing can be signed while the gateway's clock"):
            await gateway.finalise()
    gateway.clock_error_s = 0
    await gateway.wait(45)
    assert "clock.wrong" not in gateway.alarms
    assert "right again" in gateway.entries("clock")[-1].record.data["message"]


async def test_a_first_start_in_1970_is_wrong_whatever_anyone_says(gateway):
    gateway.clock_error_s = -START
    await gateway.start()
    assert "1970" in failed_checks(await gateway.cargo())["clock_right"]
    with pytest.raises(InputError, match="clock is wrong"):
        await gateway.daemon._audit.acknowledge("Ana", "it looks right")


async def test_a_journal_that_was_written_in_the_future_can_be_lived_down(gateway):
    gateway.clock_error_s = YEAR_S
    await gateway.start()
    await gateway.stop()
    gateway.clock_error_s = 0
    gateway.signals["arms_connected"] = False
    await gateway.start()
    await gateway.daemon._audit.acknowledge("Ana", "it was set a year ahead")
    await gateway.restart()
    assert gateway.alarms == {}
    assert "clock_right" not in failed_checks(await gateway.cargo())


@pytest.mark.parametrize(("step_s", "fails"), [(5, False), (3600, True)])
async def test_only_a_large_step_fails_the_check(gateway, step_s, fails):
    await gateway.start()
    await gateway.open_cargo()
    gateway.clock_error_s = step_s
    assert ("clock_right" in failed_checks(await gateway.close_cargo())) == fails
    assert "stepped by" in gateway.entries("clock")[0].record.data["message"]

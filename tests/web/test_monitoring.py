"""/metrics and /healthz."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from edge.simulator.faults import Fault

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def scrape(client):
    families = text_string_to_metric_families((await client.get("/metrics")).body.decode())
    return {
        (sample.name.removeprefix("lng_edge_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


async def test_metrics_follow_the_devices_the_outbox_and_the_disk(idle, client):
    before = await scrape(client)
    for device in ("terminal", "ctms", "gc_duty"):
        assert before["device_up", device] == 1
        assert before["device_errors_total", device] == 0
        assert before["device_poll_seconds", device] > 0
    assert before["disk_free_bytes",] > 2**20
    assert before["process_resident_memory_bytes",] > 2**20

    idle.plant.faults.add(Fault.LINK_LOSS)
    await idle.step(15)
    await idle.step(15)
    idle.plant.faults.clear()
    await idle.daemon.journal.synced()
    after = await scrape(client)
    assert (after["device_up", "ctms"], after["device_up", "terminal"]) == (0, 1)
    assert after["device_errors_total", "ctms"] > 0
    assert (after["device_age_seconds", "ctms"], after["device_age_seconds", "terminal"]) == (30, 0)
    assert after["cycles_total",] == before["cycles_total",] + 2
    assert after["outbox_depth",] == idle.daemon.journal.outbox_depth > 0


async def test_health_is_about_cycles_and_records_not_devices(idle, client, monkeypatch):
    async def health(age_s):
        monkeypatch.setattr(idle.daemon, "cycle_age_s", lambda: age_s)
        answer = await client.get("/healthz")
        return answer.status, answer.json["status"], answer.problem

    idle.plant.faults.add(Fault.LINK_LOSS)
    await idle.step()
    idle.plant.faults.clear()
    assert await health(2.4) == (200, "ok", "")
    assert await health(3) == (503, "failing", "there has been no cycle for 3 s")
    monkeypatch.setattr(idle.daemon.journal, "problem", "the disk is full")
    assert await health(0) == (503, "failing", "records cannot be stored")

"""The supervision of outputs, apart from a daemon."""

from edge.daemon import outputs
from tests.outputs.bench import FakeGateway, sample


class Fussy:
    def __init__(self, _gateway): ...

    async def start(self): ...

    async def stop(self): ...

    def publish(self, live):
        assert live["quality"] == "good"


async def test_a_dropped_message_is_an_alarm_until_its_berth_gets_one_through(
    tmp_path, monkeypatch
):
    monkeypatch.setitem(outputs._CLASSES, "documents", f"{__name__}:Fussy")
    async with FakeGateway(tmp_path) as gateway:
        running = outputs.Outputs(gateway)
        await running.apply({"documents": ()}, strict=True)
        running.publish(sample(0, "b1", quality="bad"))
        running.publish(sample(0, "b2"))
        assert "the documents output failed" in gateway.alarms["output.documents"]
        running.publish(sample(1, "b1"))
        assert not gateway.alarms
        await running.close()

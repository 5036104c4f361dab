import pytest

from tests.outputs.bench import FakeGateway
from tests.outputs.host import Host, tahu_codec
from tests.support.broker import Mosquitto, Subscriber


@pytest.fixture
def broker():
    with Mosquitto() as started:
        yield started


@pytest.fixture
def heard(broker):
    with Subscriber(broker) as subscriber:
        yield subscriber


@pytest.fixture
async def gateway(tmp_path):
    async with FakeGateway(tmp_path / "data") as fake:
        yield fake


@pytest.fixture
def soon_stale(monkeypatch):
    """Stale after half a second without a cycle."""
    monkeypatch.setattr("edge.outputs.staleness._LEAST_S", 0.5)


@pytest.fixture
def never_stale(monkeypatch):
    """So that a test's own pauses are not taken for a stopped daemon."""
    monkeypatch.setattr("edge.outputs.staleness._LEAST_S", 100)


@pytest.fixture(autouse=True)
def quick_reconnection(monkeypatch):
    monkeypatch.setattr("edge.outputs.broker.link._LONGEST_PAUSE_S", 0.1)


@pytest.fixture(scope="session")
def codec():
    with tahu_codec() as ask:
        yield ask


@pytest.fixture
def host(heard, codec):
    return Host(heard, codec)

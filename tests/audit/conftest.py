import pytest

from tests.audit.gateway import Gateway


@pytest.fixture
async def gateway(tmp_path, monkeypatch):
    # Documents are drawn only where a test asks, as a process for each would cost seconds.
    monkeypatch.setattr("edge.daemon.daemon.wanted_outputs", lambda settings: {})
    with Gateway(tmp_path / "site") as gateway:
        try:
            yield gateway
        finally:
            await gateway.stop()

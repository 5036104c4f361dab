"""The one packet that we write ourselves is the one that paho would."""

import io

import pytest

from edge.outputs.addresses import Address
from edge.outputs.broker.client import TransportClient


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
@pytest.mark.parametrize("size", [0, 110, 115, 7500, 16_384, 2**21])
def test_a_message_at_qos_0_has_pahos_bytes(protocol, size):
    def written(send):
        wire = io.BytesIO()
        client = TransportClient(wire, "gateway", protocol, lambda: None)
        client.send_connect(Address("127.0.0.1", 1883), 10)  # into `wire`: no socket is made
        send(client, "lng/quai-é/live", b"x" * size)
        return wire.getvalue()

    ours = written(TransportClient.send_unacknowledged)
    assert ours == written(TransportClient.publish)
    assert b"/live" in ours

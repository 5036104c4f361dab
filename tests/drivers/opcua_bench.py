"""A real asyncua server that can be restarted, with its namespace at another index."""

import dataclasses

from asyncua import Server, ua

from tests.support import free_port

URI = "urn:example:terminal"


class UaBench:
    def __init__(self, **nodes):
        self.port = free_port()
        self.endpoint = f"opc.tcp://127.0.0.1:{self.port}"
        self.nodes = nodes
        self.running = False

    async def __aenter__(self):
        await self.build()
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()

    async def build(self, *earlier_namespaces, **options):
        self.server = Server(**options)
        await self.server.init()
        self.server.set_endpoint(self.endpoint)
        self.server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        for namespace in (*earlier_namespaces, URI):
            self.index = await self.server.register_namespace(namespace)
        for name, value in self.nodes.items():
            await self.server.nodes.objects.add_variable(ua.NodeId(name, self.index), name, value)

    async def start(self):
        await self.server.start()
        self.running = True

    async def stop(self):
        if self.running:
            self.running = False
            await self.server.stop()

    async def set(self, name, value, status="Good", time=None):
        data = ua.DataValue(
            value if isinstance(value, ua.Variant) else ua.Variant(value),
            ua.StatusCode(getattr(ua.StatusCodes, status)),
        )
        data = dataclasses.replace(data, SourceTimestamp=time)
        await self.server.write_attribute_value(ua.NodeId(name, self.index), data)

    @property
    def subscriptions(self):
        return self.server.iserver.subscription_service.subscriptions

    def toml(self, points="", settings='security = "none"'):
        return (
            f'[devices.d]\nprotocol = "opcua"\nendpoint = "{self.endpoint}"\n{settings}\n'
            f"[devices.d.points]\n{points}\n"
        )


def node(name, more="", key=None):
    more = f", {more}" if more else ""
    return f'{key or name} = {{ node = "nsu={URI};s={name}"{more} }}\n'

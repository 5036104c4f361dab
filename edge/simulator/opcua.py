"""The terminal's control system as an OPC UA server: valves, a shore tank and return gas."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.server.internal_server import InternalServer
from asyncua.server.server import Server
from asyncua.server.standard_address_space.standard_address_space_services import (
    create_standard_address_space_Services,
)

from drivers.device import quieten
from edge.simulator.chromatographs import Run
from edge.simulator.instruments import Values
from edge.simulator.ports import LOOPBACK, busy

NAMESPACE = "urn:example:terminal"
_SIGNALS = {
    "arms_connected": "Berth1.ArmsConnected",
    "vent_valves_closed": "Berth1.VentValvesClosed",
    "liquid_valves_closed": "Berth1.LiquidValvesClosed",
}
# The base types and folders, the Server object with its types, and its operation limits.
_CORE_NODES = {*range(900), *range(2004, 2300), 2992, 2993, 2994, 3051, 11564}
_CORE_NODES |= {*range(11704, 11715), *range(12165, 12169)}

Nodes = Mapping[str, bool | int | float | datetime]


def terminal_nodes(values: Values, return_gas: Run) -> Nodes:
    """By string identifier."""
    tank = {key[5:]: value or 0 for key, value in values.items() if key.startswith("t101_")}
    return {
        **{node: bool(values[point]) for point, node in _SIGNALS.items()},
        **{f"T101.{key.title()}": float(value) for key, value in tank.items()},
        **{f"ReturnGas.{key.title()}": float(x) for key, x in return_gas.mol_percent.items()},
        "ReturnGas.Total": return_gas.unnormalised_percent,
        "ReturnGas.RunType": int(not return_gas.calibration),
        "ReturnGas.Alarm": return_gas.alarm,
        "ReturnGas.Started": datetime.fromtimestamp(return_gas.started, UTC),
    }


class _CoreServer(InternalServer):
    """Holds only the core of the standard's 6,000 nodes, which take seconds to build in full."""

    async def load_standard_address_space(self, shelf_file: Path | None = None) -> None:
        self._nodes: list[ua.AddNodesItem] = []
        self._references: list[ua.AddReferencesItem] = []
        create_standard_address_space_Services(self)  # type: ignore[no-untyped-call]
        service: Any = self.node_mgt_service
        # A node that comes before its parent is added on the second pass.
        early = list(service.try_add_nodes(self._nodes, check=False))
        list(service.try_add_nodes(early, check=False))
        list(service.try_add_references(self._references))

    def add_nodes(self, nodes: list[ua.AddNodesItem]) -> None:
        self._nodes += [node for node in nodes if _is_core(node.RequestedNewNodeId)]

    def add_references(self, references: list[ua.AddReferencesItem]) -> None:
        self._references += [
            one for one in references if _is_core(one.SourceNodeId) and _is_core(one.TargetNodeId)
        ]


def _is_core(node: ua.NodeId) -> bool:
    return node.Identifier in _CORE_NODES


class TerminalServer:
    def __init__(self) -> None:
        quieten("asyncua")
        self.port = 0
        self._server = Server(_CoreServer())
        self._ids: dict[str, ua.NodeId] = {}
        self._shown: Nodes = {}

    async def start(self, port: int, nodes: Nodes) -> None:
        """Port 0 takes a free one."""
        server = self._server
        await server.init()
        server.set_endpoint(f"opc.tcp://{LOOPBACK}:{port}")
        server.disable_clock()  # it would tell the real time, and take a second to stop
        server.set_server_name("Simulated terminal")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        index = await server.register_namespace(NAMESPACE)
        for name, value in nodes.items():
            node = await server.nodes.objects.add_variable(
                f"ns={index};s={name}", f"{index}:{name}", value
            )
            self._ids[name] = node.nodeid
        try:
            await server.start()
        except OSError:
            raise busy(port, "the simulated OPC UA server") from None
        assert server.bserver is not None
        self.port = server.bserver.port

    async def show(self, nodes: Nodes, time: float) -> None:
        measured = ua.DateTime.fromtimestamp(time, UTC)
        for name, value in nodes.items():
            if self._shown.get(name) != value:
                data = ua.DataValue(ua.Variant(value), SourceTimestamp=measured)
                await self._server.write_attribute_value(self._ids[name], data)
        self._shown = nodes

    async def stop(self) -> None:
        if self.port:
            await self._server.stop()

"""The terminal's control system as an OPC UA server: valves, a shore tank and return gas."""

from collections.abc import Mapping
from datetime import UTC, datetime

from asyncua import ua

from drivers.device import quieten
from drivers.opcua.internals import port_of, small_server
from edge.simulator.chromatographs import Run
from edge.simulator.instruments import Values
from edge.simulator.ports import LOOPBACK, busy

NAMESPACE = "urn:example:terminal"
_SIGNALS = {
    "arms_connected": "Berth1.ArmsConnected",
    "vent_valves_closed": "Berth1.VentValvesClosed",
    "liquid_valves_closed": "Berth1.LiquidValvesClosed",
}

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


class TerminalServer:
    """Holds the server, its nodes by name, and the values that they show."""

    def __init__(self) -> None:
        quieten("asyncua")
        self.port = 0
        self._server = small_server()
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
        self.port = port_of(server)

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

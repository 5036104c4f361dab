"""The part of OPC UA's standard address space that a read-only server of plain values needs.

The whole has over 6,000 nodes and takes 51 MiB. Most describe alarms, programs and PubSub.
"""

from collections.abc import Iterable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from itertools import count
from pathlib import Path

from asyncua import ua
from asyncua.server import address_space
from asyncua.ua.object_ids import ObjectIdNames

_GENERATED = [str(Path(address_space.__file__).with_name("standard_address_space"))]
_TYPES = (
    ua.NodeClass.ReferenceType,
    ua.NodeClass.DataType,
    ua.NodeClass.VariableType,
    ua.NodeClass.ObjectType,
)
# Beside every type and folder, these nodes are kept with all that is under them.
_WHOLE = frozenset(
    {"Server", "ModellingRule", "ServerState", "AnalogItemType", "AnalogUnitType", "BaseAnalogType"}
    | {"DataItemType", "BaseEventType", "EUInformation", "ServerStatusDataType", "BuildInfo"}
)


class _Sieve:
    """Takes nodes and references as asyncua's generated code offers them, and holds the wanted."""

    def __init__(self) -> None:
        self.nodes: dict[ua.NodeId, ua.AddNodesItem] = {}
        self.references: list[ua.AddReferencesItem] = []

    def add_nodes(self, nodes: Iterable[ua.AddNodesItem]) -> None:
        for node in nodes:
            name = ObjectIdNames.get(node.RequestedNewNodeId.Identifier, "")
            top = name.partition("_")[0]
            is_folder = name == top and name.endswith("Folder")
            if node.NodeClass in _TYPES or is_folder or top in _WHOLE:
                self.nodes[node.RequestedNewNodeId] = node

    def add_references(self, references: Iterable[ua.AddReferencesItem]) -> None:
        self.references += (one for one in references if one.SourceNodeId in self.nodes)


def add_standard_nodes(service: address_space.NodeManagementService) -> None:
    sieve = _Sieve()
    for part in count(1):
        # Not imported, so that each part's code is freed once it has run.
        spec = PathFinder.find_spec(f"standard_address_space_services_{part}", _GENERATED)
        if spec is None or spec.loader is None:
            break
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        vars(module).pop(f"create_standard_address_space_Services_{part}")(sieve)
    waiting = list(sieve.nodes.values())
    # A node can come before its parent. One whose parent was left out never gets in.
    while len(refused := list(service.try_add_nodes(waiting, check=False))) < len(waiting):
        waiting = refused
    added = sieve.nodes.keys() - {node.RequestedNewNodeId for node in waiting}
    wanted = [one for one in sieve.references if {one.SourceNodeId, one.TargetNodeId} <= added]
    if not added or list(service.try_add_references(wanted)):
        raise RuntimeError("this version of asyncua lays out its standard nodes in another way")

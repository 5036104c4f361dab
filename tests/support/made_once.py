"""What every simulated site starts with is the same each time, so a process makes it once."""

import pickle
from collections import UserDict
from functools import cache

import pytest
from asyncua.server.address_space import AddressSpace, NodeManagementService

from drivers.opcua import internals
from edge.gauging.tank import TankLoader
from tests.support import ROOT


class _CopiedOnUse(UserDict):
    def __getitem__(self, node_id):
        if isinstance(node := self.data[node_id], bytes):
            node = self.data[node_id] = pickle.loads(node)
        return node


@cache
def _standard_nodes():
    space = AddressSpace()
    internals._add_standard_nodes(NodeManagementService(space))
    return {node_id: pickle.dumps(space[node_id]) for node_id in list(space.keys())}


class _SimulatorsServer(internals._SmallServer):
    async def load_standard_address_space(self, shelf_file=None):
        self.aspace._nodes = _CopiedOnUse()
        self.aspace._nodes.data = dict(_standard_nodes())


def read_example_tables_once(patch):
    """Only those that are the example site's own, byte for byte."""
    examples = {table.read_bytes() for table in (ROOT / "config").rglob("*.csv")}
    load, grids = TankLoader._load, {}

    def load_once(loader, *asked):
        if asked[1] not in examples:
            return load(loader, *asked)
        key = loader._edition, loader._tolerant, *asked
        if key not in grids:
            grids[key] = load(loader, *asked)
        return grids[key]

    patch.setattr(TankLoader, "_load", load_once)


@pytest.fixture(autouse=True, scope="session")
def made_once():
    with pytest.MonkeyPatch.context() as patch:
        read_example_tables_once(patch)
        patch.setattr(internals, "_SmallServer", _SimulatorsServer)
        yield

import pytest_asyncio

from tests.web.terminal import Client, terminal


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def idle(tmp_path_factory):
    """A gateway with no transfer, for the tests of a module that leave it so."""
    web = {"host_names": ["Gateway.example"]}
    async with terminal(tmp_path_factory.mktemp("idle"), web=web) as rig:
        yield rig


@pytest_asyncio.fixture(loop_scope="module")
async def client(idle):
    async with Client(idle.url) as made:
        yield made

"""Documents only for a test that waits for them. Their process costs as much as a whole cargo."""

import asyncio

from edge.daemon import outputs
from edge.documents.output import DocumentOutput


class LateDocuments(DocumentOutput):
    """It notes what is due as usual, and starts to write at the first call of `idle`."""

    def __init__(self, *given):
        super().__init__(*given)
        self._wanted = asyncio.Event()

    async def run(self):
        await self._wanted.wait()
        await super().run()

    async def idle(self):
        self._wanted.set()
        await super().idle()


def make_documents_late(setitem=dict.__setitem__):
    setitem(outputs._CLASSES, "documents", f"{__name__}:LateDocuments")

"""Whether a server has changed the unit in which it gives a value."""

import time
from collections.abc import Iterable

from asyncua import ua

from drivers.opcua.session import Session
from drivers.opcua.values import has_new_meaning
from drivers.reasons import Reason

_LOOK_AGAIN_S = 30.0


class UnitWatch:
    """Holds each node's EngineeringUnits as first seen, and where this session keeps them.

    A server flags such a change in one notification only, and not at all to one who polls.
    """

    def __init__(self) -> None:
        self.changed: dict[ua.NodeId, Reason] = {}
        self._first: dict[ua.NodeId, ua.EUInformation] = {}
        self._properties: dict[ua.NodeId, ua.NodeId] | None = None
        self._look_at = 0.0
        self._chokes = False

    def forget_session(self) -> None:
        self._properties, self._look_at = None, 0.0

    async def look(
        self, session: Session, nodes: Iterable[ua.NodeId], values: Iterable[ua.DataValue]
    ) -> bool:
        """Read the units if that is due, or if a value asks for it. True if `changed` has."""
        if time.monotonic() < self._look_at and not (
            self._properties and any(map(has_new_meaning, values))
        ):
            return False
        self._look_at = time.monotonic() + _LOOK_AGAIN_S
        if self._properties is None and not self._chokes:
            self._chokes = True  # stays so if asking ends the session: reads matter more
            self._properties = await session.properties([*set(nodes)], "EngineeringUnits")
            self._chokes = False
        before, properties = dict(self.changed), self._properties or {}
        for node, data in zip(properties, await session.read([*properties.values()]), strict=True):
            unit = data.Value.Value if data.Value else None
            if isinstance(unit, ua.EUInformation) and (unit.UnitId > 0 or unit.DisplayName.Text):
                self._compare(node, self._first.setdefault(node, unit), unit)
        return self.changed != before

    def _compare(self, node: ua.NodeId, first: ua.EUInformation, unit: ua.EUInformation) -> None:
        old, new = (f"{one.DisplayName.Text or one.UnitId!s:.40}" for one in (first, unit))
        if first.UnitId == unit.UnitId and (unit.UnitId > 0 or old == new):
            self.changed.pop(node, None)
            return
        self.changed[node] = Reason(
            "its_unit_changed",
            "its unit has changed on the server from {old} to {new}; "
            "check the point's unit, and restart",
            old=old,
            new=new,
        )

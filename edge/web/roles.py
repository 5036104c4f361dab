"""Which actions a login may take."""

from typing import Literal

Role = Literal["viewer", "operator", "approver"]

_FOR_APPROVERS = frozenset({"accept", "finalise", "countersign"})


def obstacle(action: str, role: Role, party: str) -> str:
    """Why a login may not take an action, or nothing if it may. `party` is empty for the site's."""
    if role == "viewer":
        return "a viewer may only watch"
    if party and action != "countersign":
        return f"a login of {party} may only watch and countersign"
    if action == "countersign" and not party:
        return "only a login of the other party may countersign"
    if action in _FOR_APPROVERS and role != "approver":
        return f"only an approver may {action}"
    return ""

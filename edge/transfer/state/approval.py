"""Who may make a result final, and that it is the result which they saw."""

import unicodedata

from edge.inputs.errors import InputError
from edge.messages.payloads import Approval, Signature, timestamp
from edge.transfer.state.actions import Countersign, Finalise
from edge.transfer.state.kinds import ActionData
from edge.transfer.state.records import Record
from edge.transfer.state.transfer import Transfer

# Every other action can move the figure.
_CHANGE_NO_VALUE = frozenset({"accept", "confirm", "countersign", "finalise", "ship_figures"})


def latest_draft(transfer: Transfer) -> str | None:
    """Such as `2.3`: the third provisional result of revision 2. A final one has its last's."""
    if not transfer.results:
        return None
    revision = transfer.results[-1].data["revision"]
    own = [result.data for result in transfer.results if result.data["revision"] == revision]
    return f"{revision}.{sum(result['status'] != 'final' for result in own)}"


def approval(transfer: Transfer) -> Approval:
    rules, final = transfer.setup.rules.approval, transfer.status == "final"
    finalised = [one for one in transfer.actions if one.data["action"]["action"] == "finalise"]
    return {
        "draft": latest_draft(transfer),
        "needs_second_person": rules.second_person,
        "needs_countersignature": rules.countersignature,
        "countersigned": list(map(_signature, _countersignatures(transfer))),
        "finalised": _signature(finalised[-1]) if final and finalised else None,
    }


def check_signer(transfer: Transfer, action: Finalise | Countersign) -> None:
    """Refuse a result that has changed since it was seen, or a person who may not sign it."""
    _check_seen(transfer, action.revision)
    rules, signed = transfer.setup.rules.approval, _countersignatures(transfer)
    if isinstance(action, Countersign) or rules.second_person:
        for change in _changes_since_final(transfer):
            _require_another(action, change, f"changed this revision ({change.data['message']})")
    for signature in signed:
        _require_another(action, signature, "has countersigned it")
    if isinstance(action, Finalise) and rules.countersignature and not signed:
        raise InputError(
            f"{transfer.id} cannot become final until the other party has countersigned "
            f"revision {latest_draft(transfer)}"
        )


def _check_seen(transfer: Transfer, seen: str | None) -> None:
    draft = latest_draft(transfer)
    # A bare number says which result was seen only while the revision has had no other.
    if seen is not None and draft not in (seen, f"{seen}.1"):
        raise InputError(
            f"revision: the result has changed, and is at {draft}, not {seen}; "
            f"look at it again, then name {draft}"
        )


def _countersignatures(transfer: Transfer) -> list[Record[ActionData]]:
    """Those of the result as it stands. Any change leaves the earlier ones behind."""
    wanted = "countersign", latest_draft(transfer)
    return [
        one
        for one in transfer.actions
        if (one.data["action"]["action"], one.data["action"].get("revision")) == wanted
    ]


def _changes_since_final(transfer: Transfer) -> list[Record[ActionData]]:
    changes: list[Record[ActionData]] = []
    for record in transfer.actions:
        if record.data["action"]["action"] == "finalise":
            changes.clear()
        elif record.data["action"]["action"] not in _CHANGE_NO_VALUE:
            changes.append(record)
    return changes


def _require_another(action: Finalise | Countersign, earlier: Record[ActionData], did: str) -> None:
    by, account = earlier.data["action"]["by"], earlier.data["action"].get("account")
    if _person(action.by, action.account) == _person(by, account):
        raise InputError(f"another person must {action.action}: {by} {did}")
    if account and account == action.account:
        # On the command line anyone can give any name.
        raise InputError(
            f"another person must {action.action}, on the page or from another account: "
            f"the account {account} {did}"
        )


def _person(by: str, account: str | None) -> str:
    name = by.removesuffix(f" (account {account})")
    return unicodedata.normalize("NFKC", name).casefold()


def _signature(record: Record[ActionData]) -> Signature:
    action = record.data["action"]
    return {"by": action["by"], "party": action.get("party"), "time": timestamp(record.time)}

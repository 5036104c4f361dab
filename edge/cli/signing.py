"""At a terminal, a result is shown before it is signed, and only that result is signed."""

from pathlib import Path

from edge.cli.transfer_report import print_transfer
from edge.inputs.errors import InputError
from edge.journal.reader import JournalReader
from edge.transfer.report.views import transfer_view


def confirm_result(
    data_dir: Path, action: str, transfer_id: str | None, berth: str | None
) -> dict[str, str]:
    """The keys that tie the action to what was shown."""
    with JournalReader(data_dir) as reader:
        latest = reader.transfers(berth, limit=1)
        if not (transfer_id or latest):
            raise InputError("there has been no transfer yet")
        transfer = reader.transfer(transfer_id or latest[0]["id"])
    view = transfer_view(transfer, transfer.changed)
    draft = view["approval"]["draft"]
    if draft is None:
        raise InputError(f"{transfer.id} has no closing survey yet")
    print_transfer({**view, "analyses": [run for run in view["analyses"] if run["discarded"]]})
    try:
        answer = input(f"\n{action.capitalize()} revision {draft} of {transfer.id}? [y/N] ")
    except EOFError:
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError("nothing was done")
    return {"transfer": transfer.id, "revision": draft}

"""The annex's lists of changes since the last cargo, and of the files that were used."""

from edge.documents.content_types import CertificateContent
from edge.documents.page import Pages

_MOST_CHANGES = 80
_ROLES = {"contract": "Contract", "constants": "Constants", "ship": "Ship"}


def changes(pages: Pages[CertificateContent]) -> None:
    say, listed = pages.say, pages.content["changes"]
    if listed is None:
        return
    pages.heading(say("Changes since the last cargo"))
    if not listed:
        pages.story.append(pages.paragraph(say("None."), 7.6))
        return
    rows = [[say(word) for word in ("Time", "Setting", "Before", "After")]]
    for change in listed[:_MOST_CHANGES]:
        kind, _, name = change["subject"].partition(" ")
        values = (value or say("not set") for value in (change["old"], change["new"]))
        setting = f"{say(kind.capitalize())} {name}".strip()
        rows.append(
            [pages.time(change["time"]), f"{setting}: {change['key']}", *map(_shortened, values)]
        )
    pages.table(rows, (20, 36, 22, 22), size=6.5, header=True)
    if (more := len(listed) - _MOST_CHANGES) > 0:
        pages.note(say("The file certificate.json lists {count} more.", count=more))


def _shortened(value: str) -> str:
    """Enough of a digest to find its file among a bundle's inputs."""
    return f"{value[:23]}…" if value.startswith("sha256:") else value


def inputs(pages: Pages[CertificateContent]) -> None:
    say, content = pages.say, pages.content
    pages.heading(f"{say('Contract and tables')} (SHA-256)")
    rows = [[say(_ROLES[one["role"]]), one["name"], one["sha256"]] for one in content["inputs"]]
    pages.table(rows, (10, 31, 59), size=6.5)
    pages.note(say("Calculated by edition {number} of the rules.", number=content["edition"]))

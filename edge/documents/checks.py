"""The result's checks on the certificates, and who accepted those that failed."""

from collections import Counter

from edge.documents.content_types import CertificateContent
from edge.documents.lettering import BOLD
from edge.documents.page import Pages
from edge.messages.payloads import Acceptance

VERDICTS = {"passed": "passed", "failed": "FAILED", "not_applicable": "does not apply"}


def summary(pages: Pages[CertificateContent]) -> None:
    """On both certificates, so that nobody signs one without seeing what was accepted."""
    say, checks = pages.say, pages.content["checks"]
    if not checks:
        return
    counts = Counter(check["status"] for check in checks)
    text = say(
        "Checks passed: {passed}. Failed: {failed}. Not applicable: {other}. The annex lists them.",
        passed=counts["passed"],
        failed=counts["failed"],
        other=counts["not_applicable"],
    )
    pages.note(text)
    for check in checks:
        if accepted := check["accepted"]:
            failed = say("Failed check “{title}”.", title=say.known(check["title"]))
            pages.gap(2)
            pages.story.append(pages.paragraph(f"{failed} {_accepted(pages, accepted)}", 7.2, BOLD))


def table(pages: Pages[CertificateContent]) -> None:
    say, checks = pages.say, pages.content["checks"]
    pages.heading(say("Checks"))
    if not checks:
        pages.note(say("None: a release without checks opened this transfer."))
        return
    rows: list[list[str]] = []
    bold: list[int] = []
    for check in checks:
        found = list(map(say.known, check["reasons"]))
        if accepted := check["accepted"]:
            found.append(_accepted(pages, accepted))
        if check["status"] == "failed":
            bold += range(len(rows), len(rows) + len(found))
        rows.append([say.known(check["title"]), say(VERDICTS[check["status"]]), found[0]])
        rows += [["", "", more] for more in found[1:]]
    pages.table(rows, (34, 12, 54), size=7, bold=bold)


def _accepted(pages: Pages[CertificateContent], accepted: Acceptance) -> str:
    by, time, reason = accepted["by"], pages.time(accepted["time"]), accepted["reason"]
    return pages.say("Accepted by {by}, {time}: {reason}", by=by, time=time, reason=reason)

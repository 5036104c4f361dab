"""The annex's account of the ship's own figures, and of why they differ from ours."""

from decimal import Decimal

from edge.comparison.report import is_number
from edge.documents import sections
from edge.documents.content_types import CertificateContent
from edge.documents.page import Pages
from edge.messages.comparisons import ComparisonJson, PartJson
from edge.messages.views import ShipFigures


def ship_figures_section(pages: Pages[CertificateContent], entry: ShipFigures) -> None:
    say = pages.say
    pages.heading(say("The ship's figures"))
    if found := entry["comparison"]:
        _causes(pages, found)
    for problem in entry["problems"]:
        pages.note(say("They cannot be compared: {problem}.", problem=say.known(problem)))
    text = say(
        "Entered by {by}, {time}: {reason}. What the ship does not state is taken from ours. "
        "They do not change the certified figures.",
        by=entry["by"],
        time=pages.time(entry["time"]),
        reason=entry["reason"],
    )
    pages.note(text)


def _causes(pages: Pages[CertificateContent], found: ComparisonJson) -> None:
    say, unit = pages.say, found["unit"]
    nets = [f"{say.number(side['net_energy'])} {unit}" for side in (found["ours"], found["theirs"])]
    rows = [
        [say("Cause"), say("Ours"), say("The ship's"), unit],
        [say("Difference in net energy"), *nets, _signed(pages, found["difference"])],
    ]
    bold = [1]
    for cause in found["causes"]:
        bold.append(len(rows))
        rows.append([say.known(cause["label"]), "", "", _signed(pages, cause["amount"])])
        rows += [_part(pages, part) for part in cause["parts"] if Decimal(part["amount"])]
    pages.table(rows, (44, 20, 20, 16), size=7.2, header=True, right=(1, 2, 3), bold=bold)
    spread = f"{say.number(found['uncertainty'])} {unit}"
    if found["within_uncertainty"]:
        text = say("The difference is within the uncertainty, ± {amount}.", amount=spread)
    else:
        text = say("The difference is OUTSIDE the uncertainty, ± {amount}.", amount=spread)
    pages.gap(3)
    pages.story.append(pages.paragraph(text, 7.6))


def _part(pages: Pages[CertificateContent], part: PartJson) -> list[str]:
    say = pages.say
    place = [
        say.known(part["label"]),
        part["tank"] and say("Tank {name}", name=part["tank"]),
        part["survey"] and say(sections.SURVEYS[part["survey"]]),
    ]

    def value(text: str | None) -> str:
        if text is None:
            return ""
        figure, _, unit = text.partition(" ")
        if is_number(figure):
            return f"{say.number(figure)} {say.known(unit or part['unit'])}"
        return say.known(text)

    label = "\u00a0" * 4 + " · ".join(filter(None, place))
    return [label, value(part["ours"]), value(part["theirs"]), _signed(pages, part["amount"])]


def _signed(pages: Pages[CertificateContent], amount: str) -> str:
    return "+" * (Decimal(amount) > 0) + pages.say.number(amount)

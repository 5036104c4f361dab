"""The parts that survey reports and certificates share."""

from collections.abc import Sequence
from itertools import zip_longest

from reportlab.platypus import KeepTogether, Spacer, Table

from edge.documents.content_types import ManualEntry
from edge.documents.language import ABSENT
from edge.documents.lettering import BOLD
from edge.documents.page import GREY, NAVY, RED, RULE, TINT, WIDTH, Command, Pages
from edge.messages.payloads import Approval

SURVEYS = {"opening": "Opening survey", "closing": "Closing survey"}
METHODS = {
    "automatic": "automatic",
    "operator": "at the operator's request",
    "steady_window": "from the last steady readings",
    "manual": "entered manually",
}
_OPERATIONS = {"unload": "Unloading", "load": "Loading", "cool_down": "Cool-down"}
_CAUTIONS = {
    "provisional": "PROVISIONAL: the figures may still change. Not for invoicing.",
    "aborted": "ABORTED: this transfer was abandoned, and has no certificate.",
}
_INSTRUMENTS = {
    "primary_mm": ("Primary gauge", "mm"),
    "secondary_mm": ("Secondary gauge", "mm"),
    "pressure_mbar": ("Pressure (absolute)", "mbar"),
    "trim_m": ("Trim", "m"),
    "list_deg": ("List", "°"),
    "imo": ("IMO number", ""),
    "engine_meter": ("Engine gas meter", ""),
    "engine_meter_c": ("Engine gas temperature", "°C"),
    "engine_meter_mbar": ("Engine gas pressure", "mbar"),
}


def title(pages: Pages, text: str) -> None:
    content, say = pages.content, pages.say
    pages.story.append(pages.paragraph(text, 16, BOLD, NAVY))
    subtitle = f"{say('LNG custody transfer')} · {say(_OPERATIONS[content['operation']])}"
    pages.story.append(pages.paragraph(subtitle, 9, colour=GREY))
    pages.gap()
    cautions = [_CAUTIONS[content["status"]]] if content["status"] in _CAUTIONS else []
    if content.get("replayed"):
        cautions.append("REPLAYED: made from recorded readings, and not for custody transfer.")
    elif content["simulated"]:
        cautions.append("SIMULATED: these readings are not of a real cargo.")
    if cautions:
        lines = [pages.paragraph(say(caution), 8, BOLD, RED) for caution in cautions]
        pages.grid([[lines]], [WIDTH], [("BOX", (0, 0), (-1, -1), 0.8, RED)])
        pages.gap()


def particulars(pages: Pages, own: Sequence[tuple[str, str]]) -> None:
    """Those of every document, then a document's `own`, in two columns."""
    content, say = pages.content, pages.say
    status = say({"final": "final", "aborted": "aborted"}.get(content["status"], "provisional"))
    imo = content["imo"].removeprefix("IMO").strip()
    pairs = [
        (say("Ship"), content["ship"] + (f" (IMO {imo})" if imo else "")),
        (say("Transfer"), content["transfer"]),
        (say("Terminal, berth"), f"{content['site']}, {content['berth']}"),
        (say("Cargo reference"), content["reference"] or ABSENT),
        (say("Contract"), f"{content['contract']}: {content['contract_title']}".removesuffix(": ")),
        (say("Revision"), f"{content['revision']}, {status}"),
        (say("Time zone"), content["time_zone"]),
        (say("Issued"), pages.time(content["issued"])),
        *own,
    ]
    cells = [
        [pages.paragraph(label, 7, colour=GREY), pages.paragraph(value, 7.6)]
        for label, value in pairs
    ]
    rows = [[*a, *b] for a, b in zip_longest(cells[::2], cells[1::2], fillvalue=("", ""))]
    commands: list[Command] = [
        ("BACKGROUND", (0, 0), (-1, -1), TINT),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 1.8) for side in ("TOP", "BOTTOM")),
        ("RIGHTPADDING", (0, 0), (-1, -1), 2),
    ]
    pages.grid(rows, [WIDTH * share for share in (0.165, 0.335, 0.165, 0.335)], commands)
    pages.explain_spelling()


def numbered(pages: Pages, heading: str, texts: Sequence[str]) -> None:
    pages.heading(heading)
    if not texts:
        pages.story.append(pages.paragraph(pages.say("None."), 7.6))
        return
    said = list(map(pages.say.known, texts))
    if pages.say.code != "en" and not set(said).isdisjoint(texts):
        english = pages.say("Shown in English, as the journal records them.")
        pages.story.append(pages.paragraph(english, 6.8, colour=GREY))
    pages.table([[f"{n}.", text] for n, text in enumerate(said, 1)], (4, 96), size=7.2)


def instrument(pages: Pages, key: str) -> tuple[str, str]:
    """A reading's name and unit, from its key."""
    tank, _, own = key.rpartition(".")
    if own in _INSTRUMENTS:
        name, unit = pages.say(_INSTRUMENTS[own][0]), _INSTRUMENTS[own][1]
    else:
        number = own.removeprefix("probe").removesuffix("_c")
        name, unit = pages.say("Probe {number}", number=number), "°C"
    return f"{pages.say('Tank {name}', name=tank)}, {name.lower()}" if tank else name, unit


def manual_values(pages: Pages) -> None:
    say = pages.say
    if not pages.content["manual_values"]:
        return
    pages.heading(say("Manual values"))
    rows = [[say(word) for word in ("Reading", "As read", "Entered", "By", "Reason")]]
    rows += [_manual_value(pages, value) for value in pages.content["manual_values"]]
    pages.table(rows, (22, 12, 13, 19, 34), size=7, header=True, right=(1, 2))


def _manual_value(pages: Pages, value: ManualEntry) -> list[str]:
    say = pages.say
    name, unit = instrument(pages, value["key"])
    as_read, entered = value["as_read"], value["value"]
    return [
        f"{say(SURVEYS[value['survey']])} – {name}",
        ABSENT if as_read is None else f"{say.number(as_read, 3)} {unit}",
        say("struck out") if entered is None else f"{say.number(entered)} {unit}",
        f"{value['by']}, {pages.time(value['time'])}",
        value["reason"],
    ]


def superseded(pages: Pages) -> None:
    say = pages.say
    if pages.content["superseded"]:
        pages.heading(say("Superseded surveys"))
        rows = [
            [say(SURVEYS[old["survey"]]), pages.time(old["ended"]), say.known(old["reason"])]
            for old in pages.content["superseded"]
        ]
        pages.table(rows, (22, 28, 50), size=7)


def _approval(pages: Pages, approval: Approval | None) -> list[str]:
    """Who finalised and countersigned this revision on the gateway."""
    say = pages.say
    if not approval:
        return []
    lines = [
        say(
            "Countersigned for {party} by {by}, {time}.", **{**one, "time": pages.time(one["time"])}
        )
        for one in approval["countersigned"]
    ]
    if final := approval["finalised"]:
        lines.append(
            say("Finalised by {by}, {time}.", by=final["by"], time=pages.time(final["time"]))
        )
    return lines


def signatures(pages: Pages, *signed: str, approval: Approval | None = None) -> None:
    """Headed by what is `signed`, since a long document may leave them alone on a page."""
    say = pages.say
    pages.explain_spelling()
    parties = ("For the ship (Master)", "For the terminal", "Independent surveyor")
    rows = [[say(party) for party in parties]]
    rows += [[say(word)] * len(parties) for word in ("Name", "Date", "Signature")]
    cells = [
        [pages.paragraph(text, 6.5, colour=GREY) if at else pages.paragraph(text, 7.5, BOLD)
         for text in row]
        for at, row in enumerate(rows)
    ]  # fmt: skip
    commands: list[Command] = [
        ("GRID", (0, 0), (-1, -1), 0.4, RULE),
        ("BACKGROUND", (0, 0), (-1, 0), TINT),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ]
    table = Table(cells, [WIDTH / len(parties)] * len(parties), (15, 16, 16, 32), commands)
    revision = say("Revision {number}", number=pages.content["revision"])
    subject = " · ".join([signed[0], pages.content["transfer"], revision, *signed[1:]])
    approved = [pages.paragraph(line, 7.6) for line in _approval(pages, approval)]
    caption = pages.paragraph(subject, 7, colour=GREY)
    pages.story.append(KeepTogether([Spacer(1, 9), caption, *approved, Spacer(1, 3), table]))

"""The certificates of quantity and of quality, each to be signed, and then their annex."""

from collections.abc import Sequence
from decimal import Decimal

from reportlab.platypus import PageBreak

from edge.documents import checks, sections
from edge.documents.annex import annex, in_invoice_unit
from edge.documents.content_types import CertificateContent, LineContent, WorkingLine
from edge.documents.language import ABSENT, Language
from edge.documents.lettering import BOLD
from edge.documents.page import NAVY, TINT, Pages
from edge.messages.figures import net_key
from edge.metrology.certificate import term_sign
from edge.metrology.composition import LABELS
from edge.metrology.constants import ATMOSPHERE_MBAR
from edge.metrology.units import MJ_PER_UNIT

_SOURCES = {
    "chromatograph": "chromatograph, mean of {count} analyses",
    "laboratory": "laboratory",
    "agreed": "agreed by the parties",
    "load_port": "load port",
}
_ENGINE_METHODS = {
    "flat": "Engine gas is taken at the contract's flat rate.",
    "mass": "Engine gas is metered by mass.",
    "volume": "Engine gas is metered by volume.",
    "actual_volume": "Engine gas is metered by volume.",
}
_REPLACES = {
    "final": "This replaces revision {number} of {time} ({energy}).",
    "provisional": "Once final, this will replace revision {number} of {time} ({energy}).",
}
_SHARES = (64, 24, 12)


def certificate_pdf(content: CertificateContent, language: Language) -> bytes:
    pages = Pages(content, language)
    _quantity(pages)
    pages.story.append(PageBreak())
    _quality(pages)
    pages.story.append(PageBreak())
    annex(pages)
    return pages.pdf(language("Certificates of quantity and quality"))


def _head(
    pages: Pages[CertificateContent], title: str, own: Sequence[tuple[str, str]] = ()
) -> None:
    content, say = pages.content, pages.say
    sections.title(pages, title)
    surveys = [
        (say(sections.SURVEYS[name]), pages.time(survey["ended"]))
        for name, survey in content["surveys"].items()
    ]
    conditions = content["reference_conditions"]
    metering = f"{conditions['metering']}, {ATMOSPHERE_MBAR} mbar"
    references = [
        (say("Combustion at"), conditions["combustion"].replace(".", say.decimal_mark)),
        (say("Gas volumes at"), metering.replace(".", say.decimal_mark)),
    ]
    sections.particulars(pages, [*surveys, *references, *own])
    _earlier_revision(pages)


def _earlier_revision(pages: Pages[CertificateContent]) -> None:
    """An earlier revision's signed copy still says FINAL, so this one says that it replaces it."""
    content, say = pages.content, pages.say
    earlier = [old for old in content["final_revisions"] if old["revision"] < content["revision"]]
    if earlier:
        old = earlier[-1]
        text = say(
            _REPLACES[content["status"]],
            number=old["revision"],
            time=pages.time(old["time"]),
            energy=f"{say.number(old['net_energy'])}\u00a0{old['unit']}",
        )
        pages.gap(4)
        pages.story.append(pages.paragraph(text, 7.6, BOLD))


def _row(pages: Pages[CertificateContent], line: LineContent) -> list[str]:
    say, label = pages.say, line["label"]
    # A compound's name is the laboratory's own.
    label = label.partition(": ")[2] if line["key"].startswith("sulphur_") else say.known(label)
    if survey := pages.content["measured_at"].get(line["key"]):
        label += f", {say(sections.SURVEYS[survey]).lower()}"
    return [label, say.number(line["value"]), say.known(line["unit"])]


def _quantity(pages: Pages[CertificateContent]) -> None:
    content, say = pages.content, pages.say
    _head(pages, say("Certificate of quantity"))
    lines = [line for line in content["lines"] if line["part"] == "quantity"]
    terms = [line for line in lines if line["unit"] in MJ_PER_UNIT]
    if measured := [_row(pages, line) for line in lines if line not in terms]:
        pages.heading(say("Measured quantities"))
        pages.table(measured, _SHARES, right=(1,))
    _energy(pages, terms)
    sections.manual_values(pages)
    _doubts(pages)
    net = f"{say('Net energy')} {_net(pages)}\u00a0{content['invoice_unit']}"
    sections.signatures(pages, say("Certificate of quantity"), net, approval=content["approval"])


def _doubts(pages: Pages[CertificateContent]) -> None:
    """On both certificates, as either may be handed on by itself."""
    content, say = pages.content, pages.say
    sections.numbered(pages, say("Warnings"), content["warnings"])
    if content["needs"]:
        sections.numbered(pages, say("Needed before this can become final"), content["needs"])
    checks.summary(pages)


def _net(pages: Pages[CertificateContent]) -> str:
    return pages.say.number(pages.content["certificate"][net_key(pages.content["invoice_unit"])])


def _working_row(pages: Pages[CertificateContent], line: WorkingLine) -> list[str]:
    """A property may be certified with fewer decimals than it is used with."""
    say, label = pages.say, pages.say.known(line["label"])
    certified = pages.content["certificate"].get(line["key"], line["value"])
    if Decimal(certified) != Decimal(line["value"]):
        label += f" ({say('certified as {value}', value=say.number(certified))})"
    return [line["sign"], label, say.number(line["value"]), line["unit"]]


def _energy(pages: Pages[CertificateContent], terms: Sequence[LineContent]) -> None:
    content, say = pages.content, pages.say
    pages.heading(say("Energy"))
    invoiced = net_key(content["invoice_unit"])
    rows = [
        [term_sign(line["key"], content["operation"]), *_row(pages, line)]
        for line in terms
        if line["key"] != invoiced
    ]
    if working := [_working_row(pages, line) for line in content["gross_working"]]:
        rows = [*working, *(["=", *row[1:]] if not row[0] else row for row in rows)]
    if rows:
        pages.table(rows, (3, 61, 24, 12), right=(2,))
    pages.table(
        [["=", say("Net energy transferred"), _net(pages), content["invoice_unit"]]],
        (3, 57, 28, 12),
        size=11,
        leading=2,
        right=(2,),
        bold=(0,),
        extra=[("BACKGROUND", (0, 0), (-1, -1), TINT), ("BOX", (0, 0), (-1, -1), 0.8, NAVY)],
    )
    budget, engine = content["uncertainty"], content["engine_gas"]
    in_mj = f"{say.number(budget['expanded_mj'])} MJ"
    if (unit := content["invoice_unit"]) != "MJ":
        in_mj = f"{in_invoice_unit(pages, budget['expanded_mj'])} {unit} = ± {in_mj}"
    relative = "" if budget["percent"] is None else f" ({say.fixed(budget['percent'], 3)} %)"
    notes = [
        say(
            "Expanded uncertainty (k = {k}) of the contributors in the annex: ± {amount}.",
            k=budget["coverage_factor"],
            amount=in_mj + relative,
        )
    ]
    if budget.get("assumed"):
        notes.append(say("Some of them are assumed."))
    notes.append(say("Each figure is rounded by itself, as the contract says."))
    if engine["method"] in _ENGINE_METHODS:
        notes.append(say(_ENGINE_METHODS[engine["method"]]))
    if engine["permission"]:
        notes.append(say("Permission to burn it: {reference}.", reference=engine["permission"]))
    pages.note(" ".join(notes))


def _quality(pages: Pages[CertificateContent]) -> None:
    content, say = pages.content, pages.say
    source = say(_SOURCES[content["composition_source"]], count=content["analyses_averaged"])
    _head(pages, say("Certificate of quality"), [(say("Composition from"), source)])
    lines = [line for line in content["lines"] if line["part"] == "quality"]
    sulphur = [line for line in lines if line["unit"] == "mg/m³"]
    properties = [line for line in lines if line["unit"] not in ("mol %", "mg/m³")]
    _composition(pages)
    for heading, own in (("Properties", properties), ("Sulphur, from the laboratory", sulphur)):
        if own:
            pages.heading(say(heading))
            total = [len(own) - 1] if own is sulphur else []
            pages.table([_row(pages, line) for line in own], _SHARES, right=(1,), bold=total)
    _doubts(pages)
    sections.signatures(pages, say("Certificate of quality"), approval=content["approval"])


def _composition(pages: Pages[CertificateContent]) -> None:
    say, figures = pages.say, pages.content["certificate"]
    shares = {
        heading: {
            name: figures[key] for name in LABELS if (key := f"{gas}_{name}_mol_percent") in figures
        }
        for gas, heading in (("lng", "LNG"), ("return_gas", "Return gas"))
    }
    gases = {heading: own for heading, own in shares.items() if own}
    if not gases:
        return
    rows = [[say("Component"), *map(say, gases), ""]]
    for name, label in LABELS.items():
        if any(name in own for own in gases.values()):
            cells = [say.number(own[name]) if name in own else ABSENT for own in gases.values()]
            rows.append([say(label), *cells, say("mol %")])
    pages.heading(say("Composition"))
    widths = (88 - 24 * len(gases), *[24] * len(gases), 12)
    pages.table(rows, widths, header=True, right=range(1, 1 + len(gases)))

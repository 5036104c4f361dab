"""What stands behind the certificates: checks, uncertainty, revisions, actions and analyses."""

from collections.abc import Sequence
from decimal import Decimal

from drivers.reasons import code_of
from edge.documents import checks, provenance_pdf, sections
from edge.documents.content_types import AnalysisContent, CertificateContent
from edge.documents.lettering import BOLD
from edge.documents.page import NAVY, Pages
from edge.documents.ship_figures import ship_figures_section
from edge.metrology.composition import HEXANES_AND_HEAVIER

CONTRIBUTORS = {
    "level": "Level gauges",
    "trim": "Trim",
    "list": "List",
    "liquid_temperature": "Liquid temperature",
    "vapour_temperature": "Vapour temperature",
    "pressure": "Pressure",
    "rounding": "Rounding",
    "tables": "Ship's tables",
    "chromatograph": "Chromatograph",
    "sampling": "Sampling and vaporising",
    "motion": "Ship's motion",
    "density_model": "Density model",
    "engine_meter": "Engine gas meter",
}
_VERDICTS = {"counted": "counted", "discarded": "DISCARDED", "not_counted": "not counted"}
_STREAMS = {"lng": "LNG analyses", "return_gas": "Return gas analyses"}
# The columns that a page has room for. analyses.csv has every component by itself.
_COLUMNS = {
    "C1": ("methane",),
    "C2": ("ethane",),
    "C3": ("propane",),
    "iC4": ("isobutane",),
    "nC4": ("n_butane",),
    "C5": ("isopentane", "n_pentane", "neopentane"),
    "C6+": HEXANES_AND_HEAVIER,
    "N2": ("nitrogen",),
    "CO2": ("carbon_dioxide",),
    "O2": ("oxygen",),
}


def annex(pages: Pages[CertificateContent]) -> None:
    content, say = pages.content, pages.say
    pages.story.append(pages.paragraph(say("Annex to the certificates"), 13, BOLD, NAVY))
    checks.table(pages)
    _uncertainty(pages)
    if entry := content["ship_figures"]:
        ship_figures_section(pages, entry)
    if any(final["revision"] < content["revision"] for final in content["final_revisions"]):
        _revisions(pages)
    if content["actions"]:
        pages.heading(say("Operators' actions"))
        rows = [
            [pages.time(action["time"]), say.known(action["message"])]
            for action in content["actions"]
        ]
        pages.table(rows, (27, 73), size=7)
    sections.superseded(pages)
    provenance_pdf.changes(pages)
    provenance_pdf.inputs(pages)
    if content["key_fingerprint"]:
        pages.heading(say("Evidence"))
        text = say(
            "The file evidence.zip holds the raw readings, the contract and the ship's tables. "
            "The command 'lng-edge verify' recalculates these figures from it. Its signing key:"
        )
        pages.story += [pages.paragraph(line, 7.2) for line in (text, content["key_fingerprint"])]
    _chromatographs(pages)
    for stream, heading in _STREAMS.items():
        if own := [analysis for analysis in content["analyses"] if analysis["stream"] == stream]:
            pages.heading(f"{say(heading)} ({say('mol %')})")
            _analyses(pages, own)


def in_invoice_unit(pages: Pages[CertificateContent], mj: float) -> str:
    amount = mj / float(pages.content["mj_per_invoice_unit"])
    return pages.say.fixed(amount, 0 if amount >= 100 else 1)


def _uncertainty(pages: Pages[CertificateContent]) -> None:
    say, budget = pages.say, pages.content["uncertainty"]

    def named(contributor: str) -> str:
        return say.known(CONTRIBUTORS.get(contributor, contributor))

    pages.heading(say("Expanded uncertainty of net energy (k = {k})", k=budget["coverage_factor"]))
    unit, assumed = pages.content["invoice_unit"], budget.get("assumed", ())
    rows = [
        [named(name), say("assumed") if name in assumed else "", in_invoice_unit(pages, mj), unit]
        for name, mj in budget["budget_mj"].items()
    ]
    rows.append(
        [say("Combined in quadrature"), "", in_invoice_unit(pages, budget["expanded_mj"]), unit]
    )
    pages.table(rows, (44, 20, 24, 12), size=7.2, right=(2,), bold=(len(rows) - 1,))
    if assumed:
        pages.note(say("Assumed: the site states no accuracy, so that of lng-edge stands in."))
    if budget["left_out"]:
        names = ", ".join(named(name).lower() for name in budget["left_out"])
        pages.note(say("Not included, as no accuracy was given: {names}.", names=names))


def _revisions(pages: Pages[CertificateContent]) -> None:
    say = pages.say
    pages.heading(say("Final revisions"))
    rows = [
        [
            say("Revision {number}", number=final["revision"]),
            pages.time(final["time"]),
            say.number(final["net_energy"]),
            final["unit"],
        ]
        for final in pages.content["final_revisions"]
    ]
    pages.table(rows, (27, 37, 24, 12), size=7.2, right=(2,))


def _chromatographs(pages: Pages[CertificateContent]) -> None:
    content, say = pages.content, pages.say
    rows = [
        [say("Calibration of {analyser}", analyser=run["analyser"]), pages.time(run["time"])]
        for run in content["calibrations"]
    ]
    if (window := content["window"]) and window["start"] < window["end"]:
        span = f"{pages.time(window['start'])} – {pages.time(window['end'])}"
        rows.insert(0, [say("Window of analyses"), span])
    if rows:
        pages.heading(say("Chromatographs"))
        pages.table(rows, (27, 73), size=7)


def _analyses(pages: Pages[CertificateContent], analyses: Sequence[AnalysisContent]) -> None:
    say = pages.say
    sums = [_by_column(analysis) for analysis in analyses]
    columns = [column for column in _COLUMNS if any(own.get(column) for own in sums)]
    rows = [[say("No."), say("Time"), say("Analyser"), *columns, say("Verdict")]]
    for analysis, own in zip(analyses, sums, strict=True):
        verdict = f"{say(_VERDICTS[analysis['verdict']])} – {say.known(analysis['reason'])}"
        plain = code_of(analysis["reason"]) == "inside_window"
        rows.append(
            [
                str(analysis["number"]),
                f"{say.local(analysis['time']):%H:%M}",
                analysis["analyser"],
                *(say.fixed(own.get(column), 3) for column in columns),
                say("counted") if plain else verdict,
            ]
        )
    verdicts = list(enumerate((analysis["verdict"] for analysis in analyses), 1))
    pages.table(
        rows,
        (4.2, 5.6, 9.6, *[6.1] * len(columns), 80.6 - 6.1 * len(columns)),
        size=6,
        leading=1.45,
        header=True,
        right=(0, *range(3, 3 + len(columns))),
        bold=[at for at, verdict in verdicts if verdict == "discarded"],
        faint=[at for at, verdict in verdicts if verdict == "not_counted"],
    )
    first, last = (pages.time(analyses[at]["time"]) for at in (0, -1))
    text = "From {first} to {last}. The file analyses.csv has every component and decimal."
    pages.note(say(text, first=first, last=last))


def _by_column(analysis: AnalysisContent) -> dict[str, Decimal]:
    shares = analysis["mol_percent"]
    return {
        column: sum((Decimal(shares[name]) for name in names if name in shares), Decimal(0))
        for column, names in _COLUMNS.items()
        if not shares.keys().isdisjoint(names)
    }

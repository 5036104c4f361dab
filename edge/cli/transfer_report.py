"""Berths and transfers as text for a terminal."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from textwrap import indent

from edge.comparison.report import comparison_text
from edge.messages.figures import certified_net
from edge.messages.payloads import (
    CheckState,
    InvoicedEnergy,
    Live,
    Outcome,
    SurveyFigures,
    TankState,
)
from edge.messages.views import SurveyView, TransferSummary, TransferView

_CHECK_MARKS = {"passed": "passed", "failed": "FAILED", "not_applicable": "n/a"}


def plain(text: object) -> str:
    """Users' text must not move the cursor or change colours."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def _print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that ends in a space stands over numbers, which are set to the right."""
    cells = [heading, *(["–" if cell is None else plain(cell) for cell in row] for row in rows)]
    widths = [max(len(row[at].rstrip()) for row in cells) for at in range(len(heading))]
    for row in cells:
        aligned = (
            cell.rstrip().rjust(width) if title.endswith(" ") else cell.ljust(width)
            for cell, width, title in zip(row, widths, heading, strict=True)
        )
        print("  " + "  ".join(aligned).rstrip())


def _print_lines(mark: str, lines: Iterable[object]) -> None:
    for line in lines:
        print(f"  {mark} {plain(line)}")


def _grouped(value: float | None, decimals: int = 0) -> str | None:
    return None if value is None else f"{value:,.{decimals}f}"


def _energy(net: InvoicedEnergy | None) -> str:
    return f"{net['value']:,} {net['unit']}" if net else "–"


def net_as_certified(result: Outcome) -> str:
    net, unit = certified_net(result)
    return f"{Decimal(net):,f} {unit}"


def _when(stamp: str) -> str:
    return f"{stamp[:10]} {stamp[11:19]} UTC"


def print_status(lives: Sequence[Live]) -> None:
    for live in lives:
        phase = live["phase"].replace("_", " ") + " (simulated)" * live["simulated"]
        print(plain(f"{live['berth']}: {phase}, {live['transfer_id'] or 'no transfer'}"))
        print(plain(f"  {live['operation']} of {live['ship']} under {live['contract']}"))
        print(f"  net energy {_energy(live['net_energy'])}, quality {live['quality']}")
        volume, flow = _grouped(live["volume_m3"], 3), _grouped(live["flow_m3_h"])
        print(f"  volume {volume or '–'} m³, flow {flow or '–'} m³/h")
        _print_lines("because", live["reasons"])
        _print_lines("ALARM", (alarm["message"] for alarm in live["alarms"]))
        for item in live["waiting_for"]:
            _print_lines("[x]" if item["met"] else "[ ]", [item["condition"]])


def print_list(transfers: Sequence[TransferSummary]) -> None:
    if not transfers:
        print("There has been no transfer yet.")
        return
    _print_table(
        ("Transfer", "Opened", "Ship", "Status", "Rev. ", "Volume m³ ", "Net energy "),
        (
            (
                one["id"],
                _when(one["opened"]),
                one["ship"],
                one["status"]
                + (" (replayed)" if one.get("replayed") else " (simulated)" * one["simulated"]),
                one["revision"],
                _grouped(one["volume_m3"], 3),
                _energy(one["net_energy"]),
            )
            for one in transfers
        ),
    )


def print_transfer(view: TransferView) -> None:
    print(plain(f"{view['id']}: {view['operation']} of {view['ship']} under {view['contract']}"))
    replayed = " (replayed)" if view.get("replayed") else ""
    print(f"  {view['status']}{replayed}, opened {_when(view['opened'])}")
    for name, survey in (("opening", view["opening"]), ("closing", view["closing"])):
        if survey:
            _print_survey(name, survey)
    for old in view["superseded"]:
        print(
            plain(f"\nSuperseded: {old['survey']} survey of {_when(old['ended'])}, {old['reason']}")
        )
    if view["analyses"]:
        print("\nAnalyses")
        _print_table(
            ("No. ", "Time", "Analyser", "Methane % ", "Counts", "Why"),
            (
                (
                    run["number"],
                    _when(run["time"]),
                    run["analyser"],
                    _grouped(run["mol_percent"].get("methane"), 4),
                    "yes" if run["counted"] else "no",
                    run["reason"],
                )
                for run in view["analyses"]
            ),
        )
    if view["actions"]:
        print("\nActions")
        for action in view["actions"]:
            _print_lines(_when(str(action["time"])), [action["message"]])
    if entry := view["ship_figures"]:
        print(f"\nThe ship's figures, entered by {plain(entry['by'])}, {_when(entry['time'])}")
        _print_lines("cannot be compared:", entry["problems"])
        if entry["comparison"]:
            print(indent(comparison_text(entry["comparison"]), "  "))
    if result := view["result"]:
        _print_checks(result["checks"])
        approval = view["approval"]
        draft = f" (to sign it, name {approval['draft']})" * (result["status"] == "provisional")
        print(f"\nResult, revision {result['revision']}, {result['status']}{draft}")
        if terms := result["energy_mj"]:
            rows = [(key.replace("_", " "), f"{mj:,}") for key, mj in terms.items() if mj]
            _print_table(("Term", "MJ "), rows)
            print(f"  {net_as_certified(result)} in {_grouped(result['volume_m3'], 3)} m³")
        _print_lines("warning:", result["warnings"])
        _print_lines("needs", result["needs"])
        if draft and approval["needs_countersignature"] and not approval["countersigned"]:
            _print_lines("needs", ["the other party's countersignature"])


def _print_checks(checks: Sequence[CheckState]) -> None:
    if checks:
        print("\nChecks")
    for check in checks:
        print(f"  {_CHECK_MARKS[check['status']]:<7} {check['name']}: {check['title']}")
        _print_lines(" " * 7, check["reasons"])
        if accepted := check["accepted"]:
            who = f"{accepted['by']}, {_when(accepted['time'])}"
            _print_lines(" " * 7, [f"accepted by {who}: {accepted['reason']}"])
        elif check["failure"]:
            print(f"{'':10}mend it, or: accept {check['name']} --failure {check['failure']}")


def _print_survey(name: str, survey: SurveyView) -> None:
    method = survey["method"].replace("_", " ")
    print(f"\n{name.capitalize()} survey, {_when(survey['ended'])}, {method}")
    rows = [
        (tank["name"], tank["gauge"], _grouped(tank["corrected_level_mm"]), *_contents(tank))
        for tank in survey["tanks"]
    ]
    _print_table(
        ("Tank", "Gauge", "Level mm ", "Volume m³ ", "Liquid °C ", "Vapour °C ", "mbar "),
        [*rows, ("ship", "", "", *_contents(survey))],
    )
    _print_lines("note:", survey["reasons"])


def _contents(of: TankState | SurveyFigures) -> tuple[object, ...]:
    temperatures_c = of["liquid_temperature_c"], of["vapour_temperature_c"]
    return _grouped(of["volume_m3"], 3), *temperatures_c, of["pressure_mbar"]

"""The one screen that opens `calc --explain`: from the surveys to the invoice."""

from collections.abc import Iterator
from decimal import Decimal

from edge.calc.report import grouped
from edge.metrology.certificate import energy_lines, gross_working, term_sign
from edge.metrology.result import Result
from edge.metrology.survey import liquid_survey, vapour_survey


def summary(result: Result) -> list[str]:
    rows = gross_working(result)
    for line in energy_lines(result):
        rows.append((term_sign(line.key, result.cargo.operation) or "=", line))
    count = len(result.warnings)
    warnings = f"{count} warning{'s' * (count > 1)}, at the end" if count else "No warnings"
    return [
        "",
        *_surveys(result),
        *(f"{sign:<2}{ln.label:<40} {grouped(ln.value):>17} {ln.unit}" for sign, ln in rows),
        f"{warnings}. Each step follows, and then the certificate's figures.",
    ]


def _surveys(result: Result) -> Iterator[str]:
    if result.opening is None or result.closing is None:
        yield f"Summary: {grouped(result.volume_m3)} m³ of LNG at {result.liquid_temperature_c} °C"
        return
    contract, operation = result.contract, result.cargo.operation
    yield f"{'Summary':<24}{'Opening':>18}{'Closing':>18}"
    for label, key, unit, source in (
        ("Volume", "volume_m3", "m³", ""),
        ("Liquid temperature", "liquid_temperature_c", "°C", liquid_survey(contract, operation)),
        ("Vapour temperature", "vapour_temperature_c", "°C", vapour_survey(contract, operation)),
        ("Pressure", "pressure_mbar", "mbar", vapour_survey(contract, operation)),
    ):
        cells = "".join(_cell(getattr(survey, key)) for survey in (result.opening, result.closing))
        both = not source or (result.vapour_phase and not key.startswith("liquid"))
        used = "" if both else f"the {source} one is used"
        yield f"  {label:<22}{cells} {unit:<5}{used}".rstrip()
    yield ""


def _cell(value: Decimal | None) -> str:
    return f"{'–' if value is None else grouped(value):>18}"

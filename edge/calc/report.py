"""What `calc` has to say of one file, as JSON or as text for a terminal."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from itertools import groupby
from typing import Any

from edge.inputs.text import printable
from edge.metrology.certificate import Line
from edge.metrology.figures import TERM_LABELS
from edge.metrology.rounding import exact, rounded
from edge.metrology.trace import Step
from edge.metrology.units import MJ_PER_UNIT, EnergyUnit

_WIDTH = 100
_SHOWN_DECIMALS = {"MJ": 0, "GJ": 3, "kWh": 0, "MMBtu": 2}


@dataclass(frozen=True, slots=True)
class Energy:
    """Terms that were asked for in other units, or at another combustion temperature."""

    terms_mj: Mapping[str, Decimal]
    units: Sequence[EnergyUnit]
    basis: str
    combustion_c: Decimal | None = None

    @exact
    def in_units(self) -> dict[str, dict[EnergyUnit, Decimal]]:
        return {
            term: {unit: mj / MJ_PER_UNIT[unit] for unit in self.units}
            for term, mj in self.terms_mj.items()
        }


@dataclass(frozen=True, slots=True)
class Report:
    title: str
    lines: Sequence[Line]
    unrounded: Mapping[str, float]
    warnings: Sequence[str]
    uncertainty: Mapping[str, Any] | None = None
    energy: Energy | None = None
    steps: Sequence[Step] = ()
    replayed: bool = False
    summary: Sequence[str] = ()
    """One screen of text that leads the steps."""
    invoice_unit: tuple[str, Decimal] = ("MJ", Decimal(1))
    """With its size in MJ."""


def report_json(report: Report) -> dict[str, Any]:
    document: dict[str, Any] = {
        "certificate": {line.key: line.value for line in report.lines},
        "unrounded": report.unrounded,
        "warnings": list(report.warnings),
    }
    if report.replayed:
        document["replayed"] = True
    if report.uncertainty is not None:
        document["uncertainty"] = report.uncertainty
    if energy := report.energy:
        document["energy"] = {
            "combustion_c": None if energy.combustion_c is None else float(energy.combustion_c),
            "basis": energy.basis,
            **{
                f"{term}_{unit.lower()}": float(value)
                for term, values in energy.in_units().items()
                for unit, value in values.items()
            },
        }
    if report.steps:
        document["steps"] = [asdict(step) for step in report.steps]
    return document


def report_text(report: Report, file_name: str) -> str:
    """Any working comes before the figures, so that they and their warnings stay on the screen."""
    text = [file_name + " (REPLAYED)" * report.replayed, report.title, *report.summary]
    text += _steps(report.steps)
    for part in ("quality", "quantity"):
        rows = [(ln.label, grouped(ln.value), ln.unit) for ln in report.lines if ln.part == part]
        text += _table(part.capitalize(), rows)
    if report.energy:
        text += _energy(report.energy)
    if report.uncertainty:
        text += _uncertainty(report.uncertainty, *report.invoice_unit)
    if report.warnings:
        text += ["", "Warnings"]
        for warning in report.warnings:
            text += wrapped(warning, "  - ")
    return "\n".join(map(printable, text))


def grouped(number: str | Decimal) -> str:
    """With its thousands set apart."""
    return f"{Decimal(number):,f}".replace(",", " ")


def wrapped(text: str, lead: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False
    )


def _table(heading: str, rows: Sequence[tuple[str, str, str]]) -> list[str]:
    body = [f"  {label:<40} {value:>17} {unit}".rstrip() for label, value, unit in rows]
    return ["", heading, *body] if body else []


def _energy(energy: Energy) -> Iterator[str]:
    yield from ("", f"Energy, {energy.basis}")
    yield " " * 28 + "".join(f"{unit:>16}" for unit in energy.units)
    for term, values in energy.in_units().items():
        if energy.terms_mj[term] or term == "net":
            cells = (f"{rounded(value, _SHOWN_DECIMALS[unit])}" for unit, value in values.items())
            yield f"  {TERM_LABELS[term]:<26}" + "".join(f"{grouped(cell):>16}" for cell in cells)


def _uncertainty(found: Mapping[str, Any], unit: str, size_mj: Decimal) -> Iterator[str]:
    def amount(mj: float) -> str:
        return "± " + grouped(f"{mj / float(size_mj):.0f}")

    share = "" if found["percent"] is None else f" ({found['percent']:.3f} %)"
    rows = [("Net energy", amount(found["expanded_mj"]), f"{unit}{share}")]
    for name, mj in sorted(found["budget_mj"].items(), key=lambda item: -item[1]):
        mark = ", assumed" if name in found.get("assumed", ()) else ""
        rows.append((f"  from {name.replace('_', ' ')}", amount(mj), unit + mark))
    yield from _table(f"Expanded uncertainty (k = {found['coverage_factor']:g})", rows)
    if found["left_out"]:
        yield from wrapped(", ".join(found["left_out"]).replace("_", " "), "  Left out: ")


def _steps(steps: Sequence[Step]) -> Iterator[str]:
    for section, group in groupby(enumerate(steps, 1), key=lambda item: item[1].section):
        yield from ("", section)
        for number, step in group:
            head = f"{number:>4}. {step.name} = {step.value} {step.unit}".rstrip()
            yield f"{head:<66}  {step.clause}".rstrip()
            inputs = "; ".join(f"{name} = {value}" for name, value in step.inputs.items())
            details = [
                ("formula", step.formula),
                ("inputs", inputs),
                *(("" if index else "rows", row) for index, row in enumerate(step.rows)),
                ("rounding", step.rounding),
            ]
            for label, detail in details:
                yield from wrapped(detail, f"        {label:<10}")

"""A comparison in the unit of our invoice: as JSON, and as text for a terminal."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_FLOOR, Decimal
from typing import TYPE_CHECKING

from edge.calc.report import grouped, wrapped
from edge.comparison.swaps import REST
from edge.inputs.text import printable
from edge.messages.comparisons import ComparisonJson, PartJson, SideJson
from edge.metrology.composition import LABELS
from edge.metrology.result import Result
from edge.metrology.rounding import ZERO, exact, plain, rounded

if TYPE_CHECKING:
    from edge.comparison.causes import Comparison, Part

CAUSE_LABELS = {
    "volume": "Volume",
    "liquid_temperature": "Liquid temperature",
    "composition": "Composition",
    "return_gas": "Return gas",
    "vapour": "Vapour in the tanks",
    "lines": "Cargo lines",
    "engine_gas": "Engine gas",
    "operation": "Operation",
    "contract": "Contract",
}
INPUT_LABELS = {
    "volume_m3": "Volume",
    "liquid_temperature_c": "Liquid temperature",
    "vapour_temperature_c": "Vapour temperature",
    "pressure_mbar": "Pressure",
    "ship_capacity_m3": "Ship's capacity",
    "lines_full": "Cargo lines",
    "lines_volume_m3": "Volume in cargo lines",
    "engine_gas": "Engine gas",
    REST: "Averaging and rounding",
    **LABELS,
}
_DECIMALS = {"MJ": 0, "kWh": 0, "GJ": 1, "MMBtu": 1}


@exact
def comparison_json(found: "Comparison") -> ComparisonJson:
    invoice = found.ours.contract.invoice
    size, decimals = invoice.mj_per(invoice.unit), _DECIMALS[invoice.unit]
    difference = rounded(found.difference_mj / size, decimals)
    causes = [cause for cause in found.causes if cause.mj or cause.parts]
    amounts = _adding_up([cause.mj / size for cause in causes], difference, decimals)

    def parts(each: Sequence["Part"], amount: Decimal) -> list[PartJson]:
        shares = _adding_up([part.mj / size for part in each], amount, decimals)
        return list(map(_part, each, shares))

    net_mj = found.ours.net_mj
    return {
        "difference_mj": float(found.difference_mj),
        "causes_mj": {name: float(mj) for name, mj in found.causes_mj.items()},
        "uncertainty_mj": found.uncertainty_mj,
        "within_uncertainty": found.within_uncertainty,
        "uncertainty_is_assumed": found.is_assumed,
        "unit": invoice.unit,
        "difference": f"{difference:f}",
        "percent": float(rounded(100 * found.difference_mj / abs(net_mj), 4)) if net_mj else None,
        "uncertainty": f"{rounded(Decimal(found.uncertainty_mj) / size, decimals):f}",
        "ours": _side(found.ours),
        "theirs": _side(found.theirs),
        "causes": [
            {
                "cause": cause.name,
                "label": CAUSE_LABELS[cause.name],
                "mj": float(cause.mj),
                "amount": f"{amount:f}",
                "beyond_own_uncertainty": cause.is_beyond_uncertainty,
                "parts": parts(cause.parts, amount),
            }
            for cause, amount in zip(causes, amounts, strict=True)
        ],
    }


def _adding_up(values: Sequence[Decimal], total: Decimal, decimals: int) -> list[Decimal]:
    """Each rounded down, and then those that lost most rounded up, until they make `total`."""
    step = Decimal(1).scaleb(-decimals)
    shown = [value.quantize(step, ROUND_FLOOR) for value in values]
    by_loss = sorted(range(len(values)), key=lambda n: shown[n] - values[n])
    for n in by_loss[: int((total - sum(shown, ZERO)) / step)]:
        shown[n] += step
    return [value + ZERO for value in shown]


def _side(result: Result) -> SideJson:
    return {
        "contract": result.contract.name,
        "operation": result.cargo.operation,
        "net_mj": float(result.net_mj),
        "net_energy": f"{result.net_invoiced:f}",
        "unit": result.invoice_unit,
        "warnings": list(result.warnings),
    }


def _part(part: "Part", amount: Decimal) -> PartJson:
    what = part.input
    ours, theirs = (plain(v) if isinstance(v, Decimal) else v for v in (what.ours, what.theirs))
    return {
        "input": what.name,
        "label": INPUT_LABELS[what.name],
        "survey": what.survey,
        "tank": what.tank,
        "ours": ours,
        "theirs": theirs,
        "unit": what.unit,
        "mj": float(part.mj),
        "amount": f"{amount:f}",
    }


def signed(amount: str) -> str:
    return ("+" if Decimal(amount) > 0 else "") + grouped(amount)


def verdict(found: ComparisonJson) -> str:
    place = "within" if found["within_uncertainty"] else "OUTSIDE"
    assumed = ", partly assumed" if found["uncertainty_is_assumed"] else ""
    spread = f"± {grouped(found['uncertainty'])} {found['unit']} (k = 2{assumed})"
    return f"{place} the uncertainty of our result, {spread}"


def comparison_text(found: ComparisonJson, names: tuple[str, str] = ("", "")) -> str:
    return "\n".join(printable(line.rstrip()) for line in _lines(found, names))


def _lines(found: ComparisonJson, names: tuple[str, str]) -> Iterator[str]:
    unit, sides = found["unit"], {"Ours": found["ours"], "Theirs": found["theirs"]}
    for (whose, side), name in zip(sides.items(), names, strict=True):
        about = f"{side['operation'].replace('_', '-')} under {side['contract']}"
        net = f"{grouped(side['net_energy']):>15} {side['unit']:<6}"
        yield f"{whose:<12}{net} {about}" + (name and f", {name}")
    share = "" if found["percent"] is None else f"{found['percent']:+.3f} %, "
    about = f"{share}theirs less ours, before the invoices are rounded"
    yield f"Difference  {signed(found['difference']):>15} {unit:<6} {about}"
    yield from ("", f"That is {verdict(found)}.")
    if found["causes"]:
        yield from ("", f"{'Causes, by size':<44}{'Ours':>14}{'Theirs':>14}{'':7}{unit:>15}")
    for cause in found["causes"]:
        mark = " *" if cause["beyond_own_uncertainty"] else ""
        yield f"{cause['label']:<79}{signed(cause['amount']):>15}{mark}"
        for part in cause["parts"]:
            if Decimal(part["amount"]):
                values = "".join(f"{_value(value):>14}" for value in (part["ours"], part["theirs"]))
                name = f"  {_place(part, cause['label']):<42}"
                yield f"{name}{values} {part['unit']:<6}{signed(part['amount']):>15}"
    if any(cause["beyond_own_uncertainty"] for cause in found["causes"]):
        yield from ("", "* More than the uncertainty of its own measurements: look at it first.")
    for whose, side in sides.items():
        if side["warnings"]:
            yield from ("", f"Warnings on {whose.lower()}")
            yield from (line for text in side["warnings"] for line in wrapped(text, "  - "))


def _place(part: PartJson, cause: str) -> str:
    what = part["label"].lower() if part["label"] != cause else ""
    tank = part["tank"] and f"tank {part['tank']}"
    return ", ".join(filter(None, (tank, part["survey"], what))) or "as stated"


def is_number(text: str) -> bool:
    return text.lstrip("-").replace(".", "").isdigit()


def _value(text: str | None) -> str:
    return grouped(text) if text and is_number(text) else text or ""

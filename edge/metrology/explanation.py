"""A result's working as steps. Every figure here is the calculation's own; none is redone."""

from decimal import Decimal

from edge.metrology.before_use import Rounding, roundings
from edge.metrology.constants import reference_kelvin
from edge.metrology.contract import Contract
from edge.metrology.invoice import before_last_rounding
from edge.metrology.properties_explanation import (
    explain_density,
    explain_gas,
    explain_quality,
    explain_survey,
)
from edge.metrology.result import Result
from edge.metrology.rounding import ZERO, plain
from edge.metrology.survey import AveragedSurvey, vapour_survey
from edge.metrology.trace import Trace

_N = "T_ref / (273.15 + t) × P / 1013.25"
_NET = {
    "unload": "gross + lines − return gas − engine gas",
    "load": "gross + lines − return gas + engine gas",
    "cool_down": "gross + vapour phase − return gas + engine gas",
}


def explain(result: Result, trace: Trace) -> None:
    cargo, contract = result.cargo, result.contract
    if cargo.opening and result.opening and cargo.closing and result.closing:
        trace.section = "Opening survey"
        explain_survey(cargo.opening, result.opening, contract, trace)
        trace.section = "Closing survey"
        explain_survey(cargo.closing, result.closing, contract, trace)
    trace.section = "LNG"
    explain_gas(result.lng, contract, trace)
    explain_quality(result.lng, contract, trace)
    if result.density:
        trace.section = "Density"
        explain_density(result, result.density, trace)
    if result.return_gas:
        trace.section = "Return gas"
        explain_gas(result.return_gas, contract, trace)
    trace.section = "Energy"
    if cargo.operation == "gassing_up":
        _gassing_up(result, trace)
    else:
        _liquid(result, trace)
        _return_gas(result, trace)
        _vapour_phase(result, trace)
        _engine(result, trace)
        terms = {
            name.replace("_", " "): mj
            for name, mj in result.terms_mj.items()
            if mj and name != "net"
        }
        topic = "cool_down" if result.vapour_phase else "net"
        trace.add(
            "Net energy",
            result.net_mj,
            "MJ",
            formula=_NET[cargo.operation],
            inputs=terms,
            clause=contract.clause(topic),
        )
    _invoice(result, trace)


def _liquid(result: Result, trace: Trace) -> None:
    contract = result.contract
    assert result.opening and result.closing
    trace.add(
        "Volume V",
        result.gross_volume_m3,
        "m³",
        formula="opening − closing" if result.cargo.operation == "unload" else "closing − opening",
        inputs={"opening": result.opening.volume_m3, "closing": result.closing.volume_m3},
        roundings=roundings(
            "volume", abs(result.opening.volume_m3 - result.closing.volume_m3), contract
        ),
        clause=contract.clause("volume"),
    )
    liquid = {"ρ": result.density_kg_m3, "Hm": result.lng.gcv_mj_kg} if result.density else {}
    mass_kg = result.gross_volume_m3 * (result.density_kg_m3 or 0)
    formula, inputs = "V × ρ × Hm", {"V": result.gross_volume_m3, **liquid}
    if steps := roundings("mass", mass_kg, contract):
        mass_kg, clause = steps[-1].after * steps[-1].size, contract.clause("gross")
        trace.add("Mass", mass_kg, "kg", formula="V × ρ", roundings=steps, clause=clause)
        formula, inputs = "mass × Hm", {"mass": mass_kg, "Hm": result.lng.gcv_mj_kg}
    trace.add(
        "Gross energy",
        result.gross_mj,
        "MJ",
        formula=formula,
        inputs=inputs,
        roundings=roundings("gross", mass_kg * result.lng.gcv_mj_kg, contract),
        clause=contract.clause("gross"),
    )
    if result.lines_m3:
        full = "closing" if result.cargo.closing and result.cargo.closing.lines_full else "opening"
        trace.add(
            "Cargo lines",
            result.lines_mj,
            "MJ",
            formula=f"V_lines × ρ × Hm, the lines being full at {full} only",
            inputs={"V_lines": result.lines_m3, **liquid},
            clause=contract.clause("lines"),
        )


def _n(name: str, n: Decimal, survey: AveragedSurvey, contract: Contract, trace: Trace) -> None:
    inputs = {
        "T_ref": reference_kelvin(contract.calorific_value.metering_c),
        "t": survey.vapour_temperature_c,
        "P": survey.pressure_mbar,
    }
    trace.add(
        f"Vapour to reference conditions n({name})",
        n,
        formula=_N,
        inputs=inputs,
        clause=contract.clause("return_gas"),
    )


def _return_gas(result: Result, trace: Trace) -> None:
    contract = result.contract
    clause = contract.clause("return_gas")
    if result.return_gas_n is None:
        trace.add("Return gas", result.return_gas_mj, "MJ", formula="none counted", clause=clause)
        return
    name = vapour_survey(contract, result.cargo.operation)
    _n(name, result.return_gas_n, getattr(result, name), contract, trace)
    unrounded_mj = result.gross_volume_m3 * result.return_gas_n * (result.return_gas_mj_m3 or 0)
    origin = "the return gas's" if result.return_gas else "the contract's fixed"
    trace.add(
        "Return gas",
        result.return_gas_mj,
        "MJ",
        formula=f"V × n × Hv, with {origin} Hv",
        inputs={
            "V": result.gross_volume_m3,
            "n": result.return_gas_n,
            "Hv": result.return_gas_mj_m3,
        },
        roundings=roundings("return_gas", unrounded_mj, contract),
        clause=clause,
    )


def _vapour_phase(result: Result, trace: Trace) -> None:
    phase, contract = result.vapour_phase, result.contract
    if phase is None or result.closing is None:
        return
    clause, capacity = contract.clause("cool_down"), {"C": result.cargo.ship_capacity_m3}
    trace.add(
        "Vapour before",
        phase.opening_mj,
        "MJ",
        formula="C × n(opening) × Hv(methane)",
        inputs={**capacity, "n": phase.opening_n, "Hv": phase.methane_mj_m3},
        clause=clause,
    )
    _n("closing", phase.closing_n, result.closing, contract, trace)
    trace.add(
        "Vapour after",
        phase.closing_mj,
        "MJ",
        formula="(C − V) × n(closing) × Hv(LNG)",
        inputs={
            **capacity,
            "V": result.gross_volume_m3,
            "n": phase.closing_n,
            "Hv": result.lng.gcv_mj_m3,
        },
        clause=clause,
    )
    trace.add("Vapour phase", result.vapour_phase_mj, "MJ", formula="after − before", clause=clause)


def _engine(result: Result, trace: Trace) -> None:
    gas, engine, contract = result.cargo.engine_gas, result.engine, result.contract
    rules = contract.engine_gas
    clause = contract.clause("cool_down" if result.vapour_phase else "engine_gas")
    inputs: dict[str, object] = {}
    if engine is None or gas.method == "none":
        formula = "none burnt"
    elif gas.method == "flat":
        basis = "gross" if rules.flat_basis == "gross" else "(gross − return gas)"
        formula, inputs = f"flat rate: {engine.rate} % of {basis}", {basis: engine.quantity}
    else:
        name, unit, gcv = ("mass", "kg", "Hm") if gas.method == "mass" else ("volume", "m³", "Hv")
        metering: dict[str, object] = {}
        if gas.method == "actual_volume":
            metering = {
                "actual volume": gas.volume_m3,
                "Z ratio": gas.z_ratio,
                "t": gas.temperature_c,
                "P": gas.pressure_mbar,
            }
        trace.add(
            f"Engine gas {name}",
            engine.quantity,
            unit,
            formula=f"actual volume × Z ratio × {_N}" if metering else "as metered",
            inputs=metering,
            roundings=roundings(f"engine_{name}", engine.unrounded_quantity, contract),
            clause=clause,
        )
        formula, inputs = f"{name} × {gcv}", {name: engine.quantity, gcv: engine.rate}
    mj = engine.quantity * engine.rate / (100 if gas.method == "flat" else 1) if engine else ZERO
    steps = roundings("engine", mj, contract)
    trace.add(
        "Engine gas",
        result.engine_mj,
        "MJ",
        formula=formula,
        inputs=inputs,
        roundings=steps,
        clause=clause,
    )


def _gassing_up(result: Result, trace: Trace) -> None:
    clause, lng = result.contract.clause("gassing_up"), result.lng
    trace.add(
        "Volume V",
        result.volume_m3,
        "m³",
        formula="from the ship's tables",
        unrounded=result.cargo.volume_m3,
        clause=clause,
    )
    trace.add(
        "Expansion factor f",
        result.expansion_factor,
        formula="ρ / gas density",
        inputs={"ρ": result.density_kg_m3, "gas density": lng.gas_density_kg_m3},
        clause=clause,
    )
    trace.add(
        "Net energy",
        result.net_mj,
        "MJ",
        formula="V × f × Hv",
        inputs={"V": result.volume_m3, "f": result.expansion_factor, "Hv": lng.gcv_mj_m3},
        clause=clause,
    )


def _invoice(result: Result, trace: Trace) -> None:
    contract, rules = result.contract, result.contract.invoice
    clause, size = contract.clause("invoice"), rules.mj_per(rules.unit)
    source, source_size = "MJ", Decimal(1)
    for step in roundings("net", result.net_mj, contract):
        formula = f"{source} / {plain(step.size / source_size)}"
        name = f"Net energy in {step.unit}"
        trace.add(name, step.after, step.unit, formula=formula, roundings=[step], clause=clause)
        source, source_size = f"rounded {step.unit}", step.size
    before = before_last_rounding(result.net_mj, contract)
    trace.add(
        "Net energy invoiced",
        result.net_invoiced,
        rules.unit,
        formula=f"{source} / {plain(size / source_size)}; "
        f"here and above, ties round {contract.ties.replace('_', ' ')}",
        roundings=[Rounding(rules.unit, size, rules.decimals, before, result.net_invoiced)],
        clause=clause,
    )

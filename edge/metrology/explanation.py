"""A result's working as steps. Every figure here is the calculation's own; none is redone."""

from collections.abc import Iterator
from decimal import Decimal

from edge.metrology.cargo import Survey
from edge.metrology.composition import LABELS
from edge.metrology.constants import EDITIONS, reference_kelvin, table
from edge.metrology.contract import Contract
from edge.metrology.density import Density, Lookup
from edge.metrology.invoice import before_last_rounding, rounded_gj
from edge.metrology.methane_number import methane_number, propane_knock_index
from edge.metrology.mixture import Mixture, component_columns
from edge.metrology.result import Result
from edge.metrology.rounding import mean, plain
from edge.metrology.survey import Conditions, liquid_survey, vapour_survey
from edge.metrology.trace import Trace

_AVERAGES = {
    "all_probes": "mean of all such probes on the ship",
    "tank_means": "mean of the tanks' unrounded means",
    "volume_weighted": "the tanks' unrounded means, weighted by their volumes",
}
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
        _survey(cargo.opening, result.opening, contract, trace)
        trace.section = "Closing survey"
        _survey(cargo.closing, result.closing, contract, trace)
    trace.section = "LNG"
    _gas(result.lng, contract, trace)
    _quality(result.lng, contract, trace)
    if result.density:
        trace.section = "Density"
        _density(result, result.density, trace)
    if result.return_gas:
        trace.section = "Return gas"
        _gas(result.return_gas, contract, trace)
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


def _survey(survey: Survey, found: Conditions, contract: Contract, trace: Trace) -> None:
    rules = contract.survey
    tanks = [(f"tank {tank.name or n}", tank) for n, tank in enumerate(survey.tanks, 1)]

    def step(name: str, key: str, unit: str, formula: str, rows: list[str]) -> None:
        if getattr(found, key) is not None:
            is_typed = getattr(survey, key) is not None
            trace.add(
                name,
                getattr(found, key),
                unit,
                formula="as given" if is_typed else formula,
                rows=() if is_typed else rows,
                unrounded=found.unrounded[key],
                clause=contract.clause(key.rpartition("_")[0]),
            )

    def each(key: str, decimals: int) -> list[str]:
        return [
            f"{name}: {plain(value)} → {contract.round(value, decimals)}"
            for name, tank in tanks
            if (value := getattr(tank, key)) is not None
        ]

    def probes(key: str) -> list[str]:
        return [
            f"{name}: {', '.join(map(plain, values))} (mean {plain(mean(values))})"
            for name, tank in tanks
            if (values := getattr(tank, key))
        ]

    step(
        "Volume",
        "volume_m3",
        "m³",
        "sum of the tanks, each rounded first",
        each("volume_m3", rules.volume_decimals),
    )
    step(
        "Liquid temperature",
        "liquid_temperature_c",
        "°C",
        _AVERAGES[rules.liquid_temperature],
        probes("liquid_probes_c"),
    )
    step(
        "Vapour temperature",
        "vapour_temperature_c",
        "°C",
        _AVERAGES[rules.vapour_temperature],
        probes("vapour_probes_c"),
    )
    step(
        "Pressure",
        "pressure_mbar",
        "mbar",
        "mean of the tanks, each rounded first",
        each("pressure_mbar", rules.pressure_decimals),
    )


def _gas(gas: Mixture, contract: Contract, trace: Trace) -> None:
    grouping, rules = contract.composition, contract.calorific_value
    steps = (
        (grouping.hexanes_as_n_hexane, "hexanes and heavier count as n-hexane"),
        (grouping.oxygen_as_nitrogen, "oxygen counts as nitrogen"),
        (True, f"round to {grouping.fraction_decimals - 2} decimals; methane takes the balance"),
        (grouping.carbon_dioxide_as_nitrogen, "then carbon dioxide counts as nitrogen"),
    )
    trace.add(
        "Composition",
        sum(gas.mol_percent.values()),
        "mol %",
        formula="; ".join(text for applies, text in steps if applies),
        rows=(
            f"{LABELS[name]}: {plain(share)} → {gas.mol_percent[name]}"
            for name, share in gas.analysed_mol_percent.items()
        ),
        clause=contract.clause("composition"),
    )
    data, columns = table(rules.components), component_columns(rules)
    clause, is_molar = contract.clause("calorific_value"), len(columns) == 3
    rows = [f"{rules.components}: x, {', '.join(columns)}"] + [
        f"{LABELS[name]}: {x:f}, {', '.join(str(data[name][column]) for column in columns)}"
        for name, x in gas.fractions.items()
    ]
    trace.add("Molar mass M", gas.molar_mass, "kg/kmol", formula="Σ x·M", rows=rows, clause=clause)
    trace.add("Compression factor Z", gas.z, formula="1 − (Σ x·s)²", clause=clause)
    heat = "Σ x·H" if is_molar else "Σ x·M·Hm"
    trace.add(
        "Calorific value by mass Hm",
        gas.gcv_mj_kg,
        "MJ/kg",
        formula=f"{heat} / M",
        inputs={heat: gas.gcv_kj_mol, "M": gas.molar_mass},
        unrounded=None if rules.mj_kg_decimals is None else gas.unrounded_mj_kg,
        clause=clause,
    )
    constants = {
        "R": EDITIONS[rules.components].gas_constant,
        "T_ref": reference_kelvin(rules.metering_c),
    }
    trace.add(
        "Calorific value by volume Hv",
        gas.gcv_mj_m3,
        "MJ/m³",
        formula="Σ x·H × 101.325 / (R × T_ref) / Z" if is_molar else "Σ x·Hv / Z",
        inputs={**(constants if is_molar else {}), "Z": gas.z},
        unrounded=None if rules.mj_m3_decimals is None else gas.unrounded_mj_m3,
        clause=clause,
    )


def _quality(lng: Mixture, contract: Contract, trace: Trace) -> None:
    rules, clause = contract.calorific_value, contract.clause("calorific_value")
    edition = EDITIONS[rules.components]
    trace.add(
        "Gas density",
        lng.gas_density_kg_m3,
        "kg/m³",
        formula="M × 101.325 / (R × T_ref) / Z",
        inputs={"R": edition.gas_constant, "T_ref": reference_kelvin(rules.metering_c)},
        clause=clause,
    )
    trace.add(
        "Relative density d",
        lng.relative_density,
        formula="M / M_air × Z_air / Z",
        inputs={"M_air": edition.air_molar_mass, "Z_air": edition.air_z[rules.metering_c]},
        clause=clause,
    )
    trace.add("Wobbe index", lng.wobbe_mj_m3, "MJ/m³", formula="Hv / √d", clause=clause)
    if "methane_number" in contract.certificate.decimals:
        trace.add(
            "Methane number",
            methane_number(lng.fractions),
            formula="polynomial in PKI",
            inputs={"PKI": propane_knock_index(lng.fractions)},
            clause=contract.clause("methane_number"),
        )


def _cells(lookup: Lookup, unit: str) -> Iterator[str]:
    for row in lookup.rows:
        cells = table(lookup.table)[row]
        yield f"{row}: " + ", ".join(f"{cells[at]} at {at} {unit}" for at in lookup.columns)


def _density(result: Result, density: Density, trace: Trace) -> None:
    contract, lng, unit = result.contract, result.lng, density.table_unit
    clause, operation = contract.clause("density"), result.cargo.operation
    is_typed = operation == "gassing_up"
    source = "the shore tank" if is_typed else f"the {liquid_survey(contract, operation)} survey"
    trace.add(
        "Liquid temperature",
        result.liquid_temperature_c,
        "°C",
        formula=f"from {source}",
        unrounded=result.cargo.liquid_temperature_c if is_typed else None,
        clause=contract.clause("liquid_temperature"),
    )
    at = {f"T ({unit})": density.table_temperature}
    rows = [
        ("" if name in lookup.rows else f"{name} as ")
        + f"{next(_cells(lookup, unit))} → {plain(lookup.value)}"
        for name, lookup in density.molar_volumes.items()
    ]
    trace.add(
        "Ideal molar volume",
        density.ideal_l_mol,
        "L/mol",
        formula=f"Σ x·V, each V linear in {density.molar_volumes['methane'].table}",
        inputs=at,
        rows=rows,
        clause=clause,
    )
    for name, lookup in (("K1", density.k1), ("K2", density.k2)):
        trace.add(
            name,
            lookup.value,
            "× 0.001 L/mol",
            formula=f"bilinear in {lookup.table}",
            inputs={"M": lng.molar_mass, **at},
            rows=(f"M = {row}" for row in _cells(lookup, unit)),
            clause=clause,
        )
    trace.add(
        "Molar volume V_mix",
        density.mixture_l_mol,
        "L/mol",
        formula="Σ x·V − [K1 + (K2 − K1) × x_N2 / 0.0425] × x_CH4",
        inputs={"x_N2": lng.fractions.get("nitrogen", 0), "x_CH4": lng.fractions["methane"]},
        clause=clause,
    )
    trace.add(
        "Density ρ",
        density.kg_m3,
        "kg/m³",
        formula="M / V_mix",
        inputs={"M": lng.molar_mass, "V_mix": density.mixture_l_mol},
        unrounded=None if contract.density.decimals is None else density.unrounded_kg_m3,
        clause=clause,
    )


def _liquid(result: Result, trace: Trace) -> None:
    contract = result.contract
    assert result.opening and result.closing
    trace.add(
        "Volume V",
        result.gross_volume_m3,
        "m³",
        formula="opening − closing" if result.cargo.operation == "unload" else "closing − opening",
        inputs={"opening": result.opening.volume_m3, "closing": result.closing.volume_m3},
        clause=contract.clause("volume"),
    )
    liquid = {"ρ": result.density_kg_m3, "Hm": result.lng.gcv_mj_kg} if result.density else {}
    trace.add(
        "Gross energy",
        result.gross_mj,
        "MJ",
        formula="V × ρ × Hm",
        inputs={"V": result.gross_volume_m3, **liquid},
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


def _n(name: str, n: Decimal, survey: Conditions, contract: Contract, trace: Trace) -> None:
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
            unrounded=None if rules.meter_decimals is None else engine.unrounded_quantity,
            clause=clause,
        )
        formula, inputs = f"{name} × {gcv}", {name: engine.quantity, gcv: engine.rate}
    trace.add("Engine gas", result.engine_mj, "MJ", formula=formula, inputs=inputs, clause=clause)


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
    clause, formula = contract.clause("invoice"), f"MJ / {rules.mj_per(rules.unit)}"
    if rules.via_gj_decimals is not None:
        trace.add(
            "Net energy in GJ",
            rounded_gj(result.net_mj, contract),
            "GJ",
            formula="MJ / 1000",
            unrounded=result.net_mj / 1000,
            clause=clause,
        )
        formula = f"rounded GJ / {rules.mj_per(rules.unit) / 1000}"
    trace.add(
        "Net energy invoiced",
        result.net_invoiced,
        rules.unit,
        formula=f"{formula}; here and above, ties round {contract.ties.replace('_', ' ')}",
        unrounded=before_last_rounding(result.net_mj, contract),
        clause=clause,
    )

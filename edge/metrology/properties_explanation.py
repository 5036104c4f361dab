"""The steps that lead to an energy's inputs: surveys, compositions and density."""

from collections.abc import Iterator
from decimal import Decimal

from edge.metrology.before_use import roundings, unit_size
from edge.metrology.cargo import Survey
from edge.metrology.composition import LABELS
from edge.metrology.constants import ZERO_CELSIUS_K, reference_kelvin
from edge.metrology.contract import Contract
from edge.metrology.density import Density, Lookup, in_kelvin
from edge.metrology.methane_number import pki_methane_number, propane_knock_index
from edge.metrology.mixture import Mixture, air_z, columns_used
from edge.metrology.result import Result
from edge.metrology.rounding import mean, plain
from edge.metrology.survey import AveragedSurvey, liquid_survey
from edge.metrology.trace import Trace

_AVERAGES = {
    "all_probes": "mean of all such probes on the ship",
    "tank_means": "mean of the tanks' means",
    "volume_weighted": "the tanks' means, weighted by their volumes",
}


def _average(rule: str, contract: Contract) -> str:
    text, decimals = _AVERAGES[rule], contract.round_before_use
    if "probe_c" in decimals:
        text += f"; each probe first to {decimals['probe_c']} decimals"
    if rule != "all_probes" and "tank_temperature_c" in decimals:
        text += f"; each tank's mean to {decimals['tank_temperature_c']} decimals"
    elif rule != "all_probes":
        text += ", which are not rounded"
    return text


def explain_survey(survey: Survey, found: AveragedSurvey, contract: Contract, trace: Trace) -> None:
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
        _average(rules.liquid_temperature, contract),
        probes("liquid_probes_c"),
    )
    step(
        "Vapour temperature",
        "vapour_temperature_c",
        "°C",
        _average(rules.vapour_temperature, contract),
        probes("vapour_probes_c"),
    )
    step(
        "Pressure",
        "pressure_mbar",
        "mbar",
        "mean of the tanks, each rounded first",
        each("pressure_mbar", rules.pressure_decimals),
    )


def explain_gas(gas: Mixture, contract: Contract, trace: Trace) -> None:
    grouping, rules = contract.composition, contract.calorific_value
    steps = (
        (grouping.hexanes_as_n_hexane, "hexanes and heavier count as n-hexane"),
        (grouping.neopentane_as_isopentane, "neopentane counts as isopentane"),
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
    table, used = contract.tables["components"], columns_used(contract)
    data, by_volume, clause = table.rows, used.heat_by_volume, contract.clause("calorific_value")
    columns = [name for name in ("molar_mass", used.summation, used.heat, by_volume) if name]
    rows = [f"{table.name}: x, {', '.join(columns)}"] + [
        f"{LABELS[name]}: {x:f}, {', '.join(str(data[name][column]) for column in columns)}"
        for name, x in gas.fractions.items()
    ]
    trace.add("Molar mass M", gas.molar_mass, "kg/kmol", formula="Σ x·M", rows=rows, clause=clause)
    z = "1 − 14.696 × (Σ x·s)²" if "psia" in (used.summation or "") else "1 − (Σ x·s)²"
    trace.add(
        "Compression factor Z", gas.z, formula=z if used.summation else "ideal gas", clause=clause
    )
    heat = "Σ x·H" if "kj_mol" in used.heat else "Σ x·M·Hm"
    trace.add(
        "Calorific value by mass Hm",
        gas.gcv_mj_kg,
        "MJ/kg",
        formula=f"{heat} / M",
        inputs={heat: gas.gcv_kj_mol, "M": gas.molar_mass, **_btu(used.heat, "Btu/lb", contract)},
        roundings=roundings("gcv_by_mass", gas.unrounded_mj_kg, contract),
        clause=clause,
    )
    constants = {
        "R": contract.tables["air"].rows["air"]["gas_constant"],
        "T_ref": reference_kelvin(rules.metering_c),
    }
    trace.add(
        "Calorific value by volume Hv",
        gas.gcv_mj_m3,
        "MJ/m³",
        formula="Σ x·Hv / Z" if by_volume else f"{heat} × 101.325 / (R × T_ref) / Z",
        inputs={**(_btu(by_volume, "Btu/scf", contract) if by_volume else constants), "Z": gas.z},
        roundings=roundings("gcv_by_volume", gas.unrounded_mj_m3, contract),
        clause=clause,
    )


def _btu(column: str, unit: str, contract: Contract) -> dict[str, Decimal]:
    return {f"1 {unit} in SI": unit_size(unit, contract)} if "btu" in column else {}


def explain_quality(lng: Mixture, contract: Contract, trace: Trace) -> None:
    rules, clause = contract.calorific_value, contract.clause("calorific_value")
    air, z_air = contract.tables["air"].rows["air"], air_z(contract)
    trace.add(
        "Gas density",
        lng.gas_density_kg_m3,
        "kg/m³",
        formula="M × 101.325 / (R × T_ref) / Z",
        inputs={"R": air["gas_constant"], "T_ref": reference_kelvin(rules.metering_c)},
        clause=clause,
    )
    trace.add(
        "Relative density d",
        lng.relative_density,
        formula="M / M_air × Z_air / Z" if z_air else "M / M_air",
        inputs={"M_air": air["molar_mass"], **({"Z_air": z_air} if z_air else {})},
        clause=clause,
    )
    trace.add("Wobbe index", lng.wobbe_mj_m3, "MJ/m³", formula="Hv / √d", clause=clause)
    if factor := rules.btu_scf_per_kj_mol:
        formula = f"{factor} × Σ x·M·Hm"
        trace.add(
            "Calorific value at 60 °F",
            factor * lng.gcv_kj_mol,
            "Btu/scf",
            formula=formula,
            clause=clause,
        )
    if "methane_number" in contract.certificate.decimals:
        trace.add(
            "Methane number",
            pki_methane_number(lng.fractions, contract.tables),
            formula="polynomial in PKI",
            inputs={"PKI": propane_knock_index(lng.fractions, contract.tables)},
            clause=contract.clause("methane_number"),
        )


def _cells(lookup: Lookup) -> Iterator[str]:
    unit = "K" if in_kelvin(lookup.table) else "°C"
    for row in lookup.rows:
        cells = lookup.table.rows[row]
        yield f"{row}: " + ", ".join(f"{cells[at]} at {at} {unit}" for at in lookup.columns)


def explain_density(result: Result, density: Density, trace: Trace) -> None:
    contract, lng = result.contract, result.lng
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
    at = {"T (°C)": result.liquid_temperature_c}
    if in_kelvin(density.k1.table):
        at["T (K)"] = ZERO_CELSIUS_K + (result.liquid_temperature_c or 0)
    rows = [
        ("" if name in lookup.rows else f"{name} as ")
        + f"{next(_cells(lookup))} → {plain(lookup.unrounded)}"
        + ("" if lookup.value == lookup.unrounded else f" → {plain(lookup.value)}")
        for name, lookup in density.molar_volumes.items()
    ]
    trace.add(
        "Ideal molar volume",
        density.ideal_l_mol,
        "L/mol",
        formula=f"Σ x·V, each V linear in {contract.tables['molar_volumes'].name}",
        inputs=at,
        rows=rows,
        clause=clause,
    )
    for name, lookup in (("K1", density.k1), ("K2", density.k2)):
        trace.add(
            name,
            lookup.value,
            "× 0.001 L/mol",
            formula=f"bilinear in {lookup.table.name}",
            inputs={"M": lng.molar_mass, **at},
            rows=(f"M = {row}" for row in _cells(lookup)),
            roundings=roundings(name.lower(), lookup.unrounded.scaleb(-3), contract),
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
        roundings=roundings("density", density.unrounded_kg_m3, contract),
        clause=clause,
    )

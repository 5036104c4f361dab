"""The steps that lead to an energy's inputs: surveys, compositions and density."""

from collections.abc import Iterator

from edge.metrology.cargo import Survey
from edge.metrology.composition import LABELS
from edge.metrology.constants import EDITIONS, reference_kelvin, table
from edge.metrology.contract import Contract
from edge.metrology.density import Density, Lookup
from edge.metrology.methane_number import methane_number, propane_knock_index
from edge.metrology.mixture import Mixture, component_columns
from edge.metrology.result import Result
from edge.metrology.rounding import mean, plain
from edge.metrology.survey import AveragedSurvey, liquid_survey
from edge.metrology.trace import Trace

_AVERAGES = {
    "all_probes": "mean of all such probes on the ship",
    "tank_means": "mean of the tanks' unrounded means",
    "volume_weighted": "the tanks' unrounded means, weighted by their volumes",
}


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


def explain_gas(gas: Mixture, contract: Contract, trace: Trace) -> None:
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


def explain_quality(lng: Mixture, contract: Contract, trace: Trace) -> None:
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


def explain_density(result: Result, density: Density, trace: Trace) -> None:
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

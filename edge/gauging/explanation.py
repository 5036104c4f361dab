"""The steps from a tank's readings to its volume, for `calc --explain`."""

from decimal import Decimal

from edge.gauging.gauged_tank import GaugedTank
from edge.metrology.contract import Contract
from edge.metrology.rounding import mean
from edge.metrology.trace import Trace
from edge.tables.grid import as_decimal


def explain_tank(
    gauged: GaugedTank,
    levels_mm: tuple[Decimal, ...],
    total_mm: Decimal,
    contract: Contract,
    trace: Trace,
) -> None:
    working, tank = gauged.working, f"tank {gauged.name}"
    influences, setup = working.influences, working.setup
    trace.add(
        f"{tank} level",
        gauged.level_mm,
        "mm",
        formula="mean of the readings",
        inputs={f"{gauged.gauge} gauge": levels_mm},
        unrounded=mean(levels_mm),
        clause=contract.clause("level"),
    )
    if working.empty:
        trace.add(
            f"{tank} volume",
            gauged.volume_m3,
            "m³",
            formula="empty, as the level is below empty_below_mm",
            inputs={"level": gauged.level_mm, "empty_below_mm": setup.empty_below_mm},
            clause=contract.clause("volume"),
        )
        return
    for name, by, grid in setup.corrections:
        at = (working.level, influences[by]) if grid.columns else (influences[by],)
        trace.add(
            f"{tank} {name} correction",
            gauged.corrections_mm[name],
            "mm",
            formula="interpolated",
            inputs=grid.arguments(*at),
            rows=grid.rows_used(*at),
            clause=contract.clause("corrections"),
        )
    trace.add(
        f"{tank} corrected level",
        gauged.corrected_level_mm,
        "mm",
        formula=" + ".join(["level", *gauged.corrections_mm]),
        inputs={"level": gauged.level_mm, **gauged.corrections_mm},
        unrounded=total_mm,
        clause=contract.clause("corrections"),
    )
    factors = {}
    for name, by, grid in working.tank.shell_factors:
        factors[f"{name} factor"] = factor = as_decimal(grid.at(influences[by]))
        trace.add(
            f"{tank} shell factor for {name}",
            factor,
            formula="interpolated",
            inputs=grid.arguments(influences[by]),
            rows=grid.rows_used(influences[by]),
            clause=contract.clause("volume"),
        )
    at = working.corrected_level, working.trim
    trace.add(
        f"{tank} volume",
        gauged.volume_m3,
        "m³",
        formula=" × ".join(["table volume", *factors]),
        inputs={**setup.volume.arguments(*at), "table volume": working.table_m3, **factors},
        rows=setup.volume.rows_used(*at),
        unrounded=working.table_m3 * working.shell_factor,
        clause=contract.clause("volume"),
    )
    if gauged.wet:
        trace.add(
            f"{tank} immersed probes",
            sum(gauged.wet),
            f"of {len(gauged.wet)}",
            formula="those below the level",
            inputs={"heights, mm": [probe.height_mm for probe in working.tank.probes]},
            clause=contract.clause("liquid_temperature"),
        )

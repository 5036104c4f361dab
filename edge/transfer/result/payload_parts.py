"""A figure and its tanks, as every payload shows them."""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from edge.gauging.uncertainty import Uncertainty
from edge.gauging.volumes import GaugedTank
from edge.messages.figures import number, part, shown
from edge.messages.payloads import (
    CompositionInUse,
    Figures,
    ProbeState,
    QualityName,
    TankState,
    UncertaintyBudget,
)
from edge.metrology.rounding import ZERO
from edge.transfer.monitor.gauged_survey import GaugedSurvey
from edge.transfer.result.composition import Compositions
from edge.transfer.result.figure import Figure
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import TankKeys, Values


def budget(uncertainty: Uncertainty) -> UncertaintyBudget:
    return part(UncertaintyBudget, uncertainty.json())


def figures(setup: CargoSetup, figure: Figure, uncertainty: UncertaintyBudget | None) -> Figures:
    result, lng, whole = figure.result, figure.result.lng, setup.contract.round
    return {
        "volume_m3": float(result.volume_m3),
        "mass_kg": shown(result.mass_kg, 1),
        "energy_mj": {
            "gross": int(whole(result.gross_mj, 0)),
            "return_gas": int(whole(result.return_gas_mj, 0)),
            "engine": int(whole(result.engine_mj, 0)),
            "lines": int(whole(result.lines_mj, 0)),
            "vapour_phase": int(whole(result.vapour_phase_mj, 0)),
            "net": int(whole(result.net_mj, 0)),
        },
        "net_energy": {"value": _plain(result.net_invoiced), "unit": result.invoice_unit},
        "uncertainty": uncertainty,
        "density_kg_m3": shown(result.density_kg_m3, 3),
        "gcv_mj_kg": shown(lng.gcv_mj_kg, 4),
        "gcv_mj_m3": shown(lng.gcv_mj_m3, 4),
        "wobbe_mj_m3": shown(lng.wobbe_mj_m3, 4),
        "liquid_temperature_c": number(result.liquid_temperature_c),
        "vapour_temperature_c": number(result.vapour_temperature_c),
        "pressure_mbar": number(result.pressure_mbar),
        "composition": _composition(figure.compositions, tuple(lng.mol_percent.items())),
    }


def _plain(value: Decimal) -> float:
    return int(value) if value == int(value) else float(value)


@lru_cache(maxsize=8)
def _composition(
    compositions: Compositions, certified: tuple[tuple[str, Decimal], ...]
) -> CompositionInUse:
    mol_percent = {name: float(value) for name, value in certified}
    return {
        "source": compositions.source,
        "analyses": compositions.analyses,
        "mol_percent": mol_percent,
    }


def tank_states(
    setup: CargoSetup, values: Values, gauged: GaugedSurvey | None, doubts: Mapping[str, str]
) -> list[TankState]:
    """Each tank's figures; only its readings where the ship could not be gauged."""
    tanks = gauged.tanks if gauged else [None] * len(setup.channels.tanks)
    return [
        _tank_state(setup, keys, values, tank, doubts)
        for keys, tank in zip(setup.channels.tanks, tanks, strict=True)
    ]


def _tank_state(
    setup: CargoSetup,
    keys: TankKeys,
    values: Values,
    tank: GaugedTank | None,
    doubts: Mapping[str, str],
) -> TankState:
    name = keys.tank.name
    quality: QualityName = "good" if tank else "bad"
    is_doubted = doubts and any(key.startswith(f"{name}.") for key in doubts)
    if tank and (tank.gauge != "primary" or is_doubted):
        quality = "degraded"
    wet = tank.wet if tank else [None] * len(keys.probes)
    probes: list[ProbeState] = [
        {
            "height_mm": height_mm,
            "temperature_c": float(read[0]) if (read := values.get(key)) else None,
            "wet": immersed,
        }
        for key, height_mm, immersed in zip(keys.probes, keys.probe_heights_mm, wet, strict=True)
    ]
    return {
        "name": name,
        "quality": quality,
        "gauge": tank.gauge if tank else None,
        "height_mm": keys.height_mm,
        "level_mm": number(tank.level_mm if tank else _level_as_read(keys, values)),
        "corrected_level_mm": float(tank.corrected_level_mm) if tank else None,
        "volume_m3": float(tank.volume_m3) if tank else None,
        "liquid_temperature_c": _mean_c(setup, tank.figures.liquid_probes_c) if tank else None,
        "vapour_temperature_c": _mean_c(setup, tank.figures.vapour_probes_c) if tank else None,
        "pressure_mbar": float(values[keys.pressure][0]) if keys.pressure in values else None,
        "probes": probes,
    }


def _level_as_read(keys: TankKeys, values: Values) -> Decimal | None:
    return next((values[key][-1] for key in keys.levels.values() if key in values), None)


def _mean_c(setup: CargoSetup, probes: tuple[Decimal, ...]) -> float | None:
    if not probes:
        return None
    mean_c = sum(probes, ZERO) / len(probes)
    return float(setup.contract.round(mean_c, setup.contract.survey.temperature_decimals))

"""Decimals of the calculation as the numbers of a payload."""

from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import cast

from edge.gauging.survey import GaugedTank
from edge.gauging.uncertainty import Uncertainty
from edge.transfer.basis import Basis
from edge.transfer.channels import TankKeys, Values
from edge.transfer.payloads import (
    CompositionInUse,
    Figures,
    ProbeState,
    QualityName,
    TankState,
    UncertaintyBudget,
)
from edge.transfer.reckoning import Reckoning
from edge.transfer.sounding import Sounding
from edge.transfer.terms import Terms

NO_FIGURES = cast(Figures, dict.fromkeys(Figures.__annotations__))
_STEPS = [Decimal(1).scaleb(-decimals) for decimals in range(7)]


def number(value: Decimal | None) -> float | None:
    """JSON writes a float by its shortest form, so a rounded Decimal keeps its digits."""
    return None if value is None else float(value)


def shown(value: Decimal | None, decimals: int) -> float | None:
    """For a value that no contract rounds: enough digits to read, and no more."""
    return None if value is None else float(value.quantize(_STEPS[decimals], ROUND_HALF_UP))


def budget(uncertainty: Uncertainty) -> UncertaintyBudget:
    return cast(UncertaintyBudget, uncertainty.json())


def figures(terms: Terms, reckoning: Reckoning, uncertainty: UncertaintyBudget | None) -> Figures:
    result, lng, whole = reckoning.result, reckoning.result.lng, terms.contract.round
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
        "composition": _composition(reckoning.basis, tuple(lng.mol_percent.items())),
    }


def _plain(value: Decimal) -> float:
    return int(value) if value == int(value) else float(value)


@lru_cache(maxsize=8)
def _composition(basis: Basis, certified: tuple[tuple[str, Decimal], ...]) -> CompositionInUse:
    mol_percent = {name: float(value) for name, value in certified}
    return {"source": basis.source, "analyses": basis.analyses, "mol_percent": mol_percent}


def tank_states(
    terms: Terms, values: Values, sounding: Sounding | None, doubts: Mapping[str, str]
) -> list[TankState]:
    """Each tank's figures; only its readings where the ship could not be gauged."""
    gauged = sounding.tanks if sounding else [None] * len(terms.channels.tanks)
    return [
        _tank_state(terms, keys, values, tank, doubts)
        for keys, tank in zip(terms.channels.tanks, gauged, strict=True)
    ]


def _tank_state(
    terms: Terms, keys: TankKeys, values: Values, tank: GaugedTank | None, doubts: Mapping[str, str]
) -> TankState:
    name = keys.tank.name
    quality: QualityName = "good" if tank else "bad"
    if tank and (tank.gauge != "primary" or any(key.startswith(f"{name}.") for key in doubts)):
        quality = "degraded"
    wet = tank.wet if tank else [None] * len(keys.probes)
    probes: list[ProbeState] = [
        {
            "height_mm": height_mm,
            "temperature_c": float(values[key][0]) if key in values else None,
            "wet": immersed,
        }
        for key, height_mm, immersed in zip(keys.probes, keys.probe_heights_mm, wet, strict=True)
    ]
    level = next((values[key][-1] for key in keys.levels.values() if key in values), None)
    return {
        "name": name,
        "quality": quality,
        "gauge": tank.gauge if tank else None,
        "height_mm": keys.height_mm,
        "level_mm": number(tank.level_mm if tank else level),
        "corrected_level_mm": float(tank.corrected_level_mm) if tank else None,
        "volume_m3": float(tank.volume_m3) if tank else None,
        "liquid_temperature_c": _mean_c(terms, tank.figures.liquid_probes_c) if tank else None,
        "vapour_temperature_c": _mean_c(terms, tank.figures.vapour_probes_c) if tank else None,
        "pressure_mbar": float(values[keys.pressure][0]) if keys.pressure in values else None,
        "probes": probes,
    }


def _mean_c(terms: Terms, probes: tuple[Decimal, ...]) -> float | None:
    if not probes:
        return None
    mean_c = sum(probes, Decimal(0)) / len(probes)
    return float(terms.contract.round(mean_c, terms.contract.survey.temperature_decimals))

"""The expanded uncertainty of net energy, by first-order propagation (JCGM 100, the GUM).

Each contributor is a list of errors that are independent of one another, each already turned into
MJ. Whatever shares an error is added up inside one entry. docs/uncertainty.md gives the model.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from math import hypot, sqrt
from typing import Annotated, Any, Literal

from pydantic import Field

from edge.gauging.gauged_tank import GaugedTank
from edge.inputs.errors import InputError
from edge.inputs.models import Model
from edge.inputs.numbers import Number
from edge.metrology.cargo import Cargo, Survey
from edge.metrology.contract import Contract
from edge.metrology.mixture import Mixture, liquid_density
from edge.metrology.result import Result
from edge.metrology.rules import SurveyName
from edge.metrology.survey import liquid_survey, vapour_survey

COVERAGE_FACTOR = 2
CRYOGENIC_C = (-165, -145)
CORRELATED = (
    "at one survey, all probes in the liquid err together, as do all probes in the vapour "
    "and all pressure transmitters",
    "one error of trim, and one of list, applies to every tank at a survey",
    "the tables of all tanks err by the same share at both surveys",
    "all else is independent: gauges of one another, and the opening survey of the closing one",
)
ASSUMED = {
    # Ours, for a site that states none: trim and list are limits, and the rest expanded per cent.
    "trim": 0.05,
    "list": 0.05,
    "tables": 0.2,
    "chromatograph": 0.15,
    "sampling": 0.3,
    "density_model": 0.2,
    "engine_meter": 1.0,
}
_ZERO_CELSIUS_K = 273.15
_ROUNDING = COVERAGE_FACTOR / sqrt(12)  # expanded, for a step of 1
_LIMIT = COVERAGE_FACTOR / sqrt(3)  # expanded, for limits of ± 1

Accuracy = Annotated[Number, Field(ge=0, le=1000)]
Percent = Annotated[Number, Field(ge=0, le=20)]


class UncertaintySettings(Model):
    accuracies_are: Literal["limits", "expanded"] = "limits"
    """Limits of a rectangular distribution, or expanded uncertainties with k = 2."""
    level_mm: Accuracy = Decimal("7.5")
    cryogenic_temperature_c: Accuracy = Decimal("0.2")
    temperature_c: Accuracy = Decimal("1.5")
    pressure_mbar: Accuracy = Decimal(10)
    trim_m: Accuracy | None = None
    list_deg: Accuracy | None = None
    # These five are always expanded uncertainties, as certificates state them.
    tables_percent: Percent | None = None
    chromatograph_percent: Percent | None = None
    density_model_percent: Percent | None = None
    engine_meter_percent: Percent | None = None
    sampling_percent: Percent | None = None


@dataclass(frozen=True, slots=True)
class Uncertainty:
    expanded_mj: float
    percent: float | None
    budget_mj: Mapping[str, float]
    """Expanded, by contributor, largest first. They add in quadrature."""
    left_out: tuple[str, ...]
    correlated: tuple[str, ...] = CORRELATED
    assumed: tuple[str, ...] = ()
    """The contributors for which the site states no accuracy, so that ours stands in."""

    def json(self) -> dict[str, Any]:
        return {
            "coverage_factor": COVERAGE_FACTOR,
            "expanded_mj": round(self.expanded_mj),
            "percent": None if self.percent is None else round(self.percent, 4),
            "budget_mj": {name: round(mj) for name, mj in self.budget_mj.items()},
            "left_out": list(self.left_out),
            **({"assumed": list(self.assumed)} if self.assumed else {}),
        }


@dataclass(slots=True)
class _Response:
    """MJ of net energy for one unit of each ship-wide figure of a survey."""

    volume: float = 0
    liquid_temperature: float = 0
    vapour_temperature: float = 0
    pressure: float = 0


def uncertainty(
    cargo: Cargo,
    contract: Contract,
    result: Result,
    opening: Sequence[GaugedTank],
    closing: Sequence[GaugedTank],
    settings: UncertaintySettings,
    motion_mm: Mapping[SurveyName, Mapping[str, float]] | None = None,
) -> Uncertainty:
    """`opening` and `closing` are empty where volumes were typed; the level is then left out.

    `motion_mm` is what a swell leaves in each tank's mean level, as a standard uncertainty.
    """
    liquid_c = result.liquid_temperature_c
    kg_m3_per_c = 0.0 if liquid_c is None else _density_slope(result.lng, liquid_c, contract)
    gross_weight, return_weight = _flat_rate_weights(result)
    liquid_mj = float(result.gross_mj) * gross_weight + float(result.lines_mj)
    responses = _responses(result, gross_weight, return_weight)
    if result.density:
        at = responses[liquid_survey(contract, cargo.operation)]
        at.liquid_temperature = liquid_mj * kg_m3_per_c / float(result.density.kg_m3)

    errors = _Errors(settings, contract, kg_m3_per_c)
    errors.add_survey(responses["opening"], cargo.opening, opening)
    typed = Survey(liquid_temperature_c=liquid_c) if cargo.operation == "gassing_up" else None
    errors.add_survey(responses["closing"], typed or cargo.closing, closing)
    for when, tanks_mm in (motion_mm or {}).items():
        errors.add_motion(responses[when], opening if when == "opening" else closing, tanks_mm)

    net_mj = float(result.net_mj)
    metered_mj = 0.0 if cargo.engine_gas.method == "flat" else float(result.engine_mj)
    signed_metered_mj = -metered_mj if cargo.operation == "unload" else metered_mj
    shares = [
        ("tables", settings.tables_percent, net_mj - float(result.lines_mj) - signed_metered_mj),
        ("chromatograph", settings.chromatograph_percent, liquid_mj),
        ("density_model", settings.density_model_percent, liquid_mj),
    ]
    if contract.edition > 1:
        shares.append(("sampling", settings.sampling_percent, liquid_mj))
    if metered_mj:
        shares.append(("engine_meter", settings.engine_meter_percent, metered_mj))
    for name, percent, mj in shares:
        errors.add_stated(name, mj / 100, percent)

    budget = {name: hypot(*parts) for name, parts in errors.mj.items()}
    expanded_mj = hypot(*budget.values())
    return Uncertainty(
        expanded_mj,
        100 * expanded_mj / abs(net_mj) if net_mj else None,
        dict(sorted(budget.items(), key=lambda item: -item[1])),
        tuple(errors.left_out),
        assumed=tuple(errors.assumed),
    )


@lru_cache(maxsize=8)
def _density_slope(lng: Mixture, liquid_c: Decimal, contract: Contract) -> float:
    """kg/m³ for 1 °C; one-sided at the edge of the density tables."""
    points = []
    for celsius in (liquid_c - Decimal("0.1"), liquid_c, liquid_c + Decimal("0.1")):
        with suppress(InputError):
            points.append((celsius, liquid_density(lng, celsius, contract).unrounded_kg_m3))
    return float((points[-1][1] - points[0][1]) / (points[-1][0] - points[0][0]))


def _flat_rate_weights(result: Result) -> tuple[float, float]:
    """A flat engine rate passes on its share of any error in the terms that it applies to."""
    if result.cargo.engine_gas.method != "flat" or result.engine is None:
        return 1, 1
    share = float(result.engine.rate) / 100
    weight = 1 - share if result.cargo.operation == "unload" else 1 + share
    return weight, 1 if result.contract.engine_gas.flat_basis == "gross" else weight


def _responses(
    result: Result, gross_weight: float, return_weight: float
) -> dict[SurveyName, _Response]:
    operation = result.cargo.operation
    found: dict[SurveyName, _Response] = {"opening": _Response(), "closing": _Response()}
    if result.opening is None or result.closing is None:
        return found
    per_m3 = float(result.density_kg_m3 or 0) * float(result.lng.gcv_mj_kg) * gross_weight
    per_m3 -= float(result.return_gas_n or 0) * float(result.return_gas_mj_m3 or 0) * return_weight
    vapour_mj = {"opening": 0.0, "closing": 0.0}
    vapour_mj[vapour_survey(result.contract, operation)] -= (
        float(result.return_gas_mj) * return_weight
    )
    if phase := result.vapour_phase:
        vapour_mj["opening"] -= float(phase.opening_mj)
        vapour_mj["closing"] += float(phase.closing_mj)
        # With no heel there is no level to misread, and at opening there never is one.
        displaced = float(phase.closing_n * result.lng.gcv_mj_m3)
        found["closing"].volume = per_m3 - displaced if result.density else 0
    else:
        found["opening"].volume = per_m3 if operation == "unload" else -per_m3
        found["closing"].volume = -found["opening"].volume
    for (name, response), at in zip(found.items(), (result.opening, result.closing), strict=True):
        # Each vapour term goes as P / T.
        if (mj := vapour_mj[name]) and at.pressure_mbar and at.vapour_temperature_c is not None:
            response.pressure = mj / float(at.pressure_mbar)
            response.vapour_temperature = -mj / (float(at.vapour_temperature_c) + _ZERO_CELSIUS_K)
    return found


class _Errors:
    """Independent expanded errors in MJ, by contributor."""

    def __init__(self, settings: UncertaintySettings, contract: Contract, kg_m3_per_c: float):
        self.mj: dict[str, list[float]] = defaultdict(list)
        self.left_out: dict[str, None] = {}
        self.assumed: dict[str, None] = {}
        self._assumes = contract.edition > 1
        self._settings, self._rules, self._kg_m3_per_c = settings, contract.survey, kg_m3_per_c
        self._expand = _LIMIT if settings.accuracies_are == "limits" else 1.0
        self._cold_c = float(settings.cryogenic_temperature_c)
        self._warm_c = float(settings.temperature_c)

    def add(self, name: str, mj_per_unit: float, expanded: float) -> None:
        self.mj[name].append(mj_per_unit * expanded)

    def add_stated(
        self, name: str, mj_per_unit: float, stated: Decimal | None, expand: float = 1
    ) -> None:
        """At the site's accuracy, or else at ours. The first edition left it out instead."""
        if stated is not None:
            self.add(name, mj_per_unit, float(stated) * expand)
        elif self._assumes:
            self.assumed[name] = None
            self.add(name, mj_per_unit, ASSUMED[name] * (_LIMIT if name in ("trim", "list") else 1))
        else:
            self.left_out[name] = None

    def add_motion(
        self, response: _Response, tanks: Sequence[GaugedTank], tanks_mm: Mapping[str, float]
    ) -> None:
        """One sea moves every tank, so their errors are added up."""
        m3 = sum(t.working.sensitivities()["level"] * tanks_mm.get(t.name, 0) for t in tanks)
        if m3:
            self.add("motion", response.volume * m3, COVERAGE_FACTOR)

    def add_survey(
        self, response: _Response, survey: Survey | None, tanks: Sequence[GaugedTank]
    ) -> None:
        if survey is None:
            return
        settings, rules, expand = self._settings, self._rules, self._expand
        level_mm, step_mm = float(settings.level_mm) * expand, 10.0**-rules.level_decimals
        # What the tables make of each measurement, in m³; for probes, at their accuracy.
        liquid = vapour = pressure = trim = heel = 0.0
        for tank in tanks:
            m3_per = tank.working.sensitivities()
            self.mj["level"].append(response.volume * m3_per["level"] * level_mm)
            # The mean is rounded, and then the corrected level, if a correction has moved it.
            roundings = sqrt(2) if tank.corrections_mm else 1
            rounding_mm = step_mm * roundings * _ROUNDING
            self.mj["rounding"].append(response.volume * m3_per["corrected_level"] * rounding_mm)
            trim += m3_per["trim"]
            heel += m3_per.get("list", 0)
            pressure += m3_per.get("pressure", 0)
            by_density = m3_per.get("density", 0) * self._kg_m3_per_c
            if per_c := m3_per.get("liquid_temperature", 0) + by_density:
                liquid += per_c * self._accuracy_c(tank.figures.liquid_probes_c)
            if per_c := m3_per.get("vapour_temperature", 0):
                vapour += per_c * self._accuracy_c(tank.figures.vapour_probes_c)
        if not tanks:
            self.left_out["level"] = None
        for name, m3, accuracy in (
            ("trim", trim, settings.trim_m),
            ("list", heel, settings.list_deg),
        ):
            if m3:
                self.add_stated(name, response.volume * m3, accuracy, expand)

        liquid_mj, vapour_mj = response.volume * liquid, response.volume * vapour
        if response.liquid_temperature:
            liquid_mj += response.liquid_temperature * self._mean_accuracy_c(survey, wet=True)
        if response.vapour_temperature:
            vapour_mj += response.vapour_temperature * self._mean_accuracy_c(survey, wet=False)
        self.add("liquid_temperature", liquid_mj, expand)
        self.add("vapour_temperature", vapour_mj, expand)
        per_mbar = response.pressure + response.volume * pressure
        self.add("pressure", per_mbar, float(settings.pressure_mbar) * expand)
        per_c = hypot(response.liquid_temperature, response.vapour_temperature)
        self.add("rounding", per_c, 10.0**-rules.temperature_decimals * _ROUNDING)
        self.add("rounding", response.pressure, 10.0**-rules.pressure_decimals * _ROUNDING)

    def _accuracy_c(self, probes_c: Sequence[Decimal]) -> float:
        """Of the mean of probes that err together."""
        if not probes_c:
            return self._warm_c
        low, high = CRYOGENIC_C
        cold = len([probe_c for probe_c in probes_c if low <= probe_c <= high]) / len(probes_c)
        return cold * self._cold_c + (1 - cold) * self._warm_c

    def _mean_accuracy_c(self, survey: Survey, *, wet: bool) -> float:
        """Of the ship's mean temperature, weighted as the contract weights it."""
        typed = survey.liquid_temperature_c if wet else survey.vapour_temperature_c
        if typed is not None:
            return self._accuracy_c([typed])
        rule = self._rules.liquid_temperature if wet else self._rules.vapour_temperature
        total = weights = 0.0
        for tank in survey.tanks:
            if probes_c := tank.liquid_probes_c if wet else tank.vapour_probes_c:
                weight = float(tank.volume_m3) if rule == "volume_weighted" else 1.0
                weight *= len(probes_c) if rule == "all_probes" else 1
                total += weight * self._accuracy_c(probes_c)
                weights += weight
        return total / weights

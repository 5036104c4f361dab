"""The sections of a contract file. docs/contracts.md describes every key."""

import re
from decimal import Decimal
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    field_validator,
    model_validator,
)

from edge.inputs.errors import InputError, suggestion
from edge.inputs.models import Model, validate
from edge.inputs.numbers import Number, to_decimal
from edge.inputs.text import one_line
from edge.metrology.constants import SIXTY_FAHRENHEIT_C, AirData, ComponentData, DensityTables
from edge.metrology.figures import FIGURES, Term
from edge.metrology.rounding import MAX_DECIMALS
from edge.metrology.units import LB_PER_KG, LEAST_DECIMALS, MJ_PER_UNIT, ROUNDED_FIGURES, EnergyUnit

# A contract's wording may hold fixed spaces, soft hyphens and other marks of typesetting.
_TYPESET = ("Zs", "Cf", "Co", "Cn")
Text = Annotated[str, Field(max_length=300), AfterValidator(lambda text: one_line(text, _TYPESET))]
Whole = Annotated[int, BeforeValidator(to_decimal)]
Decimals = Annotated[Whole, Field(ge=0, le=MAX_DECIMALS)]
DecimalsOrTens = Annotated[Whole, Field(ge=-6, le=MAX_DECIMALS)]
Seconds = Annotated[Number, Field(ge=0, le=86400)]
Percent = Annotated[Number, Field(ge=0, le=100)]
FlatPercent = Annotated[Number, Field(ge=0, le=5)]
# Wide enough for any natural gas, narrow enough to catch kWh or Btu, or one for the other.
GcvByMass = Annotated[Number, Field(ge=40, le=60)]
GcvByVolume = Annotated[Number, Field(ge=20, le=50)]
SurveyName = Literal["opening", "closing"]


def reference_celsius(value: object) -> Decimal:
    """A reference temperature in °C, or 60 °F however it is written."""
    word = re.sub(r"[\s°]", "", str(value)).lower().replace(",", ".").removesuffix("c")
    if word in ("60f", "15.56", "15.556"):
        return SIXTY_FAHRENHEIT_C
    return to_decimal(word if isinstance(value, str) else value)


ReferenceCelsius = Annotated[Decimal, BeforeValidator(reference_celsius), Field(ge=0, le=25)]


def _known_keys(given: dict[str, int], known: dict[str, Any]) -> dict[str, int]:
    for key in given:
        if key.lower() not in known:
            raise InputError(f"unknown figure {key!r:.60}; {suggestion(key, known)}")
    return {key.lower(): places for key, places in given.items()}


def _leaves_a_figure(given: dict[str, int]) -> dict[str, int]:
    steps = _known_keys(given, ROUNDED_FIGURES)
    for key, decimals in steps.items():
        if decimals < (least := LEAST_DECIMALS.get(key, decimals)):
            raise InputError(f"{key} needs {least} decimals or more, not {decimals}")
    return steps


RoundBeforeUse = Annotated[dict[str, DecimalsOrTens], AfterValidator(_leaves_a_figure)]


class OwnTable(Model):
    """A file beside the contract. Its name alone may stand for the whole."""

    file: Annotated[Text, Field(min_length=1)]
    sheet: Text | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    confirmed_lines: tuple[int, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str) else given

    @field_validator("file")
    @classmethod
    def _stays_beside(cls, file: str) -> str:
        path = PureWindowsPath(file.strip())
        if path.anchor or ".." in path.parts:
            raise InputError("must lie in the contract's own folder, or in one within it")
        return path.as_posix()


def _built_in_or_own(given: Any) -> Any:
    if not isinstance(given, str) or "." in given:
        return validate(OwnTable, given)
    name, names = given.strip().lower().replace("-", "_").replace(" ", "_"), get_args(ComponentData)
    if name not in names:
        raise InputError(f"unknown table {given!r:.60}; {suggestion(name, names)}")
    return name


class SurveyRules(Model):
    level_readings: Annotated[Whole, Field(ge=1, le=100)]
    reading_interval_s: Annotated[Seconds, Field(gt=0)]
    level_decimals: Decimals
    volume_decimals: Decimals
    temperature_decimals: Decimals
    pressure_decimals: Decimals
    liquid_temperature: Literal["all_probes", "tank_means", "volume_weighted"]
    vapour_temperature: Literal["all_probes", "tank_means"]
    unload_liquid_from: SurveyName = "opening"
    unload_vapour_from: SurveyName = "closing"
    load_liquid_from: SurveyName = "closing"
    load_vapour_from: SurveyName = "opening"
    more_readings_allowed: StrictBool = False
    closing_earliest_s: Seconds | None = None
    closing_latest_s: Seconds | None = None
    swell_filter: StrictBool = True

    @model_validator(mode="after")
    def _earliest_is_first(self) -> Self:
        latest = self.closing_latest_s
        if latest is not None and latest <= (self.closing_earliest_s or 0):
            raise InputError("closing_latest_s must be later than closing_earliest_s")
        return self


class AnalysisRules(Model):
    full_rate_only: StrictBool
    start_delay_s: Seconds = Decimal(0)
    end_margin_s: Seconds = Decimal(0)
    max_gap_s: Annotated[Seconds, Field(gt=0)] | None = None
    methane_deviation_mol_percent: Annotated[Percent, Field(gt=0)] | None = None
    max_discarded_percent: Percent | None = None
    calibration_required: StrictBool = False
    least_count: Annotated[Whole, Field(ge=1, le=10_000)] | None = None
    restorable: StrictBool = True


class CompositionRules(Model):
    fraction_decimals: Annotated[Decimals, Field(ge=3)]
    hexanes_as_n_hexane: StrictBool
    oxygen_as_nitrogen: StrictBool
    carbon_dioxide_as_nitrogen: StrictBool
    neopentane_as_isopentane: StrictBool = False


class CalorificRules(Model):
    components: Annotated[ComponentData | OwnTable, BeforeValidator(_built_in_or_own)]
    combustion_c: ReferenceCelsius
    metering_c: ReferenceCelsius
    mj_kg_decimals: Decimals | None = None
    mj_m3_decimals: Decimals | None = None
    air: AirData | None = None
    ideal_gas: StrictBool = False
    ideal_relative_density: StrictBool = False
    btu_scf_per_kj_mol: Annotated[Number, Field(ge=1, le=Decimal("1.3"))] | None = None

    @property
    def air_data(self) -> AirData:
        is_recent = self.components == "iso6976_2016" or isinstance(self.components, OwnTable)
        return self.air or ("iso6976_2016" if is_recent else "iso6976_1995")


class DensityRules(Model):
    tables: DensityTables | None = None
    molar_volumes: OwnTable | None = None
    k1: OwnTable | None = None
    k2: OwnTable | None = None
    decimals: Decimals | None = None

    @model_validator(mode="after")
    def _has_all_three(self) -> Self:
        if not (self.tables or (self.molar_volumes and self.k1 and self.k2)):
            raise InputError("tables is required, unless molar_volumes, k1 and k2 are all given")
        return self


class ReturnGasRules(Model):
    method: Literal["analysed", "analysed_else_fixed", "fixed", "none"]
    gcv_mj_m3: GcvByVolume | None = None
    gcv_mj_kg: GcvByMass | None = None

    @property
    def analysed(self) -> bool:
        return self.method in ("analysed", "analysed_else_fixed")

    @property
    def is_optional(self) -> bool:
        """Whether a fixed value serves when there is no analysis."""
        return self.method == "analysed_else_fixed"

    @model_validator(mode="after")
    def _value_goes_with_fixed(self) -> Self:
        is_fixed = self.method.endswith("fixed")
        if is_fixed != (self.gcv_mj_m3 is not None) or (self.gcv_mj_kg and not is_fixed):
            raise InputError(
                'give gcv_mj_m3 when method is "fixed" or "analysed_else_fixed", '
                "and a calorific value only then"
            )
        return self


class EngineGasRules(Model):
    gcv_mj_kg: GcvByMass | None = None
    gcv_mj_m3: GcvByVolume | None = None
    meter_decimals: Decimals | None = None
    mass_only: StrictBool = False
    flat_percent: FlatPercent | None = None
    dual_fuel_flat_percent: FlatPercent | None = None
    flat_basis: Literal["gross", "gross_less_return"] = "gross"
    permission_required: StrictBool = False

    @property
    def has_flat_rate(self) -> bool:
        return self.flat_percent is not None

    @model_validator(mode="after")
    def _dual_fuel_is_an_exception(self) -> Self:
        if self.dual_fuel_flat_percent is not None and self.flat_percent is None:
            raise InputError("dual_fuel_flat_percent needs flat_percent, for all other ships")
        return self


class LinesRules(Model):
    default_volume_m3: Annotated[Number, Field(ge=0, le=1000)]


class InvoiceRules(Model):
    unit: EnergyUnit
    decimals: DecimalsOrTens
    via_gj_decimals: Decimals | None = None
    mj_per_mmbtu: Annotated[Number, Field(ge=1050, le=1060)] = MJ_PER_UNIT["MMBtu"]
    lb_per_kg: Annotated[Number, Field(ge=Decimal("2.2"), le=Decimal("2.21"))] = LB_PER_KG

    def mj_per(self, unit: EnergyUnit) -> Decimal:
        return self.mj_per_mmbtu if unit == "MMBtu" else MJ_PER_UNIT[unit]


class CertificateRules(Model):
    energy_unit: EnergyUnit
    energy_decimals: Decimals
    terms: tuple[Term, ...]
    decimals: Annotated[
        dict[str, Decimals], AfterValidator(lambda given: _known_keys(given, FIGURES))
    ]


class Clauses(Model):
    """Where the contract's text gives each rule, for `calc --explain`."""

    level: Text = ""
    corrections: Text = ""
    volume: Text = ""
    liquid_temperature: Text = ""
    vapour_temperature: Text = ""
    pressure: Text = ""
    analyses: Text = ""
    composition: Text = ""
    density: Text = ""
    calorific_value: Text = ""
    methane_number: Text = ""
    gross: Text = ""
    return_gas: Text = ""
    engine_gas: Text = ""
    lines: Text = ""
    cool_down: Text = ""
    gassing_up: Text = ""
    net: Text = ""
    invoice: Text = ""

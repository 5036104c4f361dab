"""The sections of a contract file. docs/contracts.md describes every key."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    field_validator,
    model_validator,
)

from edge.inputs.errors import InputError, suggestion
from edge.inputs.models import Model
from edge.inputs.numbers import Number, to_decimal
from edge.inputs.text import one_line
from edge.metrology.constants import ComponentData, DensityTables, temperatures_held
from edge.metrology.figures import FIGURES, Term
from edge.metrology.rounding import MAX_DECIMALS
from edge.metrology.units import MJ_PER_UNIT, EnergyUnit

# A contract's wording may hold fixed spaces, soft hyphens and other marks of typesetting.
_TYPESET = ("Zs", "Cf", "Co", "Cn")
Text = Annotated[str, Field(max_length=300), AfterValidator(lambda text: one_line(text, _TYPESET))]
Whole = Annotated[int, BeforeValidator(to_decimal)]
Decimals = Annotated[Whole, Field(ge=0, le=MAX_DECIMALS)]
Seconds = Annotated[Number, Field(ge=0, le=86400)]
Percent = Annotated[Number, Field(ge=0, le=100)]
FlatPercent = Annotated[Number, Field(ge=0, le=5)]
# Wide enough for any natural gas, narrow enough to catch kWh or Btu, or one for the other.
GcvByMass = Annotated[Number, Field(ge=40, le=60)]
GcvByVolume = Annotated[Number, Field(ge=20, le=50)]
SurveyName = Literal["opening", "closing"]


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


class AnalysisRules(Model):
    full_rate_only: StrictBool
    start_delay_s: Seconds = Decimal(0)
    end_margin_s: Seconds = Decimal(0)
    max_gap_s: Annotated[Seconds, Field(gt=0)] | None = None
    methane_deviation_mol_percent: Annotated[Percent, Field(gt=0)] | None = None
    max_discarded_percent: Percent | None = None
    calibration_required: StrictBool = False


class CompositionRules(Model):
    fraction_decimals: Annotated[Decimals, Field(ge=3)]
    hexanes_as_n_hexane: StrictBool
    oxygen_as_nitrogen: StrictBool
    carbon_dioxide_as_nitrogen: StrictBool


class CalorificRules(Model):
    components: ComponentData
    combustion_c: Number
    metering_c: Number
    mj_kg_decimals: Decimals | None = None
    mj_m3_decimals: Decimals | None = None

    @model_validator(mode="after")
    def _temperatures_are_held(self) -> Self:
        for key, prefix in (("combustion_c", "gross"), ("metering_c", "summation")):
            held = temperatures_held(self.components, prefix)
            if getattr(self, key) not in held:
                raise InputError(
                    f"{key} is {getattr(self, key)}, but {self.components} holds only "
                    f"{', '.join(map(str, held))} °C"
                )
        return self


class DensityRules(Model):
    tables: DensityTables
    decimals: Decimals | None = None


class ReturnGasRules(Model):
    method: Literal["analysed", "fixed", "none"]
    gcv_mj_m3: GcvByVolume | None = None

    @property
    def analysed(self) -> bool:
        return self.method == "analysed"

    @model_validator(mode="after")
    def _value_goes_with_fixed(self) -> Self:
        if (self.method == "fixed") != (self.gcv_mj_m3 is not None):
            raise InputError('give gcv_mj_m3 when method is "fixed", and only then')
        return self


class EngineGasRules(Model):
    gcv_mj_kg: GcvByMass | None = None
    gcv_mj_m3: GcvByVolume | None = None
    meter_decimals: Decimals | None = None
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
    decimals: Decimals
    via_gj_decimals: Decimals | None = None
    mj_per_mmbtu: Annotated[Number, Field(ge=1050, le=1060)] = MJ_PER_UNIT["MMBtu"]

    def mj_per(self, unit: EnergyUnit) -> Decimal:
        return self.mj_per_mmbtu if unit == "MMBtu" else MJ_PER_UNIT[unit]


class CertificateRules(Model):
    energy_unit: EnergyUnit
    energy_decimals: Decimals
    terms: tuple[Term, ...]
    decimals: dict[str, Decimals]

    @field_validator("decimals")
    @classmethod
    def _figures_exist(cls, decimals: dict[str, int]) -> dict[str, int]:
        for key in decimals:
            if key.lower() not in FIGURES:
                raise InputError(f"unknown figure {key!r:.60}; {suggestion(key, FIGURES)}")
        return {key.lower(): places for key, places in decimals.items()}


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

"""What a cargo file may hold. docs/calc.md describes every key."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from edge.calc.cargo_file import METER_KEYS
from edge.inputs.errors import InputError
from edge.inputs.models import Model
from edge.inputs.numbers import Number
from edge.metrology.cargo import EngineMethod, Survey, TankFigures
from edge.metrology.composition import TypedComposition
from edge.metrology.contract import Operation

MAX_TANKS = 32
MAX_READINGS = 100
MAX_ANALYSES = 10_000


def _time(value: object) -> datetime:
    # Parsed here, as pydantic would take a bare number for a Unix time.
    if isinstance(value, datetime):
        return value
    try:
        if isinstance(value, str) and ":" in value:
            return datetime.fromisoformat(value.strip().upper())
    except ValueError:
        pass
    raise InputError(f"expected a date and time such as 2026-01-05T10:15:00Z, not {value!s:.40}")


def _name(value: object) -> object:
    return str(value) if type(value) is int else value


def _compounds_only(compounds: dict[str, Decimal]) -> dict[str, Decimal]:
    if any(name.strip().lower().startswith("total") for name in compounds):
        raise InputError("give the compounds only; the total is their sum")
    if not all(name.strip() and name.isprintable() for name in compounds):
        raise InputError("each compound needs a name, with no control characters")
    return compounds


Time = Annotated[datetime, BeforeValidator(_time)]
Name = Annotated[str, BeforeValidator(_name), Field(max_length=200)]
Sulphur = Annotated[
    dict[Name, Annotated[Number, Field(ge=0)]],
    Field(max_length=100),
    AfterValidator(_compounds_only),
]
Probes = Annotated[tuple[Number, ...], Field(max_length=MAX_READINGS)]


class TankForm(Model):
    name: Name = ""
    volume_m3: Number
    liquid_probes_c: Probes = ()
    vapour_probes_c: Probes = ()
    pressure_mbar: Number | None = None


class SurveyForm(Model):
    tanks: Annotated[tuple[TankForm, ...], Field(max_length=MAX_TANKS)] = ()
    volume_m3: Number | None = None
    liquid_temperature_c: Number | None = None
    vapour_temperature_c: Number | None = None
    pressure_mbar: Number | None = None
    lines_full: bool = False

    def survey(self) -> Survey:
        tanks = tuple(TankFigures(**dict(tank)) for tank in self.tanks)
        return Survey(**{**dict(self), "tanks": tanks})


class EngineGasForm(Model):
    method: EngineMethod = "none"
    mass_kg: Number | None = None
    volume_m3: Number | None = None
    temperature_c: Number | None = None
    pressure_mbar: Number | None = None
    z_ratio: Number = Decimal(1)
    dual_fuel: bool = False
    permission: Annotated[str, BeforeValidator(_name)] = ""

    @model_validator(mode="after")
    def _nothing_is_ignored(self) -> Self:
        for method, keys in METER_KEYS.items():
            for key in keys:
                is_given = key in self.model_fields_set and getattr(self, key) is not None
                if is_given and key not in METER_KEYS[self.method]:
                    raise InputError(
                        f"{key} is given, but method is {self.method!r}; "
                        f"set method to {method!r}, or remove it"
                    )
        return self


class AnalysisForm(Model):
    """Written flat: the components, with `time` and `counted` beside them."""

    mol_percent: TypedComposition
    time: Time | None = None
    counted: bool | None = None  # the parties' decision, which overrides the anomaly rule

    @model_validator(mode="before")
    @classmethod
    def _gather_components(cls, flat: Any) -> Any:
        if not isinstance(flat, Mapping):
            return flat
        form: dict[str, Any] = {"mol_percent": {}}
        for key, value in flat.items():
            if key.strip().lower() in ("time", "counted"):
                form[key.strip().lower()] = value
            else:
                form["mol_percent"][key] = value
        return form


class FullRateForm(Model):
    start: Time
    end: Time


class UncertaintyForm(Model):
    """As the daemon worked it out. `calc` passes it on."""

    coverage_factor: float | int
    expanded_mj: float | int
    percent: float | int | None
    budget_mj: dict[str, float | int]
    left_out: list[str]
    assumed: list[str] = Field(default_factory=list)


S = TypeVar("S", bound=Model)


class CargoForm(Model, Generic[S]):
    """A cargo whose surveys have the form S."""

    version: Literal[1] = 1
    contract: str
    operation: Operation
    lng: TypedComposition | None = None
    lng_analyses: Annotated[
        tuple[AnalysisForm, ...] | None, Field(min_length=1, max_length=MAX_ANALYSES)
    ] = None
    full_rate: FullRateForm | None = None
    opening: S | None = None
    closing: S | None = None
    return_gas: TypedComposition | None = None
    engine_gas: EngineGasForm = Field(default_factory=EngineGasForm)
    lines_volume_m3: Annotated[Number, Field(ge=0)] | None = None
    ship_capacity_m3: Annotated[Number, Field(gt=0)] | None = None
    sulphur_mg_m3: Sulphur = Field(default_factory=dict)
    volume_m3: Number | None = None
    liquid_temperature_c: Number | None = None
    notes: tuple[str, ...] = ()
    replayed: bool = False
    """It comes from `lng-edge replay`, and its report says so."""

    @model_validator(mode="after")
    def _keys_suit_the_operation(self) -> Self:
        if self.lng is None and self.lng_analyses is None:
            raise InputError("lng: is required (or lng_analyses)")
        if self.lng is not None and self.lng_analyses is not None:
            raise InputError("give lng or lng_analyses, not both")
        if self.full_rate and self.lng_analyses is None:
            raise InputError("full_rate: chooses among lng_analyses, and there are none")
        if self.operation == "gassing_up":
            unused, why = ("opening", "closing"), "a gassing-up has no surveys"
        else:
            unused, why = ("volume_m3", "liquid_temperature_c"), "it belongs in opening or closing"
        for key in unused:
            if getattr(self, key) is not None:
                raise InputError(f"{key}: is not used here; {why}")
        return self


class FiguresForm(CargoForm[SurveyForm]):
    uncertainty: UncertaintyForm | None = None

    @model_validator(mode="after")
    def _same_tanks_in_both(self) -> Self:
        before, after = (
            sorted(tank.name.casefold() for tank in survey.tanks if tank.name) if survey else []
            for survey in (self.opening, self.closing)
        )
        for key, names in (("opening", before), ("closing", after)):
            if len(set(names)) < len(names):
                raise InputError(f"{key}.tanks: two have the same name")
        if before and after and before != after:
            raise InputError(f"opening has the tanks {before}, but closing has {after}")
        return self

"""A shore tank's file, calculated by ISO 6578."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from edge.calc.report import Report
from edge.inputs.errors import InputError, located
from edge.inputs.models import Model
from edge.inputs.numbers import Number
from edge.metrology import inventory
from edge.metrology.certificate import Line
from edge.metrology.inventory import Contents, Product
from edge.metrology.rounding import exact, rounded
from edge.metrology.survey import MAX_VOLUME_M3, check_pressure, check_temperature
from edge.metrology.trace import Trace

Volume = Annotated[Number, Field(ge=0, le=MAX_VOLUME_M3)]
Density = Annotated[Number, Field(ge=350, le=700)]

# Each method's title, its equations for mass and for energy, and the tables that it reads.
_METHODS = {
    "inventory": ("contents", ("3", "5"), ("contents",)),
    "full": ("transfer, by full inventory", ("3", "5"), ("opening", "closing")),
    "simplified": ("transfer, simplified form", ("3a", "5a"), ("transferred",)),
    "empty_receiving": ("transfer into an empty tank", ("3b", "5b"), ("closing",)),
}


class LiquidForm(Model):
    liquid_m3: Volume
    density_kg_m3: Density
    density_measured_at_c: Number | None = None
    liquid_temperature_c: Number | None = None
    vapour_temperature_c: Number
    pressure_mbar: Number
    vapour_molar_mass: Annotated[Number, Field(ge=16, le=75)]
    vapour_z: Annotated[Number, Field(ge=Decimal("0.7"), le=Decimal("1.1"))] = Decimal(1)
    gcv_mj_kg: Annotated[Number, Field(ge=35, le=60)] | None = None
    vapour_gcv_mj_m3: Annotated[Number, Field(ge=15, le=160)] | None = None

    @model_validator(mode="after")
    def _figures_go_together(self) -> Self:
        check_temperature("vapour_temperature_c", self.vapour_temperature_c)
        check_pressure("pressure_mbar", self.pressure_mbar)
        if self.density_measured_at_c is not None and self.liquid_temperature_c is None:
            raise InputError("density_measured_at_c needs liquid_temperature_c")
        if (self.gcv_mj_kg is None) != (self.vapour_gcv_mj_m3 is None):
            raise InputError("energy needs both gcv_mj_kg and vapour_gcv_mj_m3")
        return self


class ContentsForm(LiquidForm):
    vapour_m3: Volume


class ShoreForm(Model):
    version: Literal[1] = 1
    operation: Literal["shore_tank"]
    method: Literal["inventory", "full", "simplified", "empty_receiving"]
    product: Product
    density_15c_kg_m3: Number | None = None
    contents: ContentsForm | None = None
    opening: ContentsForm | None = None
    closing: ContentsForm | None = None
    transferred: LiquidForm | None = None

    @model_validator(mode="after")
    def _tables_suit_the_method(self) -> Self:
        wanted = _METHODS[self.method][2]
        for key in ("contents", "opening", "closing", "transferred"):
            if (getattr(self, key) is not None) != (key in wanted):
                fault = "is required" if key in wanted else "is not used"
                raise InputError(f"{key}: {fault}; {self.method} takes {' and '.join(wanted)}")
        if len({getattr(self, key).gcv_mj_kg is None for key in wanted}) > 1:
            raise InputError("give calorific values in both opening and closing, or in neither")
        return self


@exact
def shore_report(form: ShoreForm, trace: Trace) -> tuple[Report, Decimal | None]:
    """The report, and the unrounded energy in MJ if the file gives calorific values."""
    title, equations, keys = _METHODS[form.method]
    states = {key: _contents(key, getattr(form, key), form.product, trace) for key in keys}
    figures = [
        (f"{key}_density_kg_m3", f"Density, {key}", contents.density_kg_m3, 1, "kg/m³")
        for key, contents in states.items()
    ]
    mass_kg, energy_mj = _amounts(states, equations, trace)
    verb = "in the tank" if form.method == "inventory" else "transferred"
    if form.method == "full":
        figures.append(("mass_change_kg", "Change in mass, closing − opening", mass_kg, 0, "kg"))
        verb, sign = ("delivered", -1) if mass_kg < 0 else ("received", 1)
        mass_kg, energy_mj = sign * mass_kg, None if energy_mj is None else sign * energy_mj
    figures.append(("mass_kg", f"Mass {verb}", mass_kg, 0, "kg"))
    if form.density_15c_kg_m3 is not None:
        with located("density_15c_kg_m3"):
            in_air_kg = inventory.mass_in_air_kg(mass_kg, form.density_15c_kg_m3)
        inputs = {"factor": inventory.air_factor(form.density_15c_kg_m3)}
        trace.add(
            "Mass in air",
            in_air_kg,
            "kg",
            formula="mass × factor",
            inputs=inputs,
            clause="ISO 6578 table 1",
        )
        figures.append(("mass_in_air_kg", "Apparent mass in air", in_air_kg, 0, "kg"))
    if energy_mj is not None:
        figures.append(("net_mj", f"Energy {verb}", energy_mj, 0, "MJ"))
    lines = [
        Line(key, label, f"{rounded(value, decimals):f}", unit, "quantity")
        for key, label, value, decimals, unit in figures
    ]
    unrounded = {key: float(value) for key, _, value, _, _ in figures}
    return Report(f"Shore tank {title} (ISO 6578)", lines, unrounded, warnings=()), energy_mj


def _contents(key: str, form: LiquidForm, product: Product, trace: Trace) -> Contents:
    trace.section = key.capitalize()
    density, measured_c = form.density_kg_m3, form.density_measured_at_c
    if measured_c is not None and form.liquid_temperature_c is not None:
        with located(key):
            density = inventory.corrected_density(
                density, measured_c, form.liquid_temperature_c, product
            )
        inputs = {
            "ρ2": form.density_kg_m3,
            "F": inventory.DENSITY_SLOPES_KG_M3_C[product],
            "t2": measured_c,
            "t1": form.liquid_temperature_c,
        }
        trace.add(
            "Density",
            density,
            "kg/m³",
            formula="ρ2 + F × (t2 − t1)",
            inputs=inputs,
            clause="ISO 6578 equation 2",
        )
    contents = Contents(
        liquid_m3=form.liquid_m3,
        density_kg_m3=density,
        # Equations 3a and 5a: the vapour's volume changes by just what the liquid's does, reversed.
        vapour_m3=form.vapour_m3 if isinstance(form, ContentsForm) else -form.liquid_m3,
        vapour_temperature_c=form.vapour_temperature_c,
        pressure_mbar=form.pressure_mbar,
        vapour_molar_mass=form.vapour_molar_mass,
        gcv_mj_kg=form.gcv_mj_kg,
        vapour_gcv_mj_m3=form.vapour_gcv_mj_m3,
        vapour_z=form.vapour_z,
    )
    clause = "ISO 6578 clause 5.2.1"
    trace.add(
        "Liquid mass",
        inventory.liquid_mass_kg(contents),
        "kg",
        formula="V × ρ",
        inputs={"V": form.liquid_m3, "ρ": density},
        clause="ISO 6578 equation 1",
    )
    trace.add(
        "Vapour at 15 °C, Vs",
        inventory.standard_vapour_m3(contents),
        "m³",
        formula="V × 288.15 / (273.15 + t) × P / 1013.25",
        inputs={"V": contents.vapour_m3, "t": form.vapour_temperature_c, "P": form.pressure_mbar},
        clause=clause,
    )
    trace.add(
        "Vapour mass",
        inventory.vapour_mass_kg(contents),
        "kg",
        formula=f"Vs × M / ({inventory.IDEAL_M3_KMOL} × Z)",
        inputs={"M": form.vapour_molar_mass, "Z": form.vapour_z},
        clause=clause,
    )
    if (energy_mj := inventory.energy_mj(contents)) is not None:
        trace.add(
            "Energy",
            energy_mj,
            "MJ",
            formula="liquid mass × Hm + Vs × Hv",
            inputs={"Hm": form.gcv_mj_kg, "Hv": form.vapour_gcv_mj_m3},
            clause="ISO 6578 clause 6.2",
        )
    return contents


def _amounts(
    states: dict[str, Contents], equations: tuple[str, str], trace: Trace
) -> tuple[Decimal, Decimal | None]:
    """The mass and energy of the last state, less those of an opening one."""
    *earlier, last = states.values()
    mass_kg, energy_mj = inventory.mass_kg(last), inventory.energy_mj(last)
    for opening in earlier:
        mass_kg -= inventory.mass_kg(opening)
        opening_mj = inventory.energy_mj(opening)
        energy_mj = None if energy_mj is None or opening_mj is None else energy_mj - opening_mj
    trace.section = "Result"
    formula = "liquid and vapour" + (", closing − opening" if earlier else "")
    trace.add("Mass", mass_kg, "kg", formula=formula, clause=f"ISO 6578 equation {equations[0]}")
    if energy_mj is not None:
        clause = f"ISO 6578 equation {equations[1]}"
        trace.add("Energy", energy_mj, "MJ", formula=formula, clause=clause)
    return mass_kg, energy_mj

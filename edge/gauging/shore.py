"""The live inventory of a terminal's own tank of LNG or LPG, by ISO 6578."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.reasons import Reason
from edge.gauging.ship import Gauge, Tank
from edge.gauging.ship_file import Positive, TankLayout, Text
from edge.gauging.tank import TankLoader
from edge.gauging.volumes import NO_LEVEL, GaugedTank, TankReadings, gauge_tank
from edge.inputs.errors import InputError, MeasurementError, located
from edge.inputs.numbers import Number
from edge.metrology import inventory
from edge.metrology.composition import TypedComposition
from edge.metrology.contract import Contract
from edge.metrology.inventory import IDEAL_M3_KMOL, Contents, Product
from edge.metrology.mixture import liquid_density, mixture
from edge.metrology.rounding import ZERO, exact, mean, plain
from edge.metrology.survey import check_pressure, check_temperature
from edge.tables.grid import named

# LNG's vapour is taken as methane and LPG's as the pure product, as in the standard's examples.
VAPOUR_MOLAR_MASSES = {
    "lng": Decimal("16.0426"),
    "propane": Decimal("44.097"),
    "butane": Decimal("58.123"),
}
DENSITIES_KG_M3 = {"lng": (400, 520), "propane": (450, 650), "butane": (500, 660)}
_METHANE = {"methane": Decimal(100)}

Values = Mapping[str, Decimal | None]


class ShoreTankSettings(TankLayout):
    """A shore tank as the site file describes it."""

    product: Product = "lng"
    capacity_m3: Positive | None = None
    """Liquid and vapour space together; by default the top of the volume table."""
    composition: TypedComposition | None = None
    density_kg_m3: Number | None = None
    density_point: Text | None = None
    density_at_c: Number | None = None
    density_temperature_point: Text | None = None
    density_15c_kg_m3: Number | None = None
    gcv_mj_kg: Annotated[Number, Field(ge=40, le=60)] | None = None
    count_vapour: bool = True
    vapour_molar_mass: Annotated[Number, Field(ge=16, le=60)] | None = None

    def points(self) -> Iterator[tuple[str, str, str]]:
        """Each point that the tank reads: its key here, its name, and its dimension."""
        gauges, probes = self.gauges.items(), enumerate(self.probes, 1)
        for key, point, dimension in (
            *((f"{name}.point", gauge.point, "length") for name, gauge in gauges),
            *((f"probes[{n}].point", probe.point, "temperature") for n, probe in probes),
            ("pressure_point", self.pressure_point, "pressure"),
            ("density_point", self.density_point, "density"),
            ("density_temperature_point", self.density_temperature_point, "temperature"),
        ):
            if point:
                yield key, point, dimension

    @model_validator(mode="after")
    def _can_be_measured(self) -> Self:
        if problems := [*self._instrument_problems(), *self._density_problems()]:
            raise InputError(*problems)
        return self

    def _instrument_problems(self) -> Iterator[str]:
        for name, gauge in self.gauges.items():
            volume = gauge.volume or self.volume
            if not gauge.point:
                yield f"{name}.point is required"
            if gauge.trim or gauge.list or (volume and volume.trim_unit):
                yield "a shore tank has no trim or list"
        if not self.probes or not all(probe.point for probe in self.probes):
            yield "probes are required, each with its point"
        if self.count_vapour and not self.pressure_point:
            yield "pressure_point is required, unless count_vapour = false"

    def _density_problems(self) -> Iterator[str]:
        stated = self.density_kg_m3 is not None
        at_stated = self.density_at_c is not None
        if not (stated or self.density_point or self.composition):
            yield "give composition (LNG only), density_kg_m3 or density_point"
        if stated and self.density_point:
            yield "give density_kg_m3 or density_point, not both"
        if self.composition and self.product != "lng":
            yield "composition is for LNG; for LPG give density_kg_m3 or density_point"
        if self.composition and self.gcv_mj_kg:
            yield "give composition or gcv_mj_kg, not both"
        if stated != at_stated and (stated or not self.density_point):
            yield "density_kg_m3 and density_at_c, the temperature at which it holds, go together"
        if self.density_temperature_point and (at_stated or not self.density_point):
            yield "density_temperature_point goes with density_point, in place of density_at_c"
        if self.density_kg_m3 is not None:
            _check_density("density_kg_m3", self.density_kg_m3, self.product)
        if self.density_15c_kg_m3 is not None:
            inventory.air_factor(self.density_15c_kg_m3)


@dataclass(frozen=True, slots=True, eq=False)
class ShoreTank:
    """A shore tank's settings, and its tables once loaded."""

    name: str
    settings: ShoreTankSettings
    tank: Tank
    files: Mapping[str, bytes] = field(default_factory=dict)
    """Its tables, exactly as read."""


@dataclass(frozen=True, slots=True)
class ShoreInventory:
    """Mass and energy are unrounded, and include the vapour where it is counted."""

    level_mm: Decimal
    height_mm: Decimal
    volume_m3: Decimal
    density_kg_m3: Decimal
    mass_kg: Decimal
    liquid_temperature_c: Decimal | None
    energy_mj: Decimal | None
    mass_in_air_kg: Decimal | None
    warnings: tuple[str, ...]


def build_shore_tank(
    name: str, settings: ShoreTankSettings, read: Callable[[str], bytes]
) -> ShoreTank:
    files: dict[str, bytes] = {}
    with located(f"shore_tanks.{name}"):
        (tank,) = TankLoader(lambda table: files.setdefault(table, read(table))).tanks(
            {name: settings}
        )
        if settings.capacity_m3 and settings.capacity_m3 < tank.capacity_m3:
            raise InputError(
                f"capacity_m3: is less than the {plain(tank.capacity_m3)} m³ in the volume table"
            )
    return ShoreTank(name, settings, tank, files)


@exact
def shore_inventory(tank: ShoreTank, values: Values, contract: Contract) -> ShoreInventory:
    """`values` are by point, with None for one that cannot be trusted."""
    settings = tank.settings
    warnings: list[str] = []
    gauge, readings = _readings(tank, values, warnings)

    def density_at(liquid_c: Decimal) -> Decimal:
        return _density(settings, values, liquid_c, contract, warnings)

    gauged = gauge_tank(tank.tank, readings, gauge, None, None, contract, density_at=density_at)
    # The tank's name is given with its inventory, and need not head each warning.
    warnings += (_unnamed(warning) for warning in gauged.warnings)
    liquid_c = _liquid_temperature(tank.tank, gauged, readings, warnings)
    liquid_c = contract.round(liquid_c, contract.survey.temperature_decimals)
    contents = _contents(tank, gauged, density_at(liquid_c), contract, warnings)
    mass_kg, at_15c = inventory.mass_kg(contents), settings.density_15c_kg_m3
    return ShoreInventory(
        level_mm=gauged.corrected_level_mm,
        height_mm=tank.tank.height_mm,
        volume_m3=gauged.volume_m3,
        density_kg_m3=contents.density_kg_m3,
        mass_kg=mass_kg,
        liquid_temperature_c=liquid_c,
        energy_mj=inventory.energy_mj(contents),
        mass_in_air_kg=inventory.mass_in_air_kg(mass_kg, at_15c) if at_15c else None,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _unnamed(warning: str) -> str:
    doubt = warning.parameters.get("doubt") if isinstance(warning, Reason) else None
    return doubt if isinstance(doubt, str) else warning


def _readings(shore: ShoreTank, values: Values, warnings: list[str]) -> tuple[Gauge, TankReadings]:
    tank = shore.tank
    levels = {
        gauge: (level_mm,)
        for gauge, setup in tank.gauges.items()
        if (level_mm := values.get(setup.point or "")) is not None
    }
    if not levels:
        raise MeasurementError(NO_LEVEL)
    if "primary" not in levels:
        warnings.append(
            Reason("shore_on_secondary", "the primary gauge gives no level; using the secondary")
        )
    probes_c = tuple(values.get(probe.point or "") for probe in tank.probes)
    for number, probe_c in enumerate(probes_c, 1):
        if probe_c is None:
            warnings.append(
                Reason(
                    "shore_probe_left_out",
                    "probe {number} gives no temperature and is left out",
                    number=number,
                )
            )
        else:
            check_temperature(Reason("shore_probe", "probe {number}", number=number), probe_c)
    return next(iter(levels)), TankReadings(levels, probes_c, values.get(tank.pressure_point or ""))


def _liquid_temperature(
    tank: Tank, gauged: GaugedTank, readings: TankReadings, warnings: list[str]
) -> Decimal:
    if gauged.figures.liquid_probes_c:
        return mean(gauged.figures.liquid_probes_c)
    heights = [probe.height_mm for probe in tank.probes]
    lowest_c = readings.probes_c[heights.index(min(heights))]
    if any(gauged.wet) or lowest_c is None:
        raise MeasurementError(
            Reason("shore_no_liquid_temperature", "no probe in the liquid gives a temperature")
        )
    warnings.append(
        Reason(
            "shore_at_lowest_probe",
            "no probe is in the liquid; its temperature is that of the lowest probe",
        )
    )
    return lowest_c


def _density(
    settings: ShoreTankSettings,
    values: Values,
    liquid_c: Decimal,
    contract: Contract,
    warnings: list[str],
) -> Decimal:
    density, at_c = settings.density_kg_m3, settings.density_at_c
    if settings.density_point:
        density = values.get(settings.density_point)
        if settings.density_temperature_point:
            at_c = values.get(settings.density_temperature_point)
        elif at_c is None:
            at_c = liquid_c  # a densitometer in the tank
    if density is not None and at_c is not None:
        _check_density(
            Reason("measured_density", "the measured density"), density, settings.product
        )
        return inventory.corrected_density(density, at_c, liquid_c, settings.product)
    if settings.composition is None:
        raise MeasurementError(Reason("no_densitometer", "the densitometer gives no reading"))
    if settings.density_point:
        warnings.append(
            Reason(
                "density_from_composition",
                "the densitometer gives no reading; the density is from the composition",
            )
        )
    calculated = liquid_density(mixture(settings.composition, contract), liquid_c, contract)
    warnings += calculated.warnings
    return calculated.kg_m3


def _check_density(name: str, density_kg_m3: Decimal, product: Product) -> None:
    least, most = DENSITIES_KG_M3[product]
    if not least <= density_kg_m3 <= most:
        raise MeasurementError(
            Reason(
                "shore_density_outside",
                "{name}, {density}, is outside {least} to {most} kg/m³ for {product}",
                name=name,
                density=plain(density_kg_m3),
                least=least,
                most=most,
                product=product,
            )
        )


def _contents(
    tank: ShoreTank, gauged: GaugedTank, density: Decimal, contract: Contract, warnings: list[str]
) -> Contents:
    settings, figures = tank.settings, gauged.figures
    gcv_mj_kg = vapour_mj_kg = settings.gcv_mj_kg
    if settings.composition:
        gcv_mj_kg = mixture(settings.composition, contract).gcv_mj_kg
    if settings.product == "lng":
        vapour_mj_kg = mixture(_METHANE, contract).unrounded_mj_kg
    molar_mass = settings.vapour_molar_mass or VAPOUR_MOLAR_MASSES[settings.product]
    vapour_m3 = vapour_c = pressure_mbar = ZERO
    if settings.count_vapour and figures.vapour_probes_c and figures.pressure_mbar is not None:
        check_pressure(named("pressure"), figures.pressure_mbar)
        capacity_m3 = (settings.capacity_m3 or tank.tank.capacity_m3) * gauged.working.shell_factor
        vapour_m3 = max(capacity_m3 - gauged.volume_m3, ZERO)
        vapour_c, pressure_mbar = mean(figures.vapour_probes_c), figures.pressure_mbar
    elif settings.count_vapour:
        lacking = named("pressure" if figures.vapour_probes_c else "temperature")
        warnings.append(
            Reason(
                "vapour_left_out",
                "the vapour is left out, as nothing gives its {quantity}",
                quantity=lacking,
            )
        )
    return Contents(
        liquid_m3=gauged.volume_m3,
        density_kg_m3=density,
        vapour_m3=vapour_m3,
        vapour_temperature_c=vapour_c,
        pressure_mbar=pressure_mbar,
        vapour_molar_mass=molar_mass,
        gcv_mj_kg=gcv_mj_kg,
        vapour_gcv_mj_m3=vapour_mj_kg and vapour_mj_kg * molar_mass / IDEAL_M3_KMOL,
    )

"""Whether a contract's tables hold what its rules ask of them."""

from collections.abc import Iterator
from decimal import Decimal

from edge.inputs.errors import InputError
from edge.metrology.constants import (
    SIXTY_FAHRENHEIT_C,
    combustion_temperatures,
    temperatures_held,
)
from edge.metrology.contract import Contract


def check_fit(contract: Contract) -> None:
    if problems := [f"calorific_value: {problem}" for problem in _problems(contract)]:
        raise InputError(*problems)


def _problems(contract: Contract) -> Iterator[str]:
    rules = contract.calorific_value
    components, air = contract.tables["components"], contract.tables["air"]

    def lacking(key: str, table: str, held: list[Decimal]) -> Iterator[str]:
        if getattr(rules, key) not in held:
            listed = ", ".join(map(str, held))
            yield f"{key} is {getattr(rules, key)}, but {table} holds only {listed} °C"

    yield from lacking("combustion_c", components.name, combustion_temperatures(components))
    summations = temperatures_held(components, "summation_")
    if not rules.ideal_gas and not summations:
        yield f"{components.name} has no summation factors; for an ideal gas, set ideal_gas = true"
    elif not rules.ideal_gas and rules.metering_c not in summations:
        yield from lacking("metering_c", components.name, summations)
    elif not (rules.ideal_gas or rules.ideal_relative_density):
        for problem in lacking("metering_c", air.name, temperatures_held(air, "z_")):
            yield f"{problem}; choose another air, or set ideal_relative_density = true"
    if not rules.combustion_c == rules.metering_c == SIXTY_FAHRENHEIT_C:
        shown, rounded = set(contract.certificate.decimals), set(contract.round_before_use)
        if rules.btu_scf_per_kj_mol:
            shown.discard("gcv_btu_scf")
        for key in sorted((shown | rounded) & {"gcv_btu_scf", "wobbe_btu_scf"}):
            yield f'{key} needs combustion_c and metering_c to be "60F"'

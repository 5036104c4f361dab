from dataclasses import replace
from decimal import Decimal as D

import pytest

from edge.contracts import load_contract
from edge.contracts.storage import restore_contract
from edge.metrology.cargo import Survey
from edge.metrology.energy import calculate
from tests.metrology.support import METHANE, decimals, survey, unloading

CFE = load_contract("cfe")
HEAVY = unloading(lng=decimals(methane=92, ethane=5.5, n_hexane=2.5), return_gas=METHANE)
PRESSURISED = unloading(opening=survey(102000, mbar=9700))


@pytest.mark.parametrize("name", ["cfe", "elengy-2016"])
@pytest.mark.parametrize(
    "heavier", [decimals(n_hexane=2.5), decimals(n_pentane=1.5, n_hexane=0.6, n_heptane=0.4)]
)
def test_hexanes_and_heavier_count_with_the_pentanes(name, heavier):
    cargo = replace(HEAVY, lng=decimals(methane=92, ethane=5.5) | heavier)
    result = calculate(cargo, load_contract(name))
    (doubt,) = result.density_doubts
    assert "pentanes below 2 mol %, not 2.5" in doubt and "errs high" in doubt
    assert doubt in result.warnings


def test_a_trace_of_hexane_is_in_range():
    result = calculate(unloading(lng=decimals(methane=94.9, ethane=5, n_hexane=0.1)), CFE)
    assert (result.density_doubts, result.warnings) == ((), ())


def test_a_pressurised_liquid_is_denser_than_the_method_says():
    typed = Survey(volume_m3=D(102000), liquid_temperature_c=D(-160))
    for cargo in (PRESSURISED, unloading(opening=typed, closing=survey(2000, mbar=9700))):
        (doubt,) = calculate(cargo, CFE).density_doubts
        assert "9700 mbar; the density errs low, by 0.12 to 0.14 %" in doubt


def test_pressure_at_the_other_survey_does_not_touch_the_density():
    assert calculate(unloading(closing=survey(2000, mbar=9700)), CFE).density_doubts == ()


def test_a_transfer_of_the_first_edition_keeps_its_warnings():
    issued = restore_contract(CFE.source, "cfe", None, {}.get)
    assert [calculate(cargo, issued).density_doubts for cargo in (HEAVY, PRESSURISED)] == [(), ()]

from decimal import Decimal as D

import pytest

from edge.contracts import load_contract
from edge.metrology.cargo import Survey
from edge.metrology.composition import average
from edge.metrology.mixture import mixture
from edge.metrology.rounding import rounded
from edge.metrology.survey import conditions
from tests.metrology.support import decimals, tank


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("2.24", "2.2"),
        ("2.249", "2.2"),
        ("2.25", "2.3"),
        ("2.35", "2.4"),
        ("2.97", "3.0"),
        ("-160.25", "-160.3"),
        ("-0.04", "0.0"),
        ("2.2499999999999996", "2.2"),
    ],
)
def test_ties_go_away_from_zero(value, expected):
    assert str(rounded(D(value), 1)) == expected


def test_thirds_that_add_up_to_a_tie_are_a_tie():
    # The tank means are −100.0333…, −100.0333… and −100.0833…, whose mean is −100.05.
    tanks = [tank(1, vapour=f"-100 -100 {last}") for last in ("-100.1", "-100.1", "-100.25")]
    found = conditions(Survey(tanks=tuple(tanks)), load_contract("elengy-2016"))
    assert found.vapour_temperature_c == D("-100.1")


def test_averages_that_are_grouped_into_a_tie_are_a_tie():
    heavy = decimals(methane="99.9985", n_hexane="0.0001", n_heptane="0.0001", n_octane="0.0013")
    analyses = [heavy, decimals(methane=100), decimals(methane=100)]
    certified = mixture(average(analyses), load_contract("elengy-2016")).mol_percent
    assert certified == decimals(methane="99.999", n_hexane="0.001")


def test_each_tank_is_rounded_before_the_ship():
    tanks = (tank("1.0005", mbar="1100.5"), tank("1.0005", mbar="1100.4"))
    found = conditions(Survey(tanks=tanks), load_contract("cfe"))
    assert (found.volume_m3, found.pressure_mbar) == (D("2.002"), 1101)

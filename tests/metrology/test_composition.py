from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.contracts import built_in_names, load_contract
from edge.inputs.errors import InputError
from edge.metrology.analyses import anomalous
from edge.metrology.composition import COMPONENTS, LABELS, component_name, parse_composition
from edge.metrology.mixture import mixture
from tests.metrology.support import decimals


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("methane", "CH4|c1|METHANE|Méthane|metano|CH₄| Methane "),
        ("isobutane", "i-C4|iC4|IC4H10|iso-butane|i-Butane|i_butane|iso-C4"),
        ("n_butane", "n-C4|NC4|normal butane"),
        ("neopentane", "neo-C5|néo-pentane|2,2-Dimethylpropane"),
        ("n_hexane", "C6+|c6 plus|C6_plus|hexanes|nC6"),
        ("nitrogen", "N2|azote|Nitrógeno"),
        ("carbon_dioxide", "CO2|co₂|Dióxido de carbono"),
    ],
)
def test_usual_spellings(name, spellings):
    assert {component_name(spelling) for spelling in spellings.split("|")} == {name}


def test_names_and_labels_read_back():
    assert all(component_name(name) == component_name(LABELS[name]) == name for name in COMPONENTS)


def test_fractions_are_mol_percent():
    parsed = parse_composition({"C1": "0,95", "C2": 0.05})
    assert parsed == parse_composition(parsed) == decimals(methane=95, ethane=5)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"methane": "99.49"}, "adds up to 99.49"),
        ({"methane": "100.51"}, "adds up to 100.51"),
        ({"metane": 100}, "did you mean 'methane'"),
        ({"methane": 99, "C4": 1}, "i-C4 or n-C4"),
        ({"methane": 50, "CH4": 50}, "given twice"),
        ({"methane": 101, "ethane": -1}, "ethane: cannot be negative"),
        ({"methane": "n/a"}, "methane: expected a number"),
        ([], "table of components"),
    ],
)
def test_refusals(typed, message):
    with pytest.raises(InputError, match=message):
        parse_composition(typed)


@given(
    st.dictionaries(st.sampled_from(COMPONENTS[1:]), st.decimals(0, 1, places=7)),
    st.decimals("-0.5", "0.5", places=3),
    st.sampled_from(built_in_names()),
)
def test_methane_takes_the_balance(others, excess, name):
    gas = mixture({**others, "methane": 100 + excess - sum(others.values())}, load_contract(name))
    assert (sum(gas.mol_percent.values()), sum(gas.fractions.values())) == (100, 1)


def test_oxygen_and_carbon_dioxide_count_as_nitrogen():
    typed = decimals(methane=99, nitrogen="0.5", oxygen="0.2", carbon_dioxide="0.3")
    gas = mixture(typed, load_contract("elengy-1995"))
    assert gas.mol_percent == decimals(methane=99, nitrogen="0.7", carbon_dioxide="0.3")
    assert gas.fractions == decimals(methane="0.99", nitrogen="0.01")
    assert gas.warnings == ("0.2000 mol % of oxygen is counted as nitrogen",)


def test_anomalies_are_found_in_one_pass_and_the_limit_itself_is_good():
    def judged(*methane, name="cfe"):
        return anomalous([{"methane": D(share)} for share in methane], load_contract(name))

    assert judged("90", "90", "91.5") == [False] * 3
    assert judged("90", "90", "91.5001") == [False, False, True]
    # With the last one gone, a second pass would take the first too.
    assert judged("91.4", "90", "90", "90", "90", "92") == [False] * 5 + [True]
    assert judged("90", "95", name="elengy-2016") == [False] * 2

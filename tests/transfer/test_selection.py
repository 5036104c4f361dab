"""The daemon and `calc` choose the same analyses, or both turn to the laboratory."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.calc.forms import AnalysisForm, FullRateForm
from edge.calc.selection import lng_from_analyses
from edge.inputs.errors import InputError
from edge.metrology.composition import average
from edge.transfer.result.analyses import select
from edge.transfer.state.transfer import Run
from tests.transfer.quay import START, make_terms

SLOTS, APART_S = 60, 300
END = START + SLOTS * APART_S
SETUP = make_terms("cfe")
slots = st.integers(0, SLOTS - 1)


def moment(time):
    return datetime.fromtimestamp(time, UTC).isoformat()


@settings(max_examples=60, derandomize=True)
@given(slots, st.integers(0, 16), st.sets(slots, max_size=8), st.sets(slots, max_size=3))
def test_both_agree(outage_from, outage_slots, odd, excluded):
    runs, forms, overrides = [], [], {}
    for slot in set(range(SLOTS)) - set(range(outage_from, outage_from + outage_slots)):
        time, methane = START + slot * APART_S, Decimal(89 if slot in odd else 92)
        shares = {"methane": methane, "ethane": 100 - methane}
        runs.append(Run(slot, "lng", "duty", time, shares, "", time))
        decision = {"counted": False} if slot in excluded else {}
        forms.append(AnalysisForm.model_validate({"time": moment(time), **shares, **decision}))
        overrides |= {slot: (False, "excluded")} if decision else {}
    chosen = select(SETUP, runs, [(START, 12000), (END, 0)], overrides, END + 3600)
    full_rate = FullRateForm(start=moment(START), end=moment(END))
    if chosen.laboratory_reason:
        with pytest.raises(InputError, match="laboratory"):
            lng_from_analyses(forms, full_rate, SETUP.contract)
    else:
        lng, _ = lng_from_analyses(forms, full_rate, SETUP.contract)
        assert lng == average(chosen.counted("lng"))

"""The daemon and `calc` choose the same analyses, or both turn to the laboratory."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.reasons import Reason
from edge.calc.forms import AnalysisForm, FullRateForm
from edge.calc.selection import lng_from_analyses
from edge.inputs.errors import InputError
from edge.metrology.composition import average
from edge.metrology.selection import Candidate, judge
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
@given(
    slots,
    st.integers(0, 16),
    st.sets(slots, max_size=8),
    st.dictionaries(slots, st.booleans(), max_size=5),
)
def test_both_agree(outage_from, outage_slots, odd, decided):
    runs, forms, overrides = [], [], {}
    for slot in set(range(SLOTS)) - set(range(outage_from, outage_from + outage_slots)):
        time, methane = START + slot * APART_S, Decimal(89 if slot in odd else 92)
        shares = {"methane": methane, "ethane": 100 - methane}
        runs.append(Run(slot, "lng", "duty", time, shares, "", time))
        decision = {"counted": decided[slot]} if slot in decided else {}
        forms.append(AnalysisForm.model_validate({"time": moment(time), **shares, **decision}))
        if decision and START + 3600 <= time <= END - 3600:
            overrides[slot] = decided[slot], "decided"
    chosen = select(SETUP, runs, [(START, 12000), (END, 0)], overrides, END + 3600)
    full_rate = FullRateForm(start=moment(START), end=moment(END))
    if chosen.laboratory_reason:
        with pytest.raises(InputError, match="laboratory"):
            lng_from_analyses(forms, full_rate, SETUP.contract)
    else:
        lng, warnings = lng_from_analyses(forms, full_rate, SETUP.contract)
        assert lng == average(chosen.counted("lng"))
        assert all(isinstance(warning, Reason) for warning in warnings)


def test_an_outlier_that_must_be_dropped_cannot_be_brought_in_from_outside_the_window():
    rules = SETUP.contract.analyses.model_copy(update={"restorable": False})
    contract = SETUP.contract.model_copy(update={"analyses": rules})
    due = [Candidate({"methane": Decimal(92)}, is_due=True)] * 10
    early = [Candidate({"methane": Decimal(share)}, False, True) for share in (92, 85)]
    *_, usual, odd = judge([*due, *early], contract)
    assert (usual.counted, odd.counted, odd.restorable) == (True, False, False)


def test_a_stop_of_the_flow_is_not_counted_as_an_outage_of_the_chromatograph():
    stop, again, end = (START + hours * 3600 for hours in (4, 6, 10))
    # The first analysis after the stop comes late enough to be a gap.
    times = [*range(START, stop, APART_S), *range(again + 1200, end, APART_S)]
    shares = {"methane": Decimal(92), "ethane": Decimal(8)}
    runs = [Run(n, "lng", "duty", time, shares, "", time) for n, time in enumerate(times, 1)]
    flow = [(START, 12000), (stop, 0), (again, 12000), (end, 0)]
    chosen = select(SETUP, runs, flow, {}, end)
    assert len(chosen.gaps) == 1 and not chosen.laboratory_reason
    assert select(SETUP, runs, [flow[0], flow[-1]], {}, end).laboratory_reason

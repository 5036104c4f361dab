"""How a call is begun in the tests of ship calls, and what its result must then be."""

from dataclasses import replace

import pytest

from edge.inputs.errors import InputError
from tests.transfer.carrier import Carrier
from tests.transfer.quay import SIGNALS, make_terms
from tests.transfer.shared_start import played_once

ARMS, VENT, LIQUID = SIGNALS
SOME_SIGNALS = [SIGNALS, (ARMS, VENT), (ARMS,), ()]


def assert_right(quay, within_mm=2, transfers=1):
    """One result, of the true volume, with nothing to accept."""
    assert len(quay.results) == transfers
    assert quay.results[-1]["status"] == "provisional"
    assert quay.outcome["volume_m3"] == pytest.approx(
        abs(quay.moved_m3), abs=within_mm * quay.m3_per_mm
    )
    assert (quay.failed(), quay.outcome["needs"]) == ({}, [])


def assert_good(quay, **tolerances):
    assert_right(quay, **tolerances)
    assert (quay.outcome["quality"], quay.outcome["warnings"]) == ("good", [])


def assert_blocked(quay, check, words):
    assert words in quay.failed()[check]
    assert quay.outcome["quality"] == "degraded"
    with pytest.raises(InputError, match=check):
        quay.act("finalise")


@played_once
def started(hours=2, **options):
    quay = Carrier(**options)
    quay.wait(600)
    quay.connect()
    quay.pump(hours)
    return quay


def with_survey_rules(quay, **rules):
    contract = quay.setup.contract
    contract = contract.model_copy(update={"survey": contract.survey.model_copy(update=rules)})
    quay.berth.state.default = replace(quay.setup, contract=contract)


def plan(quay, **terms):
    quay.berth.state.plan(quay.time, make_terms(**terms), "operator", "nomination")

"""Signing the result that was seen, by people who may."""

from dataclasses import replace

import pytest

from edge.inputs.errors import InputError
from edge.transfer.setup.cargo_setup import ApprovalRules
from edge.transfer.state.approval import approval
from tests.transfer.quay import Quay
from tests.transfer.shared_start import played_once


@played_once
def closed(**rules):
    quay = Quay(contract="elengy-2016")
    own = quay.setup.rules.model_copy(update={"approval": ApprovalRules(**rules)})
    quay.setup = quay.berth.state.default = replace(quay.setup, rules=own)
    quay.whole_cargo(hours=1)
    return quay


def edit(quay, by, celsius=-121, **more):
    quay.act("manual", by=by, survey="closing", values={"2.probe5_c": celsius}, **more)


@pytest.mark.parametrize("spell", [str, lambda draft: int(float(draft))])
def test_nobody_finalises_an_edit_that_they_have_not_seen(spell):
    quay = closed()
    seen = approval(quay.transfer)["draft"]
    edit(quay, "night shift")
    now = approval(quay.transfer)["draft"]
    assert now != seen
    with pytest.raises(InputError, match=f"has changed, and is at {now}"):
        quay.act("finalise", revision=spell(seen))
    assert quay.transfer.status == "provisional"
    quay.act("finalise", revision=now)
    edit(quay, "night shift", -122)
    assert "finalised revision 2" in quay.act("finalise", revision=2)


def test_whoever_changed_a_value_does_not_finalise_it():
    quay = closed(second_person=True)
    edit(quay, "Night Shift (account ops)", account="ops")
    quay.restart()
    with pytest.raises(InputError, match="another person must finalise: Night Shift"):
        quay.act("finalise", by="night shift")
    with pytest.raises(InputError, match="the account ops changed this revision"):
        quay.act("finalise", by="day shift (account ops)", account="ops")
    quay.act("finalise", by="day shift")
    edit(quay, "day shift", -122)
    assert "finalised revision 2" in quay.act("finalise", by="night shift")


def test_a_countersignature_holds_for_one_result_and_comes_from_another_person():
    quay = closed(countersignature=True)
    with pytest.raises(InputError, match="until the other party has countersigned"):
        quay.act("finalise")
    with pytest.raises(InputError, match="party: name the party"):
        quay.act("countersign", by="master")
    quay.act("countersign", by="master", party="Seller")
    edit(quay, "night shift")
    with pytest.raises(InputError, match="until the other party has countersigned"):
        quay.act("finalise")
    with pytest.raises(InputError, match="another person must countersign"):
        quay.act("countersign", by="night shift", party="Seller")
    quay.act("countersign", by="master", party="Seller")
    with pytest.raises(InputError, match="master has countersigned it"):
        quay.act("finalise", by="master")
    quay.restart()
    quay.act("finalise", by="night shift")
    signed = approval(quay.transfer)
    assert [(one["by"], one["party"]) for one in signed["countersigned"]] == [("master", "Seller")]
    assert signed["finalised"]["by"] == "night shift"

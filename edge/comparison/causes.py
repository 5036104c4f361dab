"""From our result to theirs, one input at a time, each through the one calculation.

Every step starts where the last one ended, so the causes add up to the difference exactly.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from math import hypot
from typing import Any, get_args

from drivers.reasons import Reason
from edge.comparison.report import comparison_json, comparison_text
from edge.comparison.swaps import REST, Input, Swap, aligned, swaps
from edge.contracts.storage import as_of_today
from edge.gauging.uncertainty import UncertaintySettings, uncertainty
from edge.inputs.errors import InputError
from edge.messages.comparisons import ComparisonJson
from edge.metrology.cargo import Cargo
from edge.metrology.composition import COMPONENTS
from edge.metrology.contract import Contract, Operation
from edge.metrology.energy import Result, calculate
from edge.metrology.rounding import MAX_DECIMALS, ZERO, exact, rounded

USUAL_CAUSES = (
    "volume",
    "liquid_temperature",
    "composition",
    "return_gas",
    "engine_gas",
    "contract",
)
# The contributors to the uncertainty that could explain each cause.
_CONTRIBUTORS = {
    "volume": ("level", "trim", "list", "motion", "tables"),
    "liquid_temperature": ("liquid_temperature", "rounding"),
    "composition": ("chromatograph", "sampling"),
}


@dataclass(frozen=True, slots=True)
class Part:
    input: Input
    mj: Decimal


@dataclass(frozen=True, slots=True)
class Cause:
    name: str
    mj: Decimal
    parts: tuple[Part, ...]
    """By size. Where there are any, they add up to the cause."""
    uncertainty_mj: float | None
    """Of the measurements behind this cause alone."""

    @property
    def is_beyond_uncertainty(self) -> bool:
        return self.uncertainty_mj is not None and abs(self.mj) > self.uncertainty_mj


@dataclass(frozen=True, slots=True, repr=False)
class Comparison:
    """Every difference is theirs less ours, in net energy."""

    ours: Result
    theirs: Result
    difference_mj: Decimal
    causes: tuple[Cause, ...]
    """By size."""
    uncertainty_mj: float
    """The expanded uncertainty of our result."""
    is_assumed: bool
    """Whether any of that rests on assumed accuracies."""

    @property
    def causes_mj(self) -> dict[str, Decimal]:
        return {cause.name: cause.mj for cause in self.causes}

    @property
    def within_uncertainty(self) -> bool:
        return abs(self.difference_mj) <= self.uncertainty_mj

    def json(self) -> ComparisonJson:
        """What `lng-edge compare --json` prints."""
        return comparison_json(self)

    def __str__(self) -> str:
        return comparison_text(self.json())

    def __repr__(self) -> str:
        return f"<Comparison {self.difference_mj:+.0f} MJ, most from {self.causes[0].name}>"


@exact
def compare_results(
    ours: Result, theirs: Result, budget: Mapping[str, Any] | None = None
) -> Comparison:
    """Inputs are swapped under our contract, and then the contract is. `budget` is ours."""
    operations = ours.cargo.operation, theirs.cargo.operation
    if operations.count("gassing_up") == 1:
        raise InputError(
            Reason("gassing_up_not_comparable", "a gassing-up can be compared only with another")
        )
    own, other = aligned(ours, theirs)
    walk = _Walk(own, ours.contract, ours.net_mj)
    operation = Swap("operation", lambda cargo: replace(cargo, operation=operations[1]), ())
    # What our contract has no rule or table for has to wait for theirs.
    waiting = [
        swap for swap in (*swaps(own, other, ours.contract), operation) if not walk.take(swap)
    ]
    if waiting and walk.take(Swap("contract", lambda cargo: cargo, ()), theirs.contract):
        waiting = [swap for swap in waiting if not walk.take(swap)]
    is_same_contract = ours.contract == theirs.contract
    walk.end("operation" if is_same_contract and waiting else "contract", theirs.net_mj)

    if not budget or "sampling" not in budget["budget_mj"]:
        # Typed figures have none, and the first release's left out the largest sources.
        today = as_of_today(ours.contract)
        budget = uncertainty(ours.cargo, today, ours, (), (), UncertaintySettings()).json()
    causes = sorted(walk.causes(budget["budget_mj"]), key=lambda cause: -abs(cause.mj))
    return Comparison(
        ours,
        theirs,
        _settled(theirs.net_mj) - _settled(ours.net_mj),
        tuple(causes),
        budget["expanded_mj"],
        bool(budget.get("assumed")),
    )


def _settled(mj: Decimal) -> Decimal:
    """Without the last digits' residue, so that sums are exact and no difference is 0."""
    return rounded(mj, 9)


class _Walk:
    """Holds the cargo as far as it has been swapped, its net energy, and what each swap did."""

    def __init__(self, cargo: Cargo, contract: Contract, net_mj: Decimal) -> None:
        self._cargo, self._contract, self._net_mj = cargo, contract, _settled(net_mj)
        self._mj = dict.fromkeys(USUAL_CAUSES, ZERO)
        self._parts: dict[str, list[Part]] = {}

    def take(self, swap: Swap, contract: Contract | None = None) -> bool:
        """False, with nothing changed, if the cargo cannot be calculated so."""
        cargo, contract = swap.whole(self._cargo), contract or self._contract
        if (net_mj := _net_mj(cargo, contract)) is None:
            return False
        # Two tanks' volumes that err opposite ways are worth seeing, though they cancel.
        if net_mj != self._net_mj or swap.cause == "volume":
            self._parts.setdefault(swap.cause, []).extend(self._parts_of(swap))
        self._cargo, self._contract = cargo, contract
        self.end(swap.cause, net_mj)
        return True

    def end(self, cause: str, net_mj: Decimal) -> None:
        if step_mj := _settled(net_mj) - self._net_mj:
            self._mj[cause] = self._mj.get(cause, ZERO) + step_mj
            self._net_mj += step_mj

    def _parts_of(self, swap: Swap) -> Iterator[Part]:
        cargo = self._cargo
        # Rounded to 0.1 °C, the whole step would fall to whichever tank tipped the mean over.
        is_sum = swap.cause == "volume"
        is_shared = any(what.tank or what.name in COMPONENTS for what, _ in swap.parts)
        contract = _unrounded(self._contract) if is_shared and not is_sum else self._contract
        last_mj = _net_mj(cargo, contract)
        for what, change in swap.parts:
            cargo = change(cargo)
            if (now_mj := _net_mj(cargo, contract)) is not None:
                if last_mj is not None and now_mj != last_mj:
                    yield Part(what, now_mj - last_mj)
                last_mj = now_mj

    def causes(self, budget_mj: Mapping[str, float]) -> Iterator[Cause]:
        for name, mj in self._mj.items():
            parts = sorted(self._parts.get(name, ()), key=lambda part: -abs(part.mj))
            if parts and (rest_mj := mj - sum(part.mj for part in parts)):
                parts.append(Part(Input(REST, None, None), rest_mj))
            yield Cause(
                name, mj, tuple(parts), _own_uncertainty(_CONTRIBUTORS.get(name), budget_mj)
            )


def _own_uncertainty(names: Sequence[str] | None, budget_mj: Mapping[str, float]) -> float | None:
    return hypot(*(budget_mj.get(name, 0) for name in names)) if names else None


def _net_mj(cargo: Cargo, contract: Contract) -> Decimal | None:
    if cargo.operation not in contract.operations:
        contract = contract.model_copy(update={"operations": get_args(Operation)})
    try:
        return _settled(calculate(cargo, contract, in_progress=True).net_mj)
    except InputError:
        return None


def _unrounded(contract: Contract) -> Contract:
    def changed(section: str, **keys: int | None) -> tuple[str, object]:
        return section, getattr(contract, section).model_copy(update=keys)

    sections = (
        changed("survey", temperature_decimals=MAX_DECIMALS, pressure_decimals=MAX_DECIMALS),
        changed("composition", fraction_decimals=MAX_DECIMALS),
        changed("calorific_value", mj_kg_decimals=None, mj_m3_decimals=None),
        changed("density", decimals=None),
    )
    return contract.model_copy(update={**dict(sections), "round_before_use": {}})

"""The contract's test of a chromatograph's analyses."""

from collections.abc import Sequence
from decimal import Decimal

from edge.metrology.composition import Composition
from edge.metrology.contract import Contract
from edge.metrology.rounding import ZERO, exact


@exact
def methane_outliers(analyses: Sequence[Composition], limit_mol_percent: Decimal) -> list[bool]:
    """Whether each one's methane is more than the limit from the mean of all, in one pass."""
    methane = [analysis.get("methane", ZERO) for analysis in analyses]
    count, total = len(methane), sum(methane, ZERO)
    # Multiplied out, so that an analysis exactly on the limit is judged exactly.
    return [abs(share * count - total) > limit_mol_percent * count for share in methane]


def anomalous(analyses: Sequence[Composition], contract: Contract) -> list[bool]:
    """Which analyses the contract calls anomalous: none, if it has no such rule."""
    limit = contract.analyses.methane_deviation_mol_percent
    return [False] * len(analyses) if limit is None else methane_outliers(analyses, limit)

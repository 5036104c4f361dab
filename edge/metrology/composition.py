"""Compositions in mol %: the components, their usual spellings, and averages."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator

from drivers.reasons import Reason
from edge.inputs.errors import InputError, located, suggestion
from edge.inputs.numbers import to_decimal
from edge.metrology.rounding import MAX_DECIMALS, ZERO, exact, readable, rounded

Composition = Mapping[str, Decimal]

TOTAL_TOLERANCE_MOL_PERCENT = Decimal("0.5")

# In certificate order: each component's label, then its other spellings.
_NAMES = {
    "methane": ("Methane", "c1 ch4 metano"),
    "ethane": ("Ethane", "c2 c2h6 etano"),
    "propane": ("Propane", "c3 c3h8 propano"),
    "isobutane": ("Isobutane", "ic4 ic4h10 ibutane ibutano isobutano 2methylpropane"),
    "n_butane": ("n-Butane", "nc4 nc4h10 nbutano"),
    "isopentane": ("Isopentane", "ic5 ic5h12 ipentane ipentano isopentano 2methylbutane"),
    "n_pentane": ("n-Pentane", "nc5 nc5h12 npentano"),
    "neopentane": ("Neopentane", "neoc5 neoc5h12 neopentano 22dimethylpropane 22dimetilpropano"),
    "n_hexane": (
        "n-Hexane",
        "c6 c6+ nc6 nc6+ c6h14 c6h14+ nc6h14 hexane hexanes hexane+ hexanes+ hexano nhexano",
    ),
    "methylpentane_2": ("2-Methylpentane", "2methylpentane 2metilpentano"),
    "methylpentane_3": ("3-Methylpentane", "3methylpentane 3metilpentano"),
    "dimethylbutane_22": ("2,2-Dimethylbutane", "22dimethylbutane 22dimetilbutano"),
    "dimethylbutane_23": ("2,3-Dimethylbutane", "23dimethylbutane 23dimetilbutano"),
    "n_heptane": ("n-Heptane", "c7 c7+ nc7 c7h16 nc7h16 heptane heptanes heptano nheptano"),
    "n_octane": ("n-Octane", "c8 c8+ nc8 c8h18 nc8h18 octane octanes octano noctano"),
    "n_nonane": ("n-Nonane", "c9 c9+ nc9 c9h20 nc9h20 nonane nonanes nonano nnonano"),
    "nitrogen": ("Nitrogen", "n2 azote nitrogeno"),
    "carbon_dioxide": ("Carbon dioxide", "co2 dioxydedecarbone dioxidodecarbono"),
    "oxygen": ("Oxygen", "o2 oxygene oxigeno"),
}
COMPONENTS = tuple(_NAMES)
LABELS = {name: label for name, (label, _) in _NAMES.items()}
HEXANES_AND_HEAVIER = COMPONENTS[COMPONENTS.index("n_hexane") : COMPONENTS.index("nitrogen")]

_SPELLINGS = {
    spelling: name
    for name, (_, others) in _NAMES.items()
    for spelling in (name.replace("_", ""), *others.split())
}
_ISOMERS = {
    **dict.fromkeys(("c4", "c4+", "c4h10", "butane", "butanes", "butano"), "i-C4 or n-C4"),
    **dict.fromkeys(("c5", "c5+", "c5h12", "pentane", "pentanes", "pentano"), "i-C5 or n-C5"),
}


def component_name(spelling: str) -> str:
    """The canonical name for a spelling such as "CH4", "c1", "i-C4" or "C6+"."""
    folded = unicodedata.normalize("NFKD", spelling).casefold()
    folded = re.sub(r"[\s_,.\-\u2010-\u2015\u0300-\u036f]", "", folded).replace("plus", "+")
    folded = re.sub("^iso(?=c)", "i", folded.replace("normal", "n"))
    if folded in _SPELLINGS:
        return _SPELLINGS[folded]
    if folded in _ISOMERS:
        raise InputError(f"{spelling!r:.60} does not name an isomer: write {_ISOMERS[folded]}")
    raise InputError(f"unknown component {spelling!r:.60}; {suggestion(spelling[:60], COMPONENTS)}")


@exact
def parse_composition(typed: Mapping[str, object]) -> dict[str, Decimal]:
    """Mol % by canonical name, from mol % or mole fractions under any usual spelling."""
    if not isinstance(typed, Mapping) or not typed:
        raise InputError("should be a table of components and their mol %, such as methane = 91.2")
    found: dict[str, Decimal] = {}
    spelt: dict[str, str] = {}
    for spelling, value in typed.items():
        name = component_name(spelling)
        if name in found:
            raise InputError(f"{name} is given twice, as {spelt[name]!r} and {spelling!r}")
        with located(name):
            found[name], spelt[name] = to_decimal(value), spelling
            if found[name] < 0:
                raise InputError(negative(found[name]))
    total = sum(found.values(), ZERO)
    if abs(total * 100 - 100) <= TOTAL_TOLERANCE_MOL_PERCENT:
        return {name: fraction.scaleb(2) for name, fraction in found.items()}
    check_total(total)
    return found


def negative(value: Decimal) -> Reason:
    return Reason("figure_negative", "cannot be negative (found {value})", value=readable(value))


@exact
def check_total(mol_percent: Decimal) -> None:
    # Rounded, as an average of analyses that are each on the limit may overshoot it by a residue.
    if abs(rounded(mol_percent, MAX_DECIMALS) - 100) > TOTAL_TOLERANCE_MOL_PERCENT:
        raise InputError(
            Reason(
                "composition_total_refused",
                "the composition adds up to {total}; it must be within {limit} of 100 mol % "
                "(or 0.005 of 1, as mole fractions)",
                total=readable(mol_percent),
                limit=TOTAL_TOLERANCE_MOL_PERCENT,
            )
        )


TypedComposition = Annotated[dict[str, Decimal], BeforeValidator(parse_composition)]


@exact
def average(analyses: Sequence[Composition]) -> dict[str, Decimal]:
    """Component by component, unrounded. A component that an analysis lacks counts as 0 in it."""
    if not analyses:
        raise InputError(Reason("nothing_to_average", "there is no analysis to average"))
    totals: dict[str, Decimal] = {}
    for analysis in analyses:
        for name, mol_percent in analysis.items():
            totals[name] = totals.get(name, ZERO) + mol_percent
    return {name: total / len(analyses) for name, total in totals.items()}

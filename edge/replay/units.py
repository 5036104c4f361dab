"""The unit in which a tag was recorded, where a file or the map states one."""

from collections.abc import Iterable
from contextlib import suppress

from drivers.units import UNITS, Unit, unit_name
from edge.inputs.errors import InputError
from edge.tables.reading.words import fold, words_of


def unit_in(text: str) -> str | None:
    """The name of the unit that a text spells, which may be one that no point can have."""
    spellings = [text.strip().strip("[]")]
    words = words_of(fold(spellings[0]))
    if len(words) == 1 and words[0].kind == "unit":
        spellings.append(words[0].meaning.removeprefix("volume_"))
    for spelling in spellings:
        with suppress(ValueError):
            return unit_name(spelling)
    return spellings[0] if spellings[1:] else None


def recorded_unit(texts: Iterable[str], point: str, own_name: str | None) -> Unit | None:
    """The unit that the texts state, unless that is the point's own."""
    names = set(filter(None, map(unit_in, texts)))
    if len(names) > 1:
        raise InputError(f"is given in both {' and '.join(sorted(names))}")
    if not names or own_name is None:
        return None
    name, own = names.pop(), UNITS[own_name]
    stated = UNITS.get(name)
    if stated is None or (stated.dimension, stated.gauge) != (own.dimension, own.gauge):
        raise InputError(f"is in {name}, which cannot be turned into the {own_name} of {point}")
    return None if stated == own else stated

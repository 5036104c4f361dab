"""Seeded slips in a TOML or JSON document, for fuzzing whatever reads it."""

import copy
from decimal import Decimal

ODD_VALUES = [
    *(0, -1, 1, 7, 10**14, 10**40, True, None, [], {}, [[]], [None], {"": 0}),
    *map(Decimal, ("-0.0", "1e-90", "1e-400", "1e14", "1e400", "0.5", "-273.15", "100")),
    *("", " ", "NaN", "1,5", "1,234", "-160", "\0", "\x1b[2J", "é" * 600, "../x", "/", "a.b"),
    *("load", "cool_down", "gassing_up", "flat", "mass", "failed", "elengy-2016", "cfe"),
    *("0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00"),
]


def _places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _places(node[key])


def damaged(document, rng):
    """A copy with one to three values dropped, scaled, replaced, or copied from elsewhere."""
    document = copy.deepcopy(document)
    for _ in range(rng.randint(1, 3)):
        places = list(_places(document))
        if not places:
            break
        (holder, key), (other, other_key) = rng.choice(places), rng.choice(places)
        slip = rng.randrange(5)
        if slip == 0:
            del holder[key]
        elif slip == 1:
            into = other_key if isinstance(holder, dict) and isinstance(other, dict) else key
            holder[into] = copy.deepcopy(other[other_key])
        elif slip == 2 and type(holder[key]) in (int, float, Decimal):
            holder[key] = Decimal(str(holder[key])) * rng.choice((-1, 10, 1000, Decimal("0.01")))
        else:
            holder[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    return document

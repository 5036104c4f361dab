"""Binary floats as the shortest decimal that names them: −160.1, not −160.100006103515625."""

import struct
from decimal import Decimal
from math import frexp, isfinite

_FLOAT32 = struct.Struct("f")
_SMALLEST_NORMAL = 2.0**-126
_QUANTA = [Decimal(1).scaleb(-places) for places in range(13)]


def _grid(exponent: int) -> tuple[int, float, float]:
    """For floats of one binary exponent: the finest decimal grid that is coarser than they are.

    Gives its decimal places, its points per unit, and half a float's spacing in grid steps.
    """
    spacing = 2.0 ** (exponent - 24)
    places = max(places for places in range(12) if spacing * 10**places < 1)
    return places, 10.0**places, spacing / 2 * 10**places


# From 1/16,384 to 8 million, a float32 times its power of ten is exact in a double.
_GRIDS = {exponent: _grid(exponent) for exponent in range(-13, 24)}


def from_float32(number: float) -> Decimal:
    """The decimal with the fewest digits that rounds to this float32."""
    grid = _GRIDS.get(frexp(number)[1])
    if grid is None or not isfinite(number):
        return _by_trial(number)
    # At most one point of the grid rounds to the float. If none does, one of the next finer will.
    places, per_unit, reach = grid
    steps = number * per_unit
    digits = round(steps)
    if not -reach < steps - digits < reach:
        return _QUANTA[places + 1] * round(steps * 10.0)
    while places and not digits % 10:
        digits //= 10
        places -= 1
    return _QUANTA[places] * digits


def _by_trial(number: float) -> Decimal:
    # Six digits always survive a float32, and "g" drops those not needed. Subnormals hold fewer.
    for digits in range(6 if abs(number) > _SMALLEST_NORMAL else 1, 9):
        text = f"{number:.{digits}g}"
        # Rounding the largest floats up would overflow the packing.
        if abs(float(text)) < 3.40282356e38 and _FLOAT32.unpack(_FLOAT32.pack(float(text))) == (
            number,
        ):
            return Decimal(text)
    return Decimal(f"{number:.9g}")


def from_float64(number: float) -> Decimal:
    """The decimal with the fewest digits that rounds to this double."""
    return Decimal(repr(number).removesuffix(".0")) if number else Decimal(0)

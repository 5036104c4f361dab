"""Many tests begin with the same hours at the quay, which need be played only once."""

from copy import deepcopy
from functools import wraps


def played_once(play):
    """`play` returns a quay. It runs once for each set of arguments, and callers get copies."""
    played = []

    @wraps(play)
    def copy(*arguments, **options):
        asked = arguments, options
        quay = next((quay for known, quay in played if known == asked), None)
        if quay is None:
            quay = play(*arguments, **options)
            played.append((asked, quay))
        unchanging = quay.setup, quay.setup.channels, *quay.lives, *quay.records
        return deepcopy(quay, {id(one): one for one in unchanging})

    return copy

"""How many ships a site knows. With several, one could be measured by another's tables."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from edge.inputs.documents import read_document
from edge.inputs.errors import InputError

_PLACES = ("*.toml", "*/*.toml", "ships/*/*.toml")


def count_ships(folder: Path, configured: Iterable[str]) -> int:
    """Those that the berths name, and the other ship files in the site's folder.

    Files with the same IMO number, or with none and the same name, are of one ship.
    """
    paths = {folder / name for name in configured}
    ships = set()
    for path in paths.union(*map(folder.glob, _PLACES)):
        with suppress(InputError):
            keys = {key.lower(): value for key, value in read_document(path).items()}
            if "tanks" in keys and "name" in keys:
                imo = "".join(filter(str.isdigit, str(keys.get("imo", ""))))
                ships.add(imo or str(keys["name"]).casefold())
    return len(ships)

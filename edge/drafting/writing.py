"""A draft as the text of a ship file."""

from collections.abc import Iterator

from edge.drafting.blanks import Keys
from edge.inputs.toml_text import toml_key, toml_pair

_PREFACE = """\
# Drafted by `lng-edge ship new`. Replace each text that begins with FILL IN, from the ship's
# calibration book and its vendor's manual. Tables and points were placed by their names alone:
# hold `lng-edge ship show` against the book, and `lng-edge probe` against the ship's displays.
"""
_WIDEST = 110


def ship_text(ship: Keys, notes: list[str]) -> str:
    lines = [_PREFACE + "".join(f"# Note: {note}\n" for note in notes if note.isprintable())]
    lines += _section({key: value for key, value in ship.items() if value}, ())
    return "\n".join(lines) + "\n"


def _section(table: Keys, path: tuple[str, ...]) -> Iterator[str]:
    """A table that fits on a line is written on one."""
    apart = {
        key: value
        for key, value in table.items()
        if isinstance(value, dict)
        and (not path or path == ("devices",) or len(toml_pair(key, value)) > _WIDEST)
    }
    inline = {key: one for key, one in table.items() if key not in (*apart, "tanks") and one != {}}
    yield from map(toml_pair, inline, inline.values())
    for key, value in table.items():
        title = ".".join(map(toml_key, (*path, key)))
        if key == "tanks" and not path:
            for tank in _gathered(value):
                yield from ("", "[[tanks]]", *_section(tank, ("tanks",)))
        elif key in apart:
            inner = list(_section(value, (*path, key)))
            yield from ("", f"[{title}]", *inner) if inner[0] else inner


def _gathered(tanks: list[Keys]) -> Iterator[Keys]:
    """Neighbours that differ only in name are one entry, unless each has a blank of its own."""
    names: list[str] = []
    for tank, following in zip(tanks, [*tanks[1:], None], strict=True):
        names.append(tank["name"])
        rest = {key: value for key, value in tank.items() if key != "name"}
        if following != rest | {"name": following and following["name"]} or "FILL IN" in str(rest):
            yield ({"names": names} if names[1:] else {"name": names[0]}) | rest
            names = []

"""LNG custody transfer on an industrial gateway.

The names below serve a script or a notebook, and are imported when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from edge.moved import keep_old_names

if TYPE_CHECKING:
    from edge.inputs.errors import InputError
    from edge.library import calculate, compare, load_cargo, load_contract, load_ship, verify

__version__ = "0.2.1"
__all__ = [
    "InputError",
    "calculate",
    "compare",
    "load_cargo",
    "load_contract",
    "load_ship",
    "verify",
]

keep_old_names()

if not TYPE_CHECKING:  # or a type checker would accept any name at all

    def __getattr__(name: str) -> Any:
        if name in __all__:
            return getattr(import_module("edge.library"), name)
        raise AttributeError(f"module 'edge' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""Python and the C library, set up for a process that runs for years and must never pause."""

import ctypes
import gc
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_M_ARENA_MAX = -8
_NEVER = 2**30
# A cycle gives the interpreter up at each system call, and by default a busy thread then keeps it
# for 5 ms.
_SWITCH_INTERVAL_S = 0.0005


class _Deferred(ModuleType):
    """Stands in for a module until a name that it lacks is used."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def before_imports() -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    # glibc gives each thread a heap of its own, whose free room no other can use.
    if mallopt := getattr(ctypes.pythonapi, "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
    # These two would bring in Python's mail and HTTP packages, which take 1.5 MiB. paho wants
    # the first for proxies, and no plugin of pydantic's has any business in the daemon.
    if "urllib.request" not in sys.modules:
        request = sys.modules["urllib.request"] = _Deferred("urllib.request")
        vars(import_module("urllib"))["request"] = request
    plugins = _Deferred("pydantic.plugin._loader")
    vars(plugins)["get_plugins"] = tuple
    sys.modules.setdefault(plugins.__name__, plugins)


def after_start() -> None:
    """Give back what reading the site took. The rest lasts for ever, so is not scanned again."""
    gc.collect()
    gc.freeze()
    if malloc_trim := getattr(ctypes.pythonapi, "malloc_trim", None):
        malloc_trim(0)


def import_for_good(name: str) -> ModuleType:
    """Once `after_start` has run, a library that a reload brings in is not scanned either."""
    if name in sys.modules or not gc.get_freeze_count():
        return import_module(name)
    usual = gc.get_threshold()
    gc.set_threshold(*usual[:2], _NEVER)
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.set_threshold(*usual)

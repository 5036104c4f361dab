"""Names that a release had elsewhere. They still work there, with a DeprecationWarning."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

MOVED = {
    # A whole module, or `module:name`. Both sides are under `edge`.
    "daemon.desk": "daemon.operator_service",
    "daemon.desk:Desk": "daemon.operator_service:OperatorService",
    "gauging.calibration": "tables.calibration",
    "gauging.defects": "tables.checks.defects",
    "gauging.sheets": "tables.sheets",
    "gauging.ship:load_ship": "ships:load_ship",
    "gauging.ship:read_table_file": "ships:read_table_file",
    "gauging.shore:load_shore_tank": "ships:load_shore_tank",
    "gauging.survey": "gauging.volumes",
    "gauging.survey:ShipReadings": "gauging.volumes:SurveyReadings",
    "gauging.table": "tables.table",
    "metrology.constants:table": "contracts.built_in:table",
    "metrology.contract:built_in_names": "contracts:built_in_names",
    "metrology.contract:contract_source": "contracts:contract_source",
    "metrology.contract:load_contract": "contracts:load_contract",
    "metrology.contract:parse_contract": "contracts:parse_contract",
    "metrology.methane_number:methane_number": "contracts.built_in:methane_number",
    "gauging.table:read_table": "tables.reading.reader:read_table",
    "metrology.survey:Conditions": "metrology.survey:AveragedSurvey",
    "outputs.broker.dialling": "outputs.broker.sockets",
    "outputs.broker.dialling:dial": "outputs.broker.sockets:connect_socket",
    "outputs.broker.dialling:in_words": "outputs.broker.sockets:failure_in_words",
    "outputs.broker.link:MoveOnError": "outputs.broker.link:TryNextBrokerError",
    "outputs.broker.troubles": "outputs.broker.alarms",
    "outputs.broker.troubles:Troubles": "outputs.broker.alarms:OutputAlarms",
    "outputs.pulse": "outputs.staleness",
    "outputs.pulse:Pulse": "outputs.staleness:Staleness",
    "transfer.actions": "transfer.state.actions",
    "transfer.messages": "transfer.report.announcements",
    "transfer.payloads": "messages.payloads",
    "transfer.plan": "transfer.setup.plan",
    "transfer.records": "transfer.state.records",
    "transfer.results": "transfer.result.outcome",
    "transfer.results:CONTRACT_FILE": "contracts.storage:CONTRACT_FILE",
    "transfer.terms": "transfer.setup.cargo_setup",
    "transfer.terms:Terms": "transfer.setup.cargo_setup:CargoSetup",
    "transfer.thresholds": "transfer.setup.thresholds",
    "transfer.transfer": "transfer.state.transfer",
    "transfer.views": "transfer.report.views",
}
_replaced: dict[tuple[ModuleType, str], list[object]] = {}
_OLD_MODULES = {f"edge.{old.partition(':')[0]}" for old in MOVED}


def renamed(new: str) -> Any:
    """In a class, `old = renamed("new")` keeps an attribute under its old name too."""

    def read(self: object) -> Any:
        _warn(f"this attribute of {type(self).__name__} is now called {new}")
        return getattr(self, new)

    return property(read)


def _warn(message: str) -> None:
    warnings.warn(message, DeprecationWarning, stacklevel=3)


def _new_home(module: str, name: str) -> tuple[ModuleType, str] | None:
    old = module.removeprefix("edge.")
    new = MOVED.get(f"{old}:{name}") or MOVED.get(old)
    if new is None or name.startswith("__"):
        return None
    new_module, _, new_name = new.partition(":")
    return import_module(f"edge.{new_module}"), new_name or name


class _OldModule(ModuleType):
    """Sends the use of a name that it no longer has to where that name is now."""

    def __getattr__(self, name: str) -> Any:
        home = _new_home(self.__name__, name)
        if home is None or not hasattr(*home):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        _warn(f"{self.__name__}.{name} is now {home[0].__name__}.{home[1]}")
        return getattr(*home)

    def __setattr__(self, name: str, value: object) -> None:
        if home := _new_home(self.__name__, name):
            _replaced.setdefault(home, []).append(getattr(*home, None))
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """A patch of a name that is not in the module's own dictionary is undone by deleting it."""
        if (home := _new_home(self.__name__, name)) and _replaced.get(home):
            setattr(*home, _replaced[home].pop())
        else:
            super().__delattr__(name)


class _Importer:
    """Imports each module of the table as an `_OldModule`: an empty one if its file is gone."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, _: object = None
    ) -> ModuleSpec | None:
        if name not in _OLD_MODULES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader_state, spec.loader = spec.loader, self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if module.__spec__ and (file_loader := module.__spec__.loader_state):
            module.__loader__ = module.__spec__.loader = file_loader
            file_loader.exec_module(module)


def keep_old_names() -> None:
    sys.meta_path.insert(0, _Importer())

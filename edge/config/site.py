"""The keys of a site file. docs/configuration.md explains each."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.config import DeviceConfig
from drivers.settings import ConfigPath, TimeZone
from drivers.when_used import WhenUsed
from edge.documents.settings import DocumentSettings
from edge.gauging.shore import ShoreTankSettings
from edge.gauging.uncertainty import UncertaintySettings
from edge.inputs.errors import suggestion
from edge.inputs.models import Model
from edge.inputs.text import safe_name
from edge.outputs.settings import (
    ModbusServerSettings,
    MqttSettings,
    OpcUaServerSettings,
    SparkplugSettings,
)
from edge.pair.settings import PairSettings
from edge.transfer.setup.cargo_setup import ApprovalRules
from edge.transfer.setup.plan import Plan
from edge.transfer.setup.thresholds import Signals, Thresholds
from edge.web.settings import WebSettings

Name = Annotated[str, AfterValidator(safe_name)]


class BerthSettings(Plan):
    """The plan here is the one in force whenever no operator has set up another."""

    signals: Signals = Signals()
    thresholds: Thresholds = Thresholds()
    lng_analysers: tuple[str, ...] = ()
    return_gas_analysers: tuple[str, ...] = ()
    shore_tanks: tuple[str, ...] = ()
    """Those that this berth fills or empties; by default all."""


class JournalSettings(Model):
    trend_s: Annotated[float, Field(ge=1, le=3600)] = 30
    trend_limit_mib: Annotated[float, Field(ge=1, le=1e6)] = 256
    low_disk_mib: Annotated[float, Field(ge=0)] = 200


@dataclass(frozen=True)
class RunBy:
    """Marks a table as an output's, which is all that it takes to add one.

    The class is imported only if the site has the table. It is given the gateway, that table and
    then the `other_tables`. If the table has a method `problems`, `check` calls it.
    """

    output_class: str
    other_tables: tuple[str, ...] = ()


class Devices(Model):
    devices: dict[str, DeviceConfig] = {}


class SiteSettings(Devices):
    version: Literal[1]
    site: Name
    time_zone: TimeZone = "UTC"
    data_dir: ConfigPath = Field(default=Path("data"), validate_default=True)
    cycle_s: Annotated[float, Field(ge=0.02, le=60)] = 1
    trial: bool = False
    """The instruments are not real, so every record is marked as simulated."""
    berths: Annotated[dict[Name, BerthSettings], Field(min_length=1, max_length=16)]
    shore_tanks: dict[str, Annotated[ShoreTankSettings, WhenUsed()]] = {}
    uncertainty: UncertaintySettings = UncertaintySettings()
    approval: ApprovalRules = ApprovalRules()
    journal: JournalSettings = JournalSettings()

    # The outputs, in the order in which they are given each message. The pair adds to it, and
    # then the live JSON goes first.
    pair: Annotated[
        PairSettings | None, WhenUsed(), RunBy("edge.pair.output:PairOutput", ("mqtt",))
    ] = None
    mqtt: Annotated[
        MqttSettings, WhenUsed(), RunBy("edge.outputs.mqtt.output:MqttOutput", ("pair",))
    ] = Field(default_factory=MqttSettings)
    sparkplug: Annotated[
        SparkplugSettings | None,
        WhenUsed(),
        RunBy("edge.outputs.sparkplug.output:SparkplugOutput", ("mqtt", "pair")),
    ] = None
    opcua_server: Annotated[
        OpcUaServerSettings | None,
        WhenUsed(),
        RunBy("edge.outputs.dcs.opcua_server:OpcUaServerOutput"),
    ] = None
    modbus_server: Annotated[
        ModbusServerSettings | None,
        WhenUsed(),
        RunBy("edge.outputs.dcs.modbus_server:ModbusServerOutput"),
    ] = None
    web: Annotated[WebSettings | None, WhenUsed(), RunBy("edge.web.server:WebOutput")] = None
    documents: Annotated[DocumentSettings, RunBy("edge.documents.output:DocumentOutput")] = Field(
        default_factory=DocumentSettings
    )

    @model_validator(mode="after")
    def _pair_fits(self) -> Self:
        if self.pair and self.pair.partner == self.site:
            raise ValueError(
                "pair.partner: is this gateway's own site; the two need different ones"
            )
        for name in self.pair.berths if self.pair else ():
            if name not in self.berths:
                fix = suggestion(name, self.berths)
                raise ValueError(f"pair.berths: there is no berth {name!r:.50}; {fix}")
        return self

    def partner_at(self, berth: str) -> str:
        """The site of the other gateway that reads this berth, or ""."""
        return self.pair.partner if self.pair and berth in (self.pair.berths or self.berths) else ""


OUTPUTS = {
    key: mark
    for key, field in SiteSettings.model_fields.items()
    for mark in field.metadata
    if isinstance(mark, RunBy)
}

"""The demo on a terminal: a panel that is redrawn, or plain lines for a pipe or a log."""

from abc import abstractmethod
from collections import deque
from contextlib import AbstractContextManager
from time import monotonic
from typing import NamedTuple, Self

from rich.console import Console, Group, RenderableType
from rich.live import Live as LiveDisplay
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from edge.messages.payloads import Live, TankState, timestamp
from edge.outputs.addresses import Address
from edge.simulator.wording import figure, net_energy, printable

_REDRAW_S = 0.15
_MOST_EVENTS, _NOTICES_SHOWN = 16, 2
_ROWS_BESIDE_EVENTS = 18
_WIDEST = 100
_QUALITY_STYLES = {"good": "", "degraded": "yellow", "bad": "bold red"}


class Access(NamedTuple):
    """How a user reaches the running demo."""

    page: str
    user: str
    password: str
    broker: Address
    topics: str

    def lines(self) -> list[str]:
        return [
            f"Page   {self.page}   login: {self.user}   password: {self.password}",
            f"MQTT   {self.broker}   {self.topics}   spBv1.0/#",
        ]

    def invitation(self) -> Text:
        stays = "The page stays up until Ctrl-C, to finalise the cargo and get its documents."
        return Text("\n".join([stays, *self.lines()]))


class View(AbstractContextManager["View"]):
    """Holds the console on which a demo is shown, and how its page is reached."""

    def __init__(self, console: Console, access: Access) -> None:
        self._console, self._access = console, access

    @abstractmethod
    def show(self, live: Live) -> None:
        """The latest cycle."""

    @abstractmethod
    def tell(self, time: float, event: str) -> None:
        """Something that has happened."""


class LineView(View):
    """A line for each event, each change of phase or quality, and each tenth of the cargo."""

    _told: object = None
    _closed = False

    def __enter__(self) -> Self:
        self._console.out("Times are simulated, in UTC.")
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        self._console.out()

    def show(self, live: Live) -> None:
        tenths = round(live["progress_percent"] or 0) // 10
        if (state := (live["phase"], live["quality"], tenths)) != self._told:
            self._told, parts = state, [_phase(live)]
            if live["net_energy"]:
                parts += [figure(live["volume_m3"], "m³"), f"net {net_energy(live)}"]
            if live["quality"] != "good":
                parts.append(f"{live['quality']}: {'; '.join(live['reasons'][:2])}")
            self._console.out(printable(f"{live['timestamp'][11:19]}  {', '.join(parts)}"))

    def tell(self, time: float, event: str) -> None:
        if not self._closed:
            self._console.out(_stamped(time, event))


class PanelView(View):
    """Fits 80 by 24, and keeps its height so that nothing jumps. Events fill a taller one."""

    def __init__(self, console: Console, access: Access) -> None:
        super().__init__(console, access)
        self._display = LiveDisplay(console=console, auto_refresh=False, screen=True)
        self._events = deque([""] * _MOST_EVENTS, _MOST_EVENTS)
        self._live: Live | None = None
        self._drawn = 0.0

    def __enter__(self) -> Self:
        self._display.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._display.stop()
        self._console.out()

    def show(self, live: Live) -> None:
        self._live = live
        if monotonic() - self._drawn >= _REDRAW_S:
            self._draw()

    def tell(self, time: float, event: str) -> None:
        self._events.append(_stamped(time, event))
        self._draw()

    def _draw(self) -> None:
        if self._live and self._display.is_started:
            self._drawn = monotonic()
            width = min(self._console.width, _WIDEST)
            access = [_line(line) for line in self._access.lines()]
            events = list(self._events)[-max(self._console.height - _ROWS_BESIDE_EVENTS, 1) :]
            events.sort(key=lambda event: not event)  # the empty rows go last
            drawn = panel(self._live, events, width, self._console.options.ascii_only)
            self._display.update(Group(drawn, *access), refresh=True)


def panel(live: Live, events: list[str], width: int, ascii_only: bool = False) -> Panel:
    def bar(share: float, length: int) -> str:
        full, empty = "#." if ascii_only else "█░"
        return (full * round(length * min(max(share, 0), 1))).ljust(length, empty)

    percent = live["progress_percent"]
    finish = f"ends {live['expected_finish'][11:16]}" if live["expected_finish"] else ""
    flow = f"{figure(percent, '%', 1):>7}  {figure(live['flow_m3_h'], 'm³/h'):>11}  {finish}"
    quality = Text(live["quality"], _QUALITY_STYLES[live["quality"]])
    tanks = Table.grid(padding=(0, 2))
    for column_width in (6, None, 9, 10, 9, 9):
        tanks.add_column(justify="right", no_wrap=True, width=column_width)
    for tank in live["tanks"]:
        filled = bar((tank["level_mm"] or 0) / tank["height_mm"], max(width - 57, 1))
        tanks.add_row(Text(f"Tank {tank['name']}"), filled, *_tank_figures(tank))
    rows: list[RenderableType] = [
        _spread(Text(_phase(live).capitalize(), "bold"), Text(f"{_moment(live)} UTC, simulated")),
        _spread(Text.assemble("Net energy  ", (net_energy(live, spread=True), "bold")), quality),
        _line(f"{bar((percent or 0) / 100, max(width - 38, 1))} {flow}"),
        _terms(live),
        Text(),
        tanks,
        Text(),
        *_notices(live),
        *(_line(event, "dim") for event in events),
    ]
    title = f"{live['ship']}: {live['operation']} under {live['contract']}"
    return Panel(Group(*rows), title=_line(title), title_align="left", width=width)


def _terms(live: Live) -> Table:
    terms, composition = live["energy_mj"], live["composition"]
    source = composition["source"].replace("_", " ") if composition else "–"
    if composition and (count := composition["analyses"]):
        source = "1 analysis" if count == 1 else f"{count} analyses"
    table = Table.grid(expand=True, padding=(0, 2))
    for justify in ("left", "right", "left", "right"):
        table.add_column(justify=justify, no_wrap=True, ratio=5 if justify == "right" else 4)
    energies_mj = (terms["gross"], terms["return_gas"], terms["engine"]) if terms else (None,) * 3
    gross, return_gas, engine = (figure(energy_mj, "MJ") for energy_mj in energies_mj)
    table.add_row("Volume", figure(live["volume_m3"], "m³"), "   Gross", gross)
    table.add_row("Density", figure(live["density_kg_m3"], "kg/m³", 3), "   Return gas", return_gas)
    table.add_row("Composition", source, "   Engine gas", engine)
    return table


def _tank_figures(tank: TankState) -> list[RenderableType]:
    return [
        figure(tank["level_mm"], "mm"),
        figure(tank["volume_m3"], "m³"),
        figure(tank["liquid_temperature_c"], "°C", 1),
        Text(tank["gauge"] or "no level", _QUALITY_STYLES[tank["quality"]]),
    ]


def _notices(live: Live) -> list[Text]:
    """Alarms first, then doubts, then what the next survey waits for."""
    notices = [_line(f"Alarm: {alarm['message']}", "bold red") for alarm in live["alarms"][:1]]
    notices += [_line(f"Note: {reason}", "yellow") for reason in live["reasons"]]
    unmet = [one["condition"] for one in live["waiting_for"] if not one["met"]]
    if unmet and live["phase"] != "transferring":
        notices.append(_line(f"The survey waits until {' and '.join(unmet)}"))
    return [*notices, *[Text()] * _NOTICES_SHOWN][:_NOTICES_SHOWN]


def _spread(left: Text, right: Text) -> Table:
    table = Table.grid(expand=True)
    table.add_column(no_wrap=True)
    table.add_column(no_wrap=True, justify="right")
    table.add_row(left, right)
    return table


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style, no_wrap=True, overflow="ellipsis")


def _phase(live: Live) -> str:
    return live["phase"].replace("_", " ")


def _moment(live: Live) -> str:
    return live["timestamp"][:16].replace("T", " ")


def _stamped(time: float, event: str) -> str:
    return printable(f"{timestamp(time)[11:19]}  {event}")

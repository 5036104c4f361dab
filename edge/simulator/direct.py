"""The plant as drivers would hand it over, with no sockets: for driving the transfer logic."""

from decimal import Decimal

from drivers.readings import Analysis, Quality, Reading
from edge.simulator.chromatographs import Run
from edge.simulator.instruments import Instruments, Values
from edge.simulator.plant import Plant


class DirectField:
    """Gives what `Berth.observe` takes, under the example site's point names."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._instruments = Instruments(plant)
        self._taken: dict[str, Run] = {}

    def readings(self) -> dict[str, Reading]:
        """The ship's points are absent while it cannot be reached."""
        ship, terminal = self._instruments.read()
        return self._of("ctms", ship or {}) | self._of("terminal", terminal)

    def _of(self, device: str, values: Values) -> dict[str, Reading]:
        time = self._plant.now()
        failed = Reading(None, Quality.BAD, time, "reports a fault")
        return {
            f"{device}.{point}": failed
            if value is None
            else Reading(Decimal(str(float(value))), Quality.GOOD, time)
            for point, value in values.items()
        }

    def take_analyses(self) -> list[Analysis]:
        """The runs that are new since the last call."""
        shown = {name: one.shown for name, one in self._plant.chromatographs.items()}
        taken, self._taken = self._taken, shown
        return [
            Analysis(
                analyser=name,
                time=run.started,
                received=self._plant.now(),
                kind="calibration" if run.calibration else "analysis",
                mol_percent={key: Decimal(str(share)) for key, share in run.mol_percent.items()},
                fault="an alarm is set" if run.alarm else "",
                found_at_start=not taken,
            )
            for name, run in shown.items()
            if run is not taken.get(name)
        ]

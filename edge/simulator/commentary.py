"""What the plant is doing, in words, each time that it changes."""

from edge.simulator.faults import SCRIPTS, Fault
from edge.simulator.plant import Plant, Stage


class Commentary:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._stage: Stage | None = None
        self._faults: set[Fault] = set()

    def news(self) -> list[str]:
        """Since the last call."""
        plant = self._plant
        lines = [plant.stage.value] if plant.stage is not self._stage else []
        lines += [f"fault: {SCRIPTS[on].happens}" for on in sorted(plant.faults - self._faults)]
        lines += [f"the fault {off} is over" for off in sorted(self._faults - plant.faults)]
        self._stage, self._faults = plant.stage, set(plant.faults)
        return lines

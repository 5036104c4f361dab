"""What the plant is doing, in words, each time that it changes."""

from edge.simulator.faults import SCRIPTS, Fault
from edge.simulator.plant import Leg, Plant, Stage


class Commentary:
    """Holds the stage and the faults that it has last told of."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._stage: Stage | Leg | None = None
        self._faults: set[Fault] = set()

    def news(self) -> list[str]:
        """Since the last call."""
        plant = self._plant
        stage = plant.leg or plant.stage
        lines = [stage.value] if stage is not self._stage else []
        lines += [f"fault: {SCRIPTS[on].happens}" for on in sorted(plant.faults - self._faults)]
        lines += [f"the fault {off} is over" for off in sorted(self._faults - plant.faults)]
        self._stage, self._faults = stage, set(plant.faults)
        return lines

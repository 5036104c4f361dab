"""What the certificate would say if the transfer closed now, and how far it can be trusted."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from edge.inputs.errors import InputError
from edge.messages.figures import NO_FIGURES, part
from edge.messages.payloads import CheckState, Figures, QualityName, UncertaintyBudget
from edge.transfer.monitor.monitor import Monitor
from edge.transfer.monitor.samples import describe_problems
from edge.transfer.result.checks import failures, run_checks
from edge.transfer.result.figure import Figure, FigureCalculator, gauge_notes
from edge.transfer.result.payload_parts import budget, figures
from edge.transfer.state.transfer import Transfer

# Both move slowly. Analyses are also judged at once when one arrives.
_UNCERTAINTY_S = 10
_ANALYSES_S = 120


class LiveFigure(NamedTuple):
    figures: Figures
    quality: QualityName
    reasons: list[str]


class LiveCalculation:
    """Holds the slow parts of the live figure, so that not every cycle works them out."""

    def __init__(self) -> None:
        self.calculator: FigureCalculator | None = None
        self.checks: Sequence[CheckState] = ()
        """Those that judge a transfer while it is open."""
        self._calculated = self._estimated = -inf
        self._uncertainty: UncertaintyBudget | None = None
        self._figure: Figure | None = None

    def follow(self, transfer: Transfer | None, time: float, monotonic: float) -> bool:
        """Bring `calculator` up to date with the transfer, and say whether it was not."""
        kept = self.calculator
        if kept and kept.transfer is not transfer:
            self.checks = ()
        if transfer is None:
            self.calculator = None
            return kept is not None
        unchanged = kept and kept.transfer is transfer and kept.version == transfer.version
        if unchanged and monotonic - self._calculated < _ANALYSES_S:
            return False
        self.calculator = FigureCalculator(transfer, time)
        self._calculated, self._estimated, self._figure = monotonic, -inf, None
        return True

    def review(self, monotonic: float) -> bool:
        """Renew the last figure's uncertainty and checks if it is time. Says if a check changed."""
        calculator, figure, before = self.calculator, self._figure, self.checks
        if not (calculator and figure) or monotonic - self._estimated < _UNCERTAINTY_S:
            return False
        try:
            self._renew(calculator, figure, monotonic)
        except InputError:
            self._estimated = -inf  # so that the figure is withheld, with this cause
            return True
        return failures(self.checks) != failures(before)

    def _renew(self, calculator: FigureCalculator, figure: Figure, monotonic: float) -> None:
        self._uncertainty = budget(calculator.uncertainty(figure))
        self.checks, self._estimated = run_checks(calculator.transfer, figure), monotonic

    def figure(self, monitor: Monitor) -> LiveFigure:
        calculator, sample = self.calculator, monitor.sample
        transfer, self._figure = calculator.transfer if calculator else None, None
        if transfer and transfer.closed and transfer.results:
            outcome = transfer.results[-1].data["outcome"]
            return LiveFigure(part(Figures, outcome), outcome["quality"], outcome["warnings"])
        doubts = _instrument_doubts(monitor, transfer)
        if monitor.gauged is None or monitor.refusal:
            return LiveFigure(NO_FIGURES, "bad", list(dict.fromkeys([*monitor.refusal, *doubts])))
        if calculator is None:
            return LiveFigure(NO_FIGURES, "degraded" if doubts else "good", doubts)
        try:
            figure = calculator.calculate(monitor.gauged, sample.time, in_progress=True)
            self._figure = figure
            if self._estimated == -inf:
                self._renew(calculator, figure, sample.monotonic)
        except InputError as error:
            return LiveFigure(NO_FIGURES, "bad", [*error.problems, *doubts])
        doubts += (*figure.notes, *figure.result.warnings)
        doubts += [why for why in failures(self.checks) if why not in doubts]
        found = figures(monitor.setup, figure, self._uncertainty)
        return LiveFigure(found, "degraded" if doubts else "good", doubts)


def _instrument_doubts(monitor: Monitor, transfer: Transfer | None) -> list[str]:
    """What is wrong with the inputs of the figure. A standby gauge is not among them."""
    problems, gauged = monitor.sample.problems, monitor.gauged
    doubts = list(monitor.disagreements.values())
    if gauged:
        doubts += gauge_notes(monitor.setup.channels, transfer, gauged.gauges, problems)
        doubts += [warning for tank in gauged.tanks for warning in tank.warnings]
    if problems and gauged:
        used = {f"{tank}.{gauge}_mm" for tank, gauge in gauged.gauges.items()}
        unused = set(monitor.setup.channels.levels) - used
        problems = {key: why for key, why in problems.items() if key not in unused}
    if problems:
        doubts += describe_problems(monitor.setup.channels, problems).values()
    return doubts

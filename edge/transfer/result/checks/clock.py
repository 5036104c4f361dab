"""The gateway's clock must have been right, as it dates the surveys and chooses the analyses."""

from drivers.reasons import Reason, code_of
from edge.messages.payloads import timestamp
from edge.transfer.result.checks.finding import Finding, failed, passed
from edge.transfer.result.figure import Figure
from edge.transfer.state.transfer import Transfer

EARLIEST_TIME = 1_104_537_600
"""2005. A clock that has lost its battery starts in 1970, 1980 or 2000."""
# A smaller step is a correction of drift, and only a note.
_LARGE_STEP_S = 300
_LONGEST_TRANSFER_S = 30 * 86400


def clock_right(transfer: Transfer, _: Figure) -> Finding:
    doubts: list[str] = [note for note in transfer.notes if _tells_of_a_wrong_clock(note)]
    opening, closing = transfer.surveys.get("opening"), transfer.surveys.get("closing")
    if (
        opening
        and closing
        and not 0 <= closing.times[-1] - opening.times[-1] <= _LONGEST_TRANSFER_S
    ):
        implausible = Reason(
            "survey_dates_implausible",
            "the clock cannot have been right: the opening survey is dated {opening}, and the "
            "closing survey {closing}",
            opening=timestamp(opening.times[-1]),
            closing=timestamp(closing.times[-1]),
        )
        doubts.append(implausible)
    times = [transfer.opened, *(survey.times[0] for survey in transfer.surveys.values())]
    if not doubts and min(times) < EARLIEST_TIME:
        doubts.append(wrong_during(never_set(min(times))))
    if doubts:
        return failed(*doubts)
    return passed(Reason("clock_in_order", "it agreed with the journal, and made no large step"))


def _tells_of_a_wrong_clock(note: str) -> bool:
    if code_of(note) == "clock_wrong_during":
        return True
    event = note.parameters.get("event") if isinstance(note, Reason) else None
    if isinstance(event, Reason) and event.code == "clock_stepped":
        return abs(float(event.parameters["s"])) >= _LARGE_STEP_S
    return False


def never_set(time: float) -> Reason:
    return Reason(
        "clock_never_set", "the gateway's clock is wrong: it says {time}", time=timestamp(time)
    )


def wrong_during(problem: str) -> Reason:
    return Reason("clock_wrong_during", "during the transfer, {problem}", problem=problem)

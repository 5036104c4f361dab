"""The life cycle as one table. docs/life-cycle.md draws it, and a test keeps the two alike.

Of the rows for the present stage, the first whose guard holds is taken. A stage follows from the
records alone, so a restart comes back to the same one.
"""

from collections.abc import Callable
from typing import NamedTuple

from edge.transfer.state import guards as when
from edge.transfer.state import steps as do
from edge.transfer.state.situation import Situation, Stage

VACANT, OPEN, FLOWING, SETTLING, CLOSED, FINAL, ABORTED, AWAY = Stage
MOVED = FLOWING, SETTLING
SAME: tuple[Stage, ...] = ()


class Transition(NamedTuple):
    stages: tuple[Stage, ...]
    guard: Callable[[Situation], bool]
    step: Callable[[Situation], list[do.Entry]]
    to: tuple[Stage, ...]


# fmt: off
TRANSITIONS = tuple(Transition(*row) for row in (
    ((VACANT, AWAY),   when.call_is_over,          do.end_call,           (VACANT,)),
    ((AWAY,),          when.same_ship_is_back,     do.take_back,          (*MOVED, CLOSED)),
    ((VACANT, AWAY),   when.cargo_may_be_moving,   do.open_transfer,      (OPEN,)),
    ((VACANT,),        when.cargo_moves,           do.open_transfer,      (OPEN,)),
    ((VACANT,),        when.survey_is_ready,       do.take_survey,        (OPEN,)),

    ((OPEN, *MOVED, CLOSED, FINAL),
                       when.request_is_overtaken,  do.give_up_request,    SAME),
    ((OPEN, *MOVED),   when.gauge_is_faulty,       do.report_gauges,      SAME),

    ((OPEN,),          when.may_have_flowed,       do.presume_flow,       MOVED),
    ((OPEN,),          when.other_ship,            do.abort,              (VACANT,)),
    ((OPEN,),          when.cargo_moves,           do.start_flow,         MOVED),
    ((OPEN,),          when.ship_has_left,         do.abort,              (VACANT,)),
    ((OPEN,),          when.levels_jumped,         do.drop_opening,       SAME),
    ((OPEN,),          when.survey_is_ready,       do.take_survey,        (OPEN, CLOSED)),
    ((OPEN,),          when.better_opening,        do.take_survey,        SAME),

    (MOVED,            when.other_ship,            do.close_and_release,  (VACANT,)),
    (MOVED,            when.ship_has_left,         do.close_and_release,  (AWAY, VACANT)),
    (MOVED,            when.volume_has_moved_on,   do.record_flow,        MOVED),
    (MOVED,            when.rate_has_changed,      do.record_flow,        MOVED),
    (MOVED,            when.survey_is_ready,       do.take_survey,        (CLOSED, FINAL)),

    ((CLOSED, FINAL),  when.other_ship,            do.leave_closed,       (VACANT,)),
    ((CLOSED, FINAL),  when.may_be_next_call,      do.doubt_and_release,  (VACANT,)),
    ((CLOSED,),        when.flow_resumes,          do.resume,             MOVED),
    ((CLOSED,),        when.cargo_may_be_moving,   do.resume,             MOVED),
    ((FINAL,),         when.flow_resumes,          do.make_way,           (OPEN,)),
    ((FINAL,),         when.cargo_may_be_moving,   do.make_way,           (OPEN,)),
    ((CLOSED, FINAL),  when.flow_reverses,         do.make_way,           (OPEN,)),
    ((CLOSED,),        when.valve_opens,           do.report_valve,       SAME),
    ((CLOSED, FINAL),  when.ship_has_left,         do.leave_closed,       (AWAY, VACANT)),
    ((CLOSED, FINAL),  when.survey_is_ready,       do.take_survey,        SAME),
    ((CLOSED,),        when.gauge_has_jumped,      do.report_jump,        SAME),
    ((CLOSED,),        when.better_closing,        do.take_survey,        SAME),

    ((ABORTED,),       when.always,                do.release,            (VACANT,)),

    ((VACANT, OPEN, SETTLING, CLOSED, FINAL),
                       when.volume_strays,         do.report_movement,    SAME),
))
# fmt: on

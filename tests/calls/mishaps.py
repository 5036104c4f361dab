"""What can go wrong in a call, and what operators do to it.

A `course` changes the scenes before they are timed, and an `event` is placed among them afterwards.
Each returns its grade, or None if this call has no room for it. Only what some instrument of the
site could show is generated; docs/generated-calls.md lists the rest.
"""

from dataclasses import replace

from tests.calls.fleet import GAUGES
from tests.calls.world import MINUTE, Deed, Fault, Grade, Scene

ORDINARY, AWKWARD, FAULTY = Grade
ALL = {}


def course(mishap):
    ALL[mishap] = "course"
    return mishap


def event(mishap):
    ALL[mishap] = "event"
    return mishap


def choose(dice):
    return dice.sample(list(ALL), dice.choice((0, 0, 1, 1, 1, 2, 2, 3, 4)))


def apply(chosen, stage, dice, story, call):
    for mishap, its_stage in ALL.items():
        wanted = its_stage == stage and mishap in chosen
        if wanted and (grade := mishap(dice, story, call)) is not None:
            call.ingredients[mishap.__name__.replace("_", " ")] = grade


def _place(call, what):
    return next(at for at, scene in enumerate(call.scenes) if scene.what == what)


def _mid_cargo(dice, call):
    return dice.moment(call.scene("full rate").start, call.scene("full rate again").end)


def _tank(dice, call):
    return dice.randint(1, call.ship.tanks)


# --- The course of the call ---


@course
def arms_off_before_the_cargo(dice, story, call):
    at = _place(call, "ramp-up")
    off = Scene("arms off for a leak", dice.minutes(6, 25), arms=False)
    call.scenes[at:at] = [off, Scene("arms on again", dice.minutes(3, 15))]
    return ORDINARY


@course
def long_stop(dice, story, call):
    at = _place(call, "full rate again")
    call.scenes.insert(at, Scene("long stop", dice.minutes(25, 60 if call.swell_mm else 330)))
    return AWKWARD


@course
def emergency_release(dice, story, call):
    at = _place(call, "full rate again")
    off = Scene("emergency release", dice.minutes(6, 60), arms=False)
    call.scenes[at:at] = [off, Scene("reconnected", dice.minutes(5, 20))]
    return AWKWARD


@course
def link_lost_in_a_stop(dice, story, call):
    at = _place(call, "full rate again")
    # With no signal of the valves, only a link that returns can show that the cargo went on.
    for_good = "liquid_valves_closed" in story.signals and dice.chance(0.7)
    for scene in call.scenes[at : None if for_good else _place(call, "settling")]:
        scene.link = False
    call.scenes.insert(at, Scene("stop before the link is lost", dice.minutes(25, 40)))
    return FAULTY


@course
def no_closing_window(dice, story, call):
    for scene in call.scenes[_place(call, "draining") - dice.choice((0, 1)) :]:
        scene.link = False
    return FAULTY


@course
def hurried_departure(dice, story, call):
    call.scene("settling").seconds = dice.minutes(6, 16)
    return FAULTY


@course
def link_comes_during_the_flow(dice, story, call):
    at = next(at for at, scene in enumerate(call.scenes) if scene.m3_h)
    flow = call.scenes[at]
    unseen_s = 15 * (flow.seconds // 20)
    # Unless a valve tells of it, a trickle must be seen for long enough to show in the levels.
    if "liquid_valves_closed" not in story.signals:
        unseen_s = 15 * (flow.seconds // 45)
    call.scenes.insert(at, replace(flow, seconds=unseen_s))
    flow.seconds -= unseen_s
    for scene in call.scenes[: at + 1]:
        scene.link = False
    return FAULTY


@course
def sending_out_while_loading(dice, story, call):
    if call.operation != "load" or any(scene.what == "waiting" for scene in call.scenes):
        return None
    # In a large carrier this is 110 to 240 m³/h. Much less would not show during a survey.
    call.send_out_m3_h = call.ship.m3_per_mm * dice.uniform(18, 40)
    return FAULTY


@course
def brief_full_rate_and_drifting_methane(dice, story, call):
    if call.swell_mm:
        return None
    first, second = call.scene("full rate"), call.scene("full rate again")
    second.seconds = 2 * (first.seconds + second.seconds - 20 * MINUTE)
    first.seconds, second.m3_h = 20 * MINUTE, second.m3_h / 2
    call.methane_drift_percent = dice.choice((-0.6, 0.6))
    return FAULTY


# --- Instruments ---


@event
def unannounced_ship(dice, story, call):
    """The ship was chosen with the story. Only a name can tell it from its sister."""
    return FAULTY if call.ship != story.ships[0] else None


@event
def ship_system_freezes(dice, story, call):
    last = call.scene("full rate again")
    start = dice.moment(last.start, last.end - 20 * MINUTE)
    for_good = "liquid_valves_closed" in story.signals and dice.chance(0.7)
    end = call.end if for_good else dice.moment(start + 10 * MINUTE, call.scene("settling").start)
    call.faults.append(Fault("stuck", start, end, ("ctms.",)))
    return FAULTY


@event
def gauge_sticks(dice, story, call):
    point = f"ctms.t{_tank(dice, call)}_{dice.choice(('primary', *GAUGES))}"
    start = dice.choice((call.start, _mid_cargo(dice, call), _mid_cargo(dice, call)))
    call.faults.append(Fault("stuck", start, call.end, (point,)))
    return FAULTY


@event
def gauge_jumps(dice, story, call):
    point, by_mm = (
        f"ctms.t{_tank(dice, call)}_primary",
        dice.choice((-1, 1)) * dice.randint(40, 200),
    )
    call.faults.append(Fault("off by", _mid_cargo(dice, call), call.end, (point,), by_mm))
    return FAULTY


@event
def both_gauges_of_a_tank_drift(dice, story, call):
    """They agree with each other, so only the shore can tell."""
    if not story.shore_m3 or call.ship.capacity_m3 < 15_000:
        return None
    tank, by_mm = _tank(dice, call), -call.direction * round(call.ship.height_mm * 0.06)
    points = tuple(f"ctms.t{tank}_{gauge}" for gauge in GAUGES)
    call.faults.append(Fault("off by", _mid_cargo(dice, call), call.end, points, by_mm))
    return FAULTY


@event
def gauge_dies(dice, story, call):
    point = f"ctms.t{_tank(dice, call)}_{dice.choice(GAUGES)}"
    call.faults.append(Fault("silent", dice.moment(call.start, call.end), call.end, (point,)))
    return FAULTY


@event
def probe_fails(dice, story, call):
    point, kind = f"ctms.t{_tank(dice, call)}_probe1", dice.choice(("silent", "off by"))
    call.faults.append(Fault(kind, dice.moment(call.start, call.end), call.end, (point,), 12))
    return FAULTY


@event
def trim_off_the_table(dice, story, call):
    start = dice.moment(call.flows[-1].start, call.flows[-1].end)
    call.faults.append(Fault("reads", start, call.end, ("ctms.trim",), 4.5))
    return FAULTY


@event
def link_drops_in_mid_cargo(dice, story, call):
    scene = call.scene("full rate")
    start = dice.moment(scene.start, scene.end - 10 * MINUTE)
    call.faults.append(Fault("silent", start, start + dice.minutes(1, 10), ("ctms.",)))
    return ORDINARY


@event
def link_is_down_for_hours(dice, story, call):
    start = _mid_cargo(dice, call)
    call.faults.append(Fault("silent", start, start + dice.minutes(40, 180), ("ctms.",)))
    return FAULTY


@event
def arms_signal_drops(dice, story, call):
    flow = dice.choice((call.flows[-1], dice.choice(call.flows)))
    start = dice.moment(flow.start, flow.end)
    end = start + dice.choice((15, 15, 60))
    call.faults.append(Fault("reads", start, end, ("shore.arms_connected",), 0))
    return ORDINARY


@event
def signals_cannot_be_read(dice, story, call):
    start = dice.moment(call.start, call.end)
    call.faults.append(Fault("silent", start, start + dice.minutes(1, 90), ("shore.",)))
    return FAULTY if story.signals else ORDINARY


@event
def chromatograph_stops(dice, story, call):
    start = _mid_cargo(dice, call)
    call.faults.append(Fault("silent", start, start + dice.minutes(30, 600), ("gc",)))
    return FAULTY


# --- The gateway ---


@event
def restarts(dice, story, call):
    for _ in range(dice.randint(1, 3)):
        scene = dice.choice(call.scenes)
        details = {"down_s": dice.choice((0, 15, 45)), "crash": dice.chance(0.5)}
        call.deeds.append(Deed(dice.moment(scene.start, scene.end), "restart", details))
    return ORDINARY


@event
def gateway_is_down(dice, story, call):
    scene = dice.choice(call.scenes)
    details = {"down_s": dice.minutes(5, 150), "crash": dice.chance(0.5)}
    # It is back before the next ship is set up.
    details["down_s"] = min(details["down_s"], max(call.end - 6 * MINUTE - scene.end, 0))
    call.deeds.append(Deed(dice.moment(scene.start, scene.end), "restart", details))
    return FAULTY


# --- Operators ---


@event
def probe_struck_out_while_settling(dice, story, call):
    start = call.scene("draining").start
    values = {f"{_tank(dice, call)}.probe{dice.randint(2, 4)}_c": None}
    time = dice.moment(start + 5 * MINUTE, start + 15 * MINUTE)
    call.deeds.append(Deed(time, "manual", {"survey": "closing", "values": values}))
    return AWKWARD


@event
def closing_level_corrected(dice, story, call):
    by_mm = -call.direction * round(call.ship.height_mm * dice.uniform(0.01, 0.06))
    details = {"tank": _tank(dice, call), "by_mm": by_mm}
    call.deeds.append(Deed(call.scene("settling").end - 4 * MINUTE, "correct level", details))
    return FAULTY


@event
def cylinder_after_an_agreed_composition(dice, story, call):
    time = dice.moment(call.scene("full rate again").start, call.scene("settling").end)
    call.deeds += [Deed(time, "agree composition"), Deed(time + 60, "enter cylinder")]
    return AWKWARD


@event
def finalised_in_a_stop(dice, story, call):
    stops = [
        scene
        for scene in call.scenes
        if call.flows[0].start < scene.start < call.flows[-1].start
        and scene.seconds >= 25 * MINUTE
        and not (scene.m3_h or scene.liquid_open)
    ]
    if not stops:
        return None
    end = dice.choice(stops).end
    call.deeds += [
        Deed(end - 5 * MINUTE, "survey", {"survey": "closing"}),
        Deed(end - 2 * MINUTE, "enter cylinder"),
        Deed(end - MINUTE, "finalise"),
    ]
    return FAULTY


@event
def surveys_asked_for_at_rest(dice, story, call):
    for survey, what in (("opening", "at rest"), ("closing", "settling")):
        if dice.chance(0.7):
            time = call.scene(what).end - dice.minutes(4, 8)
            call.deeds.append(Deed(time, "survey", {"survey": survey}))
    return AWKWARD


@event
def actions_at_any_time(dice, story, call):
    for _ in range(dice.randint(1, 5)):
        kind, details = dice.choice(
            [
                ("survey", {"survey": "opening"}),
                ("survey", {"survey": "closing"}),
                ("finalise", {}),
                ("exclude", {"analysis": dice.randint(1, 40)}),
                ("amend", {"cargo": {"engine_gas_permission": "second letter"}}),
            ]
        )
        scene = dice.choice(call.scenes)
        call.deeds.append(Deed(dice.moment(scene.start, scene.end), kind, details))
    return FAULTY


@event
def surveys_entered_by_hand(dice, story, call):
    """Whatever survey the gateway lacks is entered from the ship's own report."""
    call.deeds.append(Deed(call.end + dice.minutes(20, 4 * 60), "enter missing surveys"))
    return ORDINARY

"""A story from a seed: the site, its ships in turn, and the ordinary course of each call."""

import random
from dataclasses import replace
from math import sqrt

from tests.calls import fleet, mishaps
from tests.calls.world import HOUR, MINUTE, SIGNALS, START, Call, Deed, Grade, Scene, Story

CONTRACTS = {
    "unload": ("cfe", "elengy-rev3", "elengy-2016"),
    "load": ("elengy-1995", "elengy-2016"),
}
_SOME_SIGNALS = (SIGNALS[:2], SIGNALS[:2], SIGNALS[:1], SIGNALS[2:], SIGNALS[::2], (), ())


class Dice(random.Random):
    def chance(self, share):
        return self.random() < share

    def minutes(self, least, most):
        return MINUTE * self.randint(least, most)

    def moment(self, start, end):
        return 15 * self.randint(start // 15, max(start, end - 15) // 15)


def story_of(seed):
    dice = Dice(seed)
    size = dice.randrange(len(fleet.CLASSES))
    ships = [fleet.ship(size, 0)]
    if dice.chance(0.6):
        ships += [fleet.ship(size, 1), fleet.ship(size, 2)]
        ships.append(fleet.ship((size + dice.randrange(1, 8)) % 8, 0))
    operation = dice.choice(("unload", "unload", "load"))
    story = Story(
        seed,
        signals=SIGNALS if dice.chance(0.6) else dice.choice(_SOME_SIGNALS),
        ships=ships,
        operation=operation,
        contract=dice.choice(CONTRACTS[operation]),
        identity_point=dice.chance(0.25),
        shore_m3=dice.chance(0.15) * 1.25 * max(ship.capacity_m3 for ship in ships),
    )
    time = START + 15 * MINUTE
    for number in range(1, dice.choice((1, 1, 1, 2, 2, 3)) + 1):
        call = _call(dice, story, number, time)
        story.calls.append(call)
        time = call.end + dice.minutes(60, 12 * 60)
    story.end = story.calls[-1].end + 5 * HOUR
    return story


def _call(dice, story, number, start):
    call = Call(story.ships[0], story.operation, story.contract)
    chosen = mishaps.choose(dice)
    unannounced = mishaps.unannounced_ship in chosen and (
        len(story.ships) > 1 or story.identity_point
    )
    if unannounced:
        call.ship = fleet.ship(call.ship.size, dice.choice((1, 2)))
    planned = not unannounced and (len(story.ships) > 1 or dice.chance(0.4))
    if planned:
        call.ship, call.reference = dice.choice(story.ships), f"cargo {number}"
        call.operation = dice.choice(("unload", "load"))
        call.contract = dice.choice(CONTRACTS[call.operation])
    if story.signals != SIGNALS:
        call.ingredients["not all signals"] = Grade.AWKWARD
    _weather(dice, call)
    cargo_m3 = call.ship.capacity_m3 * dice.choice((0.88, 0.88, dice.uniform(0.5, 0.88)))
    call.scenes = [*_arrival(dice, call), *_cargo(dice, call, cargo_m3), *_departure(dice, call)]
    mishaps.apply(chosen, "course", dice, story, call)
    share = 0.08 if call.operation == "load" else 0.975
    call.lay_out(start, call.ship.capacity_m3 * share)
    if planned:
        _set_up(dice, story, call)
    mishaps.apply(chosen, "event", dice, story, call)
    if dice.chance(0.3):
        after = call.scene("settling").end - MINUTE
        call.deeds.append(Deed(dice.moment(after, call.end + 40 * MINUTE), "finalise"))
    return call


def _set_up(dice, story, call):
    if dice.chance(0.6):
        call.nominated_m3 = round(call.cargo_m3() * dice.uniform(0.98, 1.02))
    earliest = story.calls[-1].end - 5 * MINUTE if story.calls else START
    cargo = {key: getattr(call, key) for key in ("operation", "contract", "reference")}
    cargo |= {"ship": call.ship.file, "nominated_m3": call.nominated_m3}
    call.deeds.append(Deed(dice.moment(earliest, call.start), "setup", {"cargo": cargo}))


def _weather(dice, call):
    call.boil_off_m3_h = call.ship.capacity_m3 * dice.choice((0, 0.001, 0.001, 0.0015)) / 24
    call.noise_mm = dice.choice((0, 0.3, 0.5, 1, 1.5))
    call.methane_percent = round(dice.uniform(89, 96), 2)
    call.methane_drift_percent = round(dice.uniform(-0.05, 0.05), 3)
    if dice.chance(0.08):
        call.ingredients["swell"] = Grade.AWKWARD
        call.swell_mm, call.swell_period_s, call.roll_deg = dice.choice(
            [(12, 15, 0)]
            + 3 * [(dice.randint(30, 100), round(dice.uniform(8, 15), 1), dice.choice((0.2, 0.5)))]
        )


def _has(dice, call, ingredient, share):
    if drawn := dice.chance(share):
        call.ingredients[ingredient] = Grade.ORDINARY
    return drawn


def pumping(what, seconds, m3_h, tanks=()):
    seconds = max(15 * round(seconds / 15), 15)
    return Scene(what, seconds, vent_open=True, liquid_open=True, m3_h=m3_h, tanks=tanks)


def _trickle(dice, call, what, least_m3_h, most_m3_h, minutes, tanks=()):
    """The rates are a large carrier's. A small ship has smaller pumps, though not in proportion."""
    m3_h = dice.uniform(least_m3_h, most_m3_h) * sqrt(call.ship.capacity_m3 / 155_000)
    return pumping(what, dice.minutes(*minutes), m3_h, tanks)


def _arrival(dice, call):
    late = _has(dice, call, "the link comes after the arms", 0.5)
    scenes = [Scene("moored", dice.minutes(3, 10), arms=False, link=not late)]
    if late:
        scenes.append(Scene("arms on", dice.minutes(2, 30), link=False))
    if not call.swell_mm and _has(dice, call, "a long wait on the arms", 0.06):
        scenes.append(Scene("waiting", dice.minutes(6 * 60, 48 * 60)))
    scenes.append(Scene("at rest", dice.minutes(15, 25)))
    if _has(dice, call, "a warm shutdown test", 0.3):
        scenes += _shutdown_test(dice, "warm")
    if _has(dice, call, "line cool-down", 0.5):
        scenes.append(_trickle(dice, call, "cool-down", 50, 200, (60, 120)))
        if _has(dice, call, "a cold shutdown test", 0.5):
            scenes += _shutdown_test(dice, "cold")
    return scenes


def _shutdown_test(dice, name):
    return [
        Scene(f"{name} test", dice.minutes(1, 4), vent_open=True, liquid_open=True),
        Scene(f"{name} test trips", dice.choice((15, 60, 120, 360, 480)), arms=False),
        Scene(f"{name} test reset", dice.minutes(3, 10)),
    ]


def _cargo(dice, call, cargo_m3):
    ship = call.ship
    full = min(ship.full_rate_m3_h * dice.uniform(0.85, 1), cargo_m3 / 3.5)
    first = [pumping("ramp-up", dice.minutes(3, 8), full * share) for share in (0.2, 0.6)]
    last = [pumping("ramp-down", dice.minutes(3, 8), full * share) for share in (0.6, 0.2)]
    if ship.tanks > 1 and _has(dice, call, "tanks finish in turn", 0.4):
        tanks = dice.sample(range(ship.tanks), ship.tanks)
        last = [
            pumping("tanks finish", dice.minutes(4, 10), full * left / ship.tanks, (*tanks[:left],))
            for left in range(ship.tanks - 1, 0, -1)
        ]
    if _has(dice, call, "stripping", 0.4):
        if _has(dice, call, "the valves are shut before stripping", 0.5):
            last.append(Scene("shut before stripping", dice.minutes(5, 40)))
        tanks = (dice.randrange(ship.tanks),) if dice.chance(0.5) else ()
        last.append(_trickle(dice, call, "stripping", 30, 150, (30, 180), tanks))
    left_m3 = 0.985 * cargo_m3 - sum(scene.m3_h * scene.seconds for scene in first + last) / HOUR
    share = dice.uniform(0.35, 0.65)
    middle = []
    if _has(dice, call, "hours at half rate", 0.2):
        middle.append(pumping("half rate", 0.2 * left_m3 / (full / 2) * HOUR, full / 2))
        left_m3 *= 0.8
    if _has(dice, call, "a pump trip", 0.2):
        stop = Scene("stopped", dice.minutes(3, 60), vent_open=dice.chance(0.5))
        middle.append(replace(stop, liquid_open=stop.vent_open and dice.chance(0.5)))
    return [
        *first,
        pumping("full rate", share * left_m3 / full * HOUR, full),
        *middle,
        pumping("full rate again", (1 - share) * left_m3 / full * HOUR, full),
        *last,
    ]


def _departure(dice, call):
    scenes = [
        Scene("draining", dice.minutes(1, 10), vent_open=True, liquid_open=True),
        Scene("settling", dice.minutes(35, 50)),
    ]
    early = _has(dice, call, "the link goes before the arms", 0.5)
    if early:
        scenes.append(Scene("link pulled", dice.minutes(2, 30), link=False))
    return [*scenes, Scene("arms off", dice.minutes(3, 15), arms=False, link=not early)]

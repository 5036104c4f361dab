"""A generated call as a historian would hold it, and the site that it came to."""

from datetime import UTC, datetime

from tests.calls import fleet
from tests.calls.gateway import write_site
from tests.calls.instruments import Instruments
from tests.calls.script import pumping
from tests.calls.world import HOUR, MINUTE, SIGNALS, START, Call, Scene, Story


def plain_call(ship, hours, start=START, operation="unload", contract="elengy-2016"):
    """One that moves 80 % of the ship's capacity, and in which nothing goes wrong."""
    call = Call(ship, operation, contract, noise_mm=0.5)
    call.scenes = [
        Scene("moored", 2 * MINUTE, arms=False),
        Scene("at rest", 12 * MINUTE),
        pumping("full rate", hours * HOUR, 0.8 * ship.capacity_m3 / hours),
        Scene("settling", 28 * MINUTE),
        Scene("arms off", 7 * MINUTE, arms=False),
    ]
    call.lay_out(start, ship.capacity_m3 * (0.95 if operation == "unload" else 0.1))
    return call


def story_of(*calls, ships=()):
    ships = list(dict.fromkeys([*ships, *(call.ship for call in calls)]))
    return Story(1, SIGNALS, ships, "unload", "elengy-2016", calls=list(calls), end=calls[-1].end)


def short_story():
    return story_of(plain_call(fleet.ship(2, 0), hours=1))


def iso(time):
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def rows_of(story, every_s=15):
    """Each moment with its values. A point with none has PI's word for a lost link."""
    instruments = Instruments(story)
    for time in range(START, story.end, every_s):
        values = sorted(instruments.values(time).items())
        yield time, {point: "I/O Timeout" if value is None else value for point, value in values}


def write_csv(path, rows):
    with path.open("w") as file:
        file.writelines(",".join(map(str, row)) + "\n" for row in rows)
    return path


def wide(rows):
    for number, (time, values) in enumerate(rows):
        if not number:
            yield ["time", *values]
        yield [iso(time), *values.values()]


def long(rows):
    yield ["tag", "time", "value"]
    for time, values in rows:
        stamp = iso(time)
        yield from ([point, stamp, value] for point, value in values.items() if value != "")


def on_change(rows):
    last = {}
    for time, values in rows:
        yield time, {point: "" if last.get(point) == new else new for point, new in values.items()}
        last = values


def analyses(story):
    names = ("methane", "ethane", "propane", "nitrogen")
    yield ["time", "analyser", "kind", *names]
    for run in Instruments(story).analyses(story.end):
        shares = (run.mol_percent.get(name, "") for name in names)
        yield [iso(run.time), run.analyser, run.kind, *shares]


def write_all(story, folder, readings):
    """The arguments of `lng-edge replay` for a story, whose records go into `replayed`."""
    site = write_site(story, folder)
    files = write_csv(folder / "readings.csv", readings), folder / "analyses.csv"
    write_csv(files[1], analyses(story))
    words = site, files[0], "--analyses", files[1], "--data-dir", folder / "replayed"
    return ["replay", *map(str, words)]

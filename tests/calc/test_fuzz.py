"""Whatever a cargo file holds, `calc` gives a result or names the file; it never crashes."""

import json
import random

import pytest

from edge.calc.cargo_file import dump_json
from tests.calc.cargoes import NAMES, case
from tests.calc.readings import readings_cargo
from tests.calc.test_shore_file import LNG, STANDARD, shore
from tests.support import FUZZ
from tests.support.damage import damaged

OPTIONS = [("--json",), ("--json",), (), ("--explain",), ("--unit", "MMBtu", "--combustion", "25")]


def some_cargo(rng, folder):
    kind = rng.randrange(6)
    if kind == 0:
        return readings_cargo(folder)
    if kind == 1:
        return rng.choice(
            [shore("simplified", transferred=LNG), shore("inventory", contents=STANDARD)]
        )
    return case(rng.choice(NAMES))


def scrambled(document, rng):
    data = bytearray(dump_json(document).encode())
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data))
        data[at : at + rng.randrange(3)] = rng.choices(b'09.-e,:"[]{}\\\xff\0', k=rng.randrange(3))
    return bytes(data)


@pytest.mark.parametrize("slip", ["values", "bytes"])
def test_any_cargo_file_ends_in_a_result_or_a_message(calc, slip):
    path, results = calc.folder / "cargo.json", 0
    for seed in range(150 * FUZZ):
        rng = random.Random(seed)
        cargo, options = some_cargo(rng, calc.folder), rng.choice(OPTIONS)
        values = slip == "values"
        path.write_bytes(
            dump_json(damaged(cargo, rng)).encode() if values else scrambled(cargo, rng)
        )
        status, out, err = calc.run(path, *options)
        results += status == 0
        assert status == 0 or "cargo.json: " in err, (seed, err)
        assert (out + err).replace("\n", "").isprintable(), seed
        if status == 0 and options == ("--json",):
            assert json.loads(out, parse_constant=pytest.fail)["certificate"], seed
    assert results > 5

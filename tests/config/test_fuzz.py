"""Whatever a site, ship or contract file holds, it loads or is refused; nothing crashes."""

import random
import tomllib
from decimal import Decimal

import pytest

from edge.calc.cargo_file import dump_json
from edge.config.example import copy_example
from edge.config.loading import load_site
from edge.contracts import contract_source
from edge.inputs.errors import InputError
from tests.support import FUZZ
from tests.support.damage import damaged

SHIP = "ships/boreal-tern/ship.toml"


@pytest.mark.parametrize("name", ["site.toml", SHIP, "own.toml"])
def test_any_file_of_a_site_loads_or_is_refused(tmp_path, name):
    copy_example(tmp_path)
    site, file = tmp_path / "site.toml", tmp_path / name
    (tmp_path / "own.toml").write_bytes(contract_source("elengy-2016", None))
    site.write_text(site.read_text().replace('contract = "cfe"', 'contract = "own.toml"'))
    sound, refused = tomllib.loads(file.read_text(), parse_float=Decimal), 0
    for seed in range(12 * FUZZ):
        file.write_text(dump_json(damaged(sound, random.Random(seed))))
        try:
            load_site(site)
        except InputError as error:
            refused += 1
            assert all(line.isprintable() for line in error.problems), (seed, error)
    assert refused > 5

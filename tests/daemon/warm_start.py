"""Imported by the process that puppets are forked from, so that each need not do this again."""

import pytest

from edge.config.loading import load_site
from tests.support import ROOT
from tests.support.made_once import read_example_tables_once

read_example_tables_once(pytest.MonkeyPatch())
load_site(ROOT / "config/site.toml")

from tempfile import TemporaryFile

import pytest

from edge.config.loading import load_site
from edge.replay.recording import Sources, read_recording
from edge.replay.timed_sheet import Notation
from tests.calls.gateway import write_site
from tests.replay.historian import short_story


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return load_site(write_site(short_story(), tmp_path_factory.mktemp("site")))


@pytest.fixture
def read(site, tmp_path):
    """Reads files that are given as text or bytes. Other keywords are the notation."""

    def saved(name, content):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
            return tmp_path / name
        return None

    with TemporaryFile() as scratch:

        def read(readings, tags=None, analyses=None, plans=None, site=site, **notation):
            is_toml = tags and "=" in tags
            files = ("readings.csv", "map.toml" if is_toml else "map.csv", "gc.csv", "plans.csv")
            sources = Sources(*map(saved, files, (readings, tags, analyses, plans)))
            notation = Notation(**{"time_zone": "UTC", **notation})
            return read_recording(site, sources, notation, scratch, lambda *_: None)

        yield read

import json

import pytest

from edge.calc.cargo_file import dump_json
from edge.cli import main


class Calc:
    """`lng-edge calc` in this process, on files or on documents that it saves first."""

    def __init__(self, folder, capsys):
        self.folder, self.capsys = folder, capsys

    def run(self, *words):
        words = list(words)
        for index, word in enumerate(words):
            if isinstance(word, dict):
                words[index] = self.folder / f"cargo{index}.json"
                words[index].write_text(dump_json(word))
        status = main(["calc", *map(str, words)])
        return status, *self.capsys.readouterr()

    def text(self, *words):
        status, out, err = self.run(*words)
        assert (status, err) == (0, "")
        return out

    def json(self, *words):
        return json.loads(self.text(*words, "--json"))

    def refusal(self, *words):
        status, out, err = self.run(*words, "--json")
        assert (status, out) == (1, "")
        return err


@pytest.fixture
def calc(tmp_path, capsys):
    return Calc(tmp_path, capsys)

"""Every `lng-edge` command that the manual prints is one that the program accepts."""

import argparse
import re
import shlex
from importlib import import_module

import pytest

from edge.cli import COMMANDS
from tests.manual.test_links import PAGES, README


def printed_commands(page):
    """The words after `lng-edge` in each line of a code block, up to a comment or a redirection."""
    for block in re.findall(r"```\w*\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        for line in re.findall(r"^(?:\$ )?lng-edge (.+)", block.replace("\\\n", ""), re.MULTILINE):
            yield shlex.split(line.partition(" > ")[0], comments=True)


def test_the_manual_prints_commands():
    assert sum(len(list(printed_commands(page))) for page in PAGES) > 50


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_every_printed_command_is_accepted(page):
    for name, *arguments in printed_commands(page):
        assert name in COMMANDS
        parser = argparse.ArgumentParser(prog=f"lng-edge {name}", allow_abbrev=False)
        import_module(f"edge.cli.{name}").configure(parser)
        parser.parse_args(arguments)

"""`--help` speaks to people who write no Python."""

import re

import pytest
import typer

from rabies_agents.cli.app import app
from rabies_agents.cli.help import READERS

PROGRAM = typer.main.get_command(app)
TYPES = re.compile(r"<\w+( \w+)?>|\b(TEXT|INTEGER|FLOAT|BOOLEAN|PATH|None|True|False|str|int|bool|float)\b")


def commands(command=PROGRAM, path=()):
    yield pytest.param(path, command, id=" ".join(path) or "rabies-agents")
    for name, each in getattr(command, "commands", {}).items():
        yield from commands(each, (*path, name))


@pytest.mark.parametrize(("path", "command"), list(commands()))
def test_it_shows_every_option_and_no_python_type(cli, path, command):
    done = cli(*path, "--help")
    assert done.code == 0
    assert TYPES.search(done.out) is None
    for parameter in command.params:
        assert parameter.help
        assert all(flag in done.out for flag in parameter.opts if flag.startswith("--"))


def test_each_command_is_listed_once_under_its_reader(cli):
    assert sorted(name for names in READERS.values() for name in names) == sorted(PROGRAM.commands)
    _, *panels = re.split(r"^[╭┌]", cli("--help").out, flags=re.M)
    for (reader, names), panel in zip(READERS.items(), panels, strict=False):
        assert reader in panel.splitlines()[0]
        assert tuple(re.findall(r"^│ (\S+)", panel, re.M)) == names
    assert len(panels) == len(READERS) + 1


def test_defaults_are_shown(cli):
    assert "Days to simulate. Default: 365." in cli("run", "--help").out
    assert "Default: 0.7." in cli("plan", "--help").out

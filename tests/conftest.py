"""Fixtures that all tests share."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from rabies_agents.cli import main

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
os.environ["PYTHONPATH"] = str(
    ROOT
)  # subprocesses and notebooks test this copy too, and share its compiled code


@pytest.fixture(scope="session")
def real_data():
    """The folder of real maps and cases, which are other people's and not part of the project."""
    folder = Path(os.environ.get("RABIES_AGENTS_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no real maps here; set RABIES_AGENTS_TEST_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def serengeti(real_data):
    """Homes scattered in the 88 Serengeti villages, with the 85,672 dogs of December 2022."""
    from benchmarks import districts

    return districts.serengeti()


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder: `cli("run", "town", "--json").json`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code, *capsys.readouterr())

    return run

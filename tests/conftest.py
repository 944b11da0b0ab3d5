"""Fixtures that all tests share."""

import gc
import json
import os
import runpy
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from rabies_agents.cli import main

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
STARTUP = ROOT / "tests" / "startup"
runpy.run_path(str(STARTUP / "sitecustomize.py"))
# Subprocesses and notebooks test this copy too, and share its compiled code.
os.environ["PYTHONPATH"] = os.pathsep.join(map(str, [ROOT, STARTUP]))


def pytest_collection_finish():
    gc.freeze()  # what has been imported stays, so no collection need go through it again


@pytest.fixture(scope="session", autouse=True)
def _compile_once(tmp_path_factory):
    """While one worker compiles a function, any other waits, and then loads it from the cache."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return
    from filelock import FileLock
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    shared, compile_alone = tmp_path_factory.getbasetemp().parent, Dispatcher.compile

    def compile_in_turn(function, signature):
        if not function.stats.cache_path:
            return compile_alone(function, signature)
        lock = shared / f"{function.__module__}.{function.__name__}.lock"
        with global_compiler_lock, FileLock(lock, is_singleton=True):
            return compile_alone(function, signature)

    Dispatcher.compile = compile_in_turn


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

"""Where compiled code is kept, and what the user is told."""

import os
import pickle
import subprocess
import sys

import rabies_agents as ra
from rabies_agents.engine import loop
from tests.checks import hamlet

DRAW = "from rabies_agents.engine.streams import *; print(gamma(Key(1), 2.0), exponential(Key(1), 2))"


def draw(cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.run(
        [sys.executable, "-c", DRAW], env=environment, capture_output=True, text=True, check=True
    )


def test_compiling_is_announced_once_and_kept_outside_the_installation(tmp_path):
    first, second = draw(tmp_path), draw(tmp_path)
    assert first.stderr.count("Compiling") == 1
    assert (second.stderr, second.stdout) == ("", first.stdout)
    assert list(tmp_path.glob("engine-*/*/*.nbi"))


def test_it_runs_with_nowhere_to_write(tmp_path):
    (tmp_path / "file").touch()
    assert "Set NUMBA_CACHE_DIR" in draw(tmp_path / "file" / "cache").stderr


def test_no_option_or_pickling_compiles_the_loop_again():
    for options in (
        {},
        {"preset": "field", "demography": "refill"},
        {"index_case": "none", "immunity_days": 10},
    ):
        pickle.loads(pickle.dumps(ra.RabiesModel(hamlet(), rng=1, **options))).run_until(40)
    assert len(loop.advance.signatures) == 1


def test_uncompiled_for_a_debugger_it_gives_the_same_cases(capsys):
    program = """
import rabies_agents as ra
from tests.checks import hamlet
cases = ra.simulate(hamlet(), days=100, replicates=20, rng=1, transmission_rate=0.02).cases
print(len(cases), list(cases["building"]), ra.patches.simulate(days=30, replicates=2, rng=1).deaths)
"""
    exec(program, {})
    compiled, environment = capsys.readouterr().out, os.environ | {"NUMBA_DISABLE_JIT": "1"}
    plain = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert int(compiled.split()[0]) > 30
    assert plain == compiled

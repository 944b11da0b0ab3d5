"""What needs a process of its own to measure: starting, compiling and peak memory. Linux only."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import best_seconds, report

TEN_MILLION_DOGS = """
import resource
import rabies_agents as ra
from benchmarks.engine import tiled

model = ra.RabiesModel(tiled(ra.example_landscape("hatyai"), 8, 6), rng=1)
model.run_until(365)
print(sum(model.counts[state] for state in ra.State.labels()[:4]))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
"""


def command(folder: str, *arguments: str) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder) / "compiled")}
    program = [sys.executable, "-m", "rabies_agents", *arguments]
    subprocess.run(program, cwd=folder, env=environment, check=True, capture_output=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report("rabies-agents --help", best_seconds(partial(command, folder, "--help")), "s", at_most=0.5)
        first = best_seconds(partial(command, folder, "run"), repeats=1)
        later = best_seconds(partial(command, folder, "run"))
    report("rabies-agents run, once compiled", later, "s", at_most=10)
    report("Compiling, on the first run", first - later, "s", at_most=40)
    dogs, peak = map(int, subprocess.check_output([sys.executable, "-c", TEN_MILLION_DOGS]).split())
    report(f"Peak memory for a Mesa year with {dogs:,} dogs", peak / 1e9, "GB", at_most=3)

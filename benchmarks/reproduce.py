"""The whole `rabies-agents reproduce` command, from a new process to the saved folder."""

import subprocess
import sys
from tempfile import TemporaryDirectory

from benchmarks.measure import best_seconds, report


def _run(*arguments: str) -> None:
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "rabies_agents", "reproduce", "--seed", "1", "--out", folder]
        subprocess.run([*command, *arguments], check=True, capture_output=True)


if __name__ == "__main__":
    report("Sararat et al. on the two synthetic districts", best_seconds(_run, repeats=1), "s", at_most=180)
    for paper in ("pranburi", "sarawak", "dhaka"):
        report(f"--paper {paper}", best_seconds(lambda name=paper: _run("--paper", name), repeats=1), "s")

"""Timing and reporting that the benchmarks share."""

import time
from collections.abc import Callable
from typing import Any


def best_seconds(job: Callable[[], Any], *, repeats: int = 3) -> float:
    """The shortest wall-clock time of a few runs: other programs only ever add to it."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def report(
    what: str, value: float, unit: str = "", *, at_least: float | None = None, at_most: float | None = None
) -> None:
    """Print one measurement, and whether it meets its target."""
    verdict = ""
    if at_least is not None:
        verdict = f"target at least {at_least:,g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target at most {at_most:,g}: {'met' if value <= at_most else 'MISSED'}"
    figure = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    print(f"{what:<68}{figure:>10} {unit:<8}{verdict}", flush=True)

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
    limits = {"at least": at_least, "at most": at_most}
    verdict = " and ".join(f"{words} {limit:,g}" for words, limit in limits.items() if limit is not None)
    if verdict:
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        verdict = f"target {verdict}: {'met' if met else 'MISSED'}"
    figure = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    print(f"{what:<68}{figure:>10} {unit:<8}{verdict}", flush=True)

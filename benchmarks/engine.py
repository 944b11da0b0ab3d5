"""The engine beside its peers, in large outbreaks, and on large maps."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import rabies_agents as ra
from benchmarks.measure import best_seconds, report
from benchmarks.peers import rebop_year, starsim_year

LONG_RANGES = {"transmission_rate": 2e-4, "importation_rate": 0.1}
OUTBREAKS = {
    "long ranges": LONG_RANGES,
    "range_scale 0.1": {"transmission_rate": 1e-2, "importation_rate": 0.1, "range_scale": 0.1},
}


def beside_the_peers(hatyai: ra.Landscape) -> None:
    runs = partial(ra.simulate, hatyai, replicates=50_000, rng=1, workers=1)
    ours, dogs = best_seconds(runs) / 50_000, runs().dogs
    rebop = best_seconds(partial(rebop_year, dogs), repeats=10)
    starsim = best_seconds(partial(starsim_year, dogs), repeats=2)
    report("A Hatyai year in an ensemble, case list included", ours * 1e6, "µs")
    report("rebop, background rates only", rebop * 1e3, "ms")
    report("Starsim, SIR on a mixing pool", starsim, "s")
    report("Faster than rebop", rebop / ours, "times", at_least=200)
    report("Faster than Starsim", starsim / ours, "times", at_least=10_000)


def cases_a_second(landscape: ra.Landscape, *, replicates: int, workers: int = 1, **settings: float) -> float:
    ra.simulate(landscape, days=1, replicates=1, rng=1, **settings)  # draws the dogs and builds the index
    start = time.perf_counter()
    runs = ra.simulate(landscape, replicates=replicates, rng=1, workers=workers, **settings)
    seconds = time.perf_counter() - start
    return runs.outcomes["total_cases"].sum() / seconds


def median_ratio(one: Callable[[], float], other: Callable[[], float], *, pairs: int) -> float:
    """They are measured in turns, because a machine's speed drifts."""
    return float(np.median([one() / other() for _ in range(pairs)]))


def large_outbreaks(hatyai: ra.Landscape) -> None:
    for name, settings in OUTBREAKS.items():
        best = max(cases_a_second(hatyai, replicates=2, **settings) for _ in range(3))
        report(f"Cases a second, {name}", best, at_least=100_000)


def two_workers(hatyai: ra.Landscape) -> None:
    jobs = {
        "large outbreaks": {"replicates": 8, **LONG_RANGES},
        "the paper's values": {"replicates": 200_000},
    }
    for name, job in jobs.items():
        two, one = (partial(cases_a_second, hatyai, workers=workers, **job) for workers in (2, 1))
        report(f"Two workers against one, {name}", median_ratio(two, one, pairs=5), "times", at_least=1.7)


def tiled(landscape: ra.Landscape, columns: int, rows: int) -> ra.Landscape:
    """Copies of a landscape side by side: a larger map at the same density."""
    west, south, east, north = landscape.bounds
    column, row = np.indices((columns, rows)).reshape(2, -1, 1)
    return ra.Landscape.from_arrays(
        (landscape.x + column * (east - west)).ravel(),
        (landscape.y + row * (north - south)).ravel(),
        crs=landscape.crs,
        group=np.tile(landscape.group, columns * rows),
        near_road=np.tile(landscape.near_road, columns * rows),
    )


def a_larger_map(hatyai: ra.Landscape) -> None:
    larger = tiled(hatyai, 5, 2)
    for name, settings in OUTBREAKS.items():
        on_hatyai = partial(cases_a_second, hatyai, replicates=4, **settings)
        slowing = median_ratio(on_hatyai, partial(cases_a_second, larger, replicates=1, **settings), pairs=3)
        report(f"Cost of a case on a map ten times larger, {name}", slowing, "times", at_most=1.5)


def as_a_mesa_model(hatyai: ra.Landscape) -> None:
    def year() -> None:
        model = ra.RabiesModel(hatyai, rng=1)
        for _ in range(365):
            model.step()

    report("A Mesa Hatyai year with daily counts", best_seconds(year), "s", at_most=0.3)


if __name__ == "__main__":
    for benchmark in (beside_the_peers, large_outbreaks, two_workers, a_larger_map, as_a_mesa_model):
        benchmark(ra.example_landscape("hatyai"))

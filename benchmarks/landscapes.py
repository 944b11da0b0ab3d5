"""Preparing a district from files: `python -m benchmarks.landscapes`, or with `--small` only the first size.

The district is synthetic Hatyai as a ministry would send it: tagged outlines and roads, in degrees. The large
one is ten copies side by side. Each is read in a fresh process, whose imports are not counted.
"""

import importlib
import multiprocessing
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import psutil
import shapely

import rabies_agents as ra
from benchmarks.measure import report

_SPACING_M = 45_000


def write_district(folder: Path, copies: int) -> tuple[int, float]:
    """Write buildings.gpkg and roads.gpkg. Returns the number of buildings and the kilometres of road."""
    hatyai = ra.example_landscape("hatyai")
    for copy in range(copies):
        shift = _SPACING_M * np.array(divmod(copy, 4))
        x, y = hatyai.x + shift[0], hatyai.y + shift[1]
        uses = np.array(["house", "school", "retail"])[hatyai.group]
        layers = {
            "buildings": {"building": uses, "geometry": shapely.box(x - 4, y - 4, x + 4, y + 4)},
            "roads": {"geometry": shapely.transform(hatyai.roads, shift.__add__)},
        }
        for name, columns in layers.items():
            layer = gpd.GeoDataFrame(columns, crs=hatyai.crs).to_crs(4326)
            layer.to_file(folder / f"{name}.gpkg", mode="a" if copy else "w", SPATIAL_INDEX="NO")
    return copies * len(hatyai), copies * shapely.length(hatyai.roads).sum() / 1000


def prepare(folder: Path) -> tuple[float, float, float]:
    """Seconds by the clock and of CPU, and the most megabytes in use beyond those of the imports."""
    importlib.import_module("rabies_agents.landscape.reading.steps")
    process, done = psutil.Process(), threading.Event()
    used = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            used.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    clock, cpu = time.perf_counter(), time.process_time()
    ra.read_landscape(folder / "buildings.gpkg", roads=folder / "roads.gpkg")
    done.set()
    return time.perf_counter() - clock, time.process_time() - cpu, (max(used) - used[0]) / 1e6


def measure(copies: int, *, at_most_seconds: float | None = None) -> tuple[float, float]:
    """Report on one size, and return its CPU seconds and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        buildings, km = write_district(Path(folder), copies)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, cpu, megabytes = pool.submit(prepare, Path(folder)).result()
    report(
        f"Preparing {buildings:,} buildings with {km:,.0f} km of roads", seconds, "s", at_most=at_most_seconds
    )
    report("  CPU time", cpu, "s")
    report("  memory", megabytes, "MB")
    return cpu, megabytes


def main() -> None:
    small = measure(1, at_most_seconds=10)
    if "--small" not in sys.argv:
        large = measure(10)
        report("Ten times the district: CPU time", large[0] / small[0], "times", at_most=12)
        report("Ten times the district: memory", large[1] / small[1], "times", at_most=12)


if __name__ == "__main__":
    main()

"""Cross-K: `python -m benchmarks.cross_k`."""

from functools import partial
from pathlib import Path

import geopandas as gpd

import rabies_agents as ra
from benchmarks.districts import FOLDER
from benchmarks.measure import best_seconds, report

EXAMPLES = Path(__file__).parents[1] / "data" / "patches"
JITTER_M = 1000  # the Serengeti cases were moved by up to this for privacy, some of them out of the district


def main() -> None:
    files = EXAMPLES / "cases.csv", EXAMPLES / "feeding-points.csv"
    example = partial(ra.cross_k, *files, window=EXAMPLES / "window.geojson", rng=1)
    for null in ("csr", "labelling"):
        report(
            f"50 cases to 24 feeding points, 999 simulations, {null}",
            best_seconds(partial(example, null=null)),
            "s",
        )
    folder = FOLDER / "serengeti"
    if not folder.is_dir():
        print("The Serengeti cases are not here. Set RABIES_AGENTS_TEST_DATA to the folder of real data.")
        return
    district = gpd.read_file(next(folder.glob("*.shp"))).make_valid().buffer(JITTER_M)
    cases = folder / "serengeti_rabid_dogs.csv"
    owners = partial(
        ra.cross_k, cases, from_where={"Owner": "Known"}, window=district, null="labelling", rng=1
    )
    result = owners()
    what = f"{len(result.from_points) + len(result.to_points):,} Serengeti cases, 999 random labellings"
    for cores, workers in (("one core", 1), ("all cores", None)):
        report(f"{what}, {cores}", best_seconds(partial(owners, workers=workers), repeats=1), "s", at_most=30)


if __name__ == "__main__":
    main()

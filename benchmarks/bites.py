"""The law of bites against the contacts traced in Serengeti. With `--fit`, its weights and scales anew."""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import rabies_agents as ra
from benchmarks.districts import FOLDER, serengeti
from benchmarks.measure import report

POINTS = (50, 75, 90, 95, 99)
REACHES = ("near", "middle", "far")
ONE_DOG = {"preset": "endemic", "importation_rate": 0, "rng": 1}


def traced_metres() -> np.ndarray:
    """From rabid dogs' homes to their contacts (Ferguson et al. 2025)."""
    return pd.read_csv(FOLDER / "serengeti" / "distances_between_case_contacts.csv").iloc[:, 0].to_numpy()


def simulated_metres(district: ra.Landscape, **parameters: Any) -> np.ndarray:
    """From each biter's home to its victim's, in chains that start with one dog and last up to two years."""
    cases = ra.simulate(district, days=730, replicates=10_000, **ONE_DOG, **parameters).cases
    cases = pd.DataFrame(cases[["replicate", "case", "source", "x", "y"]])
    pairs = cases.merge(cases, left_on=["replicate", "source"], right_on=["replicate", "case"])
    return np.hypot(pairs["x_x"] - pairs["x_y"], pairs["y_x"] - pairs["y_y"]).to_numpy()


def mixture(metres: np.ndarray) -> np.ndarray:
    """The four shares and three scales that suit some distances best, if dogs were spread evenly."""
    default = ra.Parameters()
    variances = np.add.outer(np.square(default.rabid_ranges_m[:2]), np.square(default.healthy_ranges_m[:2]))
    edges = np.concatenate([[1], np.geomspace(100, 10_000, 21), [np.inf]])
    counts = np.histogram(metres, edges)[0]

    def unpack(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = np.exp([0, *logs[:2]])
        return shares / shares.sum(), np.exp(logs[2:])

    def misfit(logs: np.ndarray) -> float:
        shares, scales = unpack(logs)
        beyond = np.exp(-(edges[:, None, None] ** 2) / (2 * np.outer(scales**2, variances))).mean(axis=2)
        return -counts @ np.log(-np.diff(beyond @ shares) + 1e-12)

    shares, scales = unpack(minimize(misfit, np.log([2, 0.5, 0.04, 0.16, 0.7])).x)
    at_home = np.mean(metres <= 1)
    return np.array([at_home, *(shares * (1 - at_home)), *scales])


def fit(district: ra.Landscape) -> None:
    """Correct each weight and scale by the ratio of the traced mixture to the simulated one, a few times."""
    names = [f"{reach}_bite_weight" for reach in ("home", *REACHES)] + [f"{r}_range_scale" for r in REACHES]
    values = wanted = mixture(traced_metres())
    for _ in range(6):
        values = (
            values * wanted / mixture(simulated_metres(district, **dict(zip(names, values, strict=True))))
        )
        values[:4] /= values[:4].sum()
        print(dict(zip(names, values.round(4).tolist(), strict=True)))


def check_distances(district: ra.Landscape) -> None:
    traced, simulated = traced_metres(), simulated_metres(district)
    report("Infections at the biter's own home", 100 * np.mean(simulated <= 1), "%", at_least=36, at_most=47)
    for point, real, ours in zip(
        POINTS, np.percentile(traced, POINTS), np.percentile(simulated, POINTS), strict=True
    ):
        report(
            f"{point}% point: {ours:,.0f} m for the traced {real:,.0f} m, off by",
            100 * abs(ours / real - 1),
            "%",
            at_most=30,
        )


def check_density(district: ra.Landscape) -> None:
    """The offspring of one rabid dog, at the bite rate that gives the preset's R0 with all the dogs."""
    rate = ra.risk(district, preset="endemic", rng=1).transmission_rate

    def offspring(landscape: ra.Landscape = district) -> float:
        runs = ra.simulate(landscape, days=20, replicates=20_000, transmission_rate=rate, **ONE_DOG)
        return (runs.cases["source"] == 0).sum() / runs.replicates

    homes = {"crs": district.crs, "near_road": district.near_road}
    halved = np.random.default_rng(1).binomial(district.dogs, 0.5)
    usual = offspring()
    for what, changed, target in (
        (
            "Half the dogs, gone at random",
            ra.Landscape.from_arrays(district.x, district.y, dogs=halved, **homes),
            {"at_most": 20},
        ),
        (
            "Every dog kept in",
            ra.Landscape.from_arrays(district.x, district.y, dogs=district.dogs, fenced=1, **homes),
            {"at_least": 1},
        ),
    ):
        report(
            f"{what}: fall in a case's offspring",
            100 * (1 - offspring(landscape=changed) / usual),
            "%",
            **target,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true")
    middle = serengeti(84)  # the dogs half way through the years of tracing, 2002 to 2015
    if parser.parse_args().fit:
        fit(middle)
    else:
        check_distances(middle)
        check_density(middle)

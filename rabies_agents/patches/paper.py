"""The figures and numbers of Komol et al. (2020), beside ours."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from rabies_agents.clustering.cross_k import cross_k
from rabies_agents.clustering.result import CrossK
from rabies_agents.common.runs import RandomSource, seed_from
from rabies_agents.patches.ensemble import simulate
from rabies_agents.patches.results import PatchEnsemble

PUBLISHED_DEATHS = 106

_REPLICATES = 10_000
_CASES, _CASES_NEAR_FOOD, _FEEDING_POINTS = 30, 20, 40
_SCATTER_M = 250


def reproduce_pranburi(folder: str | Path, *, rng: RandomSource) -> pd.DataFrame:
    """Draw Figures 6 to 8 into an existing folder, and return `quantity`, `published`, `ours` and `note`."""
    from rabies_agents.common.style import figure_of, save

    seed = seed_from(rng)
    runs, clustering = simulate(replicates=_REPLICATES, rng=seed), _synthetic_cross_k(seed)
    drawings = {
        "figure-6-cross-k": clustering.plot,
        "figure-7-network": runs.network.plot,
        "figure-8-epidemic": runs.plot,
        "deaths": lambda ax: runs.plot_deaths(ax, observed=PUBLISHED_DEATHS),
    }
    for name, draw in drawings.items():
        save(figure_of(draw, size=(8, 5)), Path(folder) / f"pranburi-{name}.png")
    return pd.DataFrame(_comparisons(runs), columns=["quantity", "published", "ours", "note"])


def _comparisons(runs: PatchEnsemble) -> list[tuple[str, float, float, str]]:
    network, deaths = runs.network, runs.deaths
    low, high = runs.to_dict()["deaths_range"]
    spread = (
        f"The paper gives one run and does not name its five infected patches. Ours is the mean of "
        f"{runs.replicates:,} runs with five drawn at random: 95% have {low} to {high} deaths, and "
        f"{np.mean(deaths >= PUBLISHED_DEATHS):.0%} have {PUBLISHED_DEATHS} or more."
    )
    unpublished = "The coordinates are not published, so our Figure 6 shows the method on synthetic points."
    return [
        ("Dogs", 222, network.dogs, "Table 2."),
        ("Patches", 20, len(network), "Table 2."),
        ("Dogs in a patch, median", 8, network.patches["dogs"].median(), "Table 2."),
        ("Dogs in a move, median", 3, network.movements["dogs"].median(), "Table 3."),
        ("R0", 2.44, runs.parameters.r0, "Beta over gamma, from Table 1."),
        ("Dogs dead after a year", PUBLISHED_DEATHS, deaths.mean(), spread),
        ("Dogs dead after a year (%)", 47.7, 100 * deaths.mean() / network.dogs, "As above."),
        ("Cases cluster around feeding points from (m)", 350, np.nan, unpublished),
        ("Cases cluster around feeding points up to (m)", 2230, np.nan, "As above."),
    ]


def _synthetic_cross_k(seed: int) -> CrossK:
    """As many points as the paper had, with two cases in three placed near a feeding point."""
    rng = np.random.default_rng(seed)
    corner, side_m = np.array([596_000, 1_368_000]), 10_000
    feeding_points = corner + side_m * rng.uniform(0.2, 0.8, (_FEEDING_POINTS, 2))
    near_food = rng.normal(rng.choice(feeding_points, _CASES_NEAR_FOOD), _SCATTER_M)
    elsewhere = corner + side_m * rng.random((_CASES - _CASES_NEAR_FOOD, 2))
    return cross_k(
        np.r_[near_food, elsewhere],
        feeding_points,
        window=shapely.box(*corner, *corner + side_m),
        crs=32647,
        names=("synthetic cases", "synthetic feeding points"),
        rng=rng,
    )

"""The figures and numbers of the two papers, worked out again."""

import math
from pathlib import Path

import pandas as pd

from rabies_agents.ode.censuses import city_at, infer_capacity
from rabies_agents.ode.dog_human import DogHuman
from rabies_agents.ode.projections import sweep
from rabies_agents.ode.regimes import map_regimes
from rabies_agents.ode.strategies import compare_strategies
from rabies_agents.ode.street_dogs import StreetDogs

Row = tuple[str, float, float, str]

_COLUMNS = ["quantity", "published", "ours", "note"]
# Figure number, parameter, its values, and the one at which the paper reports eradication.
_SARAWAK_SWEEPS = (
    (4, "k", (0.024, 0.1, 0.3, 0.4, 0.5), 0.5),
    (5, "A", (5600, 3000, 1000, 500), 500),
    (6, "e", (0.0034, 0.01, 0.05, 0.1), 0.1),
    (7, "k1", (0.02, 0.3, 0.6, 0.9), None),
)
_DHAKA_PANELS = {"A": (1.23, 0.1), "B": (1.1, 0.1), "C": (1.23, 0.3), "D": (1.1, 0.3)}


def reproduce_sarawak(folder: str | Path) -> pd.DataFrame:
    """Draw Figures 3 to 7 of Abdul Taib et al. 2019 into a folder, and set its findings beside ours.

    `published` is NaN where the paper gives no number.
    """
    folder, model = _made(folder), DogHuman()
    sweep(model, "k", [model.vaccination_rate_per_month]).save_figure(folder / "sarawak-figure-3.png")
    endemic = model.equilibria().loc["endemic", "rabid_people"]
    indices = model.sensitivity()["sensitivity_index"].abs()
    rank = 1 + (indices > indices["vaccination_rate_per_month"]).sum()
    rows: list[Row] = [
        ("R0", math.nan, model.r0, "The paper says only that it is above 1."),
        ("Rabid people at the endemic equilibrium", math.nan, endemic, "Rabies persists in the paper too."),
        (
            "Rank of dog vaccination by influence",
            1,
            rank,
            f"We rank the {len(indices)} parameters of R0 by sensitivity index; the paper uses sweeps.",
        ),
    ]
    for figure, symbol, values, claimed in _SARAWAK_SWEEPS:
        runs = sweep(model, symbol, values)
        runs.save_figure(folder / f"sarawak-figure-{figure}.png")
        r0, rabid = runs.summary().loc[values[-1], ["r0", "at_end"]]
        if claimed is None:
            note = "The paper too finds that treating people does not end rabies."
            rows.append((f"Rabid people at month 50, {symbol} = {values[-1]}", math.nan, rabid, note))
        else:
            quantity = f"{model.name_of(symbol)} ({symbol}) that ends rabies"
            note = f"We solve R0 = 1. At the paper's value R0 is {r0:.2f}, so cases dip and return."
            rows.append((quantity, claimed, model.threshold(symbol), note))
    return pd.DataFrame(rows, columns=_COLUMNS)


def reproduce_dhaka(folder: str | Path) -> pd.DataFrame:
    """Draw Figures 1 to 3 of Masud et al. 2020 into a folder, and set its findings beside ours.

    `published` is NaN where the paper gives no number.
    """
    folder = _made(folder)
    rows = [
        *_dhaka_regimes(folder / "dhaka-figure-1.png"),
        *_dhaka_inference(folder / "dhaka-figure-2.png"),
        *_dhaka_strategies(folder / "dhaka-figure-3.png"),
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _made(folder: str | Path) -> Path:
    Path(folder).mkdir(parents=True, exist_ok=True)
    return Path(folder)


def _dhaka_regimes(path: Path) -> list[Row]:
    from rabies_agents.common import style
    from rabies_agents.ode.figures import compartments, street_dogs

    model = StreetDogs().replace(r=1, gamma=1, R=0, campaign_coverage=0)
    boundaries = map_regimes(model).boundaries
    endemic, oscillating, extinct = boundaries.loc[1.0]
    figure, _ = style.panels(size=(14, 7.5))
    figure.clear()
    halves = figure.add_gridspec(2, 1)
    maps, runs = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    whole, magnified = maps.subplots(1, 2)
    street_dogs.plot_regimes(boundaries, whole)
    street_dogs.plot_sliver(boundaries, magnified)
    # The swings settle into a cycle only next to the oscillating boundary, and slowly: start on their way.
    cycling = model.replace(beta=oscillating + 0.005)
    cycling = cycling.replace(**dict(zip("SEIR", 3 * cycling.equilibria().iloc[1, :4], strict=True)))
    free, settling, dying = (model.replace(beta=beta) for beta in (endemic - 5, endemic + 5, extinct + 1))
    for ax, example in zip(runs.subplots(1, 4), (free, settling, cycling, dying), strict=True):
        dogs = example.solve(years=300 if example is cycling else 50)[list(model.STATES)].sum(axis=1)
        compartments.plot_states(dogs.to_frame("dogs"), ax)
        title = f"{example.regime.capitalize()}: beta {example.symbols.beta:.2f}, gamma 1"
        ax.set_title(title, loc="left", size="medium")
    style.save(figure, path)
    note = "With r = 1 and gamma = 1. The paper draws the boundary without giving values."
    return [
        ("beta above which numbers oscillate", math.nan, oscillating, note),
        ("beta above which the dogs die out", math.nan, extinct, note),
    ]


def _dhaka_inference(path: Path) -> list[Row]:
    model = StreetDogs()
    inference = infer_capacity(model)
    inference.save_figure(path)
    low, high = city_at(model, 1.0001), city_at(model, 1.249)
    abstract = "At R0 = 1.0001. The abstract pairs it with R0 = 1.1, where we get"
    return [
        ("R0 above which the dogs die out", 1.249, model.extinction_r0, "From equation (4)."),
        ("Lowest transmission rate, a year", 169, low.symbols.beta, "At R0 = 1.0001; Table 1 rounds down."),
        ("Highest transmission rate, a year", 211, high.symbols.beta, "At R0 = 1.249; Table 1 rounds down."),
        (
            "Lowest carrying capacity, dogs",
            58_110,
            low.symbols.D,
            f"{abstract} {inference.model.symbols.D:,.0f}.",
        ),
        ("Highest carrying capacity, dogs", 194_739, high.symbols.D, "At R0 = 1.249."),
    ]


def _dhaka_strategies(path: Path) -> list[Row]:
    from rabies_agents.common import style

    figure, axes = style.panels(4, 2, size=(12, 15))
    rows = []
    for row, (letter, (r0, rate)) in zip(axes, _DHAKA_PANELS.items(), strict=True):
        comparison = compare_strategies(city_at(StreetDogs(vaccination_rate_per_year=rate), r0))
        comparison.plot(row)
        row[0].set_title(f"{letter}: R0 = {r0}, k = {rate}", loc="left")
        burden = comparison.summary()["rabid_dog_years"]
        favourite = "pulse" if rate == 0.3 else "optimal-both"
        note = (
            f"The paper finds {favourite} best; we find {burden.idxmin()}. No control: {burden['none']:.1f}."
        )
        rows.append(
            (f"Rabid dog-years under {favourite}, R0 = {r0}, k = {rate}", math.nan, burden[favourite], note)
        )
    style.save(figure, path)
    return rows

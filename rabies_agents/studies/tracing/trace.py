"""Each case's likely sources, the clusters that they make, and R over time."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaincinv

from rabies_agents.common.errors import InputError
from rabies_agents.common.runs import RandomSource, seed_from
from rabies_agents.jobs.scenario import ScenarioLike, as_scenario
from rabies_agents.landscape import Landscape
from rabies_agents.spread.course import onset_probability
from rabies_agents.studies.tracing.ground import Floats
from rabies_agents.studies.tracing.links import Links, Rates
from rabies_agents.studies.tracing.records import Records
from rabies_agents.studies.tracing.result import Trace

_FOR_EVER = 1e9
_LEAST_LISTED = 0.01
_CASES_IN_A_PERIOD, _MOST_PERIODS = 12, 100
_PERIODS = {"MS": 30, "QS": 91, "YS": 365}


def trace(
    landscape: Landscape | str | PathLike[str],
    cases: Any = None,
    *,
    vaccinations: Any = None,
    as_of: Any = None,
    position_error_m: float | None = None,
    scenario: ScenarioLike = None,
    rng: RandomSource = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    **parameters: Any,
) -> Trace:
    """Work out who is likely to have infected whom in a list of rabid dogs.

    Args:
        cases: The list, as a file or a table; by default the landscape's own. Sources that it names are kept.
        vaccinations: The campaigns so far; by default the landscape's own.
        as_of: Leave out the cases from this date on.
        position_error_m: The standard deviation of the error in each coordinate. By default it is estimated.
        **parameters: Any of `Parameters`, above all `detection_probability`. The preset is "endemic".
    """
    asked = as_scenario(scenario).override(parameters, rng=rng)
    if asked.interventions:
        raise InputError("A trace looks back, so it cannot use the scenario's interventions. Leave them out.")
    keywords = {**asked.parameters, **({} if vaccinations is None else {"vaccinations": vaccinations})}
    seed = seed_from(asked.seed or 0)  # it only draws the dogs, so the same list gives the same answer
    records = Records.read(
        asked.choose_landscape(landscape),
        cases,
        keywords,
        seed=seed,
        as_of=as_of,
        position_error_m=position_error_m,
    )
    if not len(records.cases):
        raise InputError("There is no case to trace. Give a list of rabid dogs with --cases FILE.")
    given, links = records.parameters, records.links()
    arrivals = onset_probability(given) * max(given.importation_rate, 1e-12)
    fixed = "importation_rate" in records.given
    rates = links.rates(given.detection_probability, arrivals, fixed=fixed, memory_days=_FOR_EVER)
    table, pairs = _tables(records, links, rates)
    result = Trace(
        records.landscape,
        table,
        pairs,
        _reproduction(records, links, table["introduction_probability"].to_numpy()),
        records.cases.left_out,
        links.error_m,
        records.keywords(),
        seed,
    )
    if out is not None:
        result.save(out, overwrite=overwrite)
    return result


def _tables(records: Records, links: Links, rates: Rates) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each case, and one for each link that is worth listing."""
    listed, count = records.cases.table, len(records.cases)
    is_known = listed["source"].notna().to_numpy()
    named, ids = pd.factorize(np.append(listed["id"], listed["source"]))
    firsts = np.unique(named[:count], return_index=True)[1]
    known = np.append(firsts, count + np.arange(len(ids) - len(firsts)))[
        named[count:]
    ]  # past `count` if unlisted
    is_listed = is_known & (known < count)

    case, source, weight = links.pairs
    possible = ~is_listed[case] & ~(is_known[source] & (known[source] == case))
    related = rates.ratio * (1 - rates.strays) * links.related * possible
    bitten = np.minimum(
        links.kinship.reproduction(np.array(rates.ratio)) * (1 - rates.strays) * links.bitten, related
    )
    related, bitten = related - bitten * is_known[case], bitten * ~is_known[case]
    unlinked = links.unlinked(rates)[0]
    total = unlinked + np.bincount(case, related * weight, count)
    introduced = np.where(is_known, 0, (rates.background + rates.ratio * links.from_before) / total)

    inferred = {"probability": bitten / total[case], "kin_probability": related / total[case], "known": False}
    sure = {"probability": 1.0, "kin_probability": 1.0, "known": True}
    pairs = pd.concat(
        [
            pd.DataFrame({"case": case, "source": source, **inferred})[related > 0],
            pd.DataFrame({"case": np.flatnonzero(is_listed), "source": known[is_listed], **sure}),
        ]
    ).sort_values(
        ["case", "probability", "kin_probability"], ascending=[True, False, False], ignore_index=True
    )
    unlisted = 1 - np.bincount(case, bitten * weight, count) / total - is_listed

    # A case joins its closest kin, unless it is likelier to have none in the list.
    alone = unlinked / total > 0.5
    closest = pairs.loc[pairs.groupby("case")["kin_probability"].idxmax()]
    closest = closest[~alone[closest["case"]]]
    ends = np.append(closest["case"], np.flatnonzero(is_known)), np.append(closest["source"], known[is_known])
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(count + len(ids),) * 2)
    cluster = 1 + pd.factorize(connected_components(graph, directed=False)[1][:count])[0]

    best = pairs.drop_duplicates("case").set_index("case")
    best = best[~alone[best.index] & ~is_known[best.index]]
    table = listed[["id", "row", "date", "area", "x", "y", "source"]].assign(
        source_probability=np.where(is_known, 1.0, best["probability"].reindex(range(count))),
        source_known=is_known,
        unlisted_biter_probability=np.clip(unlisted, 0, 1),
        introduction_probability=introduced,
        cluster=cluster,
    )
    table.loc[best.index, "source"] = listed["id"].to_numpy()[best["source"]]

    pairs = pairs[
        (pairs["kin_probability"] >= _LEAST_LISTED) | ~pairs["case"].duplicated() & ~alone[pairs["case"]]
    ]
    later, earlier = (listed.iloc[pairs[name]].reset_index(drop=True) for name in ("case", "source"))
    return table, pairs.reset_index(drop=True).assign(
        case=later["id"],
        source=earlier["id"],
        days=(later["date"] - earlier["date"]).dt.days,
        metres=np.hypot(later["x"] - earlier["x"], later["y"] - earlier["y"]),
    )


def _reproduction(records: Records, links: Links, introduced: Floats) -> pd.DataFrame:
    """R in each period: its local cases, over those that would come if each case replaced itself."""
    day, kinship = links.cases.day - links.cases.day[0], links.kinship
    dates = pd.date_range(records.cases.table["date"].iloc[0], records.as_of, inclusive="left")
    cases = np.bincount(day, minlength=len(dates))
    daily = {
        "cases": cases,
        "local": np.bincount(day, 1 - introduced, len(dates)),
        "expected": np.convolve(cases, kinship.related[0].sum(axis=1))[: len(dates)],
    }
    wanted = max(_CASES_IN_A_PERIOD / len(day), 1 / _MOST_PERIODS) * len(dates)
    period = next((code for code, days in _PERIODS.items() if days >= min(wanted, len(dates) / 12)), "YS")
    sums = pd.DataFrame(daily, dates).resample(period).sum()

    # Cases come in families, so each is worth less than one of a Poisson count. The prior is worth one case.
    worth = 1 / (1 + 1 / records.chains.dispersion)
    shape, rate = (1 + worth * sums[name].to_numpy() for name in ("local", "expected"))
    ratios = {"r": shape, "low": gammaincinv(shape, 0.05), "high": gammaincinv(shape, 0.95)}
    told = sums["expected"].to_numpy() >= 1
    estimates = {
        name: np.where(told, kinship.reproduction(each / rate), np.nan) for name, each in ratios.items()
    }
    return pd.DataFrame({"date": sums.index, "cases": sums["cases"].to_numpy(), **estimates})

"""The Forecast view: the same `forecast` and `trace` as the commands run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from rabies_agents.common.calendar import days_of
from rabies_agents.files.notes import keep_account
from rabies_agents.jobs.runner import Progress
from rabies_agents.landscape import Landscape
from rabies_agents.studies.forecasting import words
from rabies_agents.studies.forecasting.forecast import forecast
from rabies_agents.studies.forecasting.result import WINDOW_DAYS
from rabies_agents.studies.tracing.trace import trace
from rabies_agents.viz.background import Answer
from rabies_agents.viz.explore.controls import seed_in
from rabies_agents.viz.explore.opening import Opening
from rabies_agents.viz.map.scene import plane_of

Question = Mapping[str, Any]


def keywords(district: Opening, question: Question) -> dict[str, Any]:
    """What a forecast, a trace and a plan share: all that `serve` was given, under the page's own choices."""
    asked = district.asked
    parameters = {name: value for name, value in asked.parameters.items() if name != "index_case"}
    return {
        "scenario": replace(asked, parameters=parameters),
        "as_of": str(question["asOf"]),
        "position_error_m": district.records.get("position_error_m"),
        "detection_probability": question["reported"],
        "rng": seed_in(question["seed"]),
    }


def zones(district: Opening, studied: Landscape) -> dict[str, Any] | None:
    """The shapes that a study has cut a map into, if it had no areas of its own."""
    if district.landscape.area_names:
        return None
    return plane_of(district.landscape).areas(studied.area_names, studied.area_shapes)


def forecasting(
    district: Opening, question: Question, progress: Progress, *, backtest: bool = False
) -> Answer:
    """The cases to come, in words, by area and by date."""
    given = keywords(district, question)
    if question.get("since"):
        given["start_date"] = str(question["since"])
    with keep_account() as account:
        result = forecast(
            district.landscape, days=question["days"], backtest=backtest, progress=progress, **given
        )
    found, curve = result.to_dict(), result.curve
    start = f"{curve['date'].iloc[0]:%Y-%m-%d}"
    message = {
        **{name: found[name] for name in ("as_of", "days", "replicates", "detected_cases", "total_cases")},
        "rests_on_prior": found["rests_on_prior"],
        "freedom": words.chance(result.freedom_probability),
        "silence": words.freedom(found).partition(". ")[2],
        "rates": words.rates(found),
        "verdict": found["backtest"]["verdict"] if backtest else None,
        "caveats": [
            *([words.effect(found)] if "baseline" in found else []),
            *(each.replace("as start_date", "under “Watched since”") for each in found["caveats"]),
            *account.notes,
        ],
        "zones": zones(district, result.landscape),
        "chance": result.areas["case_probability"].tolist(),
        "expected": result.areas["expected_cases"].tolist(),
        "curve": {
            **curve.drop(columns="date").to_dict("list"),
            "day": days_of(curve["date"], start).tolist(),
            "start": start,
            "window": WINDOW_DAYS,
        },
    }
    return Answer(result, message)


def tracing(district: Opening, question: Question, progress: Progress) -> Answer:
    """The reported cases in order of date, each with its likeliest source among them, or -1."""
    given = keywords(district, question)
    given["scenario"] = replace(given["scenario"], interventions=())
    listed = district.landscape.cases
    if listed is None or not (listed.table["date"] < pd.Timestamp(given["as_of"])).any():
        return Answer(None, {"count": 0})
    result = trace(district.landscape, **given)
    cases = result.layers()["cases"]
    position = pd.Series(np.arange(len(cases)), cases["id"]).groupby(level=0).first()
    message = {
        "count": len(cases),
        "clusters": result.to_dict()["clusters"],
        "day": days_of(cases["date"], given["as_of"]).astype(np.int32),
        "points": plane_of(district.landscape).points(*shapely.bounds(cases.geometry.to_numpy()).T[:2]),
        "source": position.reindex(cases["source"]).fillna(-1).to_numpy(np.int32),
        "chance": cases["source_probability"].fillna(0).to_numpy(np.float32),
        "introduced": (cases["introduction_probability"] > 0.5).to_numpy(),
    }
    return Answer(result, message)

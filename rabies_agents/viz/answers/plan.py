"""The Plan view: a planner, its quick drafts for the slider, and the plan that `plan` would give."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from rabies_agents.common.runs import whole_number
from rabies_agents.files.notes import keep_account
from rabies_agents.jobs.runner import Progress
from rabies_agents.studies.planning import words
from rabies_agents.studies.planning.planner import Planner
from rabies_agents.studies.planning.result import Plan, plan_csv
from rabies_agents.viz.answers.forecast import Question, keywords, zones
from rabies_agents.viz.background import Answer
from rabies_agents.viz.explore.opening import Opening

_FILES_NAMED = re.compile(
    r", and its campaigns are in \S+\.csv| \(alternatives/\S+\.csv\)"
)  # of a saved plan


def preparing(district: Opening, question: Question, progress: Progress) -> Answer:
    """All that does not depend on the budget."""
    with keep_account() as account:
        planner = Planner(
            district.landscape,
            days=question["days"],
            dose_cost=question["doseCost"],
            visit_cost=question["visitCost"],
            max_coverage=question["reach"],
            progress=progress,
            **keywords(district, question),
        )
    planner.quick(max(planner.full_budget, planner.least_budget))  # the first one searches, for all budgets
    message = {
        "zones": zones(district, planner.landscape),
        "dogs": planner.areas["dogs"].tolist(),
        "immune": planner.areas["immune_share"].tolist(),
        "fullBudget": planner.full_budget,
        "fullDoses": float(question["reach"] * planner.areas["dogs"].sum()),
        "withoutPlan": planner.cases_without_plan,
        "caveats": list(account.notes),
    }
    return Answer(planner, message)


def draft(planner: Planner, spending: Question) -> dict[str, Any]:
    """The quick estimate, which simulates nothing."""
    found = planner.quick(**_limits(planner, spending))
    return {
        "doses": found.doses.astype(np.int32),
        "cost": found.cost,
        "averted": {"mean": found.cases_averted},
        "rules": [
            {"label": words.LABELS[key], "mean": rule.cases_averted} for key, rule in found.rules.items()
        ],
    }


def settling(planner: Planner, spending: Question, progress: Progress) -> Answer:
    """The plan as it is handed over, checked by simulation."""
    plan = planner.settle(**_limits(planner, spending), progress=progress)
    found = plan.to_dict()
    advice = [words.recommendation(found), words.threshold(found), *words.caveats(found)]
    message = {
        "doses": plan.areas["doses"].to_numpy(np.int32),
        "cost": plan.cost,
        "averted": plan.cases_averted._asdict(),
        "withoutPlan": found["cases_without_plan"].mean,
        "deathsAverted": found["deaths_averted"].mean,
        "rules": [{"label": words.LABELS[key], **rule._asdict()} for key, rule in plan.rules.items()],
        "advice": [_FILES_NAMED.sub("", sentence) for sentence in advice],
        "otherRecommended": found["recommended"] != found["chosen"],
    }
    return Answer(plan, message)


def recommended_csv(plan: Plan) -> bytes:
    """The campaigns of the simple rule that is recommended in place of a plan."""
    table = plan.alternatives
    return plan_csv(replace(plan, campaigns=table[table["plan"] == plan.recommended].drop(columns="plan")))


def _limits(planner: Planner, spending: Question) -> dict[str, Any]:
    names = planner.landscape.area_names
    return {
        "budget": None if spending["inDoses"] else spending["amount"],
        "doses": spending["amount"] if spending["inDoses"] else None,
        **{
            keyword: [names[whole_number("area", area, 0, len(names) - 1)] for area in spending[key]]
            for keyword, key in (("must_visit", "must"), ("cannot_visit", "cannot"))
        },
    }

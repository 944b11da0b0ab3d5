"""The engine's queue, as a person would read it."""

import numpy as np

from rabies_agents.engine.disease import Step
from rabies_agents.engine.records import Run


def queued_events(run: Run, count: int) -> list[tuple[float, str, int]]:
    """The day, kind and case of the first few entries, without censuses and entries that are out of date."""
    queue = run.queue[: run.status["queued"][0]]
    steps, days, cases = queue["step"], queue["day"], queue["case"]
    due = np.where(steps <= Step.DEATH.value, run.courses["due"][cases], days)
    due[steps == Step.IMPORT.value] = run.status["import_due"][0]
    rabid_already = (steps == Step.ONSET.value) & np.isfinite(run.courses["rabies_death"][cases])
    queue = queue[(days == due) & np.isfinite(days) & ~rabid_already & (steps != Step.CENSUS.value)]
    soonest = queue[queue["day"] <= np.unique(queue["day"])[:count].max(initial=0)]
    distinct = dict.fromkeys((day, case, step) for day, case, step, _ in soonest.tolist())
    entries = sorted(distinct, key=lambda entry: entry[0])[:count]  # of a tie, the heap's root stays first
    return [
        (day, "infection" if step == Step.INITIAL_CASE else Step(step).name.lower(), case)
        for day, case, step in entries
    ]

"""All that one tab has: its run, its uploads and its long jobs."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

from rabies_agents.common.errors import InputError
from rabies_agents.jobs.runner import Progress
from rabies_agents.simulation.setting import without_records
from rabies_agents.studies.forecasting.report import report_page as forecast_report
from rabies_agents.studies.planning.report import report_page as plan_report
from rabies_agents.studies.planning.result import plan_csv
from rabies_agents.viz.answers import forecast, plan
from rabies_agents.viz.answers.forecast import Question
from rabies_agents.viz.background import Answer, Job
from rabies_agents.viz.downloads import Download, district_file
from rabies_agents.viz.explore.opening import Opening, opening
from rabies_agents.viz.explore.run import LiveRun
from rabies_agents.viz.intake.choices import with_choice
from rabies_agents.viz.intake.reading import Reader
from rabies_agents.viz.intake.roles import RECORDS, ROLES
from rabies_agents.viz.intake.uploads import Drop, Uploads


class Desk:
    """The page puts a question to `work` again and again, until the answer is there."""

    def __init__(self, first: Opening) -> None:
        self.run, self.uploads = LiveRun(first), Uploads()
        self._drop, self._reader = Drop(), Reader(_takes_records(first))
        self._jobs: dict[str, Job] = {}

    def copy(self) -> "Desk":
        """The same run, uploads and answers, for a page that was loaded again."""
        other = copy.copy(self)
        other.run, other._drop, other._reader = (
            self.run.copy(),
            Drop(),
            Reader(_takes_records(self.run.first)),
        )
        other._jobs = {name: job for name, job in self._jobs.items() if job.answer is not None}
        return other

    def work(self, name: str, question: Question) -> dict[str, Any]:
        """Start a job unless it is under way, in place of any other of its name, and say how far it is."""
        subject, work = self._task(name)
        job = self._jobs.get(name)
        if job is None or job.given_up or job.question != (subject, question):
            job = self._jobs[name] = Job((subject, question), partial(work, subject, question), job)
        found = job.poll()
        if name == "download" and "answer" in found:
            del self._jobs[name]
        return found

    def cancel(self, *names: str) -> None:
        """Stop some jobs, or all."""
        for name, job in self._jobs.items():
            if name in names or not names:
                job.cancel()

    def draft(self, spending: Question) -> dict[str, Any]:
        """The quick estimate for a budget."""
        return plan.draft(self._answer("planner"), spending)

    def begin_drop(self) -> None:
        """Forget any files that did not come whole."""
        self._drop = Drop()

    def add_piece(self, name: str, piece: bytes | memoryview = b"") -> None:
        """Take a piece of a file."""
        self._drop.add(name, piece)

    def end_drop(self) -> None:
        """Put the files that have come with the others."""
        drop, self._drop = self._drop, Drop()
        self.uploads = drop.onto(self.uploads)

    def choose(self, key: str, option: str, value: Any, name: str | None = None) -> None:
        """Say how a table or layer is to be read."""
        self.uploads = self.uploads.choosing(
            key, with_choice(self.uploads.choices.get(key, {}), option, value, name)
        )

    def match(self, key: str, pairs: list[tuple[str, str]]) -> None:
        """Say which areas some names mean."""
        for name, area in pairs:
            self.choose(key, "aliases", area, name)

    def remove(self, name: str | None) -> None:
        """Forget one file, or all."""
        self.uploads = (
            Uploads(last_drop=self.uploads.last_drop) if name is None else self.uploads.without(name)
        )

    def receive(self) -> None:
        """Open the district that the uploads were read as."""
        if (upload := self._answer("reading")) is not None:
            self.run.receive(upload)

    def district(self) -> dict[str, Any]:
        """What the district has, and where the questions about it start."""
        district = self.run.district
        landscape, asked = district.landscape, district.asked
        parameters = without_records({"preset": "endemic", **asked.parameters}, landscape.defaults)
        campaigns = (district.parameters.vaccinations or "").splitlines()[1:]
        return {
            "id": f"{landscape.title} {landscape.fingerprint} {len(landscape.area_names)}",
            "areas": len(landscape.area_names),
            "cases": None if landscape.cases is None else len(landscape.cases),
            "campaigns": len(campaigns),
            "days": asked.days,
            "asOf": district.as_of,
            "reported": parameters.detection_probability,
            "doseCost": parameters.dose_cost,
            "seed": str(1 if asked.seed is None else asked.seed),
        }

    def _task(self, name: str) -> tuple[Any, Callable[[Any, Question, Progress], Answer]]:
        """What a job is about, and the function that does it."""
        if name == "plan":
            return self._answer("planner"), plan.settling
        district = self.run.district
        return {
            "opening": (self.run, _opening),
            "reading": (self.uploads, self._reading),
            "forecast": (district, forecast.forecasting),
            "backtest": (district, partial(forecast.forecasting, backtest=True)),
            "trace": (district, forecast.tracing),
            "planner": (district, plan.preparing),
            "download": (district, self._download),
        }[name]  # type: ignore[return-value]

    def _answer(self, name: str) -> Any:
        job = self._jobs.get(name)
        if job is None or job.answer is None:
            raise InputError("That is not ready yet. Try again in a moment.")
        return job.answer.value

    def _reading(self, uploads: Uploads, _: Question, progress: Progress) -> Answer:
        reading = self._reader.read(uploads, progress)
        asked = self.run.first.portable()
        upload = None if reading.landscape is None else opening(reading.landscape, asked, uploaded=True)
        message = {
            "cards": reading.cards,
            "roles": list(ROLES.items()),
            "names": list(reading.area_names),
            "ready": upload is not None,
            "carries": [name for name in RECORDS if getattr(reading.landscape, name, None) is not None],
        }
        return Answer(upload, message)

    def _download(self, district: Opening, question: Question, _: Progress) -> Answer:
        what = question["what"]
        if what == "district":
            file = district_file(district.landscape, district.parameters.vaccinations)
        elif what == "plan":
            file = Download("plan.csv", plan_csv(self._answer("plan")))
        elif what == "rule":
            file = Download("rule.csv", plan.recommended_csv(self._answer("plan")))
        elif what == "planReport":
            file = Download("plan.html", plan_report(self._answer("plan")).encode())
        else:
            file = Download("forecast.html", forecast_report(self._answer(what)).encode())
        return Answer(None, file._asdict())


def _opening(run: LiveRun, question: Question, _: Progress) -> Answer:
    run.prepare(question["key"], question["law"])
    return Answer(None, {})


def _takes_records(first: Opening) -> Any:
    """The map for records that come without one: the page's own, unless that is only an example."""
    return None if first.landscape.synthetic else first.landscape

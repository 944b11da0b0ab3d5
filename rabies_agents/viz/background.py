"""Long work in a thread of its own. The page asks how far it is, so that the map never waits for it."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

from rabies_agents.common.wording import speaking_to
from rabies_agents.jobs.runner import Progress


class Answer(NamedTuple):
    """What a job gives: something to keep, and what the page is told of it."""

    value: Any
    message: dict[str, Any]


class Job:
    """Runs `work(progress)`, once the job that it replaces has stopped. `question` says what it answers."""

    def __init__(self, question: Any, work: Callable[[Progress], Answer], replaces: "Job | None") -> None:
        self.question = question
        self.answer: Answer | None = None
        self.given_up = False  # cancelled, or its failure has been told
        self._share = 0.0
        self._failure: Exception | None = None
        self._ended = threading.Event()
        if replaces is not None:
            replaces.cancel()
        arguments = (work, replaces and replaces._ended)
        threading.Thread(target=self._run, args=arguments, name="page", daemon=True).start()

    def poll(self) -> dict[str, Any]:
        """The answer, or the share of the work that is done. A failure is raised here."""
        if self._failure is not None:
            self.given_up = True
            raise self._failure
        return {"share": self._share} if self.answer is None else {"answer": self.answer.message}

    def cancel(self) -> None:
        """Stop the work when it next reports progress. An answer that is already there stays."""
        self.given_up = self.answer is None

    def _run(self, work: Callable[[Progress], Answer], earlier_ended: threading.Event | None) -> None:
        try:
            if earlier_ended is not None:
                earlier_ended.wait()
            self._report(0, 1)
            with speaking_to("page"):
                self.answer = work(self._report)
        except Exception as error:
            self._failure = error
        finally:
            self._ended.set()

    def _report(self, done: int, total: int) -> None:
        if self.given_up:
            raise CancelledError
        self._share = min(done / max(total, 1), 1)

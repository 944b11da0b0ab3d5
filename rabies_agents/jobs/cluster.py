"""A Dask cluster as a pool of workers. Imported only when one is asked for."""

import dataclasses
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from distributed import Client, Future, KilledWorker

from rabies_agents import __version__
from rabies_agents.common.errors import InputError
from rabies_agents.jobs.checkpoints import Arrays
from rabies_agents.landscape import Landscape

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 5
_PRIVATE = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0"  # or else Dask runs code for the whole network


class Cluster:
    """Sends the landscape once, as a task that the others depend on.

    So the scheduler passes it to any worker that needs it, and forgets it when the job ends or is killed.
    """

    def __init__(self, landscape: Landscape, address: str) -> None:
        self._address, self._client = address, _connect(address)
        try:
            bare = dataclasses.replace(
                landscape, roads=landscape.roads[:0], boundary=None, building_names=None, report={}
            )
            with self._explained(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._landscape = self._client.submit(bytes, pickle.dumps(bare), pure=False)
                self._count_threads()
        except BaseException:
            self.close()
            raise
        if self._threads == 0:
            logging.getLogger(__name__).warning(
                "Waiting for a worker. Start one on the scheduler's machine: dask worker %s %s",
                address,
                _PRIVATE,
            )

    @property
    def size(self) -> int:
        """The number of threads, which changes as workers come and go."""
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            with self._explained():
                self._count_threads()
        return max(self._threads, 1)

    def submit(self, function: Callable[[Landscape, Any], Arrays], task: Any) -> Callable[[], Arrays]:
        """Start a task. If its worker is lost, Dask runs it again elsewhere."""
        with self._explained():
            future = self._client.submit(_run, __version__, self._landscape, function, task, pure=False)

        def wait() -> Arrays:
            with self._explained(future):
                return future.result()

        return wait

    def close(self) -> None:
        """Disconnect, which takes the landscape and any unfinished tasks off the cluster."""
        self._client.close()

    def _count_threads(self) -> None:
        self._threads, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()

    @contextmanager
    def _explained(self, task: Future | None = None) -> Iterator[None]:
        try:
            yield
        except ImportError as error:
            raise InputError(
                f"The cluster at {self._address} cannot run this job ({error}). "
                "Install rabies-agents, and any module of your own, for its scheduler and every worker."
            ) from error
        except KilledWorker as error:
            raise InputError(
                f"Several workers at {self._address} died on the same task, most likely for lack of memory. "
                "Give them more, or fewer threads each, and run the job again."
            ) from error
        except Exception as error:
            cut_off = self._client.status != "running" or isinstance(error, OSError | CancelledError)
            if not cut_off or (task is not None and task.status == "error"):  # the task's own error
                raise
            raise InputError(
                f"The Dask scheduler at {self._address} was lost. Run the job again: "
                "given the same folder, it resumes, on any cluster or none."
            ) from error


def _connect(address: str) -> Client:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"cluster = {address!r} is not an address. Give one such as tcp://127.0.0.1:8786.")
    try:
        return Client(address.strip(), timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r}. Start one with 'dask scheduler {_PRIVATE}', "
            "and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error


_unpacked = lru_cache(maxsize=1)(pickle.loads)  # on a worker, once for all the tasks of a job


def _run(version: str, packed: bytes, function: Callable[[Landscape, Any], Arrays], task: Any) -> Arrays:
    if version != __version__:
        raise InputError(
            f"A worker has rabies-agents {__version__}, and this is {version}, "
            "so their results could differ. Install the same version everywhere."
        )
    return function(_unpacked(packed), task)

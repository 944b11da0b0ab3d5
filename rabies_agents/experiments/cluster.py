"""A Dask cluster as a pool of workers. Imported only when one is asked for."""

import dataclasses
import secrets
from collections.abc import Callable
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from rabies_agents.errors import InputError
from rabies_agents.experiments.checkpoints import Arrays
from rabies_agents.landscape import Landscape

_CONNECT_SECONDS = 10


class Cluster:
    """Sends the landscape once. The scheduler passes it to every worker, those that join later too."""

    def __init__(self, landscape: Landscape, address: str) -> None:
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address!r}. Start one with 'dask scheduler', "
                "and give the address that it prints, such as tcp://127.0.0.1:8786."
            ) from error
        self._name = f"rabies-agents-{secrets.token_hex(8)}"
        bare = dataclasses.replace(landscape, roads=landscape.roads[:0], boundary=None, building_names=None)
        self._client.register_plugin(_Holder(bare), name=self._name)
        self.size = max(sum(self._client.nthreads().values()), 1)

    def submit(self, function: Callable[[Landscape, Any], Arrays], task: Any) -> Callable[[], Arrays]:
        """Start a task. If its worker is lost, Dask runs it again elsewhere."""
        return self._client.submit(_run, self._name, function, task, pure=False).result

    def close(self) -> None:
        """Take the landscape off the workers, and disconnect."""
        try:
            if self._client.status == "running":
                self._client.unregister_worker_plugin(self._name)
        finally:
            self._client.close()


class _Holder(WorkerPlugin):
    def __init__(self, landscape: Landscape) -> None:
        self.landscape = landscape


def _run(holder: str, function: Callable[[Landscape, Any], Arrays], task: Any) -> Arrays:
    return function(get_worker().plugins[holder].landscape, task)  # type: ignore[attr-defined]

"""The finished parts of a job, kept in its result folder so that it can resume after any interruption."""

import hashlib
import json
import logging
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents import __version__
from rabies_agents.errors import InputError
from rabies_agents.landscape import Landscape
from rabies_agents.outputs.folders import UNFINISHED, check_writable

Arrays = dict[str, NDArray[Any]]
"""What a task returns."""

_JOB = "job.json"


class Checkpoint:
    """One file for each finished task, named for the task. With no folder it keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def has(self, function: Callable[..., Any], task: object) -> bool:
        """Whether the task was finished earlier."""
        return self._folder is not None and self._path(function, task).exists()

    def recall(self, function: Callable[..., Any], task: object) -> Arrays:
        """The result of a task that was finished earlier."""
        with np.load(self._path(function, task)) as stored:
            return dict(stored)

    def keep(self, function: Callable[..., Any], task: object, result: Arrays) -> Arrays:
        """Store a result, whole or not at all, and return it."""
        if self._folder is not None:
            _write_whole(
                self._path(function, task), lambda file: np.savez(file, allow_pickle=False, **result)
            )
        return result

    def _path(self, function: Callable[..., Any], task: object) -> Path:
        return (self._folder or Path()) / f"{_digest(function.__qualname__, task)}.npz"


def unfinished_seed(out: str | Path | None) -> int | None:
    """The seed of the job that was interrupted in a folder, if any, for one that was given no seed."""
    return _read_job(Path(out) / UNFINISHED).get("seed") if out is not None else None


@contextmanager
def resumable(
    out: str | Path | None, landscape: Landscape, job: object, *, seed: int, overwrite: bool
) -> Iterator[Checkpoint]:
    """Keep a job's progress in `out` until the block, which should save the result there, has ended.

    The `repr` of `job` must say all that the result depends on, besides the landscape.
    """
    if out is None:
        yield Checkpoint(None)
        return
    check_writable(out, overwrite=overwrite)
    folder, identity = Path(out) / UNFINISHED, _digest(__version__, landscape.fingerprint, job)
    earlier = _read_job(folder).get("job")
    if earlier == identity:
        logging.getLogger("rabies_agents").warning("Resuming the job that was interrupted in %s.", out)
    elif earlier is None or overwrite:
        shutil.rmtree(folder, ignore_errors=True)
        _write_whole(
            folder / _JOB, lambda file: file.write(json.dumps({"job": identity, "seed": seed}).encode())
        )
    else:
        raise InputError(
            f"{out} holds a different job, which was interrupted. Repeat that job's command to finish it, "
            "choose another folder, or discard it with --overwrite (overwrite=True in Python)."
        )
    try:
        yield Checkpoint(folder)
    except BaseException:
        if not any(folder.glob("*.npz")):
            _discard(folder)
        raise
    _discard(folder)


def _discard(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.parent.rmdir()  # only if that leaves it empty


def _read_job(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / _JOB).read_bytes())
    except (OSError, ValueError):
        return {}


def _write_whole(path: Path, write: Callable[[Any], object]) -> None:
    draft = path.with_suffix(".part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write to {path.parent.parent}: {error.strerror}. Choose another folder."
        ) from error


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]

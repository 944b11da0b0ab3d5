"""The finished parts of a job, kept in its result folder so that it can resume after any interruption."""

import hashlib
import json
import logging
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from rabies_agents import __version__
from rabies_agents.common.errors import InputError
from rabies_agents.files.saving.folders import UNFINISHED, check_writable, whole_file
from rabies_agents.landscape import Landscape

Arrays = dict[str, NDArray[Any]]
"""What a task returns."""

_JOB = "job.json"
_OWN_FILE = re.compile(r"\.?(job|[0-9a-f]{24})\.(json|npz|part)(-[0-9a-f]{8})?")  # and their drafts


class Checkpoint:
    """One file for each finished task, named for the task. With no folder it keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def has(self, function: Callable[..., Any], task: object) -> bool:
        """Whether the task was finished earlier. A file that was cut short, as in copying, does not count."""
        return self._folder is not None and zipfile.is_zipfile(self._path(function, task))

    def recall(self, function: Callable[..., Any], task: object) -> Arrays:
        """The result of a task that was finished earlier."""
        with np.load(self._path(function, task)) as stored:
            return dict(stored)

    def keep(self, function: Callable[..., Any], task: object, result: Arrays) -> Arrays:
        """Store a result, whole or not at all, and return it."""
        if self._folder is not None:
            _write_whole(self._path(function, task), lambda file: np.savez(file, **cast(Any, result)))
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
    earlier, is_new, warn = (
        _read_job(folder),
        not Path(out).exists(),
        logging.getLogger("rabies_agents").warning,
    )
    if earlier.get("job") == identity:
        warn("Resuming the job that was interrupted in %s.", out)
    else:
        if "job" in earlier and not overwrite:
            # An identity means nothing to another version, so then only the seed can tell two jobs apart.
            if earlier.get("version") == __version__ or earlier.get("seed") != seed:
                raise InputError(
                    f"{out} holds a different job, which was interrupted. Repeat that job's command to "
                    "finish it, choose another folder, or discard it with --overwrite."
                )
            warn(
                "The job in %s was interrupted under rabies-agents %s, whose finished parts this version "
                "cannot use. Starting again, with its seed, %s.",
                *(out, earlier.get("version", "0.1.0"), seed),
            )
        _clear(folder)
        record = json.dumps({"job": identity, "seed": seed, "version": __version__})
        _write_whole(folder / _JOB, lambda file: file.write(record.encode()))
    try:
        yield Checkpoint(folder)
    except BaseException:
        if not any(folder.glob("*.npz")):
            _clear(folder, and_parent=is_new)
        raise
    _clear(folder, and_parent=is_new)


def _clear(folder: Path, *, and_parent: bool = False) -> None:
    """Remove a job's own files, and the folders that this leaves empty."""
    with suppress(OSError):
        for path in list(folder.iterdir()):
            if _OWN_FILE.fullmatch(path.name):
                path.unlink()
        folder.rmdir()
        if and_parent:
            folder.parent.rmdir()


def _read_job(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / _JOB).read_bytes()))
    except (OSError, TypeError, ValueError):
        return {}


def _write_whole(path: Path, write: Callable[[Any], object]) -> None:
    with whole_file(path) as draft, draft.open("wb") as file:
        write(file)
        file.flush()
        os.fsync(file.fileno())


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]

"""Result folders, and the manifest that says what one holds."""

import json
import math
import platform
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from rabies_agents import __version__
from rabies_agents.common.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
UNFINISHED = "unfinished"  # inside a result folder: the finished parts of a job that is not done yet


def unused_folder(stem: str) -> Path:
    """The first of results/STEM-1, results/STEM-2, ... that does not exist yet."""
    candidates = (Path("results") / f"{stem}-{number}" for number in count(1))
    return next(folder for folder in candidates if not folder.exists())


def check_writable(folder: str | Path, *, overwrite: bool = False) -> None:
    """Refuse a folder whose contents would be lost. Call it before long work as well as after."""
    folder = Path(folder)
    if blocker := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"{blocker} is a file, so results cannot go into {folder}. Choose another folder.")
    if not folder.exists() or all(path.name == UNFINISHED for path in folder.iterdir()):
        return
    if not (folder / MANIFEST).exists():
        raise InputError(
            f"{folder} holds files that are not rabies-agents results. Choose a new or empty folder."
        )
    if not overwrite:
        raise InputError(
            f"{folder} already holds results. Choose another folder, or replace them with --overwrite."
        )


@contextmanager
def result_folder(
    folder: str | Path, *, kind: str, details: Mapping[str, Any] | None = None, overwrite: bool = False
) -> Iterator[Path]:
    """Yield a draft folder to fill. On success it gets a manifest and moves to `folder`; else it vanishes.

    Overwriting replaces the earlier result's files and keeps any that the user put beside them.
    """
    check_writable(folder, overwrite=overwrite)
    target = Path(folder).resolve()
    draft = target.parent / f".{target.name}-{secrets.token_hex(4)}"
    try:
        draft.mkdir(parents=True)
        yield draft
        files = sorted(path.name for path in draft.iterdir())
        manifest = {"format_version": FORMAT_VERSION, "kind": kind, "versions": _versions(), "files": files}
        write_json({**manifest, **(details or {})}, draft / MANIFEST)
        check_writable(folder, overwrite=overwrite)
        _publish(draft, target)
    except OSError as error:
        raise InputError(
            f"Cannot write results to {folder}: {error.strerror or error}. "
            "Close any program that has its files open, or choose another folder."
        ) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a draft file to write. On success it takes the place of `path`; else it vanishes."""
    draft = path.with_name(f".{path.name}-{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Close any program that has it open, or choose another name."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _publish(draft: Path, target: Path) -> None:
    if not target.exists():
        draft.rename(target)
        return
    incoming = [path.name for path in draft.iterdir()]
    earlier = read_manifest(target).get("files", []) if (target / MANIFEST).exists() else []
    attic = draft / ".replaced"
    attic.mkdir()
    moves = [(path, attic / path.name) for path in target.iterdir() if path.name in {*earlier, *incoming}]
    moves += [(draft / name, target / name) for name in incoming]
    for done, (source, destination) in enumerate(moves):
        try:
            source.rename(destination)
        except OSError:  # on Windows, a file that is open in a spreadsheet cannot be moved
            for original, moved in reversed(moves[:done]):
                moved.rename(original)
            raise


def read_manifest(folder: str | Path) -> dict[str, Any]:
    """What a result folder holds, once its format is known to be one that this version reads."""
    path = Path(folder) / MANIFEST
    try:
        manifest = json.loads(path.read_text(encoding="utf-8-sig"))
        newer = manifest["format_version"] > FORMAT_VERSION
    except OSError:
        if (Path(folder) / UNFINISHED).exists():
            raise InputError(
                f"The job in {folder} was interrupted. Run it again, into that folder."
            ) from None
        raise InputError(f"{folder} has no {MANIFEST}. Give a folder that rabies-agents wrote.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Restore it from a copy, or run the job again.") from None
    if newer:
        raise InputError(f"{folder} was saved by a newer rabies-agents. Upgrade to open it.")
    return manifest


def to_json(value: Any) -> str:
    """Strict JSON: named tuples become objects, NumPy values plain ones, and NaN or infinity null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def write_json(value: Any, path: Path) -> None:
    """Write `to_json(value)` to a file."""
    path.write_text(to_json(value) + "\n", encoding="utf-8")


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def _versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("numpy", "numba", "scipy", "pandas", "geopandas", "mesa")}
    return {"rabies-agents": __version__, "python": platform.python_version(), **packages}

"""Opening a result folder that may be of another kind, or damaged."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.saving.folders import read_manifest


@contextmanager
def loading(folder: str | Path, kind: str) -> Iterator[dict[str, Any]]:
    """Yield the manifest of a folder of this kind. What goes wrong in the block is blamed on the folder."""
    manifest = read_manifest(folder)
    if manifest.get("kind") != kind:
        raise InputError(f"{folder} holds a '{manifest.get('kind')}', not a '{kind}'. Open it with ra.load.")
    try:
        yield manifest
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder} is damaged ({error}). Restore it from a copy, or run the job again."
        ) from error


def read_saved_table(path: Path, columns: list[str]) -> pd.DataFrame:
    """Some columns of a table that `write_csv` wrote, with every number as it was."""
    return pd.read_csv(path, engine="pyarrow")[columns]

"""Files for the page to download."""

import io
import re
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from rabies_agents.landscape import Landscape
from rabies_agents.landscape.case_list import CAMPAIGN_COLUMNS, typed


class Download(NamedTuple):
    """A file's name and contents."""

    name: str
    contents: bytes


def written(write: Callable[[Path], object], packed_name: str = "files.zip") -> Download:
    """The file that a function writes into a folder; or if it writes several, a zip of them."""
    with tempfile.TemporaryDirectory(prefix="rabies-agents-", ignore_cleanup_errors=True) as folder:
        write(Path(folder))
        files = [Download(path.name, path.read_bytes()) for path in sorted(Path(folder).iterdir())]
    if len(files) == 1:
        return files[0]
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files:
            archive.writestr(name, contents)
    return Download(packed_name, packed.getvalue())


def district_file(landscape: Landscape, campaigns: str | None) -> Download:
    """The GeoPackage that opens a district again. `campaigns` are those in force, as parameters hold them."""
    if campaigns is not None:
        table = pd.read_csv(
            io.StringIO(campaigns), dtype={"area": str}, keep_default_na=False, na_values=[""]
        )
        landscape = replace(landscape, vaccinations=typed(table, CAMPAIGN_COLUMNS))
    notes = [each for each in landscape.report.get("notes", ()) if not re.search(r"[\\/]", each["text"])]
    landscape = replace(
        landscape, report={**landscape.report, "notes": notes}
    )  # none names the server's folders
    return written(lambda folder: landscape.save(folder / "district.gpkg"))

"""Made-up files in the shapes that real tools export, and other ways of saving them."""

import csv
import io
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "data" / "exports"
SAVINGS = ("as it is", "tabs, UTF-16, capitals", "semicolons, titles, code page")


def saved(name, how):
    """A file of the folder, saved again in the working folder."""
    text = (FOLDER / name).read_text(encoding="utf-8")
    if how == "as it is":
        return FOLDER / name
    rows = csv.reader(io.StringIO(text), delimiter=";" if text.count(";") > text.count(",") else ",")
    csv.writer(again := io.StringIO(), delimiter="\t" if "tabs" in how else ";").writerows(rows)
    if "tabs" in how:
        data = again.getvalue().upper().encode("utf-16")
    else:
        data = f"District veterinary office\r\n\r\n{again.getvalue()}".encode(
            "cp874" if "thai" in name else "cp1252"
        )
    Path(name).write_bytes(data)
    return Path(name)


def written(text):
    """A table whose rows are parted by |."""
    Path("table.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return Path("table.csv")

"""Four square villages in two wards, two of them namesakes, and tables saved as people save them."""

from functools import cache
from pathlib import Path

import pandas as pd

import rabies_agents as ra
from tests.landscape import village as v

NAMES = ("Kilima", "Mji Mpya (North)", "Mji Mpya (South)", "Ng'ombe Sé")
DOGS = [100, 200, 300, 400]
MIDDLES = [(0, 0), (2000, 0), (0, -2000), (6000, -2000)]
FORMS = ["plain", "semicolons", "tabs in UTF-16", "cp1252", "capitals", "title rows", "workbook"]


def villages(**columns):
    return v.layer(
        [v.square(x, y, 1000) for x, y in MIDDLES],
        fid=[1, 2, 3, 4],
        ward=["North", "North", "South", "South"],
        village=["Kilima", "Mji Mpya", "Mji Mpya", "Ng'ombe Sé"],
        code=["V1", "V2", "V3", "V4"],
        **columns,
    )


@cache
def landscape():
    return ra.read_landscape(villages(dogs=DOGS))


def written(text, name="table.csv"):
    """A file whose rows are given with " / " between them."""
    Path(name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return name


def saved_as(form, text):
    """The table of `written` in one of the `FORMS`."""
    text = text.replace(" / ", "\n") + "\n"
    if form == "workbook":
        pd.read_csv(written(text)).to_excel("table.xlsx", index=False)
        return "table.xlsx"
    text, encoding = {
        "plain": (text, "utf-8"),
        "semicolons": (text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        "tabs in UTF-16": (text.replace(",", "\t"), "utf-16"),
        "cp1252": (text, "cp1252"),
        "capitals": (text.upper(), "utf-8"),
        "title rows": (f"District veterinary office\nPrinted 2024-01-31\n\n{text}", "utf-8"),
    }[form]
    Path("table.csv").write_bytes(text.encode(encoding))
    return "table.csv"

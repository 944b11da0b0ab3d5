"""When each case of a list turned rabid, and how well that is known."""

import re

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import listed, note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words, words_in
from rabies_agents.landscape.records.periods import (
    DATE_WORDS,
    holds_dates,
    middles,
    read_periods,
    time_columns,
)

ONSET_WORDS = Words(
    "onset symptom symptoms signs sick illness début symptômes inicio síntomas sintomas gejala dalili เริ่มป่วย"
)
_STAND_INS = (  # the nearest to onset first
    Words("death died dead killed euthanised euthanized décès mort muerte morte mati kifo ตาย"),
    Words("case event incident observed seen found"),
    Words("sample sampled sampling collected collection specimen prélèvement muestra amostra เก็บตัวอย่าง"),
    Words("report reported notified notification received submitted submission investigation investigated"),
    Words("test tested result diagnosis diagnosed confirmed confirmation lab laboratory"),
)
_BITE = Words("bite bites bitten exposure exposed infected infection morsure mordedura gigitan กัด")
_ERROR = Words("accuracy uncertainty error precision certainty")
_UNRELATED = Words(
    "known vaccination vaccinated vaccine birth born entry entered updated modified pep end ended"
)
_STAND_IN_ERROR_DAYS = 7.0
_UNITS = {"d": 1.0, "w": 7.0, "m": 30.0, "y": 365.0}


def read_onsets(table: Table) -> tuple[pd.DataFrame, list[str]]:
    """Each row's `date`, `date_error_days`, and any `wrong` text in its place; and the columns they are from.

    The columns are ranked by their headings, so that no row's date depends on the other rows.
    """
    when, *stand_ins = _date_columns(table)
    periods = read_periods(table, when)
    dates, wrong = middles(periods).to_numpy(copy=True), periods["wrong"].to_numpy(object, na_value=None)
    errors = (periods["days"].to_numpy() // 2).astype(float)
    if stated := _error_column(table, next(iter(when.values()))):
        errors = np.fmax(errors, table.convert(stated, _days, "").to_numpy(float, na_value=np.nan))
    for other in stand_ins:
        if (rows := np.isnat(dates) & pd.isna(wrong)).any():
            periods = read_periods(table.select(rows), other)
            dates[rows] = middles(periods).to_numpy()
            errors[rows] = np.maximum(periods["days"].to_numpy() // 2, _STAND_IN_ERROR_DAYS)
            table.note_rows("read", rows & ~np.isnat(dates), f"by {other['date']}, for want of a better date")
    used = [column for each in (when, *stand_ins) for column in each.values()] + [stated] * bool(stated)
    return pd.DataFrame({"date": dates, "date_error_days": errors, "wrong": wrong}), list(filter(None, used))


def _date_columns(table: Table) -> list[dict[str, str]]:
    """The column that is nearest to onset, and those that stand in where it is empty."""
    if "year" in table.columns:
        return [{part: table.columns[part] for part in ("year", "month")}]
    if "date" in table.columns:
        return [time_columns(table)]
    ranks = {}
    for heading in table.headings:
        if heading == "geometry" or _ERROR.found_in(heading) or _UNRELATED.found_in(heading):
            continue
        rank = _rank(heading)
        if DATE_WORDS.found_in(heading) or (rank in (0, 2) and holds_dates(table, heading)):
            ranks[heading] = rank
    ranked = sorted(ranks, key=ranks.__getitem__)
    bites = [heading for heading in ranked if ranks[heading] == len(_STAND_INS) + 3]
    ranked = [heading for heading in ranked if heading not in bites]
    if not ranked and bites:
        text = f"{table.source} has no date of onset, so {bites[0]} stands for it."
        note("assumed", text)
    if not (ranked := ranked or bites):
        if when := time_columns(table, avoid=Words("accuracy uncertainty error known vaccination birth")):
            return [when]
        raise InputError(
            f"{table.source} does not say when its cases were. Its columns are: "
            f"{listed(table.headings, 12)}. Add a column 'date', or name one with --column date=HEADING.",
            choices=table.headings,
        )
    equals = [heading for heading in ranked if ranks[heading] == ranks[ranked[0]]]
    is_contested = len(equals) > 1 and ranks[ranked[0]] in (0, 1, len(_STAND_INS) + 2)
    if is_contested and table.frame[equals].nunique(axis=1).max() > 1:
        table.ask("date", equals, "of dates")
    table.take("date", ranked[0])
    if len(ranked) + len(bites) > 1:
        text = f"{table.source}: the cases are dated by {ranked[0]}."
        fix = " To use another column, give --column date=HEADING."
        note("read", text + fix, routine=ranks[ranked[0]] == 0, choices=[*ranked, *bites])
    return [{"date": heading} for heading in ranked]


def _rank(heading: str) -> int:
    """Onset, a plain date, what stands in for onset, any other, and last the day of a bite."""
    if ONSET_WORDS.found_in(heading):
        return 0
    if DATE_WORDS.make_up(heading):
        return 1
    if _BITE.found_in(heading):
        return len(_STAND_INS) + 3
    return 2 + next((n for n, words in enumerate(_STAND_INS) if words.found_in(heading)), len(_STAND_INS))


def _error_column(table: Table, date: str) -> str | None:
    """A column such as "Onset accuracy", whose other words are the date column's own."""
    if column := table.find("date_error_days"):
        return column
    own = {*words_in(date), "date", "days", "in", "of"}
    for heading in filter(_ERROR.found_in, table.headings):
        others = [word for word in words_in(heading) if not _ERROR.found_in(word)]
        if others and own.issuperset(others):
            return table.take("date_error_days", heading)
    return None


def _days(text: str) -> float:
    """The days in "+/- 2 weeks" or "7". A word alone, such as "month", is the period that the date is in."""
    text = text.lower().replace(",", ".")
    number, unit = (
        re.search(r"\d+(\.\d+)?", text),
        re.search(r"\b(?:day|week|wk|month|year)|(?<=\d) ?[dwmy]\b", text),
    )
    days = _UNITS[unit[0].strip()[0]] if unit else 1.0
    if number:
        return float(number[0]) * days
    return _STAND_IN_ERROR_DAYS if re.search("approx|estim|about|uncertain|unsure", text) else days // 2

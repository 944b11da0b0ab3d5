"""Which rows of a register are cases: those of the right species, whose result is not against rabies."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.values import parse_boolean
from rabies_agents.files.tables.words import Words, name_key
from rabies_agents.landscape.animals import species_of

Choice: TypeAlias = str | Iterable[str] | None

_RESULTS = {  # the first that fits holds, since "not confirmed" has the word "confirmed"
    "pending": Words(
        "pending awaiting awaited waiting progress process inconclusive indeterminate equivocal doubtful "
        "invalid unsuitable unfit unsatisfactory untestable decomposed autolysed autolyzed putrefied "
        "unable cannot"
        " rejected untested not-tested not-done no-result no-sample unconfirmed not-confirmed attente cours "
        "douteux pendiente pendente proceso indeterminado inconclusivo inconcluso inadecuada menunggu belum "
        "inasubiri รอผล ตรวจไม่ได้ ไม่ได้ตรวจ"
    ),
    "negative": Words(
        "negative negatives negativos négatifs neg "
        "négatif négative negativo negativa negatif hasi not-detected undetected non-reactive "
        "no-evidence absent false-positive "
        "not-rabid not-rabies no-rabies non-rabid not-a-case non-case ruled-out discarded descartado "
        "no-detectado não-detectado ลบ ผลลบ ไม่พบ"
    ),
    "positive": Words(
        "positive pos positif positivo positiva chanya detected reactive rabid confirmed confirmé "
        "confirmado confirmada detectado บวก ผลบวก พบเชื้อ positives"
        " positifs positivos"
    ),
    "suspected": Words("suspected suspect probable clinical sospechoso suspeito provável suspek สงสัย"),
}
_RABIES = Words("rabies rage rabia raiva kichaa virus โรคพิษสุนัขบ้า")
_NOT = Words("not non tidak bukan pas sin")
_SIGNS = dict.fromkeys(["+", "++", "+++", "++++", "+ve"], "positive") | dict.fromkeys(
    ["-", "-ve"], "negative"
)
_CODE = re.compile(r"(\w+) ?= ?([^\d=,;)\]]*[^\d\s=,;)\]])")  # as in "Species (1=dog, 2=cat)"
_LETTERS = {"p": "positive", "n": "negative"}
USUAL_RESULTS = ["positive", "suspected"]
_SAMPLE_VALUES = 200


def result_of(text: str) -> str | None:
    """Whether some text says positive, negative, suspected or pending."""
    found = next((name for name, words in _RESULTS.items() if words.found_in(text)), None)
    if found in ("positive", "suspected") and _NOT.found_in(text):
        return "negative"
    sign = _SIGNS.get(text.lower().strip("()'").replace("−", "-"))
    return sign or found or ("positive" if _RABIES.make_up(text) else None)


def _answer_of(text: str) -> str | None:
    """Under a heading such as "Rabid", yes and 1 are results as well."""
    try:
        return {True: "positive", False: "negative", None: None}[parse_boolean(text)]
    except ValueError:
        return _LETTERS.get(text.lower()) or result_of(text)


@dataclass(frozen=True)
class _Trait:
    """A column that says whether rows are cases, and how it is known."""

    name: str
    headings: tuple[Words, ...]  # the surest first
    too_general: Words  # to name the column, without another of those words
    unrelated: Words
    meaning: Callable[[str], str | None]  # of a cell under any heading
    meaning_if_named: Callable[[str], str | None]
    advice: str


_ANIMAL = "species sp spp animal animals host espèce especie especies spesies hewan haiwan mnyama ชนิดสัตว์ สัตว์"
_RESULT = (
    "result results res résultat résultats resultado resultados hasil keputusan matokeo ผลการตรวจ ผลตรวจ ผล"
)
_VERDICT = "rabid diagnosis diagnostic diagnóstico classification clasificación classificação conclusion"
_ASKING = "what was is did it the animal dog sample for"
_SPECIES_TRAIT = _Trait(
    "species",
    (Words(f"{_ANIMAL} type kind of de jenis aina ya what which was is it the"),),
    Words("type kind of de jenis aina ya what which was is it the"),
    Words(
        "other biter source bitten victim victims contact exposed name owner "
        "breed race raza village ward place comment comments remarks"
    ),
    species_of,
    lambda text: "dog" if text.lower() == "d" else species_of(text),
    "To count others, name them with --species, or give --species all.",
)
_RESULT_TRAIT = _Trait(
    "result",
    (
        Words(f"{_VERDICT} final case rabies"),
        Words(f"{_RESULT} final rabies lab laboratory test of de confirmed positive rabid {_ASKING}"),
        Words(f"{_RESULT} fat dfa dfat drit ifd pcr rt test lab laboratory"),
    ),
    Words(f"case final lab laboratory of de rt {_ASKING}"),
    Words("date vaccinated vaccination vaccine biter source comment comments remarks"),
    result_of,
    _answer_of,
    "To count others, name them with --results, or give --results all.",
)
_SURELY_NAMED = Words(f"{_ANIMAL} {_RESULT}")
COLUMN_NAMES = ("species", "result")
HEADINGS = ("species", "animal", "result", "test result", "lab result")


def not_cases(
    table: Table,
    *,
    species: Choice = None,
    results: Choice = None,
    allow_none: bool = False,
    usual: str = "dog",
) -> pd.Series:
    """Why each row is not a case, or None if it is one. What is left out is noted.

    Cases are dogs whose result is positive or suspected, as far as the table has such columns. `species` and
    `results` name others, by the table's own words or in English, as a list or with commas; or are "all".
    A table with no case left is an error, unless `allow_none`.
    """
    reasons, table = pd.Series(None, table.frame.index, dtype=object), _decoded(table)
    for trait, choice, default in (
        (_SPECIES_TRAIT, species, [usual]),
        (_RESULT_TRAIT, results, USUAL_RESULTS),
    ):
        chosen = as_list(choice)
        left = reasons.isna().to_numpy()
        if left.any() and [name_key(each) for each in chosen] != ["all"]:
            reasons[left] = _reasons(table.select(left), trait, chosen, default, allow_none).to_numpy()
    return reasons.where(reasons.notna(), None)


def note_other_rows(table: Table, advice: str) -> None:
    """Warn that a table which is used whole has rows of other species, or with other results, among cases."""
    for trait, usual in ((_SPECIES_TRAIT, ["dog"]), (_RESULT_TRAIT, USUAL_RESULTS)):
        for column in _candidates(table, trait, usual)[0]:
            cells = table.text(column, missing=True).dropna()
            if 0 < len(others := cells[_left_out(cells, trait, usual)]) < len(cells):
                text = (
                    f"{table.source}: '{column}' says {_tally(others)} of rows that are used like the rest."
                )
                note("read", f"{text} {advice}", count=len(others))


def as_list(choice: Choice) -> list[str]:
    """The names in a choice of species or results."""
    parts = (
        choice.split(",") if isinstance(choice, str) else choice if isinstance(choice, Iterable) else [choice]
    )
    return [text for part in parts if part is not None and (text := str(part).strip())]


def _decoded(table: Table) -> Table:
    """With words in place of the codes that headings explain."""
    legends = {heading: dict(_CODE.findall(heading)) for heading in table.headings}
    words = {each: table.text(each, missing=True).replace(codes) for each, codes in legends.items() if codes}
    return replace(table, frame=table.frame.assign(**words)) if words else table


def _reasons(table: Table, trait: _Trait, chosen: list[str], usual: list[str], allow_none: bool) -> pd.Series:
    column, others = _column(table, trait, chosen or usual)
    if column is None:
        in_headings = {trait.meaning(heading) for heading in table.headings} - {None}  # as in "Cats"
        if not {trait.meaning(each) for each in chosen} <= {*usual, *in_headings}:
            raise InputError(
                f"{table.source} has no column of {trait.name} in which to find {listed(chosen)}. "
                f"Its columns are: {listed(table.headings, 12)}. "
                f"Name it with --column {trait.name}=HEADING.",
                choices=table.headings,
            )
        left_out = pd.Series(False, table.frame.index)
        reasons = pd.Series(None, table.frame.index, dtype=object)
    else:
        cells = table.text(column, missing=True)
        _check_chosen(table, column, trait, chosen)
        left_out = _left_out(cells, trait, chosen or usual)
        if left_out.all() and not allow_none:
            raise InputError(
                f"{table.source} has no case left: '{column}' says {_tally(cells)}. {trait.advice}",
                choices=table.sample(column).index[:_SAMPLE_VALUES],
            )
        _report(table, column, trait, cells, left_out, chosen)
        reasons = (f"{column.strip()} is " + cells.fillna("empty")).astype(object).where(left_out, None)
    for other in others:
        cells = table.text(other, missing=True)[~left_out.to_numpy()].dropna()
        if len(against := cells[_left_out(cells, trait, chosen or usual)]):
            text = (
                f"{table.source}: the column '{other}' is not used, and says {_tally(against)} of rows that "
                f'count as cases. If it holds the {trait.name}, give --column "{trait.name}={other}".'
            )
            note("read", text, count=len(against), choices=table.headings)
    return reasons


def _column(table: Table, trait: _Trait, wanted: list[str]) -> tuple[str | None, list[str]]:
    """The column to go by, and the others that seem to hold the same."""
    if trait.name in table.columns:
        return table.find(trait.name), []
    ranks, unread = _candidates(table, trait, wanted)
    best = [column for column in ranks if ranks[column] == min(ranks.values())]
    verdicts = {tuple(_left_out(table.text(column, missing=True), trait, wanted)) for column in best}
    if len(verdicts) > 1:
        table.ask(trait.name, best, f"that could hold the {trait.name}, and they disagree")
    column = best[0] if best else None
    return table.take(trait.name, column), [each for each in (*ranks, *unread) if each != column]


def _candidates(table: Table, trait: _Trait, wanted: list[str]) -> tuple[dict[str, int], list[str]]:
    """Columns that hold a trait, ranked by their headings; and those named for it but not understood."""
    ranks, unread = {}, []
    for column in (each for each in table.headings if each != "geometry"):
        own = _CODE.sub("", table.questions[column])
        rank = next((n for n, words in enumerate(trait.headings) if words.make_up(own)), None)
        rank = None if trait.too_general.make_up(own) else rank
        counts = table.sample(column).head(_SAMPLE_VALUES)
        if counts.empty or (rank is None and trait.unrelated.found_in(own)):
            continue
        if wanted == ["human"] and "human" not in map(species_of, counts.index):
            continue  # in a list of people, it is the animal that bit them
        # Numbers other than 0 and 1 are counts, or a form's own codes.
        is_coded = all(counts.index.str.fullmatch(r"[\d.,]+")) and not counts.index.isin(["0", "1"]).all()
        meaning = trait.meaning if rank is None else trait.meaning_if_named
        known = [
            not is_coded and bool(meaning(text)) and (rank is not None or text != "-")
            for text in counts.index
        ]
        asked = rank is not None and {*map(name_key, wanted)} & {*map(name_key, counts.index)}
        if asked or (any(known) if rank is not None else 2 * counts[known].sum() > counts.sum()):
            ranks[column] = len(trait.headings) if rank is None else rank
        elif rank is not None and _SURELY_NAMED.found_in(own):
            unread.append(column)
    return ranks, unread


def _left_out(cells: pd.Series, trait: _Trait, wanted: Collection[str]) -> pd.Series:
    """An empty cell is no case, unless most are empty: then the column only marks the exceptions."""
    present = cells.dropna().unique().tolist()
    spelt = {each.casefold() for each in wanted}
    meanings = {trait.meaning_if_named(each) for each in wanted if _is_general(each, trait, present)} - {None}
    kept = [text for text in present if text.casefold() in spelt or trait.meaning_if_named(text) in meanings]
    is_case = cells.isin(kept) | (cells.isna() & (cells.isna().mean() > 0.5 or "empty" in spelt))
    return ~is_case.astype(bool)


def _is_general(choice: str, trait: _Trait, present: list[str]) -> bool:
    """ "cat" stands for every word for a cat, but "jackal" or "stray dog" in a table for just those rows."""
    is_own_word = choice.casefold() in (text.casefold() for text in present)
    meaning = trait.meaning_if_named(choice)
    return meaning == choice.casefold() or not (is_own_word or meaning in ("wildlife", "livestock"))


def _check_chosen(table: Table, column: str, trait: _Trait, chosen: list[str]) -> None:
    present = table.text(column, missing=True).dropna().unique().tolist()
    known = {"empty", *(text.casefold() for text in present)}
    for each in chosen:
        if each.casefold() not in known and trait.meaning_if_named(each) is None:
            raise InputError(
                f"{table.source}: no {column.strip()} is '{each}'. {suggest(each, present[:30])}"
            )


def _report(
    table: Table, column: str, trait: _Trait, cells: pd.Series, left_out: pd.Series, chosen: list[str]
) -> None:
    present = cells.value_counts().index[:_SAMPLE_VALUES].tolist()
    label = f"column {column}" if column.isdigit() else column.strip()
    if count := int(left_out.sum()):
        text = (
            f"{table.source}: left out {counted(count, table.row_noun)} whose {label} is "
            f"{_tally(cells[left_out])}: {table.row_noun} {listed(cells.index[left_out])}. {trait.advice}"
        )
        note("dropped", text, count=count, choices=present)
    kept = cells[~left_out]
    suspected = [text for text in present if trait.meaning(text) == "suspected"]
    if not chosen and len(unsure := kept[kept.isna() | kept.isin(suspected)]):
        text = f"{table.source}: counted as cases the rows whose {label} is {_tally(unsure)}."
        note("assumed", text, count=len(unsure))


def _tally(cells: pd.Series) -> str:
    counts = cells.fillna("empty").value_counts()
    return listed([f"{text[:40]} ({count:,})" for text, count in counts.items()])

"""Registers and ministries' tables give the rabid dogs in them, and nothing else."""

import datetime

import numpy as np
import pandas as pd
import pytest

from rabies_agents import InputError
from rabies_agents.files import limits
from rabies_agents.files.tables.table import read_table
from rabies_agents.landscape.case_counts import read_case_counts
from rabies_agents.landscape.diagnoses import note_other_rows
from tests.landscape.exports import SAVINGS, saved, written

NEXT_YEAR = datetime.date.today().year + 1


def read(source, usual="dog", **options):
    return read_case_counts(written(source) if isinstance(source, str) else source, usual, **options)


def cases(source, **options):
    counts = read(source, **options).counts
    return {str(period): count for period, count in counts[counts > 0].items()}


@pytest.mark.parametrize("how", SAVINGS)
@pytest.mark.parametrize(
    ("name", "period", "first", "counts"),
    [
        ("cases-year-by-month.csv", "month", "2022-01", [*range(1, 13)] * 2),
        ("cases-dhis2.csv", "month", "2023-01", [*range(1, 13)]),
        ("cases-quarters.csv", "quarter", "2020Q1", [*range(1, 13)]),
    ],
)
def test_exported_counts(name, period, first, counts, how):
    reports = read(saved(name, how))
    assert (reports.period, str(reports.counts.index[0]), reports.counts.tolist()) == (period, first, counts)


@pytest.mark.parametrize("how", SAVINGS)
@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("cases-laboratory.csv", [f"2023-0{month}-15" for month in (1, 2, 4, 5, 7, 8)]),
        ("cases-thai-short-year.csv", ["2020-09-18", "2021-01-13", "2021-03-25", "2021-06-27"]),
        ("cases-month-names.csv", ["2023-03-15", "2023-08-02", "2023-10-17", "2023-11-28"]),
    ],
)
def test_exported_lists(name, days, how):
    assert cases(saved(name, how)) == dict.fromkeys(days, 1)


@pytest.mark.parametrize(("how", "row"), [*zip(SAVINGS, (4, 4, 6), strict=True)])
def test_a_slip_in_a_year(how, row):
    with pytest.raises(InputError, match=f"(?i)row {row}: date '2032-03-15'"):
        read(saved("cases-slip-in-year.csv", how))


def test_what_is_left_out_is_said_and_can_be_chosen(caplog):
    register = saved("cases-laboratory.csv", "as it is")
    read(register)
    assert "Cat (3): row 11, 12, 13" in caplog.text
    assert "Negative (3): row 4, 7, 10" in caplog.text
    for options, total in [
        ({"species": "all"}, 8),
        ({"species": "dog, CAT"}, 8),
        ({"species": ["paka"]}, 2),
        ({"results": "all"}, 9),
        ({"results": "negative"}, 3),
        ({"species": "all", "results": "all"}, 12),
    ]:
        assert read(register, **options).counts.sum() == total
    with pytest.raises(InputError, match="Did you mean 'Dog'"):
        read(register, species="dogg")
    with pytest.raises(InputError, match="no column of species"):
        read("date|2023-01-15", species="cat")


@pytest.mark.parametrize(
    ("headings", "case", "others"),
    [
        ("Espèce,Résultat", "Chien,Positif", ["Chat,Positif", "Chien,Négatif", "Chien,En attente"]),
        ("Especie,Diagnóstico", "CANINO,POSITIVO", ["BOVINO,POSITIVO", "CANINO,No detectado"]),
        ("Jenis hewan,Hasil uji", "Anjing,Positif", ["Kucing,Positif", "Anjing,Negatif"]),
        ("Aina ya mnyama,Matokeo", "Mbwa,Chanya", ["Ng'ombe,Chanya", "Mbwa,Hasi"]),
        ("ชนิดสัตว์,ผลการตรวจ", "สุนัข,พบเชื้อ", ["แมว,พบเชื้อ", "สุนัข,ไม่พบเชื้อ", "สุนัข,รอผล"]),
        ("Animal type,FAT", "Stray dog,+", ["African wild dog,+", "Dog,-", "Dog,", "Dog,Decomposed"]),
        ("Species (1=dog 2=cat),Result (1=pos 2=neg)", "1,1", ["2,1", "1,2"]),
        ("Sp.,Res", "D,P", ["C,P", "D,N"]),
        ("Species,DFA", "Dog,+++", ["Dog,-", "Dog,False positive"]),
        ("case/animal_sp,case/Was it rabid?", "dog,yes", ["goat,yes", "dog,no"]),
        ("spp,dFA outcome", "Canine,POS", ["Feline,POS", "Canine,NEG", "Canine,Not tested"]),
        ("Species,Result", "Dog,Rabies", ["Dog,No evidence of rabies", "Dog,Not positive", "Dog,Distemper"]),
        ("Breed,Result", "Cattle dog,Positive", ["Fox terrier,Unable to test for rabies"]),
        ("Species,Rabid", "Domestic dog,1", ["Livestock: Cow,1", "Domestic dog,0"]),
        ("Species,Classification", "Puppy,Probable", ["Dog,Not a case", "Unknown,Confirmed"]),
    ],
)
def test_registers_in_other_words(headings, case, others):
    rows = [f"2023-03-{day:02},{row}" for day, row in zip((2, 9, 19, 28), (case, case), strict=False)]
    rows += [f"2023-09-{day + 3:02},{row}" for day, row in enumerate(others)]
    assert cases("|".join([f"date,{headings}", *rows])) == {"2023-03-02": 1, "2023-03-09": 1}


def test_columns_that_may_hold_results_are_asked_about_or_pointed_out(caplog):
    two = "date,FAT,PCR|2023-01-15,Positive,Positive|2023-05-20,Negative,Positive"
    with pytest.raises(InputError, match="FAT, PCR") as caught:
        read(two)
    assert caught.value.doubt.choices == ("FAT", "PCR")
    assert len(cases(two, columns={"result": "PCR"})) == 2
    assert "'FAT' is not used" not in caplog.text
    codes = "date,Species|2023-01-15,1|2023-05-20,2|2023-09-21,3"
    assert len(cases(codes)) == 3
    assert "'Species' is not used" in caplog.text
    assert len(cases(codes, species="1")) == 1


def test_a_registers_serial_numbers_and_spreadsheet_days():
    rows = "101,44941,Positive|102,44972,Negative|103,45000,Positive|104,45031,Positive"
    assert cases(f"Lab,Date received,Result|{rows}") == {f"2023-0{month}-15": 1 for month in (1, 3, 4)}


def test_a_register_that_is_used_whole_is_pointed_out(caplog):
    note_other_rows(read_table(saved("cases-laboratory.csv", "as it is")), "Choose rows.")
    assert "'Species' says Cat (3)" in caplog.text
    assert "'Result' says Negative (4)" in caplog.text


def test_villages_outcomes_and_biting_animals_exclude_nobody():
    assert len(cases("date,หมู่,Outcome|2023-01-15,หมู่ 3,Died|2023-05-20,หมู่ 4,Killed")) == 2
    assert len(cases("date,Animal|2023-01-15,Dog|2023-05-20,Cat", usual="human")) == 2
    assert len(cases("date,Species|2023-01-15,Dog|2023-05-20,Human", usual="human")) == 1


@pytest.mark.parametrize(
    "text",
    [
        "Año;Ene;Feb;Mar|2023;3;0;2",
        ",Januari,Februari,Machi,Jumla|2023,3,0,2,5|Jumla,3,0,2,5",
        "ปี,ม.ค.,ก.พ.,มี.ค.|66,3,0,2",
        "Year,Species,Jan,Feb,Mar|2023,Dog,3,0,2|,Cat,1,1,1",
        "Mois,2023,2024|janvier,3,|février,0,|mars,2,|avril,,",
        "organisationunitname,January 2023,February 2023,March 2023|North,1,,2|South,2,,",
        ",2022,2023|Jan,-,3|Feb,-,0|Mar,-,2",
        "Year,Jan,Feb,Mar|2023,3E+00,0,2",
        "District,202301,202302,202303|North,3,0,2",
        "Ward,Rabies cases Jan-23,Rabies cases Feb-23,Rabies cases Mar-23|A,3,0,2",
        "Data,Period,Organisation unit,Value|Rabid dogs,202301,N,1|Rabid dogs,202301,S,2"
        "|Dog bites,202302,N,40|Rabid dogs,202303,N,2|Dogs vaccinated,202303,N,900",
        "dataelement,period,orgunit,value,lastupdated|x1,202301,N,3,2024-01-09|x1,202303,N,2,2024-02-11",
        "month,Dogs,Cats,Total|2023-01,3,1,4|2023-02,0,1,1|2023-03,2,0,2",
        "month,Samples tested,Positive,Negative|2023-01,9,3,6|2023-02,4,0,4|2023-03,2,2,0",
        "month,cases,rabid|2023-01,3,1|2023-02,0,0|2023-03,2,0",
        "month,species,cases|2023-01,dog,3|2023-02,cat,4|2023-03,dog,2|2023-03,cattle,1",
        "year,month,cases|2023,Janeiro,3|2023,Fevereiro,0|2023,Março,2",
    ],
)
def test_monthly_counts_in_other_shapes(text):
    options = {"columns": {"count": "cases"}} if "rabid|" in text else {}
    counts = read(text, **options).counts.dropna()
    assert (str(counts.index[0]), counts.tolist()) == ("2023-01", [3, 0, 2])


@pytest.mark.parametrize(
    "text",
    [
        "Year,Q1,Q2,Q3,Q4|2023,3,0,2,1",
        "year,quarter,cases|2023,1,3|2023,2,0|2023,3,2|2023,4,1",
        "Tahun,Triwulan,Kasus|2023,I,3|,II,0|,III,2|,IV,1",
        "periodid,periodname,Cases|2023Q1,January - March 2023,3|2023Q2,April - June 2023,0"
        "|2023Q3,July - September 2023,2|2023Q4,October - December 2023,1",
        "date,cases|2023-01-01,3|2023-04-01,0|2023-07-01,2|2023-10-01,1",
    ],
)
def test_quarters_in_other_shapes(text):
    reports = read(text)
    assert (str(reports.counts.index[0]), reports.counts.tolist()) == ("2023Q1", [3, 0, 2, 1])
    assert reports.edges_days.tolist() == [0, 90, 181, 273, 365]
    assert reports.per("year").counts.tolist() == [6]


def test_a_financial_year_runs_on_into_the_next():
    assert cases("Year,Nov,Dec,Jan|2022/23,1,2,3") == {"2022-11": 1, "2022-12": 2, "2023-01": 3}
    with pytest.raises(InputError, match=r"row 2.*2022/23"):
        read("Year,Nov,Dec,Jan|2022,1,2,3")


def test_months_to_come_are_not_months_without_cases():
    text = f"Year,Jan,Feb,Mar|{NEXT_YEAR - 2},1,0,2|{NEXT_YEAR},0,0,0"
    assert read(text).counts.tolist() == [1, 0, 2]


def test_a_forms_own_dates_and_a_days_month_are_no_rivals():
    form = "start,end,case/When did signs begin?,_submission_time|2024-03-01,2024-03-01,2024-01-20,2024-03-02"
    assert cases(form) == {"2024-01-20": 1}
    assert cases("seen,reported in|2024-01-20,Jan 2024|2024-05-02,May 2024") == {
        "2024-01-20": 1,
        "2024-05-02": 1,
    }


def test_a_code_for_not_known_is_no_outbreak(caplog):
    np.testing.assert_equal(read("month,cases|1,3|2,999|3,0").counts.to_numpy(), [3, np.nan, 0])
    assert "row 3" in caplog.text
    assert read("month,cases|1,3|2,45|3,99|4,0").counts.sum() == 147


def test_the_limit_on_rows_holds_for_a_wide_table(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BUILDINGS", 20)
    with pytest.raises(InputError, match="24 counts or more, and the limit is 20"):
        read(saved("cases-year-by-month.csv", "as it is"))


def test_both_fits_take_the_choice(cli):
    register = saved("cases-laboratory.csv", "as it is")
    for command in (("fit", "town", "--cases"), ("ode", "dog-human", "--fit")):
        done = cli(*command, register, "--species", "horse")
        assert (done.code, "no case left" in done.err, "--species all" in done.err) == (2, True, True)


def test_serengetis_rabid_dogs_are_all_cases(real_data):
    path = real_data / "serengeti" / "serengeti_rabid_dogs.csv"
    assert read(path).counts.sum() == pd.read_csv(path)["Symptoms.started"].count()


def test_months_by_their_initials():
    assert cases("Year,J,F,M,A,M,J,J,A,S,O,N,D|2023,0,0,3,0,5,0,0,0,0,0,0,1") == {
        "2023-03": 3,
        "2023-05": 5,
        "2023-12": 1,
    }

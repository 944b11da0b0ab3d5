"""Campaigns as programmes keep them."""

import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.files import limits
from rabies_agents.files.notes import keep_account
from rabies_agents.landscape.records.vaccinations import read_vaccinations
from tests.landscape import village as v
from tests.landscape import wards as w

KILIMA, NORTH, SOUTH, FAR = w.NAMES


def rows(campaigns):
    amounts = campaigns["doses"].fillna(campaigns["coverage"]).round(3)
    return list(zip(campaigns["area"], campaigns["date"].dt.strftime("%Y-%m-%d"), amounts, strict=True))


def read(text, **options):
    return read_vaccinations(w.written(text), w.landscape(), **options)


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        ("area,date,doses / kilima,2021-06-15,50", 50),
        ("Ward,Village,Vaccination.Date,Dogs.Vaccinated,Cats.Vaccinated / North,Kilima,15/06/2021,50,3", 50),
        (
            "Village,Start date,End date,Target dogs,Vaccinated / Kilima Village,2021-06-15,2021-06-19,90,50",
            50,
        ),
        ("code,month,Dogs,Cats / V1,June 2021,50,3", 50),
        ("Village,Year,Month,Male dogs vaccinated,Female dogs vaccinated / Kilima,2021,Jun,20,30", 50),
        ("Village,Date,Dogs vaccinated,Puppies vaccinated,Total vaccinated / Kilima,2021-06-15,50,9,53", 50),
        ("Village,Date,Species,Doses / Kilima,2021-06-15,Dog,50 / Kilima,2021-06-15,Cat,9", 50),
        ("Village,Date,Post,Doses / Kilima,2021-06-15,School,21 / Kilima,2021-06-15,Market,29", 50),
        ("Village,Date,Doses / Kilima,2021-06-15,50 / Kilima,2021-06-15,50 / Total,,50", 50),
        ("Village,2021-05,2021-06 / Kilima,0,50 / Ng'ombe Sé,,", 50),
        ("Village,Year,May,June,July / Kilima,2021,,50,", 50),
        ("Village,doses Jun 2021,cats Jun 2021 / Kilima,50,3", 50),
        ("Owner,Village,Date / A,Kilima,2021-06-15 / B,Kilima,2021-06-15 / B,Kilima,2021-06-15", 3),
        ("area,date,doses / Kilima,15-17 June 2021,50", 50),
        ("area,date,doses / Kilima,2021-06-15,50 / Kilima,2021-07-01,9999 / Kilima,2021-08-01,no data", 50),
        ("area,Data,Period,Value / Kilima,Dog bites,202106,7 / Kilima,Dogs vaccinated,202106,50", 50),
        ("Village,Date,Vaccinated, / ,,Dogs,Cats / Kilima,2021-06-15,50,3", 50),
        ("area,date,coverage / Kilima,2021-06-15,0.7", 0.7),
        ("area,date,Coverage (%) / Kilima,2021-06-15,70", 0.7),
        ("area,date,% vaccinated / Kilima,2021-06-15,70.5%", 0.705),
        ("area,date,coverage / Kilima,2021-06-15,112", 1),
        ("area,2021-05,2021-06 / Kilima,,70%", 0.7),
        ("area,2021-05,2021-06 / Kilima,0,0.7", 0.7),
    ],
)
def test_one_campaign_in_many_forms(text, amount):
    campaigns = read(text)
    assert rows(campaigns) == [(KILIMA, "2021-06-15", amount)]
    assert campaigns["doses"].isna().all() == (amount <= 1)


@pytest.mark.parametrize("form", w.FORMS)
def test_the_same_campaigns_however_they_are_saved(form):
    text = "Ward,Village,Date,Coverage / South,Ng'ombe Sé,2021-06-15,0.5 / South,Mji Mpya,2020-01-02,0.25"
    campaigns = read_vaccinations(w.saved_as(form, text), w.landscape())
    assert rows(campaigns) == [(SOUTH, "2020-01-02", 0.25), (FAR, "2021-06-15", 0.5)]


def test_a_ward_or_the_whole_map_shares_its_doses_by_dogs():
    assert rows(read("Ward,Year,Doses / North,2021,90")) == [
        (KILIMA, "2021-07-02", 30),
        (NORTH, "2021-07-02", 60),
    ]
    assert read("Date,Doses / 2021-06-15,100")["doses"].tolist() == [10, 20, 30, 40]


def test_whatever_is_lost_is_named_with_its_doses(caplog):
    text = "Ward,Village,Date,Doses / North,Kilimo,2021-06-15,30 / North,Kilimo,2022-06-15,14 / "
    text += ",Mji Mpya,2021-06-15,25 / North,Kilima,2021-02-30,33 / North,Kilima,2021-06-15,140"
    with keep_account() as account:
        assert rows(read(text)) == [(KILIMA, "2021-06-15", 140)]
    assert account.unmatched["table.csv"] == [
        {"name": "Kilimo", "nearest": KILIMA, "choices": [], "rows": [2, 3], "doses": 44},
        {"name": "Mji Mpya", "nearest": NORTH, "choices": [NORTH, SOUTH], "rows": [4], "doses": 25},
    ]
    assert "'Kilimo' (44 doses, row 2, 3; the nearest is 'Kilima')" in caplog.text
    assert f"could be {NORTH} or {SOUTH}" in caplog.text
    assert "'2021-02-30', and 33 doses with them (row 5)" in caplog.text
    assert "(140 doses for 100 dogs, row 6)" in caplog.text
    assert read(text, aliases={"kilimo": "Kilima", "Mji Mpya": SOUTH})["doses"].sum() == 209


def test_several_files_empty_ones_and_its_own_output(caplog):
    first = w.written("code,date,doses / V2,2021-06-15,900 / V1,2020-06-15,10", "first.csv")
    second = pd.DataFrame({"area": [KILIMA, FAR], "date": ["2020-06-15", "2022-01-01"], "doses": [10, 20]})
    campaigns = read_vaccinations([first, w.written("area,date,doses"), second], w.landscape())
    assert campaigns["doses"].tolist() == [10, 900, 20]
    assert list(read("Village,Date,Dogs vaccinated")) == ["area", "date", "doses", "coverage"]
    campaigns.to_csv("own.csv", index=False)
    caplog.clear()
    for source in (campaigns, "own.csv"):
        pd.testing.assert_frame_equal(read_vaccinations(source, w.landscape()), campaigns)
    assert caplog.text == ""


def test_a_map_with_no_areas_takes_only_campaigns_of_the_whole():
    plain = ra.read_landscape(v.buildings())
    whole = read_vaccinations(w.written("date,doses / 2021-06-15,5"), plain)
    assert rows(read_vaccinations(whole, plain)) == [(None, "2021-06-15", 5)]
    with pytest.raises(ra.InputError, match="has no areas"):
        read_vaccinations(w.written("village,date,doses / A,2021-06-15,5 / B,2021-06-15,5"), plain)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ward,Village,Date,Doses / North,Kilimo,2021-06-15,30", "nothing but .*'Kilimo'.*'Kilima'"),
        ("Place,Date,Doses / Here,2021-06-15,30 / There,2021-06-15,30", "no names or codes in common"),
        ("area,doses / Kilima,30", "does not say when"),
        ("area,date,cats vaccinated / Kilima,2021-06-15,30", "no column 'doses' or 'coverage'"),
        ("area,date,doses,vaccinated / Kilima,2021-06-15,30,31", "several columns"),
        ("area,date,doses / Kilima,2021-06-15,-3", "row 2: doses '-3' is too low"),
        ("area,date,doses / Kilima,2021-02-30,3", "row 2: '2021-02-30' is not a date"),
        ("area,date,doses / Kilima,01/02/2021,3", "day or the month first"),
    ],
)
def test_bad_campaigns(text, message):
    with pytest.raises(ra.InputError, match=message):
        read(text)


def test_too_many_campaigns_are_refused(monkeypatch):
    w.landscape()
    monkeypatch.setattr(limits, "MAX_BUILDINGS", 7)
    with pytest.raises(ra.InputError, match="8 campaigns or more"):
        read("date,doses / 2021-06-15,30 / 2022-06-15,30")


def test_serengetis_campaigns_are_read_as_they_are(serengeti, real_data, caplog):
    path = real_data / "serengeti" / "VaccinationCleaned.csv"
    expected = pd.read_csv(path).groupby("Village")["Dogs.Vaccinated"].sum()
    found = read_vaccinations(path, serengeti).groupby("area")["doses"].sum()
    assert found.to_dict() == expected.drop("Kerukerege").to_dict()
    assert f"'Kerukerege' ({expected['Kerukerege']} doses" in caplog.text

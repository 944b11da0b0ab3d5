"""A message names an option as its audience knows it, and leaves the user's own text alone."""

import pickle

import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.common.wording import Doubt, speaking_to
from rabies_agents.files.notes import keep_account
from rabies_agents.files.tables.table import read_table

HOMES = pd.DataFrame({"lon": [34.701, 34.702], "lat": [-1.791, -1.792]})


def refusal(source, **options):
    with pytest.raises(ra.InputError) as caught:
        ra.read_landscape(source, **options)
    return caught.value


@pytest.mark.parametrize(
    ("audience", "words"),
    [
        ("command", "Give it with --crs, for example --crs EPSG:32647 for"),
        ("python", 'Give it with crs=, for example crs="EPSG:32647" for'),
        ("page", "Give it with “CRS”, for example “CRS: EPSG:32647” for"),
    ],
)
def test_one_message_for_three_audiences(audience, words):
    error = refusal(pd.DataFrame({"x": [662_000, 662_050], "y": [775_000, 775_020]}))
    with speaking_to(audience):
        assert words in str(error)
    assert error.doubt == Doubt("crs")


def test_python_is_told_keywords_that_it_can_paste():
    assert 'columns={"x": "HEADING", "y": "HEADING"}.' in str(refusal(pd.DataFrame({"a": [1], "b": [2]})))
    assert "counts= is for areas" in (text := str(refusal(HOMES, counts=HOMES, scatter=False)))
    assert "go with scatter=False." in text


def test_file_names_and_cells_that_look_like_options_stay(tmp_path):
    path = tmp_path / "wards --crs EPSG:4326 --roads.csv".replace(":", " ")
    path.write_text("lon,lat,dogs\n34.7,-1.79,see --column dogs=2\n")
    assert f"{path}, row 2: dogs 'see --column dogs=2' is not" in str(error := refusal(path))
    assert error.doubt is None


def test_a_doubt_carries_its_choices_even_between_processes():
    error = refusal(HOMES.assign(**{"Dogs 2021": 1, "Dogs 2022": 2}))
    assert pickle.loads(pickle.dumps(error)).doubt == Doubt("columns", ("Dogs 2021", "Dogs 2022"), "dogs")
    with pytest.raises(ra.InputError) as caught:
        read_table(pd.DataFrame({"day": ["01/02/2024"]})).dates("day")
    assert caught.value.doubt == Doubt("date_order", ("dmy", "mdy"))


def test_an_account_of_what_each_column_was_taken_for():
    with keep_account() as account, speaking_to("page"):
        ra.read_landscape(HOMES.assign(**{"How many dogs?": 2}))
    [(source, columns)] = account.columns.items()
    assert columns == {"lon": "lon", "lat": "lat", "dogs": "How many dogs?"}
    assert account.first_rows[source].shape == (2, 3)
    [doubt] = (doubt for text, doubt in account.notes.items() if "“Column for dogs”" in text)
    assert (doubt.option, doubt.column) == ("columns", "dogs")
    assert any("the command's --groups" in text for text in account.notes)

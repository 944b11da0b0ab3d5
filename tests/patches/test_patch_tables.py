"""Users' tables of patches, movements and sightings."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.patches import example_patches, patches_from_sightings, read_patches

EXAMPLES = Path(__file__).parents[2] / "data" / "patches"
UTM, CORNER = "EPSG:32647", np.array([598_000, 1_370_000])
PATCHES = "patch,dogs\nMarket,5\nTemple,3\n"
HEADINGS = "day,origin,destination,dogs\n"


@pytest.fixture
def read(tmp_path):
    def read(patches, movements, encoding="utf-8", **options):
        for name, text in (("groups.csv", patches), ("moves.csv", movements)):
            (tmp_path / name).write_text(text, encoding=encoding)
        return read_patches(tmp_path / "groups.csv", tmp_path / "moves.csv", **options)

    return read


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "1,Market,Temple,1\n2,Temple,Market,4",
            "row 3: 4 dogs cannot leave patch 'Temple' on day 2. It has 3",
        ),
        ("1,Market,Temple,4\n2,Market,Temple,5\n1,Market,Temple,2", "row 4: .* already move 4"),
        ("1,Market,Temple,1\n1,Market,Tempel,1", "row 3: destination 'Tempel' is not in .*Temple"),
        ("1,Pier,Temple,1", "row 2: origin 'Pier' is not in"),
        ("0,Market,Temple,1", "row 2: day '0' is too low"),
        ("20240115,Market,Temple,1", "row 2: day .* Number the days from 1"),
        ("1,Market,Temple,-1", "row 2: dogs '-1' is too low"),
        ("1,Market,Temple,1.5", "row 2: dogs '1.5' is not a whole number"),
    ],
)
def test_a_bad_move_names_its_file_and_row(read, rows, message):
    with pytest.raises(ra.InputError, match=f"moves.csv, {message}"):
        read(PATCHES, HEADINGS + rows)


@pytest.mark.parametrize(
    ("patches", "message"),
    [
        (PATCHES + "Market,2", "row 4: patch 'Market' is listed twice"),
        (PATCHES + "Pier,", "row 4: dogs is empty"),
        ("patch,dogs\nMarket,0\nTemple,0", "has 0 dogs"),
        ("patch,cats\nMarket,1", "no column 'dogs'"),
    ],
)
def test_a_bad_patch_table_is_explained(read, patches, message):
    with pytest.raises(ra.InputError, match=message):
        read(patches, HEADINGS + "1,Market,Temple,0")


def test_tables_typed_as_the_paper_prints_them(read):
    network = read(
        "Patch;Number of dogs\n1;30\n2;13\nTotal;43\n",
        "Day;Patch of origin;Patch of destination;Number of dog moved\n1;1;2;1\n;2;1;3\n2;1;2;6\n",
        encoding="utf-16",
    )
    assert network.dogs == 43
    assert network.movements.to_numpy().tolist() == [[1, "1", "2", 1], [1, "2", "1", 3], [2, "1", "2", 6]]
    assert network.summary().loc["1"].tolist() == [30, 3.5, 1.5]


@pytest.mark.parametrize("moved", ["dogs", "Hunde"])
def test_own_headings(read, moved):
    columns = {"patch": "Ort", "dogs": "Hunde", "day": "Tag"}
    network = read("Ort,Hunde\nA,5\nB,3", f"Tag,from,to,{moved}\n2,A,B,4", columns=columns)
    assert network.movements.to_numpy().tolist() == [[2, "A", "B", 4]]


def test_odd_names_survive_saving_and_never_become_formulas(tmp_path):
    names = ["ตลาด", "=1+1", "007", "NA", "<b>$x$</b>"]
    moves = pd.DataFrame({"day": 1, "origin": names, "destination": names[::-1], "dogs": 1})
    network = read_patches(pd.DataFrame({"patch": names, "dogs": 3}), moves, name="<i>")
    network.save(tmp_path / "saved")
    opened = ra.load(tmp_path / "saved")
    assert opened.names == names
    assert opened.movements.equals(network.movements)
    assert "\n=" not in (tmp_path / "saved" / "patches.csv").read_text(encoding="utf-8")
    assert not any(tag in opened._repr_html_() for tag in ("<b>", "<i>"))


def survey(network, centres, rng):
    """Each dog seen at noon wherever the model has it, and at home each evening and on some mornings."""
    model, days = ra.patches.PatchModel(network, random_patches=0, rng=rng), []
    for day in range(network.cycle_days):
        dogs = model.dogs.reset_index()
        for hour, column in ((6, "home"), (12, "patch"), (18, "home")):
            offsets = 280 * np.sqrt(rng.random(len(dogs))) * np.exp(2j * np.pi * rng.random(len(dogs)))
            x, y = (CORNER + centres[dogs[column].cat.codes] + np.c_[offsets.real, offsets.imag]).T
            seen = pd.DataFrame(
                {"dog": dogs["dog"], "time": f"2018-01-{15 + day} {hour:02}:00", "x": x, "y": y}
            )
            days.append(seen[(hour > 6) | ((dogs["dog"] + day) % 2 > 0)])
        model.step()
    return pd.concat(days).sample(frac=1, random_state=rng, ignore_index=True), dogs["home"]


def totals(movements, names=None):
    moves = movements.replace({"origin": names or {}, "destination": names or {}})
    return moves.groupby(["day", "origin", "destination"])["dogs"].sum().to_dict()


@pytest.mark.parametrize("seed", range(4))
def test_sightings_simulated_from_pranburi_give_it_back(seed):
    rng, truth = np.random.default_rng(seed), example_patches()
    centres = rng.permutation(900 * np.mgrid[:5, :4].reshape(2, -1).T) + rng.uniform(-80, 80, (20, 2))
    sightings, homes = survey(truth, centres, rng)
    found = patches_from_sightings(sightings, crs=UTM)
    gaps = np.linalg.norm(found.patches[["x", "y"]].to_numpy()[:, None] - CORNER - centres, axis=2)
    names = dict(zip(found.names, np.array(truth.names)[gaps.argmin(axis=1)].tolist(), strict=True))
    assert sorted(names.values()) == sorted(truth.names)
    assert gaps.min(axis=1).max() < 150
    assert found.homes["patch"].map(names).tolist() == homes[found.homes["dog"].astype(int)].tolist()
    assert found.dogs == 222
    assert totals(found.movements, names) == totals(truth.movements)


def test_the_example_sightings_give_the_example_tables():
    truth = read_patches(EXAMPLES / "patches.csv", EXAMPLES / "movements.csv")
    found = patches_from_sightings(EXAMPLES / "sightings.csv")
    by_size = truth.patches.sort_values("dogs", ascending=False)
    assert found.patches["dogs"].tolist() == by_size["dogs"].tolist()
    assert found.patches[["lon", "lat"]].to_numpy() == pytest.approx(by_size[["lon", "lat"]], abs=5e-4)
    names = dict(zip(found.names, by_size["patch"], strict=True))
    assert totals(found.movements, names) == totals(truth.movements)


def seen(*rows):
    table = pd.DataFrame(rows, columns=["dog", "time", "x"])
    return table.assign(x=table["x"] + CORNER[0], y=CORNER[1])


@pytest.mark.parametrize(("strays", "sizes"), [("ab", [1, 1]), ("cd", [2, 1, 1])])
def test_the_fringes_of_two_groups_make_no_patch_between_them(strays, sizes):
    groups = [("a", 1, -100), ("b", 1, 900)] * 5
    sightings = seen(*groups, (strays[0], 1, 280), (strays[1], 1, 520))
    assert patches_from_sightings(sightings, crs=UTM).patches["dogs"].tolist() == sizes


def test_the_radius_sets_what_is_one_patch():
    sightings = seen(("a", 1, 0), ("b", 1, 20), ("c", 1, 800))
    sizes = [
        patches_from_sightings(sightings, crs=UTM, radius_m=r).patches["dogs"].tolist() for r in (5, 300, 900)
    ]
    assert sizes == [[1, 1, 1], [2, 1], [3]]


def test_only_survey_days_count_and_a_quiet_last_one_stays_in_the_cycle():
    dates = ["2024-01-01", "2024-01-08", "2024-01-15"]
    network = patches_from_sightings(seen(*zip("aaa", dates, [0, 2000, 0], strict=True)), crs=UTM)
    assert network.patches["dogs"].tolist() == [1, 0]
    assert network.cycle_days == 3
    assert network.movements.query("dogs > 0").to_numpy().tolist() == [[2, "1", "2", 1]]


def test_a_thai_dawn_logged_in_utc_belongs_to_the_local_day():
    times = ["2018-01-14T23:10:00.000Z", "2018-01-15T10:00:00.000Z"]
    assert patches_from_sightings(seen(*zip("aa", times, [0, 0], strict=True)), crs=UTM).cycle_days == 1


def test_a_name_typed_in_capitals_is_the_same_dog(caplog):
    network = patches_from_sightings(seen(("Daeng", 1, 0), ("DAENG", 2, 10)), crs=UTM)
    assert network.homes["dog"].tolist() == ["Daeng"]
    assert "only in capitals" in caplog.text


def test_bad_sightings_are_explained(tmp_path):
    (tmp_path / "seen.csv").write_text("dog,time,lon,lat\na,2024-01-01,99.9,12.4\nb,dawn,99.9,12.4\n")
    with pytest.raises(ra.InputError, match=r"seen.csv, row 3: time 'dawn' is not a date"):
        patches_from_sightings(tmp_path / "seen.csv")
    (tmp_path / "seen.csv").write_text("dog,time,lon,lat\na,2024-01-01,99.9,12.4\nb,2124-01-02,99.9,12.4\n")
    with pytest.raises(ra.InputError, match=r"row 3.*future"):
        patches_from_sightings(tmp_path / "seen.csv")
    with pytest.raises(ra.InputError, match="radius 0 is not valid"):
        patches_from_sightings(EXAMPLES / "sightings.csv", radius_m=0)

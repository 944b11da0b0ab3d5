"""The `patches` command, saved results, figures, and the comparison with the paper."""

from pathlib import Path

import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.common.style import panels
from rabies_agents.patches.paper import reproduce_pranburi

EXAMPLES = Path(__file__).parents[2] / "data" / "patches"
SAMPLES = Path(__file__).parents[1] / "data" / "format-1"


def test_the_command_prints_and_saves_what_the_function_returns(cli):
    printed = cli("patches", "--infected", "1,4,6", "--set", "count_dead=false", "--seed", 3, "--json").json
    runs = ra.patches.simulate(infected=[1, 4, 6], count_dead=False, rng=3)
    assert printed["dogs"] == 222
    assert (
        printed["deaths"]["low"] < printed["deaths"]["mean"] == runs.deaths.mean() < printed["deaths"]["high"]
    )
    opened = ra.load(printed["folder"])
    assert opened.to_dict() == runs.to_dict()
    assert opened.parameters == runs.parameters
    for table in ("outcomes", "daily", "by_patch"):
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(runs, table))


def test_the_saved_scenario_repeats_the_runs(cli):
    first = cli("patches", "--scenario", EXAMPLES / "campaign.toml", "--replicates", 50, "--out", "first")
    assert "96 dogs in 6 patches" in first.out
    assert "Vaccinated" in first.out
    assert cli("patches", "--scenario", "first/scenario.toml", "--out", "again").code == 0
    assert Path("again/outcomes.csv").read_bytes() == Path("first/outcomes.csv").read_bytes()


def test_the_command_takes_sightings(cli):
    printed = cli("patches", "--sightings", EXAMPLES / "sightings.csv", "--replicates", 1, "--json").json
    assert (printed["dogs"], printed["patches"], printed["moves"]) == (96, 6, 9)
    assert len(ra.load(printed["folder"]).network.homes) == 96


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--infected", "1,44"], "no patch '44'"),
        (["--set", "count_ded=false"], "count_dead"),
        (["--radius-m", 200], "--sightings"),
        (["absent.csv"], "absent.csv"),
        ([EXAMPLES / "patches.csv", "--sightings", EXAMPLES / "sightings.csv"], "not both"),
        (["--days", 0], "days"),
    ],
)
def test_bad_input_exits_with_one_message_and_writes_nothing(cli, arguments, message):
    finished = cli("patches", *arguments)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err
    assert not list(Path().rglob("*.*"))


def test_the_first_formats_samples_open():
    network, runs = ra.load(SAMPLES / "patch_network"), ra.load(SAMPLES / "patch_ensemble")
    assert network.movements.to_numpy().tolist() == [[2, "1", "2", 1]]
    assert network.homes["patch"].tolist() == ["1", "1", "2"]
    assert (runs.days, runs.replicates, runs.interventions[0].coverage) == (5, 3, 0.5)
    assert runs.summary()["mean"].sum() == pytest.approx(3)


def test_the_figures_show_the_results():
    runs = ra.patches.simulate(replicates=40, rng=1)
    network, epidemic, deaths = panels(1, 3)[1]
    runs.plot_network(network)
    assert [text.get_text() for text in network.texts] == runs.network.names
    assert len(network.patches) == len(runs.network.links)
    curves = {line.get_label(): line.get_ydata() for line in runs.plot(epidemic).lines}
    assert curves["Dead"][-1] == pytest.approx(runs.deaths.mean())
    assert sum(bar.get_height() for bar in runs.plot_deaths(deaths).patches) == pytest.approx(1)


@pytest.mark.parametrize("places", [{}, {"x": 5.0, "y": 5.0}])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_patches_with_no_moves_or_no_room_are_still_drawn(count, places):
    network = ra.patches.read_patches(pd.DataFrame({"patch": range(count), "dogs": 4, **places}))
    assert (network.discs["radius"] > 0).all()
    assert len(network.plot(panels()[1]).texts) == count


def test_the_paper_is_reproduced(tmp_path):
    table = reproduce_pranburi(tmp_path, rng=1)
    assert list(table) == ["quantity", "published", "ours", "note"]
    table = table.set_index("quantity")
    assert table["ours"].iloc[:5].tolist() == pytest.approx(table["published"].iloc[:5].tolist(), abs=0.005)
    assert table.loc["Dogs dead after a year", "ours"] == pytest.approx(81, abs=2)
    assert len(list(tmp_path.glob("pranburi-*.png"))) == 4

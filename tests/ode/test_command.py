"""`rabies-agents ode`, and the results that it saves."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents import ode

EXAMPLES = Path(__file__).parents[2] / "data" / "ode"
SAMPLES = Path(__file__).parents[1] / "data" / "format-1" / "ode"
CASES, CITY = EXAMPLES / "synthetic-human-cases.csv", EXAMPLES / "another-city.toml"


def test_the_papers_symbols_set_parameters(cli):
    assert cli("ode", "dog-human", "--set", "k=0.5", "--json").json["r0"] == pytest.approx(2.90, abs=0.005)
    report = cli("ode", "street-dogs", "--set", "beta=200", "--set", "k=0.1", "--json").json
    assert report["r0"] == pytest.approx(200 * 6 * 0.4 * 0.33 / (64.33 * 6.33 * 0.43))
    assert report["regime"] == "disease-free"


def test_the_command_line_overrides_a_scenario_and_the_saved_one_repeats_the_run(cli):
    scenario = EXAMPLES / "sarawak-vaccination.toml"
    first = cli("ode", "dog-human", "--scenario", scenario, "--set", "A=900", "--out", "a", "--json").json
    again = cli("ode", "dog-human", "--scenario", "a/scenario.toml", "--out", "b", "--json").json
    assert (first["r0"], first["months"]) == (ode.DogHuman(k=0.5, A=900).r0, 120)
    assert {**again, "folder": "a"} == first


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["street-dogs"], "Stable equilibrium: endemic"),
        (["dog-human", "--vary", "k=0:1:11"], "Long run"),
        (["dog-human", "--fit", CASES, "--estimate", "beta,beta1"], "beta1"),
        (["street-dogs", "--regimes", "--set", "r=1"], "79.376"),
        (["street-dogs", "--infer", "--r0", "1.23"], "58,078"),
        (
            ["street-dogs", "--scenario", CITY, "--r0", "1.15", "--strategies", "pulse,optimal-vaccination"],
            "optimal-vaccination",
        ),
    ],
)
def test_each_analysis_prints_on_a_narrow_screen_and_saves_what_load_opens(
    cli, monkeypatch, arguments, shown
):
    monkeypatch.setenv("COLUMNS", "80")
    done = cli("ode", *arguments, "--out", "result")
    assert done.code == 0, done.err
    assert shown in done.out
    result = ra.load("result")
    assert f"R0 = {result.model.r0:.5g}" in done.out
    saved = pd.read_csv("result/summary.csv", index_col=0)
    pd.testing.assert_frame_equal(result.summary(), saved, check_dtype=False)
    assert Path("result/figure.png").read_bytes().startswith(b"\x89PNG")


def test_parameters_are_listed_with_their_units(cli):
    assert (
        "culling_rate_per_month (e) = 0.1 a month"
        in cli("ode", "dog-human", "--parameters", "--set", "e=0.1").out
    )


def test_a_control_that_did_not_converge_is_flagged(cli):
    done = cli("ode", "street-dogs", "--strategies", "optimal-both", "--max-iterations", "1", "--json")
    assert done.json["summary"][0]["converged"] is False
    assert "did not converge" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["dog-human", "--set", "k=lots"], "vaccination_rate_per_month = 'lots' is not valid"),
        (["dog-human", "--set", "D=5"], "no parameter 'D'"),
        (["dog-human", "--fit", "absent.csv"], "absent.csv"),
        (["dog-human", "--fit", CASES, "--vary", "k=1,2"], "one at a time"),
        (["dog-human", "--period", "week"], "--period is for fitting"),
        (["dog-human", "--scenario", CITY], "another-city.toml: The dog-human model has no parameter"),
        (["street-dogs", "--vary", "k=0,1", "--vary", "r=1,2"], "one parameter at a time"),
        (["street-dogs", "--infer", "--years", "3"], "no length of run"),
        (["street-dogs", "--r0", "2"], "only from 1 to 1.2491"),
        (["street-dogs", "--r0", "1.2", "--set", "D=9000"], "--r0 works out carrying_capacity_dogs"),
    ],
)
def test_bad_input_exits_with_one_message_and_writes_nothing(cli, arguments, message):
    done = cli("ode", *arguments)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("analysis", ["projection", "sweep", "fit", "regimes", "inference", "strategies"])
def test_results_saved_in_format_1_open(analysis):
    result = ra.load(SAMPLES / analysis)
    saved = pd.read_csv(SAMPLES / analysis / "summary.csv", index_col=0)
    assert analysis == result.ANALYSIS
    pd.testing.assert_frame_equal(result.summary(), saved, check_dtype=False)
    assert "<table" in result._repr_html_()
    assert f"{result.model.NAME} model" in repr(result)


def test_a_damaged_result_is_called_damaged(tmp_path):
    folder = shutil.copytree(SAMPLES / "strategies", tmp_path / "copy")
    (folder / "outcomes.csv").write_text("strategy\nnone\n")
    with pytest.raises(ra.InputError, match="damaged"):
        ra.load(folder)


def test_a_length_may_be_given_in_days(cli):
    assert cli("ode", "dog-human", "--days", 1461, "--json").json["months"] == 48
    assert "only one" in cli("ode", "street-dogs", "--days", 10, "--years", 1).err

"""`rabies-agents run`, and the folder that it writes."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import rabies_agents as ra
from tests.checks import HAMLET_FILE, UTM, assert_same_cases

HAMLET = (HAMLET_FILE, "--crs", UTM, "--set", "transmission_rate=0.03", "--replicates", 40)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_with_no_arguments_it_runs_a_year_of_synthetic_hatyai(cli):
    done = cli("run")
    assert done.code == 0
    assert "synthetic Hatyai, 152,439 buildings" in done.out
    assert "1,000 of 365 days" in done.out
    assert "95% interval" in done.out
    assert "1000/1000" in done.err
    assert "far below 1" in done.err
    folder = Path("results/run-1")
    for picture in ("epidemic-curve.png", "map.png"):
        assert (folder / picture).read_bytes().startswith(b"\x89PNG")
    table, layer = pd.read_csv(folder / "cases.csv"), gpd.read_file(folder / "cases.gpkg")
    assert table["replicate"].nunique() == 1000
    assert table["building"].tolist() == layer["building"].tolist()
    summary = json.loads((folder / "summary.json").read_text())
    local = (table["origin"] == "local") & table["onset_day"].notna()
    assert summary["local_cases"]["mean"] == pytest.approx(local.sum() / 1000)
    assert {"rabies-agents", "numpy", "numba"} <= json.loads((folder / "manifest.json").read_text())[
        "versions"
    ].keys()


def test_json_is_one_object_that_agrees_with_python(cli):
    printed = cli("run", *HAMLET, "--seed", 3, "--days", 90, "--json").json
    runs = ra.simulate(
        ra.read_landscape(HAMLET_FILE, crs=UTM), transmission_rate=0.03, replicates=40, rng=3, days=90
    )
    assert (printed["buildings"], printed["dogs"]) == (60, 99)
    for name in ("secondary_infection_probability", "local_cases", "imported_cases"):
        assert printed[name] == runs.estimates[name]._asdict()
        assert printed[name]["low"] < printed[name]["mean"] < printed[name]["high"]


def test_the_saved_scenario_repeats_an_unseeded_run_from_anywhere(cli):
    Path("plan.toml").write_text('[[interventions]]\nkind = "cull"\nday = 30\ncoverage = 0.2\n')
    first = cli("run", *HAMLET, "--scenario", "plan.toml", "--out", "first", "--json").json
    Path("first").rename("moved")
    again = cli("run", "--scenario", "moved/scenario.toml", "--out", "again", "--json").json
    assert first["dogs_removed"]["mean"] > 10
    assert again | {"folder": ""} == first | {"folder": ""}
    assert_same_cases(ra.load("again").cases, ra.load("moved").cases)


def test_earlier_results_are_never_overwritten_unasked(cli):
    assert cli("run", *HAMLET, "--json").json["folder"] != cli("run", *HAMLET, "--json").json["folder"]
    Path("results/run-1/my-notes.txt").write_text("mine")
    before = contents("results")
    refused = cli("run", *HAMLET, "--out", "results/run-1")
    assert (refused.code, contents("results")) == (2, before)
    assert "--overwrite" in refused.err
    assert cli("run", *HAMLET, "--out", "results/run-1", "--overwrite", "--seed", 5).code == 0
    assert ra.load("results/run-1").seed == 5
    assert Path("results/run-1/my-notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "vacination_coverage=0.3"], "Did you mean 'vaccination_coverage'"),
        (["--set", "vaccination_coverage=70"], "0 to 1"),
        (["--set", "incubation_days=long"], "incubation_days"),
        (["--set", "coverage"], "NAME=VALUE"),
        (["--days", "0"], "from 1 to 365,000"),
        (["--replicates", "1000000000000"], "10,000,000"),
        (["--workers", "0"], "workers"),
        (["--seed", "-1"], "seed"),
        (["--scenario", "absent.toml"], "absent.toml"),
        (["hatyia"], "hatyai"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, arguments, message):
    done = cli("run", *([] if arguments == ["hatyia"] else ["town"]), *arguments, "--json")
    assert (done.code, done.out) == (2, "")
    assert done.err.startswith("Error: ")
    assert done.err.count("\n") == 1
    assert message in done.err
    assert set(Path().rglob("*")) <= {Path("results")}


def test_a_single_run_has_no_intervals(cli):
    printed = cli("run", *HAMLET, "--replicates", 1, "--json").json
    assert printed["local_cases"]["mean"] == ra.load(printed["folder"]).outcomes["local_cases"][0]
    assert printed["local_cases"]["high"] is None


def test_it_runs_on_a_real_extract(cli, real_data):
    printed = cli("run", real_data / "legazpi" / "legazpi.osm.pbf", "--seed", 1, "--json").json
    assert printed["buildings_read"] == 31_244
    assert printed["road_distance_median_m"] == pytest.approx(16.3, abs=0.05)
    assert 0 < printed["secondary_infection_probability"]["mean"] < 1


def test_it_needs_no_utf8_locale_or_display(tmp_path):
    table = tmp_path / "หมู่บ้าน.csv"
    table.write_bytes(HAMLET_FILE.read_bytes())
    plain = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "MPLBACKEND")}
    plain |= {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    command = [
        sys.executable,
        "-m",
        "rabies_agents",
        "run",
        table,
        "--crs",
        UTM,
        "--replicates",
        "5",
    ]
    done = subprocess.run(command, cwd=tmp_path, env=plain, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert not re.search(rb"rabies_agents.*Warning", done.stderr)
    assert ra.load(tmp_path / "results" / "run-1").landscape.name == table.stem


def test_help_loads_nothing_heavy():
    program = (
        "import sys, rabies_agents.cli.app; "
        "print(*{'numpy', 'pandas', 'numba', 'mesa', 'pydantic', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""


def test_parameters_lists_every_one(cli):
    listed = cli("parameters", "--json").json["parameters"]
    assert [row["name"] for row in listed] == list(ra.Parameters.model_fields)
    assert "1e-05 per day" in cli("parameters").out

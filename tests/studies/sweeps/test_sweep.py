"""Sweeps, against one ensemble at each point."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.jobs import batches
from rabies_agents.jobs.tally import Moments
from tests.checks import HAMLET_FILE, UTM, hamlet

RUN = {"days": 60, "replicates": 40, "rng": 2, "transmission_rate": 0.02}
COMMAND = ("sweep", HAMLET_FILE, "--crs", UTM, "--days", 30, "--replicates", 5, "--seed", 1)


def test_each_point_is_the_ensemble_with_those_values():
    calls = []
    swept = ra.sweep(
        hamlet(),
        vary={"vaccination_coverage": np.array([0, 0.6]), "cull.coverage": [0.1, 0.5, 0.9]},
        interventions=ra.Cull(day=1, coverage=0.3),
        progress=lambda *call: calls.append(call),
        **RUN,
    )
    points = swept.summary().groupby(["vaccination_coverage", "cull.coverage"])
    assert len(points) == 6
    for (vaccinated, culled), rows in points:
        cull = ra.Cull(day=1, coverage=culled)
        alone = ra.simulate(hamlet(), vaccination_coverage=vaccinated, interventions=cull, **RUN).summary()
        pd.testing.assert_frame_equal(rows.set_index("outcome")[list(alone)], alone)
    assert calls == sorted(calls)
    assert calls[-1] == (240, 240)


def test_r0_can_be_varied_over_a_given_rate():
    means = ra.sweep(hamlet(), vary={"r0": [0, 8]}, **RUN).summary("local_cases")["mean"]
    assert means[0] == 0 < means[1]


def test_running_totals_equal_those_of_all_the_runs_at_once():
    outcomes = np.random.default_rng(0).random((100, len(batches.OUTCOMES)))
    column = batches.OUTCOMES.index("elimination_day")
    outcomes[:, column] += 1e9  # which a sum of squares would round away
    outcomes[:40, column] = np.nan
    moments = Moments()
    for part in np.split(outcomes, [1, 30, 45]):
        moments.add(part)
    assert moments.squares[column] == pytest.approx(60 * np.nanvar(outcomes[:, column]), rel=1e-5)
    assert moments.estimates()["elimination_day"].mean == pytest.approx(np.nanmean(outcomes[:, column]))


def test_it_reopens_as_it_was_whatever_was_varied(tmp_path):
    vary = {"index_case": ["none", (660638.1, 770743.8)], "biting_shape": [None, 2.5]}
    swept = ra.sweep(hamlet(), vary=vary, out=tmp_path / "sweep", **RUN)
    again = ra.load(tmp_path / "sweep")
    assert again.vary == vary
    assert again._repr_html_() == swept._repr_html_()
    pd.testing.assert_frame_equal(again.summary(), swept.summary())
    assert [text.get_text() for text in again.plot().get_legend().get_texts()] == ["none", "2.5"]
    assert len(pd.read_csv(tmp_path / "sweep" / "summary.csv")) == len(swept.summary())


def test_the_sample_of_format_1_opens():
    sample = ra.load(Path(__file__).parents[2] / "data" / "format-1" / "sweep")
    assert sample.vary == {"vaccination_coverage": [0, 0.8]}
    assert sample.plot().lines[0].get_ydata().tolist() == sample.summary("local_cases")["mean"].tolist()


@pytest.mark.parametrize(
    "job",
    [
        lambda **run: ra.simulate(summary_only=True, **run),
        lambda **run: ra.sweep(vary={"fenced_share": [0.5]}, **run),
    ],
    ids=["simulate", "sweep"],
)
def test_memory_stays_flat_as_replicates_grow(job, monkeypatch):
    monkeypatch.setattr(
        batches, "_LARGEST_BATCH", 250
    )  # so that 16,000 runs already make batches of full size

    def peak_bytes(replicates):
        tracemalloc.start()
        try:
            job(landscape=landscape, replicates=replicates, days=5, rng=1, workers=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    landscape = hamlet()
    peak_bytes(10)
    assert peak_bytes(64_000) - peak_bytes(16_000) < 48_000 * 8  # less than one number for each further run


@pytest.mark.parametrize(
    ("values", "expected"),
    [("0,0.5", [0, 0.5]), ("0:0.3:4", [0, 0.1, 0.2, 0.3]), ("0.001:0.1:3:log", [0.001, 0.01, 0.1])],
)
def test_the_command_takes_lists_and_ranges(cli, values, expected):
    points = cli(*COMMAND, "--vary", f"fenced-share={values}", "--json").json["points"]
    assert [point["values"]["fenced_share"] for point in points] == expected
    assert set(points[0]["local_cases"]) == {"mean", "low", "high"}


def test_the_command_prints_only_outcomes_that_apply(cli):
    printed = cli(*COMMAND, "--vary", "importation_rate=0,1", "--set", "index_case=none").out
    assert "All cases" in printed
    assert "Secondary" not in printed


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("fenced_share", "write NAME=A,B,C"),
        ("fenced_share=0:1", "FROM:TO:COUNT"),
        ("fenced_share=0:1:3:log", "ends above 0"),
        ("fenced_share=0,2", "fenced_share = 2"),
        ("fence_share=0,1", "Did you mean 'fenced_share'?"),
        ("cull.coverage=0,1", "the scenario has no 'cull'"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, vary, message):
    done = cli("sweep", "town", "--vary", vary)
    assert done.code == 2
    [line] = done.err.splitlines()
    assert message in line
    assert not list(Path().iterdir())

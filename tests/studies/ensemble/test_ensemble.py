"""What `simulate` returns, and how it is saved."""

import gc
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import rabies_agents as ra
from rabies_agents.simulation.outbreak import Outbreak
from tests.checks import EVERY_PROCESS, RABIES_ALONE, assert_mean, assert_same_cases, hamlet

SAMPLE = Path(__file__).parents[2] / "data" / "format-1" / "ensemble"


@pytest.fixture(scope="module")
def runs():
    return ra.simulate(hamlet(), days=200, replicates=300, rng=1, detection_probability=0.5, **EVERY_PROCESS)


def test_outcomes_and_curves_add_up_to_the_case_list(runs):
    cases = runs.cases
    rabid = cases["onset_day"].notna()
    kinds = {
        "local_cases": rabid & (cases["origin"] == "local"),
        "imported_cases": rabid & (cases["origin"] == "imported"),
        "total_cases": rabid,
        "detected_cases": cases["detection_day"].notna(),
    }
    for name, which in kinds.items():
        assert runs.outcomes[name].tolist() == which.groupby(cases["replicate"]).sum().tolist()
        assert runs.curve[name].sum() == pytest.approx(runs.estimates[name].mean)
    weekly = np.histogram(cases["onset_day"][kinds["local_cases"]], [*runs.curve["from_day"], 200])[0]
    assert runs.curve["local_cases"].to_numpy() == pytest.approx(weekly / 300)


def test_intervals_are_students_and_wilsons(runs):
    local, share = runs.outcomes["local_cases"], runs.outcomes["secondary_infection"]
    student = stats.ttest_1samp(local, 0).confidence_interval()
    wilson = stats.binomtest(share.sum(), 300).proportion_ci(method="wilson")
    assert runs.estimates["local_cases"] == pytest.approx((local.mean(), *student))
    assert runs.estimates["secondary_infection_probability"] == pytest.approx((share.mean(), *wilson))


def test_95_percent_intervals_cover_the_exact_value_that_often():
    landscape, covered = hamlet(), []
    for seed in range(120):
        runs = ra.simulate(
            landscape, replicates=64, rng=seed, workers=1, transmission_rate=0.005, **RABIES_ALONE
        )
        _, low, high = runs.estimates["secondary_infection_probability"]
        covered.append(low < 0.23287 < high)
    assert_mean(covered, 0.95)


def test_summary_only_gives_the_same_summary_and_no_cases(runs):
    brief = ra.simulate(
        hamlet(),
        days=200,
        replicates=300,
        rng=1,
        detection_probability=0.5,
        summary_only=True,
        **EVERY_PROCESS,
    )
    assert brief.summary().equals(runs.summary())
    with pytest.raises(ra.InputError, match="summary_only"):
        brief.plot_map()


def test_a_saved_ensemble_opens_whole(runs, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("rabies_agents.studies.ensemble.result._ROWS_FOR_PEOPLE", 100)
    runs.save(tmp_path / "runs")
    opened = ra.load(tmp_path / "runs")
    assert "All are in complete/cases.parquet" in caplog.text
    assert_same_cases(opened.cases, runs.cases)
    assert opened.outcomes.equals(runs.outcomes)
    assert opened.summary().equals(runs.summary())
    assert (opened.parameters, opened.seed, opened.days) == (runs.parameters, 1, 200)


def test_format_1_opens_and_repeats():
    opened = ra.load(SAMPLE)
    assert (
        opened.outcomes["local_cases"].sum()
        == (opened.cases.eval("origin == 'local' and onset_day >= 0")).sum()
    )
    model = opened.model(1)
    model.run_until(opened.days)
    saved = opened.cases.query("replicate == 1")
    assert len(saved) > 10
    assert model.cases["building"].tolist() == saved["building"].tolist()
    assert model.cases["infection_day"].tolist() == pytest.approx(saved["infection_day"].tolist())


def test_a_newer_format_or_a_damaged_folder_is_explained(tmp_path):
    folder = Path(shutil.copytree(SAMPLE, tmp_path / "runs"))
    (folder / "complete" / "cases.parquet").write_bytes(b"PAR1")
    with pytest.raises(ra.InputError, match="runs"):
        ra.load(folder)
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format_version": 99}))
    with pytest.raises(ra.InputError, match=r"(?i)upgrade"):
        ra.load(folder)


def test_plots_draw_on_the_axes_given(runs):
    curve, density, one = Figure().subplots(1, 3)
    assert runs.plot(curve, cumulative=True) is curve
    assert curve.lines[0].get_ydata()[-1] == pytest.approx(runs.estimates["local_cases"].mean)
    assert runs.plot_map(density) is density
    assert runs.plot_map(one, replicate=3) is one
    assert "local_cases" in runs._repr_html_()


def test_a_finished_job_frees_its_arrays_without_the_garbage_collector():
    def open_outbreaks():
        return sum(type(thing) is Outbreak and hasattr(thing, "run") for thing in gc.get_objects())

    gc.disable()
    try:
        before = open_outbreaks()
        ra.sweep(
            hamlet(), vary={"fenced_share": [0, 0.5, 1]}, replicates=10, interventions=ra.RingVaccination()
        )
        assert open_outbreaks() == before
    finally:
        gc.enable()

"""Jobs that are killed or interrupted finish from their folders, with the result that they would have had."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import rabies_agents as ra
from rabies_agents.jobs.checkpoints import Checkpoint
from tests.checks import hamlet
from tests.jobs.kinds import KINDS, contents, half_way, run


def press_ctrl_c():
    raise KeyboardInterrupt


def interrupt(kind, folder, **options):
    with pytest.raises(KeyboardInterrupt):
        run(kind, out=folder, progress=half_way(press_ctrl_c), **options)
    return sorted(folder.glob("unfinished/*.npz"))


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    """A folder with one job of each kind, whose process was killed half way through."""
    folder, pipe = tmp_path_factory.mktemp("killed"), subprocess.PIPE
    command = [sys.executable, "-m", "tests.jobs.kinds", str(folder)]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stdin=pipe, stdout=pipe) as process:
        said = process.stdout.readline()
        process.kill()
    assert said.strip() == b"half way"
    return folder


@pytest.fixture
def recalled(monkeypatch):
    """The tasks that are read from a folder instead of being run."""
    tasks, recall = [], Checkpoint.recall
    monkeypatch.setattr(Checkpoint, "recall", lambda *call: tasks.append(call[-1]) or recall(*call))
    return tasks


@pytest.mark.parametrize("kind", KINDS)
def test_a_killed_job_resumes_to_the_same_result(kind, killed, recalled):
    folder = killed / kind
    with pytest.raises(ra.InputError, match="was interrupted"):
        ra.load(folder)
    finished = len(list(folder.glob("unfinished/*.npz")))
    resumed = run(kind, out=folder, rng=None, workers=1)  # the folder knows the seed
    assert len(recalled) == finished >= 10
    assert contents(resumed) == contents(run(kind)) == contents(ra.load(folder))
    assert not (folder / "unfinished").exists()


def test_a_part_that_was_cut_short_is_run_again(tmp_path, recalled):
    first, *others = interrupt("sweep", tmp_path)
    first.write_bytes(first.read_bytes()[:200])
    assert contents(run("sweep", out=tmp_path)) == contents(run("sweep"))
    assert len(recalled) == len(others)


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        (
            "simulate",
            [
                {"rng": 6},
                {"days": 61},
                {"replicates": 65},
                {"summary_only": True},
                {"immunity_days": 366},
                {"interventions": ra.RingVaccination(radius_m=201)},
                {"landscape": replace(hamlet(), x=hamlet().x + 1)},
            ],
        ),
        ("sweep", [{"vary": {"vaccination_coverage": [0, 0.4, 0.9]}}, {"transmission_rate": 0.03}]),
        ("fit", [{"cases": [0, 1, 0, 0, 2, 3]}, {"priors": {"r0": (1, 2)}}, {"simulations": 501}]),
    ],
)
def test_a_different_job_never_resumes_from_it(kind, changes, tmp_path):
    parts = interrupt(kind, tmp_path)
    for other, change in [*((kind, change) for change in changes), (KINDS[KINDS.index(kind) - 1], {})]:
        with pytest.raises(ra.InputError, match="holds a different job"):
            run(other, out=tmp_path, **change)
    assert sorted(tmp_path.glob("unfinished/*.npz")) == parts


def test_a_job_that_release_0_1_left_starts_again_with_its_seed(cli, recalled, monkeypatch):
    monkeypatch.setattr("rabies_agents.jobs.checkpoints.__version__", "a later one")
    shutil.copytree(Path(__file__).parents[1] / "data" / "format-1" / "interrupted", "job")
    command = ("sweep", "town", "--vary", "fenced_share=0,1", "--days", 40, "--replicates", 20, "--json")
    assert "holds a different job" in cli(*command, "--out", "job", "--seed", 1).err
    done = cli(*command, "--out", "job")
    assert "interrupted under rabies-agents 0.1.0" in done.err
    assert (done.json["seed"], recalled) == (1325795676, [])
    means = [point["total_cases"]["mean"] for point in done.json["points"]]
    assert means == pytest.approx([10.6, 1.45])  # what 0.1.0 gave when it resumed this folder
    assert not Path("job/unfinished").exists()


def test_a_part_holds_its_arrays_and_nothing_else(tmp_path):
    checkpoint = Checkpoint(tmp_path)
    checkpoint.keep(print, "task", {"cases": [1, 2]})
    assert list(checkpoint.recall(print, "task")) == ["cases"]


def test_overwriting_starts_afresh_and_spares_the_users_files(tmp_path, recalled):
    interrupt("sweep", tmp_path)
    notes = tmp_path / "unfinished" / "notes.txt"
    notes.write_text("mine")
    moved = replace(hamlet(), x=2 * hamlet().x - hamlet().x.mean())
    result = run("sweep", landscape=moved, out=tmp_path, overwrite=True)
    assert not recalled
    assert contents(result) == contents(run("sweep", landscape=moved))
    assert list(notes.parent.iterdir()) == [notes]


def test_after_ctrl_c_the_command_says_how_to_resume(cli, monkeypatch):
    command, keep = ("sweep", "town", "--vary", "fenced_share=0,1", "--days", 10, "--json"), Checkpoint.keep
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "keep", lambda *call: keep(*call) and press_ctrl_c())
        stopped = cli(*command)
    folder = Path("results") / "sweep-1"
    assert (stopped.code, stopped.out) == (130, "")
    assert f'repeat the command with --out "{folder}"' in stopped.err
    resumed = cli(*command, "--out", folder)
    assert "Resuming" in resumed.err
    assert resumed.json["points"] == cli(*command, "--seed", resumed.json["seed"]).json["points"]

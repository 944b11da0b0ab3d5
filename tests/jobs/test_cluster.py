"""The same results on one core, on two, and on a real Dask cluster of processes on this machine."""

import logging
import socket
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pytest

import rabies_agents as ra
from rabies_agents.jobs.runner import Runner
from tests.checks import hamlet
from tests.jobs.kinds import KINDS, contents, half_way, run

distributed = pytest.importorskip("distributed", reason="needs the 'cluster' extra")
psutil = pytest.importorskip("psutil", reason="comes with the 'cluster' extra")

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@cache
def on_one_core(kind):
    return contents(run(kind, workers=1))


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def in_process():
    """A scheduler and a worker that start at once, for tests that break them."""
    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **LOOPBACK) as cluster:
        yield cluster


@pytest.mark.parametrize("kind", KINDS)
def test_two_cores_agree_with_one(kind):
    assert contents(run(kind, workers=2)) == on_one_core(kind)


@pytest.mark.parametrize("kind", KINDS)
def test_a_cluster_agrees_and_is_sent_the_landscape_once(kind, client, monkeypatch):
    expected, sent = on_one_core(kind), []
    monkeypatch.setattr(ra.Landscape, "__getstate__", lambda self: sent.append(self) or vars(self))
    assert contents(run(kind, cluster=client.scheduler.address)) == expected
    assert len(sent) == 1
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count > 1).values())


def test_a_killed_job_leaves_nothing_on_the_cluster(client):
    scheduler = client.cluster.scheduler
    plugins, pipe = set(scheduler.worker_plugins), subprocess.PIPE
    job = f"run('sweep', cluster={scheduler.address!r}, progress=half_way(lambda: input('half way\\n')))"
    command = [sys.executable, "-c", f"from tests.jobs.kinds import half_way, run; {job}"]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stdin=pipe, stdout=pipe) as process:
        said, held = process.stdout.readline(), len(scheduler.tasks)
        process.kill()
    assert (said.strip(), held > 0) == (b"half way", True)
    deadline = time.monotonic() + 60
    while scheduler.tasks and time.monotonic() < deadline:
        time.sleep(0.05)
    assert (list(scheduler.tasks), set(scheduler.worker_plugins)) == ([], plugins)


@pytest.mark.parametrize("error", [FileNotFoundError, ConnectionResetError])
def test_a_tasks_own_oserror_is_not_blamed_on_the_scheduler(client, error):
    def fail(landscape, task):
        raise error("the task's own")

    with Runner(hamlet(), cluster=client.scheduler.address) as runner, pytest.raises(error, match="own"):
        list(runner.map(fail, [0]))


def written_in_a_notebook():
    """An intervention whose class no worker can import."""

    class RemoveHalf(ra.Intervention):
        def apply(self, dogs):
            dogs.sample(0.5).remove()

    return RemoveHalf(day=1)


def test_a_cluster_runs_an_intervention_that_was_written_in_a_notebook(client):
    own = written_in_a_notebook()
    there = run("simulate", interventions=own, cluster=client.scheduler.address)
    assert there.estimates["dogs_removed"].mean > 30
    assert contents(there) == contents(run("simulate", interventions=own))


def test_a_worker_can_be_lost_half_way(client):
    nanny = client.cluster.workers[0]
    lost = nanny.worker_address
    result = run("sweep", cluster=client.scheduler.address, progress=half_way(psutil.Process(nanny.pid).kill))
    assert lost not in client.nthreads()
    assert contents(result) == on_one_core("sweep")


def test_a_job_waits_for_its_first_worker(in_process, monkeypatch):
    in_process.scale(0)
    in_process.sync(in_process._correct_state)
    said = []

    def start_one(message, *values):
        said.append(message % values)
        in_process.scale(1)

    monkeypatch.setattr(logging.getLogger("rabies_agents.jobs.cluster"), "warning", start_one)
    assert contents(run("sweep", cluster=in_process.scheduler_address)) == on_one_core("sweep")
    [message] = said
    assert message.startswith("Waiting for a worker")
    assert f"dask worker {in_process.scheduler_address} --host 127.0.0.1 --dashboard-address" in message


def test_a_job_that_loses_its_scheduler_resumes_without_one(in_process, tmp_path, monkeypatch):
    monkeypatch.setattr("rabies_agents.jobs.cluster._CONNECT_SECONDS", 1)
    with pytest.raises(ra.InputError, match="was lost"):
        run("sweep", cluster=in_process.scheduler_address, out=tmp_path, progress=half_way(in_process.close))
    assert list(tmp_path.glob("unfinished/*.npz"))
    assert contents(run("sweep", out=tmp_path)) == on_one_core("sweep")


def test_a_worker_with_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr("rabies_agents.jobs.cluster.__version__", "0.0.1")
    with pytest.raises(ra.InputError, match="Install the same version everywhere"):
        run("sweep", cluster=client.scheduler.address)


def refusal(cli):
    with socket.socket() as closed:  # ours, and never listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = cli("sweep", "town", "--vary", "fenced_share=0,1", "--cluster", address, "--out", "sweep")
    assert (done.code, done.out) == (2, "")
    assert not Path("sweep").exists()
    [message] = done.err.splitlines()
    return message


def test_an_unreachable_cluster_gets_one_message(cli, monkeypatch):
    monkeypatch.setattr("rabies_agents.jobs.cluster._CONNECT_SECONDS", 0.2)
    assert "No Dask scheduler answers at 'tcp://127.0.0.1:" in refusal(cli)


def test_a_missing_extra_gets_one_message(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[cluster]"' in refusal(cli)

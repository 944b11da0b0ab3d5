"""The manual's Dask commands keep the cluster on one machine, as it says."""

import ipaddress
import re
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

distributed = pytest.importorskip("distributed", reason="needs the 'cluster' extra")
psutil = pytest.importorskip("psutil", reason="comes with the 'test' extra")

MANUAL = (Path(__file__).parents[2] / "docs/research/experiments.md").read_text(encoding="utf-8")


def family(process):
    return [process, *process.children(recursive=True)]


def stop(process):
    for member in family(process):
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()


def listening(process):
    sockets = (each for member in family(process) for each in member.net_connections("inet"))
    return [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]


def test_the_manuals_commands_listen_on_loopback_only(tmp_path):
    scheduler, worker = re.findall(r"^dask .*", MANUAL, re.M)
    for command in (scheduler, worker):  # a command that would open a port to others is never started
        assert "--host 127.0.0.1 --dashboard-address 127.0.0.1:0" in command
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    commands = [f"{scheduler} --port {port}", f"{worker.replace(':8786', f':{port}')} --nworkers 1"]
    with ExitStack() as stack:
        started = []
        for command in commands:
            arguments = [sys.executable, "-m", *shlex.split(command)]
            started.append(psutil.Popen(arguments, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(stop, started[-1])
        with distributed.Client(f"tcp://127.0.0.1:{port}", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
            of_scheduler, of_worker = map(listening, started)
    assert len(of_scheduler) >= 2  # its own port and its dashboard
    assert len(of_worker) >= 3  # and the nanny's
    assert [each for each in of_scheduler + of_worker if not ipaddress.ip_address(each.ip).is_loopback] == []

"""Servers and a real Chromium, for the app's benchmark and its tests. Nothing here leaves this computer."""

import http.client
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
PATIENCE_S = 300  # a first run compiles the engine, perhaps on a busy machine

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")


def find_chromium() -> str | None:
    """The browser that RABIES_AGENTS_CHROMIUM names, or else one on PATH."""
    given = os.environ.get("RABIES_AGENTS_CHROMIUM")
    return next(filter(None, map(shutil.which, [given] if given else _NAMES)), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Any]:
    """A browser in which no name resolves."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        arguments = [rules, "--no-proxy-server", *flags]
        yield playwright.chromium.launch(executable_path=find_chromium(), args=arguments)


@dataclass(frozen=True)
class Server:
    """A running server."""

    url: str
    pid: int
    log: Path

    @property
    def output(self) -> str:
        """All that it has printed."""
        return self.log.read_text(encoding="utf-8", errors="replace")


def serve(*arguments: object, **settings: str) -> Any:
    """A context in which `rabies-agents serve` runs, with some settings in its environment."""
    return _running(["rabies_agents", "serve", *map(str, arguments)], **settings)


def solara_run(page: str, *options: str) -> Any:
    """A context in which `solara run` shows one of the project's pages."""
    return _running(
        ["solara", "run", str(ROOT / page), "--host", "127.0.0.1", "--no-check-version", *options]
    )


@contextmanager
def _running(command: list[str], **settings: str) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder) / "server.log"
        settings |= {
            "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False",
            "SOLARA_HOME": folder,
            "PYTHONUNBUFFERED": "1",
        }
        environment = {**os.environ, **settings}
        environment.pop("PYTEST_CURRENT_TEST", None)  # or Solara behaves better than it does for users
        command = [sys.executable, "-m", *command, "--port", str(port), "--no-open"]
        with log.open("wb") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output, env=environment, cwd=folder)
        try:
            server = Server(f"http://127.0.0.1:{port}", process.pid, log)
            deadline = time.monotonic() + PATIENCE_S
            while not _answers(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{server.output}")
                time.sleep(0.1)
            yield server
            if "Traceback" in server.output:
                raise RuntimeError(f"The server met an error:\n{server.output}")
        finally:
            process.kill()
            process.wait()


def _answers(port: int) -> bool:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()

"""Serving the app: with no calls home, and to this computer alone unless told otherwise."""

import ipaddress
import os
import socket
import sys
import threading
import types
import warnings
import webbrowser
from collections.abc import Callable

import solara
import solara.server.settings

from rabies_agents.common.errors import InputError
from rabies_agents.viz.app import Opened
from rabies_agents.viz.explore.opening import Opening
from rabies_agents.viz.privacy import keep_private

USUAL_PORT = 8765
_PORTS_TRIED = 20
_TITLE = "rabies-agents"


def listen(host: str, port: int | None) -> socket.socket:
    """A listening socket; with no `port`, on the first that is free from the usual one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in range(USUAL_PORT, USUAL_PORT + _PORTS_TRIED) if port is None else [port]:
        try:
            return socket.create_server((host, candidate), family=family)
        except OSError as error:
            cause = (
                os.strerror(error.errno) if error.errno and error.errno > 0 else "there is no such address"
            )
    raise InputError(f"Cannot listen on {host}, port {candidate}: {cause}. Choose another --port or --host.")


def is_private(listener: socket.socket) -> bool:
    """Whether only this computer can connect."""
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def address(listener: socket.socket) -> str:
    """The URL at which this computer's browser finds the app."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(first: Opening, listener: socket.socket, *, browse: bool, ready: Callable[[str], object]) -> None:
    """Run the app until Ctrl-C, calling `ready(url)` once pages can be opened."""
    import uvicorn

    keep_private()
    # asyncio does this only for sockets of its own making. Without it, each small frame is held for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    settings = solara.server.settings
    settings.main.mode, settings.kernel.cull_timeout = "production", "1h"
    settings.theme.title, settings.theme.show_banner, settings.theme.loader = _TITLE, False, "plain"
    settings.assets.fontawesome_enabled = False
    settings.server.ignore_nbextensions = ["jupyter-leaflet/extension"]
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # about pages embedded in others
    os.environ["SOLARA_APP"] = _page_module(first)

    from solara.server import server, starlette  # they read the settings as they are imported

    server.get_nbextensions()  # or the first visitor waits while they are hashed
    if is_private(listener):
        layers = starlette.app.user_middleware  # on one computer, compressing costs more time than it saves
        layers[:] = [layer for layer in layers if "GZip" not in repr(layer)]

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                ready(address(listener))
                if browse:
                    threading.Thread(target=webbrowser.open, args=[address(listener)], daemon=True).start()

    config = uvicorn.Config(
        starlette.app,
        log_level="warning",
        loop="asyncio",
        ws_per_message_deflate=not is_private(listener),
        timeout_graceful_shutdown=2,
    )
    Server(config).run([listener])


def _page_module(first: Opening) -> str:
    """Solara serves a module that it imports by name, so make one that shows this opening."""

    @solara.component
    def Page() -> None:
        solara.Title(_TITLE)
        Opened(first, "100vh")

    module = types.ModuleType("rabies_agents_page")
    vars(module).update(Page=Page, __file__=__file__)
    sys.modules[module.__name__] = module
    return module.__name__

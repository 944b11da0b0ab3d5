"""The line between Python and the page. The page asks, and each answer brings the next frame.

So frames never pile up, pausing needs no answer, and an idle tab costs nothing.
"""

import logging
import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from importlib import resources
from typing import Any

import ipyvue
import numpy as np
import traitlets

from rabies_agents.common.errors import InputError
from rabies_agents.common.wording import speaking_to
from rabies_agents.viz.map.frames import Message
from rabies_agents.viz.map.scene import basemap

_MAP_SCRIPTS = "link symbols world areas basemap field crowd outbreak viewport painter gestures map"
MAP_SCRIPTS = tuple(f"map/{name}" for name in _MAP_SCRIPTS.split())


class Channel(ipyvue.VueTemplate):
    """A Vue page that calls the functions in `actions` by name, and nothing else."""

    tiles = traitlets.Dict().tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        super().__init__(tiles=basemap(), **traits)

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        """What the page may ask for."""
        raise NotImplementedError

    def picture(self, view: Message) -> dict[str, Any]:
        """What the page should show, given what it holds."""
        raise NotImplementedError

    @speaking_to("page")
    def answer(self, request: Message, buffers: list[Any]) -> dict[str, Any]:
        """Carry out a request. Bad input comes back as a message, with the picture as it was."""
        reply = {"id": request.get("id")}
        try:
            try:
                if (action := request.get("action")) is not None:
                    reply["result"] = self.actions()[action](*request.get("arguments", ()), *buffers)
            finally:
                if request.get("view") is not None:
                    reply |= self.picture(request["view"])
        except InputError as error:
            reply["error"] = str(error)
        except Exception as error:  # the page waits for an answer, whatever happens
            logging.getLogger(__name__).exception("The live map could not answer a request.")
            reply["error"] = f"That did not work ({type(error).__name__}). The server's log has the details."
        return reply

    def vue_request(self, request: Message, buffers: list[Any] | None = None) -> None:
        """The page's way in."""
        arrays: list[bytes] = []
        reply = _without_arrays(self.answer(request, buffers or []), arrays)
        self.send({"method": "reply", "args": [reply]}, arrays)


@cache
def template(page: str, scripts: tuple[str, ...], styles: tuple[str, ...]) -> str:
    """A Vue component from the files in `web`. The last script exports it."""

    def read(name: str) -> str:
        return (resources.files("rabies_agents.viz") / "web" / name).read_text(encoding="utf-8")

    def with_parts(name: str) -> str:
        return re.sub(r"<!-- (\S+\.html) -->", lambda part: with_parts(part[1]), read(name))

    html = with_parts(f"{page}/{page}.html")
    script = "\n".join(read(f"{name}.js") for name in scripts)
    style = "\n".join(read(f"{name}/{name}.css") for name in styles)
    return f'<template>{html}</template><script>{script}</script><style id="rabies-{page}">{style}</style>'


def _without_arrays(value: Any, arrays: list[bytes]) -> Any:
    """Move arrays out of a message, to travel as binary, and leave only numbers that JSON has."""
    if isinstance(value, bytes):
        value = np.frombuffer(value, np.uint8)
    if isinstance(value, np.ndarray):
        arrays.append(value.tobytes())
        return {"buffer": len(arrays) - 1, "dtype": value.dtype.name}
    if isinstance(value, dict):
        return {name: _without_arrays(each, arrays) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_arrays(each, arrays) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value

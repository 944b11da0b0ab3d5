"""Each tab's desk, kept for when its page is loaded again. Only that tab knows the key."""

import secrets
import threading
import time

from rabies_agents.viz.desk import Desk

_KEPT_S = 3600  # after the page has gone
_MOST_DESKS, _MOST_BYTES = 12, 400_000_000  # of pages that have gone

_desks: dict[str, Desk] = {}
_left_at: dict[str, float] = {}
_lock = threading.Lock()


def keep(desk: Desk) -> str:
    """Returns the key."""
    with _lock:
        _desks[key := secrets.token_urlsafe()] = desk
        _tidy()
    return key


def find(key: str) -> Desk | None:
    """The desk that has a key. If its page has gone, it is kept no longer."""
    with _lock:
        _tidy()
        return _desks.pop(key) if _left_at.pop(key, None) else _desks.get(key)


def leave(key: str) -> None:
    """The page has gone: stop its work."""
    with _lock:
        if key in _desks:
            _desks[key].cancel()
            _left_at.setdefault(key, time.monotonic())
            _tidy()


def _tidy() -> None:
    """When there are too many, those with no uploads go first, and then the oldest."""
    size = {key: sum(map(len, _desks[key].uploads.files.values())) for key in _left_at}
    held = 0
    for rank, key in enumerate(sorted(_left_at, key=lambda key: (not size[key], -_left_at[key]))):
        held += size[key]
        if rank >= _MOST_DESKS or held > _MOST_BYTES or time.monotonic() > _left_at[key] + _KEPT_S:
            del _desks[key], _left_at[key]

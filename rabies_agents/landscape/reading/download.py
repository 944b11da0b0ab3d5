"""A place's buildings and roads from OpenStreetMap, by its name: downloaded once, then read from a cache."""

import datetime
import hashlib
import json
import logging
import math
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import geopandas as gpd
import numpy as np
import platformdirs
import shapely

from rabies_agents import __version__
from rabies_agents.common.errors import InputError, import_extra
from rabies_agents.files import limits
from rabies_agents.files.gis.layers import BUILDINGS, read_layer
from rabies_agents.files.notes import note
from rabies_agents.files.osm.elements import KEY_TAGS
from rabies_agents.files.osm.extracts import CREDIT, check_remark, overpass_features
from rabies_agents.files.tables.table import Table

_BUSY = (429, 502, 503, 504)
_TRIES = 3
_SHORTEST_WAIT_S = 30  # Overpass's operators block a client that comes back sooner
_LONGEST_WAIT_S = 120
_DEGREE_M = 111_700  # at most
_EQUAL_AREA = 6933
_INSTEAD = "or download an extract (.osm.pbf) and give that file"

_log = logging.getLogger("rabies_agents")


class _BusyError(Exception):
    """A server asks to be left alone for a while. Unless stopped, osmnx would try again for ever."""

    def __init__(self, host: str, wait_s: int) -> None:
        self.host, self.wait_s = host, wait_s


def download_place(name: str) -> tuple[Table, gpd.GeoDataFrame]:
    """What is mapped in a place, as `read_layer` gives an extract; and the place's boundary."""
    if not (name := " ".join(name.split())):
        raise InputError('--place needs a name, such as "Hat Yai, Thailand".')
    file, source = _cache_file(name), f"OpenStreetMap's '{name}'"
    if (document := _cached(file)) is None:
        document = _download(name, file)
        has_buildings = any("building" in element.get("tags", ()) for element in document["elements"])
        if not has_buildings or _store(document, file):
            for part in file.parent.glob(f"{file.stem}-*.json"):
                part.unlink(missing_ok=True)
        if not has_buildings:
            raise InputError(
                f"OpenStreetMap has no buildings in {document['place']['found']}. If that is the wrong "
                "place, add its province and country. Otherwise use a file of buildings, or of villages."
            )
    place = document["place"]
    note("read", f"{place['found']}, as downloaded on {place['date']}. {CREDIT}.")
    note("read", f"To download it afresh, delete {file}.", routine=True)
    table = read_layer(overpass_features(document, source), role=BUILDINGS, name=source)
    return table, gpd.GeoDataFrame(geometry=[shapely.from_wkt(place["boundary"])], crs=4326)


def _cache_file(name: str) -> Path:
    base = os.environ.get("RABIES_AGENTS_CACHE") or platformdirs.user_cache_dir(
        "rabies-agents", appauthor=False
    )
    digest = hashlib.sha256(name.casefold().encode(errors="replace")).hexdigest()[:16]
    return Path(base) / "places" / f"{digest}.json"


def _cached(file: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        document = json.loads(file.read_bytes())
        if isinstance(document["elements"], list) and document["place"].keys() >= {
            "found",
            "date",
            "boundary",
        }:
            return document
    return None


def _store(document: dict[str, Any], file: Path) -> bool:
    draft = file.with_suffix(f".{secrets.token_hex(4)}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(document, separators=(",", ":")), encoding="ascii")
        draft.replace(file)
    except OSError as error:
        _log.warning("Cannot keep the download in %s: %s.", file.parent, error.strerror)
        with suppress(OSError):
            draft.unlink()
        return False
    return True


def _download(name: str, file: Path) -> dict[str, Any]:
    """Overpass's answers as one, with an entry "place" that says what they cover.

    A large place comes in parts, which are kept beside `file` so that a failure loses only one.
    """
    osmnx = import_extra("osmnx", extra="download", purpose="Downloading a place")
    answers: list[Any] = []

    def find() -> gpd.GeoDataFrame:
        try:
            return osmnx.geocode_to_gdf(name)
        except TypeError:
            raise InputError(
                f"OpenStreetMap has '{name}' as a point or a line, not as an area. Name the district or "
                f"municipality that it lies in, {_INSTEAD}."
            ) from None
        except ValueError:
            if answers != [[]]:
                raise
            raise InputError(
                f"OpenStreetMap has no place called '{name}'. Check the spelling, and add the country, "
                'as in "Hat Yai, Thailand".'
            ) from None

    def fetch(part: shapely.Geometry) -> None:
        with suppress(InterruptedError):  # how osmnx ends when it is asked only to download
            osmnx.features_from_polygon(part, dict.fromkeys(KEY_TAGS, True))
        for answer in answers:
            check_remark(answer.get("remark", ""), f"The download of '{name}'")

    with _configured(osmnx.settings, answers):
        found = _patiently(find, answers, name)
        title, boundary = found["display_name"].iloc[0], shapely.make_valid(found.geometry.iloc[0]).buffer(0)
        if (km2 := found.to_crs(_EQUAL_AREA).area.sum() / 1e6) > limits.MAX_DOWNLOAD_KM2:
            raise InputError(
                f"{title} covers {km2:,.0f} km², and the limit for a download is "
                f"{limits.MAX_DOWNLOAD_KM2:,} km². Name one district, {_INSTEAD}."
            )
        _log.warning("Downloading %s (%s km²) from OpenStreetMap.", title, f"{km2:,.0f}")
        place = {"found": title, "date": datetime.date.today().isoformat(), "boundary": boundary.wkt}
        parts, elements = _parts(boundary, osmnx.settings.max_query_area_size), []
        for done, part in enumerate(parts):
            part_file = file.with_stem(f"{file.stem}-{hashlib.sha256(part.wkb).hexdigest()[:16]}")
            if (kept := _cached(part_file)) is None:
                so_far = f" What came so far ({done} of {len(parts)} parts) is kept for the next try."
                _patiently(partial(fetch, part), answers, name, so_far if done else "")
                kept = {"place": place, "elements": [e for one in answers for e in one.get("elements", ())]}
                if len(parts) > 1:
                    _store(kept, part_file)
            elements += kept["elements"]
            place["date"] = min(place["date"], kept["place"]["date"])
    return {"place": place, "elements": elements}


def _parts(boundary: shapely.Geometry, most_m2: float) -> list[shapely.Geometry]:
    """Shapes that cover a boundary, each small enough for one request."""
    side = math.sqrt(most_m2) / _DEGREE_M
    if boundary.convex_hull.area <= side**2:
        return [boundary]
    west, south, east, north = boundary.bounds
    x, y = np.meshgrid(np.arange(west, east, side), np.arange(south, north, side))
    parts = shapely.intersection(boundary, shapely.box(x, y, x + side, y + side).ravel())
    return [part.convex_hull for part in parts if part.area]


def _patiently(request: Callable[[], Any], answers: list[Any], name: str, so_far: str = "") -> Any:
    """Make a request, and again after a wait if the server is busy. Any failure becomes one message."""
    for tries_left in reversed(range(_TRIES)):
        answers.clear()
        try:
            return request()
        except _BusyError as busy:
            if not tries_left or busy.wait_s > _LONGEST_WAIT_S:
                minutes = max(2, math.ceil(busy.wait_s / 60))
                cause = f"{busy.host} is busy, and is limiting requests. Try again in {minutes} minutes"
                break
            _log.warning("%s is busy. Trying again in %d s.", busy.host, busy.wait_s)
            time.sleep(busy.wait_s)
        except InputError:
            raise
        except (ValueError, LookupError):
            cause = "the answer was not a map. If this network needs a sign-in, sign in and try again"
            break
        except OSError as error:
            cause = _why_unanswered(error)
            break
    raise InputError(f"Cannot download '{name}': {cause}, {_INSTEAD}.{so_far}")


def _why_unanswered(error: OSError) -> str:
    """requests calls it a ConnectionError even when a server that was reached stalls or hangs up."""
    from urllib3.exceptions import ProtocolError, ReadTimeoutError

    cause = next(iter(error.args), None)
    if isinstance(cause, ReadTimeoutError):
        return "the server was reached, but is too slow to answer. Try again later, name a smaller place"
    if isinstance(cause, ProtocolError):
        return "the connection broke off before the whole answer came. Try again"
    return "OpenStreetMap cannot be reached. Check that you are online"


def _wait_s(retry_after: str) -> int:
    """The wait that a server asks for, in seconds or as a date, but never less than the shortest."""
    asked = int(retry_after) if retry_after.isdecimal() else 0
    with suppress(ValueError):
        asked = math.ceil(parsedate_to_datetime(retry_after).timestamp() - time.time())
    return max(asked, _SHORTEST_WAIT_S)


@contextmanager
def _configured(settings: Any, answers: list[Any]) -> Iterator[None]:
    """Have osmnx hand over each answer as it comes, and afterwards put its settings back.

    The answers are read as a saved extract is, so both give one landscape.
    """

    def receive(response: Any, **_: Any) -> None:
        host = urlsplit(response.url).hostname or response.url
        if response.status_code in _BUSY:
            raise _BusyError(host, _wait_s(response.headers.get("Retry-After", "")))
        if not response.ok:
            raise InputError(
                f"{host} refused the download ({response.status_code} {response.reason}). "
                f"Try again later, {_INSTEAD}."
            )
        if not response.is_redirect:
            answers.append(response.json())

    ours = {
        "nominatim_url": os.environ.get("RABIES_AGENTS_NOMINATIM_URL") or settings.nominatim_url,
        "overpass_url": os.environ.get("RABIES_AGENTS_OVERPASS_URL") or settings.overpass_url,
        "http_user_agent": f"rabies-agents/{__version__} ({settings.http_user_agent})",
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": receive}},
        "use_cache": False,
        "cache_only_mode": True,
        "overpass_rate_limit": False,  # its check waits a minute whenever the server cannot be reached
        "doh_url_template": None,  # no second name service when the system's fails
    }
    theirs = {name: getattr(settings, name) for name in ours}
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(theirs)

"""A place's buildings and roads from OpenStreetMap, by its name: downloaded once, then read from a cache."""

import datetime
import hashlib
import json
import logging
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import geopandas as gpd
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

_BUSY = (429, 503, 504)
_TRIES = 3
_USUAL_WAIT_S, _LONGEST_WAIT_S = 10, 60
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
        document = _download(name)
        if not any("building" in element.get("tags", ()) for element in document["elements"]):
            raise InputError(
                f"OpenStreetMap has no buildings in {document['place']['found']}. If that is the wrong "
                "place, add its province and country. Otherwise use a file of buildings, or of villages."
            )
        _store(document, file)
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
        if document["elements"] and document["place"].keys() >= {"found", "date", "boundary"}:
            return document
    return None


def _store(document: dict[str, Any], file: Path) -> None:
    draft = file.with_suffix(f".{secrets.token_hex(4)}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(document, separators=(",", ":")), encoding="ascii")
        draft.replace(file)
    except OSError as error:
        _log.warning("Cannot keep the download in %s: %s.", file.parent, error.strerror)
        with suppress(OSError):
            draft.unlink()


def _download(name: str) -> dict[str, Any]:
    """Overpass's answers as one, with an entry "place" that says what they cover."""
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

    def fetch() -> None:
        with suppress(InterruptedError):  # how osmnx ends when it is asked only to download
            osmnx.features_from_polygon(boundary, dict.fromkeys(KEY_TAGS, True))

    with _configured(osmnx.settings, answers):
        found = _patiently(find, answers, name)
        title, boundary = (
            found["display_name"].iloc[0],
            shapely.make_valid(found.geometry.iloc[0], method="structure"),
        )
        if (km2 := found.to_crs(_EQUAL_AREA).area.sum() / 1e6) > limits.MAX_DOWNLOAD_KM2:
            raise InputError(
                f"{title} covers {km2:,.0f} km², and the limit for a download is "
                f"{limits.MAX_DOWNLOAD_KM2:,} km². Name one district, {_INSTEAD}."
            )
        _log.warning("Downloading %s (%s km²) from OpenStreetMap.", title, f"{km2:,.0f}")
        _patiently(fetch, answers, name)
    for answer in answers:
        check_remark(answer.get("remark", ""), f"The download of '{name}'")
    place = {"found": title, "date": datetime.date.today().isoformat(), "boundary": boundary.wkt}
    return {
        "place": place,
        "elements": [element for answer in answers for element in answer.get("elements", ())],
    }


def _patiently(request: Callable[[], Any], answers: list[Any], name: str) -> Any:
    """Make a request, and again after a wait if the server is busy. Any failure becomes one message."""
    for tries_left in reversed(range(_TRIES)):
        answers.clear()
        try:
            return request()
        except _BusyError as busy:
            if not tries_left or busy.wait_s > _LONGEST_WAIT_S:
                cause = f"{busy.host} is busy, and is limiting requests. Try again in a few minutes"
                break
            _log.warning("%s is busy. Trying again in %d s.", busy.host, busy.wait_s)
            time.sleep(busy.wait_s)
        except InputError:
            raise
        except (ValueError, LookupError):
            cause = "the answer was not a map. If this network needs a sign-in, sign in and try again"
            break
        except OSError:
            cause = "OpenStreetMap cannot be reached. Check that you are online"
            break
    raise InputError(f"Cannot download '{name}': {cause}, {_INSTEAD}.")


@contextmanager
def _configured(settings: Any, answers: list[Any]) -> Iterator[None]:
    """Have osmnx hand over each answer as it comes, and afterwards put its settings back.

    The answers are read as a saved extract is, so both give one landscape.
    """

    def receive(response: Any, **_: Any) -> None:
        host = urlsplit(response.url).hostname or response.url
        if response.status_code in _BUSY:
            wait = response.headers.get("Retry-After", "")
            raise _BusyError(host, int(wait) if wait.isdecimal() else _USUAL_WAIT_S)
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

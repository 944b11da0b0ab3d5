"""Downloads by name, from a stand-in for Nominatim and Overpass on the loopback interface."""

import json
import socket
import sys
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import shapely

import rabies_agents as ra
from tests.landscape import village as v

osmnx = pytest.importorskip("osmnx")
NAME = "Ban Na, Thailand"


def search_result(shape):
    """One entry of Nominatim's /search?format=json&polygon_geojson=1."""
    shape = v.layer([shape]).to_crs(4326).geometry[0]
    west, south, east, north = map(str, shape.bounds)
    return {
        "place_id": 1,
        "licence": "Data © OpenStreetMap contributors, ODbL 1.0.",
        "osm_type": "relation",
        "osm_id": 1,
        "lat": south,
        "lon": west,
        "class": "boundary",
        "type": "administrative",
        "importance": 0.4,
        "display_name": "Ban Na, Songkhla, Thailand",
        "boundingbox": [south, north, west, east],
        "geojson": json.loads(shapely.to_geojson(shape)),
    }


class Handler(BaseHTTPRequestHandler):
    """Gives each service's replies in turn, and then the last one for ever."""

    def do_GET(self):
        address = urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.asked.append((address.path, parse_qs(form or address.query)))
        replies = self.server.replies[address.path]
        status, body = replies.pop(0) if len(replies) > 1 else replies[0]
        if callable(body):
            body(self)
            return
        self.send_response(status)
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    outside = v.layer([v.square(350, 20)], building="yes")
    server.asked, server.waits, server.retry_after = [], [], None
    server.replies = {
        "/search": [(200, [search_result(v.point(0, 0)), search_result(v.square(0, 0, 300))])],
        "/api/interpreter": [(200, v.osm_json(v.osm_elements(v.buildings(), v.roads(), outside)))],
    }
    monkeypatch.setenv("RABIES_AGENTS_NOMINATIM_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("RABIES_AGENTS_OVERPASS_URL", f"http://127.0.0.1:{server.server_port}/api")
    monkeypatch.setenv("RABIES_AGENTS_CACHE", str(tmp_path / "kept"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(time, "sleep", server.waits.append)
    monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)  # osmnx replaces it
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    go_offline(server)


def go_offline(server):
    server.shutdown()
    server.server_close()


def test_a_place_is_found_clipped_credited_and_then_works_offline(server, cli):
    landscape = ra.read_landscape(place=NAME)
    v.assert_is_village(landscape)
    assert "OpenStreetMap contributors" in landscape.credit
    assert "Ban Na, Songkhla, Thailand" in v.notes(landscape)
    assert server.asked[0][1]["q"] == [NAME]
    assert all(tag in server.asked[1][1]["data"][0] for tag in ("building", "highway", "amenity"))
    assert (osmnx.settings.use_cache, osmnx.settings.requests_kwargs) == (True, {})
    assert [path.name for path in Path().iterdir()] == ["kept"]
    go_offline(server)
    assert cli("inspect", "--place", " ban na,  thailand", "--json").json["buildings"] == 15


def test_a_damaged_cache_is_downloaded_again(server):
    ra.read_landscape(place=NAME)
    next(Path("kept").rglob("*.json")).write_text('{"elements": [')
    assert len(ra.read_landscape(place=NAME)) == 15
    assert len(server.asked) == 4


@pytest.mark.parametrize(
    ("path", "asked", "wait"),
    [("/search", "45", 45), *(("/api/interpreter", *pair) for pair in [(None, 30), ("7", 30), ("45", 45)])],
)
def test_a_busy_server_is_given_30_s_or_what_it_asks_for(server, path, asked, wait):
    server.retry_after = asked
    server.replies[path].insert(0, (429, "Too Many Requests"))
    assert len(ra.read_landscape(place=NAME)) == 15
    assert [seconds for seconds in server.waits if seconds > 1] == [wait]


def test_a_long_wait_is_left_to_the_user(server):
    server.retry_after = formatdate(time.time() + 590, usegmt=True)
    server.replies["/api/interpreter"] = [(429, "")]
    with pytest.raises(ra.InputError, match="Try again in 10 minutes"):
        ra.read_landscape(place=NAME)
    assert len(server.asked) == 2


def test_no_finished_part_of_a_large_place_is_asked_for_again(server):
    server.replies["/search"] = [(200, [search_result(v.square(20_000, 20_000, 40_000))])]
    village, nothing, busy = (200, v.osm_json(v.osm_elements())), (200, {"elements": []}), (429, "")
    server.replies["/api/interpreter"] = [village, busy, nothing, busy, busy, busy, nothing]
    with pytest.raises(ra.InputError, match=r"limiting requests.*2 of 4 parts\) is kept"):
        ra.read_landscape(place=NAME)
    v.assert_is_village(ra.read_landscape(place=NAME))

    queries = [form["data"][0] for path, form in server.asked if path == "/api/interpreter"]
    assert [queries.count(query) for query in dict.fromkeys(queries)] == [1, 2, 4, 1]
    corners = [np.fromstring(query.split("poly:'")[1].split("'")[0], sep=" ") for query in queries]
    asked = shapely.union_all([shapely.Polygon(part.reshape(-1, 2)[:, ::-1]) for part in corners])
    place = shapely.geometry.shape(server.replies["/search"][0][1][0]["geojson"])
    assert (place ^ asked).area < 1e-4 * place.area
    assert len(list(Path("kept").rglob("*.json"))) == 1


def stall(handler):
    handler.rfile.read(1)  # until the client gives up


def hang_up_half_way(handler):
    handler.send_response(200)
    handler.send_header("Content-Length", "1000")
    handler.end_headers()
    handler.wfile.write(b'{"elements": [')


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (stall, "too slow"),
        (lambda handler: (hang_up_half_way(handler), stall(handler)), "too slow"),
        (hang_up_half_way, "broke off"),
        (lambda _: None, "broke off"),
    ],
)
def test_a_server_that_was_reached_is_not_called_offline(server, monkeypatch, reply, message):
    monkeypatch.setattr(osmnx.settings, "requests_timeout", (60, 1))
    server.replies["/api/interpreter"] = [(200, reply)]
    with pytest.raises(ra.InputError, match=message):
        ra.read_landscape(place=NAME)


@pytest.mark.parametrize(
    ("path", "status", "body", "message"),
    [
        ("/search", 200, [], "no place called 'Ban Na, Thailand'"),
        ("/search", 200, [search_result(v.point(0, 0))], "as a point or a line, not as an area"),
        ("/search", 200, [search_result(v.square(0, 0, 100_000))], "limit for a download is 10,000 km²"),
        ("/search", 200, "<html>Sign in to the Wi-Fi</html>", "sign in"),
        ("/search", 403, "<html>Blocked</html>", "refused the download (403"),
        ("/search", 429, "", "limiting requests"),
        ("/api/interpreter", 429, "", "limiting requests"),
        ("/api/interpreter", 504, "", "busy"),
        ("/api/interpreter", 200, {"elements": []}, "no buildings in Ban Na, Songkhla"),
        ("/api/interpreter", 200, {"elements": [], "remark": "runtime error: Query timed out"}, "incomplete"),
    ],
    ids=range(10),
)
def test_a_failure_gets_one_message_and_is_not_cached(server, cli, path, status, body, message):
    server.replies[path] = [(status, body)]
    done = cli("inspect", "--place", NAME)
    assert done.code == 2
    assert message in done.err.splitlines()[-1]
    assert len(server.asked) <= 4
    assert not list(Path().iterdir())


def test_offline(server):
    go_offline(server)
    with pytest.raises(ra.InputError, match="Check that you are online"):
        ra.read_landscape(place=NAME)
    assert max(server.waits) <= 1


def test_without_the_extra(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmnx", None)
    with pytest.raises(ra.InputError, match=r"\[download\]"):
        ra.read_landscape(place=NAME)

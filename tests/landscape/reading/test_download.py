"""Downloads by name, from a stand-in for Nominatim and Overpass on the loopback interface."""

import json
import socket
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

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
        self.send_response(status)
        self.send_header("Retry-After", "7")
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    outside = v.layer([v.square(350, 20)], building="yes")
    server.asked, server.waits = [], []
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


@pytest.mark.parametrize("path", ["/search", "/api/interpreter"])
def test_a_busy_server_is_given_the_time_that_it_asks_for(server, path):
    server.replies[path].insert(0, (429, "Too Many Requests"))
    assert len(ra.read_landscape(place=NAME)) == 15
    assert server.waits.count(7) == 1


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

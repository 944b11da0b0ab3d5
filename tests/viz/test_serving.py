"""The command, the notebook's line, and what a visitor can reach."""

import socket
import subprocess
import sys

import ipyvue.VueTemplateWidget
import pytest
import reacton.core
import solara
import solara.checks
import solara.server.settings
import solara.server.telemetry

import rabies_agents as ra
from rabies_agents.viz import server
from rabies_agents.viz.app import AppWidget


@pytest.fixture
def widget():
    _, context = solara.render(ra.viz.App("town", rng=3, vaccination_coverage=0.1), handle_error=False)
    yield context.find(AppWidget).widget
    context.close()


def test_one_line_makes_the_app(widget):
    reply = widget.answer({"action": "step", "arguments": [30], "view": {}}, [])
    model = ra.RabiesModel("town", rng=3, vaccination_coverage=0.1)
    model.run_until(30)
    assert reply["frame"]["counts"] == model.counts
    assert reply["controls"]["seed"] == "3"


def test_showing_it_in_a_notebook_asks_nothing_of_the_internet(monkeypatch):
    started = []
    monkeypatch.setattr(solara.server.telemetry, "jupyter_start", lambda: started.append("report"))
    (in_a_cell,) = reacton.core.jupyter_decorator_components
    _, context = solara.render(in_a_cell(children=[ra.viz.App(rng=1)]), handle_error=False)
    assert (len(context.find(AppWidget)), started) == (1, [])
    context.close()


def test_a_mistake_in_that_line_is_raised_at_once():
    with pytest.raises(ra.InputError, match="Did you mean 'vaccination_coverage'"):
        ra.viz.App(vacination_coverage=0.1)


@pytest.mark.parametrize("action", [{"action": "visit", "arguments": ["data"]}, {"action": "__init__"}])
def test_a_bad_request_is_answered_with_a_message_and_the_same_map(widget, action):
    reply = widget.answer({**action, "id": 7, "view": {}}, [])
    assert (reply["id"], reply["frame"]["scenery"]["title"]) == (7, "synthetic town")
    assert reply["error"]


def test_a_private_server_sends_no_reports_and_creates_nothing_for_a_page(request, monkeypatch):
    events = ipyvue.VueTemplateWidget.Events
    monkeypatch.setattr(events, "_handle_event", events._handle_event)
    monkeypatch.setattr(solara.checks, "should_perform_solara_check", lambda: True)
    monkeypatch.setattr(solara.server.settings.telemetry, "mixpanel_enable", True)
    ra.viz.keep_private()
    assert not solara.server.settings.telemetry.mixpanel_enable
    assert not solara.checks.should_perform_solara_check()
    widget = request.getfixturevalue("widget")
    widget._handle_custom_msg({"create_widget": ["ipywidgets", "Label"], "props": {}, "id": "label"}, [])
    widget._handle_custom_msg({"event": "request", "data": {"action": "step", "arguments": [2]}}, [])
    assert (widget._component_instances, widget.run.model.time) == ([], 2)


def test_the_command_listens_on_loopback_with_what_it_was_given(cli, monkeypatch):
    def serve(first, listener, *, browse, ready):
        assert (listener.getsockname()[0], browse) == ("127.0.0.1", False)
        assert (first.seed, first.parameters.fenced_share) == (4, 0.9)
        ready(server.address(listener))

    monkeypatch.setattr(server, "serve", serve)
    done = cli("serve", "--port", 0, "--no-open", "--seed", 4, "--set", "fenced_share=0.9")
    assert (done.code, done.err) == (0, "")
    assert "synthetic town is at http://127.0.0.1:" in done.out


def test_a_port_in_use_is_one_message_or_the_next_port(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = cli("serve", "--port", port, "--no-open")
        assert done.code == 2
        assert f"Cannot listen on 127.0.0.1, port {port}" in done.err
        monkeypatch.setattr(server, "USUAL_PORT", port)
        with server.listen("127.0.0.1", None) as listener:
            assert listener.getsockname()[1] > port


@pytest.mark.parametrize("arguments", [["missing.gpkg"], ["--set", "r0=-1"]])
def test_bad_input_stops_the_command(cli, arguments):
    done = cli("serve", *arguments, "--port", 0, "--no-open")
    assert (done.code, done.err.count("Error:")) == (2, 1)


def test_the_model_takes_the_scenario_that_mesas_page_passes_on_reset():
    scenarios = pytest.importorskip("mesa.experimental.scenarios", reason="Mesa 3.3 passes none")
    model = ra.RabiesModel(scenario=scenarios.Scenario(rng=5, fenced_share=0.1), vaccination_coverage=0.2)
    assert (model.seed, model.parameters.fenced_share, model.parameters.vaccination_coverage) == (5, 0.1, 0.2)


def test_importing_viz_does_not_import_solara():
    code = "import sys, rabies_agents.viz; sys.exit('solara' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

"""Use the installed package, with no extras, from an empty folder outside the checkout."""

import importlib.resources
import json
import socket
import subprocess
import time
import urllib.request
from pathlib import Path


def command(*arguments: str) -> dict:
    return json.loads(subprocess.check_output(["rabies-agents", *arguments, "--json"]))


def page_served() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(["rabies-agents", "serve", "--port", str(port), "--no-open"]) as server:
        try:
            for _ in range(180):
                assert server.poll() is None, "serve stopped"
                try:
                    return direct.open(f"http://127.0.0.1:{port}/").read().decode()
                except OSError:
                    time.sleep(1)
            raise TimeoutError("serve never answered")
        finally:
            server.terminate()


package = importlib.resources.files("rabies_agents")
assert "site-packages" in str(package)
assert (package / "py.typed").is_file()

assert command("run", "--replicates", "100")["buildings"] == 152_439
assert command("patches", "--replicates", "100")["dogs"] == 222
assert command("ode", "dog-human")["r0"] > 1
assert command("ode", "street-dogs")["r0"] > 0

examples = Path(__file__).parents[1] / "data" / "patches"
cases, feeding, window = (
    str(examples / name) for name in ("cases.csv", "feeding-points.csv", "window.geojson")
)
assert 0 < command("cross-k", cases, feeding, "--window", window, "--radii", "250,500")["p_value"] <= 1

refused = subprocess.run(["rabies-agents", "run", "town", "--cluster", "127.0.0.1:1"], capture_output=True)
assert refused.returncode == 2
assert b"pip install" in refused.stderr

assert "<html" in page_served()
print("The installed wheel works.")

"""Every notebook runs from top to bottom, in an empty folder."""

import os
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
AFRESH = """
import os, matplotlib.pyplot as plt
os.chdir({folder!r})
plt.close("all")
%config InlineBackend.print_figure_kwargs = {{"bbox_inches": None}}
%reset -f
"""


@pytest.fixture(scope="module")
def kernel():
    """One for all, since starting it costs as much as some notebooks do. Each begins with no names."""
    manager = AsyncKernelManager()
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    run_sync(manager.start_kernel)(env=environment, extra_arguments=["--HistoryManager.hist_file=:memory:"])
    yield manager
    run_sync(manager.shutdown_kernel)()


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_it_runs_and_draws_without_warnings(path, tmp_path, kernel):
    notebook = nbformat.read(path, as_version=4)
    assert "you will learn" in notebook.cells[0].source.lower()
    assert "%pip install" in notebook.cells[0].source
    assert any(cell.source.startswith("## Exercises") for cell in notebook.cells)

    notebook.cells.insert(0, nbformat.v4.new_code_cell(AFRESH.format(folder=str(tmp_path))))
    client = NotebookClient(notebook, km=kernel, timeout=600)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []

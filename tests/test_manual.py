"""The examples in the README and the manual run, and their links and tables are true."""

import re
import shlex
import shutil
import sys
from pathlib import Path
from types import ModuleType

import matplotlib.pyplot as plt
import pytest

import rabies_agents as ra
from docs import generate

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *MANUAL, *sorted(ROOT.glob("data/*/README.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n)?^```(\w*)\n(.*?)^```$", re.M | re.S)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """The page's Python blocks and commands, in order."""
    for not_run, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python" and not not_run:
            yield compile(text, f"{page.name}, the block that begins {text[:40]!r}", "exec")
        elif language == "sh" and not not_run:
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("rabies-agents "):
                    yield shlex.split(line, comments=True)[1:]


@pytest.mark.parametrize("page", [page for page in PAGES if list(examples(page))], ids=name_of)
def test_the_examples_run(page, cli, monkeypatch):
    if page.stem != "tutorial":  # those begin in an empty folder
        shutil.copytree(ROOT / "data", "data")
    reader = ModuleType("reader")
    monkeypatch.setitem(sys.modules, "reader", reader)
    for example in examples(page):
        if isinstance(example, list):
            done = cli(*example)
            assert done.code == 0, f"rabies-agents {shlex.join(example)}\n{done.err}"
        else:
            exec(example, vars(reader))
            plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    def headings(path):
        titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
        return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]

    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not heading or heading in headings(path), f"{target}#{heading}"


def test_the_index_lists_every_page_and_notebook():
    index = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    listed = {ROOT / "docs" / target for target in ["index.md", *re.findall(r"\]\((.*\.md)\)", index)]}
    assert listed == set(MANUAL)
    notebooks = (ROOT / "docs" / "teach" / "notebooks.md").read_text(encoding="utf-8")
    assert [path.name for path in ROOT.glob("notebooks/*.ipynb") if path.name not in notebooks] == []


def test_the_generated_pages_are_up_to_date():
    for path, text in generate.pages().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is stale: run python -m docs.generate"


def test_the_parameter_page_has_every_default_and_range():
    page = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")
    for row in ra.Parameters.describe():
        default = "unset" if row["default"] is None else row["default"]
        shown = f"{default:.4g} {row['unit']}".strip() if isinstance(default, float) else default
        assert f"| `{row['name']}` | {shown} | {row['range']}" in page


def test_one_version_is_stated_everywhere():
    lines = {"pyproject.toml": 'version = "{}"', "CITATION.cff": "version: {}", "CHANGELOG.md": "## {}"}
    for name, line in lines.items():
        assert line.format(ra.__version__) in (ROOT / name).read_text(encoding="utf-8").splitlines(), name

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

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n)?^```(\w*)\n(.*?)^```$", re.M | re.S)


def examples(page):
    """The page's Python blocks and commands, in order."""
    for not_run, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python" and not not_run:
            yield compile(text, f"{page.name}, the block that begins {text[:40]!r}", "exec")
        elif language == "sh" and not not_run:
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("rabies-agents "):
                    yield shlex.split(line, comments=True)[1:]


@pytest.mark.parametrize("page", [page for page in PAGES if list(examples(page))], ids=lambda page: page.name)
def test_the_examples_run(page, cli, monkeypatch):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def headings(path):
        titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
        return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]

    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not heading or heading in headings(path), f"{target}#{heading}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_parameter_page_has_every_default_and_range():
    page = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")
    for row in ra.Parameters.describe():
        default = "unset" if row["default"] is None else row["default"]
        shown = f"{default:.4g} {row['unit']}".strip() if isinstance(default, float) else default
        assert f"| `{row['name']}` | {shown} | {row['range']}" in page

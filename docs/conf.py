"""The manual as a site that needs no network: `python -m sphinx docs site`."""

import re

from pygments.lexer import RegexLexer
from pygments.token import Comment, Name, Whitespace

import rabies_agents

project = "rabies-agents"
release = rabies_agents.__version__
extensions = ["myst_parser"]
myst_heading_anchors = 3
smartquotes = False  # or --flags in prose would get a dash

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["theme"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_use_index = False
html_show_search_summary = False  # a page opened from a file may not read the others


class Words(RegexLexer):
    """Marks each word of a command, so that a long one wraps between its options and never inside one."""

    tokens = {"root": [(r"\s+", Whitespace), (r"#.*", Comment), (r"--\S+", Name.Attribute), (r"\S+", Name)]}  # noqa: RUF012


def add_sidebar(app, name, source):
    """The sidebar follows index.md: its headings, and the pages linked under each."""
    if name == "index":
        for heading, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.M):
            links = re.findall(r"^(?:- |\d\. )\[(.*?)\]\(([\w/-]+)\.md\)", text, re.M)
            entries = "".join(f"{title} <{page}>\n" for title, page in links)
            source[0] += f"\n```{{toctree}}\n:caption: {heading}\n:hidden:\n\n{entries}```\n"


def setup(app):
    app.add_lexer("sh", Words)
    app.connect("source-read", add_sidebar)

"""Imports run one way, and the public names are the ones that the manual promises."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import rabies_agents as ra

PACKAGE = Path(ra.__file__).parent
MANUAL = Path(__file__).parents[1] / "docs"
LAYOUT = (MANUAL / "architecture.md").read_text(encoding="utf-8").split("## Layout")[1].split("\n## ")[0]
ORDER = re.findall(r"^\| `(\w+)(?:\.py|/)` ", LAYOUT, re.M)
MODULES = [path for path in PACKAGE.rglob("*.py") if path.parent != PACKAGE or not path.stem.startswith("__")]


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_manual_lists_every_part():
    assert set(ORDER) == {part_of(path) for path in MODULES}


def module_named(name):
    """The file that `from a.b import c` reads: a/b/c.py if there is one, or else a/b itself."""
    parts = name.split(".")[1:]
    while parts and not (
        PACKAGE.joinpath(*parts).is_dir() or PACKAGE.joinpath(*parts).with_suffix(".py").exists()
    ):
        parts.pop()
    return (*parts, "__init__") if PACKAGE.joinpath(*parts).is_dir() else tuple(parts)


def circle_among(imports):
    """Entries of one folder, be they files or subfolders, that import each other; or None."""
    folders = defaultdict(TopologicalSorter)
    for source, target in imports:
        for depth, (ours, theirs) in enumerate(zip(source, target, strict=False)):
            if ours != theirs:
                folders[source[:depth]].add(ours, theirs)
                break
    for folder, entries in folders.items():
        try:
            entries.prepare()
        except CycleError as error:
            return "/".join(folder), set(error.args[1])
    return None


def test_no_folder_has_a_circle_of_imports():
    imports = [
        (path.relative_to(PACKAGE).with_suffix("").parts, module_named(name))
        for path in MODULES
        for name in imported_by(path)
        if name.startswith("rabies_agents.")
    ]
    assert circle_among(imports) is None
    backwards = (("landscape", "landscape"), ("landscape", "reading", "steps"))
    assert circle_among([*imports, backwards])[0] == "landscape"


def test_each_part_imports_only_from_those_above_it():
    against_the_order = []
    for path in MODULES:
        allowed = {"__version__", *ORDER[: ORDER.index(part_of(path)) + 1]}
        for name in imported_by(path):
            package, part, *_ = [*name.split("."), None]
            if package == "rabies_agents" and part not in allowed:
                against_the_order.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert against_the_order == []


@pytest.mark.parametrize("package", [ra, ra.ode, ra.patches, ra.viz], ids=lambda package: package.__name__)
def test_every_public_name_has_a_docstring_and_a_line_in_the_manual(package):
    page = (MANUAL / "api.md").read_text(encoding="utf-8")
    for name in package.__all__:
        assert getattr(package, name).__doc__, name
        assert re.search(rf"`[\w.]*\b{name}\b", page), name

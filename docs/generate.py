"""Write the manual's reference pages from the code: `python -m docs.generate`."""

import enum
import inspect
import re
from collections import Counter
from functools import cached_property
from itertools import chain
from pathlib import Path
from textwrap import dedent

import typer

import rabies_agents as ra
from rabies_agents.cli.app import app
from rabies_agents.cli.help import panels, paragraphs, usage
from rabies_agents.common.presets import PRESETS

DOCS = Path(__file__).parent
NOTICE = "<!-- Generated from the code by `python -m docs.generate`. Do not edit. -->"
WHOLLY_PUBLIC = (ra.Building, ra.Dog, ra.Dogs)  # of the others, only the members that api.md names
MADE_FOR_YOU = (ra.Building, ra.Dog, ra.Dogs, ra.InputError, ra.Landscape, ra.ode.Result)  # so no signature

PARAMETERS = """\
These are the spatial model's. Give one as a keyword in Python, as `--set NAME=VALUE`, or under
`[parameters]` in a [scenario](outputs.md#scenario-files), which also says which layer wins.
`rabies-agents parameters` lists them too. A point is `longitude,latitude`, or `x,y` in the landscape's
metres. A source of the form `owner/name` is a public GitHub repository."""

COMMANDS = """\
What `--help` says of each command. [Getting started](../getting-started.md#what-every-command-shares) has
what they share, and [the API](../api.md#conventions) how an option becomes a keyword in Python."""

PYTHON = """\
The signature and docstring of each [public name](../api.md), and of the results that they return. `ra` is
`rabies_agents`, and `**parameters` are the [parameters](../parameters.md)."""


def escaped(text):
    """Plain text with `code` in it, as Markdown."""
    parts = re.split(r"(`[^`]*`|(?<![\w-])--[a-z][\w-]*)", str(text))
    for position, part in enumerate(parts):
        if position % 2 == 0:
            parts[position] = re.sub(r"([*<])", r"\\\1", part)
        elif part.startswith("--"):
            parts[position] = f"`{part}`"
    return "".join(parts)


def table(headings, rows):
    cells = [[escaped(cell).replace("|", r"\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *cells])


def shown(value, unit=""):
    if value is None:
        return "unset"
    if isinstance(value, tuple):
        return ", ".join(map(str, value)) or "none"
    return f"{value:.4g} {unit}".strip() if isinstance(value, float) else f"{value} {unit}".strip()


def settings_table(rows, required=()):
    columns = [key for key in ("range", "meaning", "source") if any(row[key] for row in rows)]
    return table(
        ["Name", "Default", *map(str.title, columns)],
        (
            [
                f"`{row['name']}`",
                "required" if row["name"] in required else shown(row["default"], row["unit"]),
                *(row[key] or "" for key in columns),
            ]
            for row in rows
        ),
    )


def parameters():
    """Grouped as the comments in `Parameters` group them."""
    yield from ("# Parameters", PARAMETERS)
    rows = {row["name"]: row for row in ra.Parameters.describe()}
    _, *sections = re.split(r"^    # (.*)\n", inspect.getsource(ra.Parameters), flags=re.M)
    for heading, source in zip(sections[::2], sections[1::2], strict=True):
        if group := [rows.pop(name) for name in re.findall(r"^    (\w+): ", source, re.M) if name in rows]:
            yield from (f"## {heading}", settings_table(group))
    assert not rows, f"Under no comment: {list(rows)}"

    presets = {name: values for name, values in PRESETS.items() if values}
    names = dict.fromkeys(name for values in presets.values() for name in values)
    yield "## Presets"
    yield "What each [preset](model.md#which-preset) changes. `paper` is the defaults above."
    yield table(
        ["Name", *(f"`{preset}`" for preset in presets)],
        ([f"`{name}`", *(shown(each.get(name, "")) for each in presets.values())] for name in names),
    )


def commands():
    """A panel of options that several commands share is given once, at the end."""

    def walk(group, path):
        for heading, rows in panels(group).items():
            for name, _ in rows if heading != "Options" else ():
                command = group.commands[name]
                if hasattr(command, "commands"):
                    yield from ((heading, *rest) for _, *rest in walk(command, f"{path}{name} "))
                else:
                    yield heading, path + name, command

    def options(rows):
        return table(["Option", "Meaning"], ([f"`{typed}`", meaning] for typed, meaning in rows))

    yield from ("# Commands", COMMANDS)
    found, reading, last = list(walk(typer.main.get_command(app), "")), "Reading a landscape", None
    readers = [panels(command)[reading] for *_, command in found if reading in panels(command)]
    shared = [row for row, times in Counter(chain(*readers)).items() if times == len(readers)]
    for reader, name, command in found:
        if reader != last:
            yield f"## {(last := reader)}"
        yield from (f"### `{name}`", f"```text\nrabies-agents {name} {usage(command)}\n```")
        yield from map(escaped, paragraphs(command))
        sections = panels(command)
        rows = [row for heading, rows in sections.items() for row in rows if heading != reading]
        yield options(rows + [row for row in sections.get(reading, ()) if row not in shared])
        if reading in sections:
            yield "It also takes the options for [reading a landscape](#reading-a-landscape)."
    yield from (f"## {reading}", options(shared))


def signature(name, thing):
    """Without the types, which Python's versions print differently."""
    bare = [
        each.replace(
            annotation=each.empty, default=_Default(each.default) if "=" in str(each) else each.empty
        )
        for each in inspect.signature(thing).parameters.values()
        if each.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}"


class _Default:
    def __init__(self, value):
        self.value = value

    def __repr__(self):
        if isinstance(self.value, enum.Enum):
            return f'"{self.value.name.lower()}"'
        return getattr(self.value, "__name__", None) or repr(self.value).replace("'", '"')


def docstring(thing):
    """With its `Args:` and `Attributes:` as lists, and anything else that is indented as it stands."""
    for block in re.split(r"\n\n(?=\S)", inspect.cleandoc(thing.__doc__ or "")):
        if section := re.match(r"(Args|Attributes):\n", block):
            items = re.findall(r"^    (\S[^:]*): (.*(?:\n {8}.*)*)", block, re.M)
            heading = {"Args": "Argument", "Attributes": "Attribute"}[section[1]]
            rows = ([re.sub(r"[^, ]+", r"`\g<0>`", names), " ".join(text.split())] for names, text in items)
            yield table([heading, "Meaning"], rows)
        else:
            prose, _, example = block.partition("\n\n")
            yield escaped(prose)
            if example:
                yield f"```text\n{dedent(example)}\n```"


def members(cls, promised):
    """The package's own documented methods and properties, which are the same on every version of Mesa."""
    for name in dir(cls):
        if name.startswith("_") or (name not in promised and cls not in WHOLLY_PUBLIC):
            continue
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        member = inspect.getattr_static(cls, name)
        is_value = isinstance(member, property | cached_property)
        is_ours = owner.__module__.startswith("rabies_agents") and (is_value or inspect.isfunction(member))
        if is_ours and (text := inspect.getdoc(member)):
            yield f"- `{name if is_value else signature(name, member)}`: {escaped(' '.join(text.split()))}"


def entry(name, thing, promised, *, is_result=False):
    yield "**Its result**" if is_result else f"### `{name}`"
    if isinstance(thing, enum.EnumMeta):
        yield from (*docstring(thing), ", ".join(f"`{member.name}`" for member in thing))
        return
    is_settings = hasattr(thing, "describe")
    is_made = not is_result and not is_settings and thing not in MADE_FOR_YOU
    if is_made:
        call = signature(name, getattr(thing, "f", thing))  # a Solara component keeps its function in `f`
        lines = re.findall(r"(.{1,84}(?:,|$))(?: |$)", call)
        yield "```text\n" + "\n    ".join(lines) + "\n```"
    yield from docstring(thing)
    if is_settings and thing is not ra.Parameters:
        required = [field for field, about in thing.model_fields.items() if about.is_required()]
        inherits = issubclass(thing, ra.Intervention) and thing is not ra.Intervention
        shared = ra.Intervention.describe() if inherits else []
        if own := [row for row in thing.describe() if row not in shared]:
            yield settings_table(own, required)
        if inherits:
            yield "Its other fields are those of [`ra.Intervention`](#raintervention)."
    if inspect.isclass(thing):
        yield "\n".join(members(thing, promised))


def python():
    yield from ("# Python reference", PYTHON)
    promised = set(re.findall(r"`(\w+)[`(]", (DOCS / "api.md").read_text(encoding="utf-8"))) - {"load"}
    modules = {"ra": ra, "ra.patches": ra.patches, "ra.ode": ra.ode, "ra.viz": ra.viz}
    public = {
        prefix: {name: each for name in module.__all__ if not inspect.ismodule(each := getattr(module, name))}
        for prefix, module in modules.items()
    }
    named = [each for things in public.values() for each in things.values()]
    for prefix, things in public.items():
        yield f"## `{prefix}`"
        for name in sorted(things, key=lambda name: (name[0].isupper(), name)):
            yield from entry(f"{prefix}.{name}", things[name], promised)
            result = getattr(things[name], "__annotations__", {}).get("return")
            if hasattr(result, "summary") and result not in named:
                yield from entry(result.__name__, result, promised, is_result=True)


def pages():
    """The text of each generated page, by its path."""
    writers = {"parameters.md": parameters, "reference/commands.md": commands, "reference/python.md": python}
    return {
        DOCS / name: "\n\n".join([NOTICE, *filter(None, write())]) + "\n" for name, write in writers.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")

"""What `--help` shows. Typer's own names Python types, and differs from release to release."""

import inspect
from collections import defaultdict
from typing import Any

import typer
from rich.panel import Panel
from rich.table import Table
from typer.core import TyperCommand, TyperGroup

from rabies_agents.cli.printing import console

READERS = {
    "Teach with it": ("run", "serve", "parameters"),
    "Use it for a district": ("inspect", "forecast", "trace", "plan", "compare"),
    "Do research with it": ("risk", "sweep", "fit", "reproduce"),
    "Companion models": ("patches", "cross-k", "ode"),
}


def paragraphs(command: Any) -> list[str]:
    """A command's description, each paragraph on one line."""
    return [" ".join(text.split()) for text in inspect.cleandoc(command.help).split("\n\n")]


def usage(command: Any) -> str:
    """What follows the command's name."""
    arguments = [_typed(each) for each in command.params if each.param_type_name == "argument"]
    return "COMMAND" if isinstance(command, TyperGroup) else " ".join([*arguments, "[OPTIONS]"])


def panels(command: Any) -> dict[str, list[tuple[str, str]]]:
    """A command's subcommands and options under their headings: what to type, and what it means."""
    rows = defaultdict(list)
    reader_of = {name: reader for reader, names in READERS.items() for name in names}
    commands = getattr(command, "commands", {})
    for name in dict.fromkeys([*reader_of, *commands]):
        if name in commands:
            rows[reader_of.get(name, "Commands")].append((name, paragraphs(commands[name])[0]))
    for each in sorted(command.params, key=lambda each: each.param_type_name != "argument"):
        heading = each.rich_help_panel or f"{each.param_type_name.title()}s"
        rows[heading].append((_typed(each), _meaning(each)))
    return rows


def _typed(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value
    flags = " / ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _meaning(parameter: Any) -> str:
    default = parameter.show_default
    if default is True and not getattr(parameter, "is_flag", False):
        default = parameter.default
    if default is None or isinstance(default, bool):
        return parameter.help
    return f"{parameter.help} Default: {f'{default:g}' if isinstance(default, float) else default}."


class _Plain:
    def format_help(self, ctx: Any, formatter: Any) -> None:
        page, sections = console(), panels(self)
        page.print(f"Usage: {ctx.command_path} {usage(self)}", style="bold", end="\n\n")
        for text in paragraphs(self):
            page.print(text.replace("`", ""), end="\n\n")
        sections["Options"].append(("--help", "Show this page."))
        width = max(len(typed) for rows in sections.values() for typed, _ in rows)
        for heading, rows in sections.items():
            table = Table.grid(padding=(0, 2))
            table.add_column(style="bold cyan", no_wrap=True, min_width=width)
            table.add_column(overflow="fold")
            for row in rows:
                table.add_row(*row)
            page.print(Panel(table, title=heading, title_align="left", border_style="dim"))


class _Command(_Plain, TyperCommand):
    pass


class Group(_Plain, TyperGroup):
    """A program of several commands, with this help."""


def use_plain_help(app: typer.Typer) -> None:
    """Give this help to every command of a program, and of the programs in it."""
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        assert group.typer_instance
        group.cls = Group
        use_plain_help(group.typer_instance)

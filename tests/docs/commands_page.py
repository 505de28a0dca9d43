"""Writes docs/commands.md from the command line's own help: python -m tests.docs.commands_page"""

from collections import Counter
from pathlib import Path

from tests.released.interface import commands

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"
SHARED_BY = 3
HEAD = """# Commands

This page is generated from what `tagdb COMMAND --help` prints.

Results go to standard output; notes and progress bars go to standard error. The exit code is 0 for
success, 1 for refused data or open errors, and 2 for wrong usage.
"""


def _word(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar or parameter.name.upper()
    value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
    return parameter.opts[0] + value


def _row(parameter):
    default = f" Default: {parameter.default}." if parameter.default else ""
    cells = (f"`{_word(parameter)}`", f"{parameter.help}{default}")
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _table(rows):
    return "\n".join(["| | |", "|---|---|", *rows]) + "\n"


def page():
    runnable = [(name, command) for name, command in commands() if not hasattr(command, "commands")]
    uses = Counter(_row(p) for _, command in runnable for p in command.params if not p.required)
    shared = [row for row, count in uses.items() if count >= SHARED_BY]
    parts = [HEAD, "## Options that several commands take\n", _table(shared)]
    for name, command in runnable:
        needed = "".join(f" {_word(p)}" for p in command.params if p.required)
        parts += [f"## `{name}{needed}`\n", " ".join(command.help.split()) + "\n"]
        if own := [_row(p) for p in command.params if _row(p) not in shared]:
            parts.append(_table(own))
        if also := [f"`{p.opts[0]}`" for p in command.params if _row(p) in shared]:
            parts.append(f"Also {', '.join(also)}.\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

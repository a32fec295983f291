"""`--help` without Python's types, and with a command's options in sections."""

from collections import defaultdict
from typing import Any

from typer.core import TyperArgument, TyperCommand


class PlainCommand(TyperCommand):
    """An option's `rich_help_panel` is the title of its section."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (each for each in self.params if isinstance(each, TyperArgument))
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if isinstance(parameter, TyperArgument):
                sections["Arguments"].append((str(parameter.metavar), parameter.help or ""))
            elif record:
                title = getattr(parameter, "rich_help_panel", None) or "Options"
                sections[title].append((record[0], _explained(parameter)))
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=22)


def _explained(option: Any) -> str:
    """Its help, and its default where that is a value."""
    default = getattr(option.default, "value", option.default)
    if default is None or isinstance(default, bool) or not option.show_default:
        return str(option.help)
    return f"{option.help} Default: {default}."

"""The files that are generated from the description. `python -m scmodule.config.manual` rewrites them."""

import textwrap

from scmodule.config.atomic import write_atomically
from scmodule.config.description import STRUCT_NAME, Parameter, parameters
from scmodule.config.locations import shipped

TABLES_MARK = "<!-- Generated from descriptions/scrupture.xml by `python -m scmodule.config.manual`. -->"


def defaults_file() -> str:
    blocks = ["# Generated from descriptions/scrupture.xml. Put your own values in etc/scrupture.cfg."]
    for parameter in parameters().values():
        words = f"{parameter.help} ({_takes(parameter)})"
        comment = textwrap.fill(words, 100, initial_indent="# ", subsequent_indent="# ")
        # A default set here would override SeisComP's defaults/global.cfg, so shared keys stay comments.
        silent = not parameter.default or STRUCT_NAME in parameter.key or parameter.key.startswith(_SHARED)
        line = f"{parameter.key} = {parameter.default or ''}".strip()
        blocks.append(f"{comment}\n{'#' * silent}{line}")
    return "\n\n".join(blocks) + "\n"


def with_tables(page: str) -> str:
    """The manual's page with everything after the mark generated afresh."""
    lines = [page.partition(TABLES_MARK)[0] + TABLES_MARK]
    for title, section in (("Parameters", "module"), ("Binding parameters", "binding")):
        lines += ["", f"## {title}", "", "| Name | Default | Takes | Meaning |", "|---|---|---|---|"]
        for parameter in parameters(section).values():
            default = f"`{parameter.default}`" if parameter.default else ""
            lines.append(f"| `{parameter.key}` | {default} | {_takes(parameter)} | {parameter.help} |")
    return "\n".join(lines) + "\n"


def _takes(parameter: Parameter) -> str:
    kind = parameter.type.removeprefix("list:")
    words = ", ".join(parameter.choices) or {"string": "text", "boolean": "true, false"}.get(kind, kind)
    if parameter.limits:
        words = f"{parameter.limits[0]:.10g} to {parameter.limits[1]:.10g} {parameter.unit or ''}".strip()
    return f"list: {words}" if parameter.is_list else words


_SHARED = ("recordstream", "author", "connection.timeout")

if __name__ == "__main__":
    write_atomically(shipped("etc/defaults/scrupture.cfg"), defaults_file())
    manual = shipped("docs/configuration.md")
    write_atomically(manual, with_tables(manual.read_text(encoding="utf-8")))

"""A report as plain text, Markdown or one HTML page. Users' text stays text in each."""

import re
import textwrap

from charlim.core.results.exhibits import Plot, Share, Table
from charlim.views.report import Code, Heading, Report, Warnings
from charlim.views.text import (
    cell_text,
    flagged_rows,
    printable,
    printable_lines,
    right_aligned,
    table_lines,
    width_of,
)

_WIDTH = 80
_HISTOGRAM_HEIGHT = 15


def _lines(text: str) -> list[str]:
    return printable_lines(text).split("\n")


def _wrapped(text: str, first: str = "", rest: str = "") -> str:
    wrapper = textwrap.TextWrapper(
        _WIDTH, first, rest, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapper.fill(line) for line in _lines(text))


def _underlined(text: str, rule: str) -> str:
    return f"{printable(text)}\n{rule * min(width_of(text), _WIDTH)}"


def _histogram(plot: Plot) -> str:
    from charlim.views.terminal.drawing import plain_lines

    title, *lines = plain_lines(plot, _WIDTH - 2, _HISTOGRAM_HEIGHT)
    return "\n".join([title, *(f"  {line}" for line in lines if line)])


def as_text(report: Report) -> str:
    blocks = [_underlined(report.title, "=")]
    for part in report.parts:
        if isinstance(part, Heading):
            blocks.append(_underlined(part.text, "-"))
        elif isinstance(part, Code):
            blocks.append("\n".join(f"  {line}".rstrip() for line in _lines(part.text)))
        elif isinstance(part, Warnings):
            blocks.append("\n".join(_wrapped(item, f"{part.label}: ", "  ") for item in part.items))
        elif isinstance(part, Table) and part.rows:
            indent = "  " if part.title else ""
            lines = table_lines(part)
            for index in flagged_rows(part):
                lines[index + any(part.headings)] += "  <--"
            lines = [printable(part.title), *(indent + line for line in lines)]
            blocks.append("\n".join(filter(None, lines)))
        elif isinstance(part, Plot) and part.is_histogram:
            blocks.append(_histogram(part))
        elif isinstance(part, str):
            blocks.append(_wrapped(part))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _escaped(text: str) -> str:
    text = re.sub(r"([\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", printable(text).strip())
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"^(\d*)([-+=](?![\d.])|(?<=\d)[.)](?= |$))", r"\1\\\2", text)


def _markdown_table(table: Table) -> str:
    rules = ["--:" if right else "---" for right in right_aligned(table)]
    rows = [list(map(_escaped, table.headings)), rules]
    rows += [[_escaped(cell_text(cell)) for cell in row] for row in table.rows]
    for index in flagged_rows(table):
        rows[index + 2] = [cell and f"**{cell}**" for cell in rows[index + 2]]
    title = f"### {_escaped(table.title)}\n\n" if table.title else ""
    return title + "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _fenced(text: str) -> str:
    fence = "```" + max(re.findall("`+", text), default="", key=len)
    return "\n".join([fence, *_lines(text), fence])


def as_markdown(report: Report) -> str:
    blocks = [f"# {_escaped(report.title)}"]
    for part in report.parts:
        if isinstance(part, Heading):
            blocks.append(f"## {_escaped(part.text)}")
        elif isinstance(part, Code):
            blocks.append(_fenced(part.text))
        elif isinstance(part, Plot) and part.is_histogram:
            blocks.append(_fenced(_histogram(part)))
        elif isinstance(part, Warnings):
            blocks.append("\n".join(f"- **{part.label}:** {_escaped(item)}" for item in part.items))
        elif isinstance(part, Table) and part.rows:
            blocks.append(_markdown_table(part))
        elif isinstance(part, str):
            blocks.append("\n".join(map(_escaped, part.split("\n"))))
    return "\n\n".join(blocks) + "\n"


def as_html(report: Report) -> str:
    from importlib.resources import files

    import jinja2

    from charlim.views import svg_plot

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(
        cell=cell_text,
        flagged_rows=flagged_rows,
        lines=printable_lines,
        right_aligned=right_aligned,
        svg=svg_plot.draw,
    )
    for kind in (Heading, Code, Warnings, Table, Plot, Share):
        environment.tests[kind.__name__] = lambda value, kind=kind: isinstance(value, kind)
    template = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(template).render(report=report) + "\n"

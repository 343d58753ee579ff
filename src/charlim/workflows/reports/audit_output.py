"""An audit in one of its output formats. Every command loads this, so it imports late."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from charlim.core.results.audit import Audit
    from charlim.core.results.exhibits import Plot
    from charlim.views.report import Code, Part

FORMATS = ("text", "json", "markdown", "html")
_PLOT_SIZE = (78, 19)


def _in_ascii(plot: "Plot") -> "Code":
    """Text and Markdown would leave out a plot that is no histogram."""
    from charlim.views.report import Code
    from charlim.views.terminal.drawing import plain_lines

    return Code("\n".join(plain_lines(plot, *_PLOT_SIZE)).rstrip())


def render(audit: "Audit", format_name: str) -> str:
    from charlim.core.results.exhibits import Plot
    from charlim.views.audit import audit_report
    from charlim.views.export.json_file import json_text
    from charlim.workflows.reports.single_run import circumstances_of, render_report

    if format_name == "json":
        return json_text(audit.to_dict())
    report = audit_report(audit, circumstances_of(audit.project))
    if format_name != "html":
        parts: list[Part] = [
            _in_ascii(part) if isinstance(part, Plot) else part for part in report.parts
        ]
        report = report._replace(parts=parts)
    return render_report(report, format_name)

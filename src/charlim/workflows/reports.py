"""A result in one of the output formats, and the files that blocks export."""

import os
from collections.abc import Iterable
from pathlib import Path

from charlim.core.evaluation import Evaluation, calculating
from charlim.core.results.result import Result
from charlim.errors import CharlimError, suggestion
from charlim.formats.storage import write_atomically
from charlim.formats.text import checksum, file_error
from charlim.formats.toml_project import write_project
from charlim.numerics.arrays import ZERO
from charlim.project.records import Project
from charlim.views import records, rendering
from charlim.views.report import Report, build_report

_SUFFIXES = {".json": "json", ".csv": "csv", ".md": "markdown", ".html": "html", ".htm": "html"}


def format_for(path: str | Path | None, default: str = "text") -> str:
    return _SUFFIXES.get(Path(path or "").suffix.lower(), default)


def render(result: Result, format_name: str) -> str:
    if format_name == "json":
        return records.json_text(result.to_dict())
    if format_name == "csv":
        return records.as_csv(result)
    return render_report(report_of(result), format_name)


def report_of(result: Result) -> Report:
    return build_report(result, checksum(write_project(result.project).encode(errors="replace")))


def render_report(report: Report, format_name: str) -> str:
    renderers = {"markdown": rendering.as_markdown, "html": rendering.as_html}
    return renderers.get(format_name, rendering.as_text)(report)


def write_output(path: Path, text: str, sources: Iterable[str | Path]) -> None:
    """Refuses to write over a file that the output was made from."""
    for source in sources:
        if os.path.exists(source) and os.path.exists(path) and os.path.samefile(source, path):
            raise CharlimError(f"{path}: that is an input; choose another name for the output")
    write_atomically(path, text.encode(errors="replace"))


def export_fits(project: Project, folder: Path, output: str = "") -> list[Path]:
    """The fits' data for R, as measured and at the decision threshold of one output."""
    with calculating():
        evaluation = Evaluation(project)
        signals = {
            stated.name.lower(): figures.imagined
            for stated, figures in zip(evaluation.outputs, evaluation.figures, strict=True)
        }
        if output and output.lower() not in signals:
            raise CharlimError(f"{output} is not an output{suggestion(output, signals)}")
        signal = signals[output.lower()] if output else next(filter(None, signals.values()), None)
        at_threshold = signal.state_at(ZERO) if signal else None
        exports = {
            block.name: files
            for block in evaluation.compiled.blocks
            if (files := block.export(evaluation.state, at_threshold))
        }
    if not exports:
        raise CharlimError("the project has no fit to export")
    written = []
    for name, files in exports.items():
        own = folder / name if len(exports) > 1 else folder
        try:
            own.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise file_error(error).within(str(own)) from None
        for file, text in files.items():
            write_atomically(own / file, text.encode(errors="replace"))
            written.append(own / file)
    return written

"""A result in one of the output formats, and the files that blocks export."""

from collections.abc import Iterable
from pathlib import Path

from charlim.core.evaluation import Evaluation, calculating
from charlim.core.results.result import Result
from charlim.errors import CharlimError, suggestion
from charlim.formats.paths import refuse_input
from charlim.formats.storage import files_read_by
from charlim.formats.text import checksum, file_error
from charlim.formats.toml_project import write_project
from charlim.formats.writing import write_file
from charlim.numerics.arrays import ZERO
from charlim.project.records import Project
from charlim.views import records, rendering
from charlim.views.report import Report, build_report


def render(result: Result, format_name: str, template: str = "") -> str | bytes:
    if format_name == "xlsx":
        from charlim.views.workbook import workbook

        return workbook(*records.result_rows(result), result.warnings)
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


def export_fits(
    project: Project, folder: Path, output: str = "", tables: Iterable[Path] = ()
) -> list[Path]:
    """The fits' data for R, as measured and at the decision threshold of one output.

    Neither the project's own files nor the `tables` are written over.
    """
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
    texts = {
        (folder / name if len(exports) > 1 else folder) / file: text
        for name, files in exports.items()
        for file, text in files.items()
    }
    inputs = [*files_read_by(project), *tables]
    for path in texts:  # all of them first, so that a refusal leaves no half of an export
        refuse_input(path, inputs)
    for path, text in texts.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise file_error(error).within(str(path.parent)) from None
        write_file(path, text)
    return list(texts)

"""A result in one of the output formats, and the files that blocks export."""

import os
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from charlim.core.evaluation import Evaluation, calculating
from charlim.core.results.result import Result
from charlim.errors import CharlimError, quoted, suggestion
from charlim.formats.paths import is_stream, refuse_input
from charlim.formats.replacing import (
    make_folder,
    refuse_unwritable,
    refuse_unwritable_folder,
    replace_file,
)
from charlim.formats.storage import files_read_by, load
from charlim.formats.text import checksum
from charlim.formats.toml_project import write_project
from charlim.language.dates import time_zone
from charlim.numerics.arrays import ZERO
from charlim.project.editing.sample_inputs import for_next_sample, lacking
from charlim.project.nuclides.library import deviating
from charlim.project.nuclides.use import with_frozen_nuclides
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.views import rendering, spectra
from charlim.views.export.csv_file import csv_pieces
from charlim.views.export.json_file import json_text
from charlim.views.export.listing import Listing
from charlim.views.notices import as_lines
from charlim.views.report import Report, build_report
from charlim.views.summary import Circumstances, FileState


def render(
    result: Result, format_name: str, template: str = "", decimal_comma: bool = False
) -> str | bytes:
    if template:
        from charlim.views.template_data import template_data
        from charlim.workflows.reports.templates import Template

        if format_name != "html":
            raise CharlimError(f"a template gives HTML, not {format_name}")
        return Template(template).fill(template_data(result, circumstances_of(result.project)))
    if format_name == "xlsx":
        from charlim.views.export.workbook import workbook

        listing, measured = Listing.of(result), spectra.rows_of([result.project])
        return workbook(listing.headings, listing.all_lines(), as_lines(result.notices), measured)
    if format_name == "json":
        return json_text(result.to_dict())
    if format_name == "csv":
        return "".join(csv_pieces(Listing.of(result), decimal_comma))
    return render_report(report_of(result), format_name)


def check_template(template: str, result: Result | None = None) -> list[Path]:
    """Refuses a bad template before anything is written. Gives the laboratory's files in it.

    With a result it is tried out, which also shows the files whose names it calculates.
    """
    from charlim.views.template_data import template_data
    from charlim.workflows.reports.templates import Template

    found = Template(template)
    if result:
        found.fill(template_data(result, circumstances_of(result.project)))
    else:
        found.check()
    return found.files


def report_of(result: Result) -> Report:
    return build_report(result, circumstances_of(result.project))


def circumstances_of(project: Project) -> Circumstances:
    evaluated = _now(project.settings.time_zone)
    inputs = checksum(write_project(with_frozen_nuclides(project)).encode(errors="replace"))
    return Circumstances(evaluated, inputs, *_compared_with_file(project))


def _is_next_sample(saved: Project, project: Project) -> bool:
    """The file's procedure with another sample, all of which is given: a batch's row, for one."""
    if not project.sample.inputs or "id" not in project.origin.assigned:
        return False
    try:
        changes = _changes(for_next_sample(saved, ""), for_next_sample(project, ""))
    except CharlimError:
        return False
    return not changes and not lacking(Outline(project), project.origin.assigned)


def _now(zone_name: str) -> datetime:
    zone = time_zone(zone_name) if zone_name else None
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    if not epoch:
        return datetime.now(UTC).astimezone(zone)
    try:  # never in the machine's zone, so that every machine gives the same report
        return datetime.fromtimestamp(int(epoch), zone or UTC)
    except (ValueError, OverflowError, OSError):
        raise CharlimError(
            f"SOURCE_DATE_EPOCH must be whole seconds since 1970, not {quoted(epoch)}"
        ) from None


def _compared_with_file(project: Project) -> tuple[FileState, tuple[str, ...], bool]:
    if not project.origin.checksum:  # it was never read from a file, or saved
        return "none", (), False
    if is_stream(Path(project.origin.path)):  # a second reading could wait for ever
        return "unchecked", (), False
    try:
        saved = load(project.origin.path)
    except CharlimError:
        return "unchecked", (), False
    if changes := _changes(saved, project):
        return "differs", changes, _is_next_sample(saved, project)
    return "same", (), False


def _changes(saved: Project, project: Project) -> tuple[str, ...]:
    # The report states these with the simulation, and they are no inputs of the measurement.
    simulation = {name: getattr(project.settings, name) for name in ("trials", "runs", "seed")}
    saved = saved.but(settings=saved.settings.but(**simulation), origin=project.origin)
    changes: list[str] = []
    for part in project.__struct_fields__:
        old, new = getattr(saved, part), getattr(project, part)
        if part in ("symbols", "blocks"):
            before, after = ({one.name: one for one in entries} for entries in (old, new))
            changes += [name for name in after | before if before.get(name) != after.get(name)]
        elif old != new and (part != "nuclides" or deviating(old) != deviating(new)):
            changes.append(f"the {part}")
    return tuple(changes)


def render_report(report: Report, format_name: str) -> str:
    renderers = {"markdown": rendering.as_markdown, "html": rendering.as_html}
    return renderers.get(format_name, rendering.as_text)(report)


def export_fits(
    project: Project, folder: Path, output: str = "", tables: Iterable[Path] = ()
) -> dict[Path, Path | None]:
    """The fits' data for R, as measured and at the decision threshold of one output.

    Neither the project's own files nor the `tables` are written over. Gives each file with the
    copy of what it has replaced.
    """
    refuse_unwritable_folder(folder)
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
        make_folder(path.parent)
        refuse_unwritable(path)
    return {path: replace_file(path, text) for path, text in texts.items()}

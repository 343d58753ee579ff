"""A batch: running it, and the table of its results."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from textual.geometry import Size

from charlim.errors import CharlimError
from charlim.formats.paths import refuse_input
from charlim.formats.writing import write_file
from charlim.notices.record import doubts_first
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.tui.actions.files import settle_unsaved, start_sample
from charlim.tui.file_dialogs import TABLES, name_output, pick_file, pick_folder, shortened
from charlim.tui.jobs import Jobs, Progress
from charlim.tui.keymap import action
from charlim.tui.layout import Layout, Rows, Slot
from charlim.tui.page import MODEL, SAMPLE, Fittings, Page
from charlim.tui.questions import Flow, Option, Question, ask, choose
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Pane
from charlim.tui.workbench import Workbench
from charlim.views.report import notice_parts
from charlim.workflows.reports import output_formats

if TYPE_CHECKING:  # the batch's code is loaded only when one is run
    from charlim.tui.sheets.batch import BatchSheet

_MOST_NOTICES = 500


class BatchPage(Page):
    # The project's own results would pass for one of the samples'.
    shows_results = False

    def __init__(
        self, fittings: Fittings, sheet: "BatchSheet", written: str, project: Project
    ) -> None:
        super().__init__(" Batch", fittings)
        self.sheet, self.table = sheet, Grid(fittings.status)
        self.notes, batch = DocumentPane(fittings.appearance, sheet.explanation), sheet.batch
        parts = notice_parts(doubts_first(batch.notices())[:_MOST_NOTICES])
        self.notes.show(f"Written to {written}", [*parts, "\n".join(batch.samples.column_notes)])
        self.scopes = ("reading",)
        # The projects for which its results hold: the one that it ran on, and its samples.
        self.current_for = [project]

    def load(self) -> list[Pane]:
        self.table.show(self.sheet)
        if not any(map(self.session.project.same_content, self.current_for)):
            self.table.title = f"(earlier inputs) {self.table.title}"
        return [self.table, self.notes]

    def layout(self, size: Size) -> Layout:
        notes = Slot(self.notes, least=2, usable=8, modest=4)
        return Rows(Slot(self.table, least=4, usable=12, stretches=True), notes)


@action("Batch: evaluate a table of samples")
def run_batch(session: Session, bench: Workbench, jobs: Jobs) -> Flow[None]:
    table = yield from pick_file(session, "The table of samples", TABLES)
    session.protected.add(table.absolute())
    yield from _run(session.project, table, session, bench, jobs)


@action("Batch: evaluate a folder of spectra")
def run_folder(session: Session, bench: Workbench, jobs: Jobs) -> Flow[None]:
    from charlim.workflows.batches.spectrum_folder import inputs_beside_spectrum
    from charlim.workflows.entries.assigning import assign

    def with_input(project: Project, name: str, text: str) -> Project:
        return assign(project, [(name, text)])

    # What an earlier batch has set was that sample's.
    project = session.project.but(origin=session.project.origin.but(assigned=()))
    names = inputs_beside_spectrum(Outline(project))
    folder = yield from pick_folder(session, "The folder of spectra")
    for name in names:
        text = (
            f"A spectrum does not give {name}. If the samples differ in it, leave with Esc, and"
            " evaluate a table of samples that names their files."
        )
        project = yield from ask(
            f"{name} of all samples", text, "", partial(with_input, project, name)
        )
    yield from _run(project, Path(os.path.abspath(folder)), session, bench, jobs)


def _run(
    project: Project, source: Path, session: Session, bench: Workbench, jobs: Jobs
) -> Flow[None]:
    from charlim.tui.sheets.batch import BatchSheet
    from charlim.workflows.batches import batch_output
    from charlim.workflows.batches.batch import Batch
    from charlim.workflows.batches.spectrum_folder import read_samples

    shown = session.project
    method = "Monte Carlo too"
    if project.settings.reported_figures != "monte_carlo":
        method = yield from choose("Batch", "Which method?", "Analytical", method)
    proposal = source.absolute().parent / f"{source.stem}-results.csv"
    path, format_name = yield from name_output(
        session, "The results", "As .csv, .xlsx or .json.", proposal, output_formats.BATCH
    )

    def work(progress: Progress) -> BatchSheet:
        samples = read_samples(project, source)
        refuse_input(path, samples.files_read)
        batch_output.refuse_too_long(samples, format_name)
        batch = Batch(samples)
        if method != "Analytical":
            batch.simulate(progress=progress)
        progress(1.0)
        write_file(path, batch_output.render(batch, format_name), in_background=True)
        return BatchSheet(session, batch)

    def done(sheet: BatchSheet) -> None:
        session.protected.update(sheet.batch.samples.files_read)
        bench.show(BatchPage(bench.fittings, sheet, shortened(path), shown))

    jobs.start("Batch", work, done)


@action("Open this sample, with its budget", "enter", scope="batch", footer="Open", rank=2)
def open_sample(page: BatchPage, session: Session, bench: Workbench, status: Status) -> Flow[None]:
    sheet = page.sheet
    if not sheet.row_count:
        raise CharlimError("no row passes the filter")
    row = sheet.lines[page.table.cursor.row][0]
    if error := sheet.batch.samples.errors.get(row):
        raise CharlimError(error)
    yield from settle_unsaved(session, status)
    start_sample(session, sheet.batch.project_of(row))
    page.current_for[1:] = [session.project]
    bench.show(page)
    bench.open(SAMPLE if session.project.sample.inputs else MODEL)
    status.tell(f"{sheet.ids[row]} is open as a project of its own; Batch is still among the tabs")


@action("Sort by this column, or reverse", "s", scope="batch", footer="Sort", rank=2)
def sort_batch(page: BatchPage, status: Status) -> None:
    column = page.table.cursor.column
    order = "descending" if page.sheet.sort_by(column) else "ascending"
    page.table.move_to(0, column)
    status.tell(f"Sorted by {page.sheet.headings[column]}, {order}")


@action("Filter the lines", "f", scope="batch", footer="Filter", rank=2)
def filter_batch(page: BatchPage) -> Flow[None]:
    from charlim.tui.sheets.batch import (
        CONDITIONAL,
        CONFORMS,
        IN_DOUBT,
        NOT_CONFORMING,
        NOT_EVALUATED,
        NOT_RECOGNISED,
        NOT_SHOWN,
        RECOGNISED,
    )

    by_conformity = [
        Option("Conforming", CONFORMS, "by the output's rule of acceptance"),
        Option("Not conforming", NOT_CONFORMING, "taken to be outside the limits"),
        Option("Conformity not shown", NOT_SHOWN, "too near a limit to tell"),
        Option("Conditional", CONDITIONAL, "too near a limit for the accepted risk"),
    ]
    options = [
        Option("All", ""),
        Option("Recognised", RECOGNISED, "above the decision threshold"),
        Option("Not recognised", NOT_RECOGNISED, "not above it"),
        *(by_conformity if page.sheet.has_tolerance_limits else ()),
        Option("In doubt", IN_DOUBT, "a person must decide"),
        Option("Not evaluated", NOT_EVALUATED, "the row has an error"),
        Option("Text ...", None, "lines that hold a text"),
    ]
    words = yield Question("Show which lines?", options=options)
    if words is None:
        words = yield from ask("Lines that hold", "", "", str)
    page.sheet.filter_by(words)

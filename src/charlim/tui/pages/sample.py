"""Sample after sample: a form of what belongs to the sample, with the results beside it."""

import os
import re
from pathlib import Path

from textual.geometry import Size

from charlim.errors import Cancelled, CharlimError, Place
from charlim.formats.paths import seen_from
from charlim.formats.storage import folder_of
from charlim.formats.tables import load_table, parse_table
from charlim.project.editing.block_keys import BlockKey
from charlim.project.editing.sample_inputs import for_next_sample, sample_input
from charlim.project.records import Detail
from charlim.tui.actions.files import save_to, start_sample
from charlim.tui.file_dialogs import SPECTRA, TABLES, pick_file, sample_file
from charlim.tui.keymap import action
from charlim.tui.layout import Columns, Layout, Rows, Slot
from charlim.tui.page import SAMPLE, Fittings, Page
from charlim.tui.questions import Flow, ask, choose
from charlim.tui.session import Session
from charlim.tui.sheets import pasting
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.import_preview import preview
from charlim.tui.sheets.row_import import OldRows, RowImport, recogniser
from charlim.tui.sheets.sample import VALUE, SampleSheet
from charlim.tui.status import Status
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Pane
from charlim.tui.workbench import Workbench
from charlim.workflows.entries.sample_suggestions import suggested_inputs
from charlim.workflows.examples import is_shipped

_FORM_WIDTHS = 42, 64
_ROOM_FOR_VALUE_AND_UNIT = 27


class SampleForm(Grid):
    """A line may stand for a block's table or file."""

    sheet: SampleSheet

    def _take_rows(self, plan: RowImport, verb: str) -> Flow[None]:
        plan.old_rows = OldRows.REPLACED
        self.take((yield from preview(plan, verb)))
        self.move_to(self.cursor.row + 1, VALUE)

    def paste(self, text: str) -> Flow[None]:
        tables = [row for row in range(self.sheet.row_count) if self.sheet.rows_at(row)]
        # Several rows of several columns can only be meant for a table.
        if len(tables) == 1 and len(re.findall(r"[\t;].*\n", f"{text.strip()}\n")) > 2:
            self.editor = None
            self.move_to(tables[0], VALUE)
        rows = self.sheet.rows_at(self.cursor.row)
        if not rows or pasting.is_one_cell(rows, text):
            return super().paste(text)
        self.editor = None
        plan = RowImport.proposed(rows, parse_table(text, recogniser(rows)), 0, 1)
        return self._take_rows(plan, "Paste")

    def begin_edit(self) -> Flow[None]:
        sheet, row = self.sheet, self.cursor.row
        one, rows, session = sheet.input_at(row), sheet.rows_at(row), sheet.session
        if rows:
            path = yield from pick_file(session, f"The file of {sheet.place_name(row, 0)}", TABLES)
            session.protected.add(path.absolute())
            plan = RowImport.proposed(rows, load_table(path, recogniser(rows)), 0, 1)
            yield from self._take_rows(plan, "Import")
        elif isinstance(one, BlockKey) and one.is_spectrum:
            path = yield from pick_file(session, "The sample's spectrum", SPECTRA)
            name = seen_from(folder_of(session.project), path)
            session.edit(sheet.fill([Change(row, VALUE, name)]))
            self.move_to(row + 1, VALUE)
        else:
            yield from super().begin_edit()


class SamplePage(Page):
    scopes = ("sample",)

    def __init__(self, name: str, fittings: Fittings) -> None:
        super().__init__(name, fittings)
        self.form = SampleForm(fittings.status)
        self.advice = DocumentPane(fittings.appearance, SampleSheet.explanation)

    @classmethod
    def names(cls, session: Session) -> list[str]:
        return [SAMPLE]

    def holds(self, place: Place) -> bool:
        return place.section == "sample"

    @property
    def _form_width(self) -> int:
        return min(max(self.size.width // 2, _FORM_WIDTHS[0]), _FORM_WIDTHS[1])

    def load(self) -> list[Pane]:
        self.form.show(SampleSheet(self.session, self._form_width - _ROOM_FOR_VALUE_AND_UNIT))
        if self.session.project.sample.inputs:
            return [self.form]
        key = self.fittings.key_label("choose_sample_inputs")
        text = (
            f"{key} suggests which inputs change from sample to sample. They then form this page."
        )
        self.advice.show("No inputs yet", [text])
        return [self.form, self.advice]

    def layout(self, size: Size) -> Layout:
        form = Rows(*(Slot(pane, stretches=True) for pane in self.panes))
        if size.width < 2 * _FORM_WIDTHS[0] - 4:
            return Rows(form, self.full_results(size))
        return Columns(form, Slot(self.fittings.results), self._form_width / size.width)


def _entries(text: str) -> list[str]:
    return re.findall(r"[^\s,;(]+(?:\s*\([^()]*\))?", text)


@action("Choose what belongs to the sample", "ctrl+t", scope="sample", footer="Inputs", rank=5)
def choose_sample_inputs(session: Session) -> Flow[None]:
    outline, sample = session.outline, session.project.sample
    proposal = sample.inputs or suggested_inputs(outline, session.current_outcome().result)

    def read(text: str) -> tuple[str, ...]:
        if not text:
            raise CharlimError("name at least one input")
        return tuple(dict.fromkeys(str(sample_input(outline, one)) for one in _entries(text)))

    others = [name for name in outline.input_names if name not in proposal]
    text = (
        f"These are cleared for each new sample: {', '.join(proposal) or 'none yet'}.\n"
        f"These would stay: {', '.join(others[:40]) or 'none'}.\n"
        "End goes to the end of the list. u(NAME) and rows(BLOCK) may be named too."
    )
    inputs = yield from ask("What belongs to the sample", text, ", ".join(proposal), read)
    session.edit(session.project.but(sample=sample.but(inputs=inputs)))


@action("Choose the sample's details, such as the customer", scope="sample")
def choose_sample_details(session: Session) -> Flow[None]:
    sample = session.project.sample
    texts = {detail.name: detail.text for detail in sample.details}

    def read(text: str) -> tuple[Detail, ...]:
        names = {one.strip().lower(): one.strip() for one in text.split(",") if one.strip()}
        return tuple(Detail(name, texts.get(name, "")) for name in names.values())

    text = "The headings of free texts for the report, separated by commas."
    details = yield from ask("Details", text, ", ".join(texts) or "customer, matrix", read)
    session.edit(session.project.but(sample=sample.but(details=details)))


def _has_new_procedure(session: Session) -> bool:
    """Whether more than the sample has changed since the last saving."""
    if session.saved is None:
        return True
    return not for_next_sample(session.saved, "").same_content(for_next_sample(session.project, ""))


def offer_to_save(session: Session, status: Status) -> Flow[None]:
    """Under the sample's ID, so that neither the procedure nor an earlier sample is replaced."""
    project = session.project
    is_own = project.origin.checksum and not is_shipped(project) and not project.origin.uncertradio
    paths = [sample_file(session, project.sample.id)] if project.sample.id else []
    paths += [Path(project.origin.path)] if is_own else []
    ways: dict[str, Path | None] = {f"Save as {path.name}": path for path in paths}
    ways = ways or {"Save as ...": None}
    title = f"Save {project.sample.id or 'this sample'} first?"
    text = "You have changed the procedure too. Either way, the next sample uses it as it is now."
    text *= _has_new_procedure(session)
    answer = yield from choose(title, text, *ways, "Do not save it", "Cancel")
    if answer == "Cancel":
        raise Cancelled
    if answer in ways:
        yield from save_to(session, status, ways[answer])


def begin_next_sample(session: Session, proposed_id: str = "") -> Flow[None]:
    """Asks for its ID, and clears all that belongs to the last one."""

    def read(sample_id: str) -> str:
        if not sample_id:
            raise CharlimError("give the sample an ID")
        if os.path.lexists(path := sample_file(session, sample_id)):
            raise CharlimError(f"{path.name} exists already; give another ID, or open that file")
        return sample_id

    last = session.project.sample.id
    sample_id = yield from ask(
        "The next sample's ID", f"The last was {last}." * bool(last), proposed_id, read
    )
    is_saved = not _has_new_procedure(session)
    start_sample(session, for_next_sample(session.project, sample_id), is_saved)


@action("Next sample", "ctrl+n", scope="sample", footer="Next sample", rank=1)
def next_sample(session: Session, bench: Workbench, status: Status) -> Flow[None]:
    if not session.project.sample.inputs:
        yield from choose_sample_inputs(session)
    if session.is_unsaved:
        yield from offer_to_save(session, status)
    yield from begin_next_sample(session)
    bench.open(SAMPLE)
    assert isinstance(bench.page, SamplePage)
    bench.page.form.move_to(1, VALUE)

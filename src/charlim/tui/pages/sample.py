"""The Sample page, for measuring one sample after another with the same procedure.

A few of a project's inputs belong to the sample, such as its counts and its volume. The page shows
them as a form, with the results beside it. "Next sample" clears them and keeps everything else.
"""

import os
import re
from pathlib import Path

from textual.geometry import Size

from charlim.errors import Cancelled, CharlimError, Place
from charlim.formats.paths import seen_from
from charlim.formats.storage import folder_of
from charlim.formats.tables import Table, load_table, parse_table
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
from charlim.tui.sheets.blocks import BlockRows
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
from charlim.workflows.recovery import keep_last_sample

_NARROWEST_FORM, _WIDEST_FORM = 42, 64
_ROOM_FOR_VALUE_AND_UNIT = 27
# In a narrower window, the results go below the form.
_WIDTH_FOR_RESULTS_BESIDE = 80
_MOST_NAMES_SHOWN = 40

_LINE_OF_SEVERAL_CELLS = re.compile(r"[\t;].*\n")
# One name in a list of inputs, such as V, u(V) or rows(decay).
_INPUT_NAME = re.compile(r"[^\s,;(]+(?:\s*\([^()]*\))?")


def _is_table(text: str) -> bool:
    """Tells whether pasted text has at least three lines of several cells."""
    return len(_LINE_OF_SEVERAL_CELLS.findall(f"{text.strip()}\n")) >= 3


class SampleForm(Grid):
    """The form has a line for each input that changes from sample to sample.

    Most lines hold a value. A line may also stand for a block's whole table, such as the counts of
    a decay curve, or for a spectrum's file. This class adds pasting and importing for those.
    """

    sheet: SampleSheet

    def paste(self, text: str) -> Flow[None]:
        """A table replaces a block's rows; any other text is pasted as in every grid."""
        table_lines = [line for line in range(self.sheet.row_count) if self.sheet.rows_at(line)]
        if len(table_lines) == 1 and _is_table(text):
            # It can only be meant for that line, wherever the cursor is.
            self.editor = None
            self.move_to(table_lines[0], VALUE)
        block_rows = self.sheet.rows_at(self.cursor.row)
        if not block_rows or pasting.is_one_cell(block_rows, text):
            return super().paste(text)
        self.editor = None
        return self._replace_rows(block_rows, parse_table(text, recogniser(block_rows)), "Paste")

    def begin_edit(self) -> Flow[None]:
        """Asks for a file on the line of a table or a spectrum, and edits any other line."""
        line = self.cursor.row
        line_input = self.sheet.input_at(line)
        if block_rows := self.sheet.rows_at(line):
            yield from self._import_rows(block_rows)
        elif isinstance(line_input, BlockKey) and line_input.is_spectrum:
            yield from self._choose_spectrum()
        else:
            yield from super().begin_edit()

    def _import_rows(self, block_rows: BlockRows) -> Flow[None]:
        session, label = self.sheet.session, self.sheet.place_name(self.cursor.row, 0)
        path = yield from pick_file(session, f"The file of {label}", TABLES)
        session.protected.add(path.absolute())  # no report may be written over it
        table = load_table(path, recogniser(block_rows))
        yield from self._replace_rows(block_rows, table, "Import")

    def _replace_rows(self, block_rows: BlockRows, table: Table, verb: str) -> Flow[None]:
        """Shows where the table's columns will go, and then puts it in place of the old rows."""
        plan = RowImport.proposed(block_rows, table, cursor_row=0, cursor_column=1)
        plan.old_rows = OldRows.REPLACED
        self.take((yield from preview(plan, verb)))
        self._go_to_next_line()

    def _choose_spectrum(self) -> Flow[None]:
        sheet, session = self.sheet, self.sheet.session
        path = yield from pick_file(session, "The sample's spectrum", SPECTRA)
        file_name = seen_from(folder_of(session.project), path)
        session.edit(sheet.fill([Change(self.cursor.row, VALUE, file_name)]))
        self._go_to_next_line()

    def _go_to_next_line(self) -> None:
        self.move_to(self.cursor.row + 1, VALUE)


class SamplePage(Page):
    """Every project has this page. Until the sample's inputs are chosen, it says how to do that."""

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
        """The form takes half of the page, within bounds."""
        return min(max(self.size.width // 2, _NARROWEST_FORM), _WIDEST_FORM)

    def load(self) -> list[Pane]:
        label_width = self._form_width - _ROOM_FOR_VALUE_AND_UNIT
        self.form.show(SampleSheet(self.session, label_width))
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
        if size.width < _WIDTH_FOR_RESULTS_BESIDE:
            return Rows(form, self.full_results(size))
        return Columns(form, Slot(self.fittings.results), share=self._form_width / size.width)


@action("Choose what belongs to the sample", "ctrl+t", scope="sample", footer="Inputs", rank=5)
def choose_sample_inputs(session: Session) -> Flow[None]:
    """Asks which inputs are cleared for each new sample. All others belong to the procedure."""
    outline, sample = session.outline, session.project.sample
    proposal = sample.inputs or suggested_inputs(outline, session.current_outcome().result)

    def read_inputs(answer: str) -> tuple[str, ...]:
        if not answer:
            raise CharlimError("name at least one input")
        names = [str(sample_input(outline, name)) for name in _INPUT_NAME.findall(answer)]
        return tuple(dict.fromkeys(names))  # each once, in the order given

    staying = [name for name in outline.input_names if name not in proposal]
    text = (
        f"These are cleared for each new sample: {', '.join(proposal) or 'none yet'}.\n"
        f"These would stay: {', '.join(staying[:_MOST_NAMES_SHOWN]) or 'none'}.\n"
        "End goes to the end of the list. u(NAME) and rows(BLOCK) may be named too."
    )
    inputs = yield from ask("What belongs to the sample", text, ", ".join(proposal), read_inputs)
    session.edit(session.project.but(sample=sample.but(inputs=inputs)))


@action("Choose the sample's details, such as the customer", scope="sample")
def choose_sample_details(session: Session) -> Flow[None]:
    """Asks for the headings of the free texts. A heading that stays keeps its text."""
    sample = session.project.sample
    old_texts = {detail.name: detail.text for detail in sample.details}

    def read_details(answer: str) -> tuple[Detail, ...]:
        headings = [heading.strip() for heading in answer.split(",") if heading.strip()]
        distinct = {heading.lower(): heading for heading in headings}.values()
        return tuple(Detail(heading, old_texts.get(heading, "")) for heading in distinct)

    text = "The headings of free texts for the report, separated by commas."
    proposal = ", ".join(old_texts) or "customer, matrix"
    details = yield from ask("Details", text, proposal, read_details)
    session.edit(session.project.but(sample=sample.but(details=details)))


def _has_unsaved_procedure(session: Session) -> bool:
    """Tells whether more than the sample has changed since the project was last saved."""
    if session.saved is None:
        return True
    # With the sample cleared from a project, only its procedure is left.
    saved_procedure = for_next_sample(session.saved, "")
    return not saved_procedure.same_content(for_next_sample(session.project, ""))


def _ways_to_save(session: Session) -> dict[str, Path | None]:
    """Gives the answers that save the sample, each with its file; None asks for a name.

    The file named after the sample's ID comes first, so that Enter alone replaces neither the
    procedure nor an earlier sample.
    """
    project, paths = session.project, []
    if project.sample.id:
        paths.append(sample_file(session, project.sample.id))
    is_on_disk = bool(project.origin.checksum)
    if is_on_disk and not is_shipped(project) and not project.origin.uncertradio:
        paths.append(Path(project.origin.path))
    if not paths:
        return {"Save as ...": None}
    return {f"Save as {path.name}": path for path in paths}


def offer_to_save(session: Session, status: Status) -> Flow[None]:
    """Asks whether and where to save this sample before it is cleared."""
    ways = _ways_to_save(session)
    title = f"Save {session.project.sample.id or 'this sample'} first?"
    text = ""
    if _has_unsaved_procedure(session):
        text = (
            "You have changed the procedure too. Either way, the next sample uses it as it is now."
        )
    # The next sample's ID may be typed ahead.
    answer = yield from choose(title, text, *ways, "Do not save it", "Cancel", interrupts=True)
    if answer == "Cancel":
        raise Cancelled
    if answer in ways:
        yield from save_to(session, status, ways[answer])


def begin_next_sample(session: Session, proposed_id: str = "") -> Flow[None]:
    """Asks for the next sample's ID, and clears all that belongs to the last sample."""

    def read_id(sample_id: str) -> str:
        if not sample_id:
            raise CharlimError("give the sample an ID")
        if os.path.lexists(path := sample_file(session, sample_id)):
            raise CharlimError(f"{path.name} exists already; give another ID, or open that file")
        return sample_id

    last_id = session.project.sample.id
    text = f"The last was {last_id}." if last_id else ""
    sample_id = yield from ask("The next sample's ID", text, proposed_id, read_id)
    if session.is_unsaved:
        keep_last_sample(session.project)
    # An empty form is not worth saving, but a changed procedure is.
    is_saved = not _has_unsaved_procedure(session)
    start_sample(session, for_next_sample(session.project, sample_id), is_saved)


@action("Next sample", "ctrl+n", scope="sample", footer="Next sample", rank=1)
def next_sample(session: Session, bench: Workbench, status: Status) -> Flow[None]:
    """Offers to save this sample, and opens an empty form for the next."""
    if not session.project.sample.inputs:
        yield from choose_sample_inputs(session)
    if session.is_unsaved:
        yield from offer_to_save(session, status)
    yield from begin_next_sample(session)
    bench.open(SAMPLE)
    assert isinstance(bench.page, SamplePage)
    bench.page.form.move_to(1, VALUE)  # line 0 holds the ID, which has just been given

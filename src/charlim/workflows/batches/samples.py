"""A table of samples read against a project: the project that each of its rows stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from pathlib import Path

from charlim import bounds
from charlim.errors import CharlimError, listing, quoted, within
from charlim.formats.scratch import Shelf
from charlim.formats.table_notices import column_place, name_lines
from charlim.formats.tables import Table, load_table
from charlim.formats.unit_rows import with_units_in_headings
from charlim.language import values
from charlim.notices import of_tables
from charlim.notices.record import RowNotice
from charlim.project.editing.assignments import apply_setting, identity, names_a_symbol
from charlim.project.editing.block_keys import BlockKey
from charlim.project.editing.kept_uncertainties import without_settled_doubts
from charlim.project.editing.output_limits import (
    names_a_limit,
    read_limit,
    states_limit,
    with_limits,
)
from charlim.project.editing.sample_inputs import sample_inputs
from charlim.project.outline import Outline
from charlim.project.records import Output, Project, Sample
from charlim.workflows.entries import sample_labels
from charlim.workflows.entries.block_columns import names_a_block_key
from charlim.workflows.entries.block_data import data_file, with_block_data
from charlim.workflows.entries.sample_cells import SampleCells
from charlim.workflows.entries.sample_columns import SampleColumns
from charlim.workflows.entries.sample_doubts import doubts_about


class Samples:
    """Columns are known by their index in the table, and samples by their row's, both from 0."""

    def __init__(self, project: Project, path: Path, sheet: str = "", encoding: str = "") -> None:
        self.project, self.outline = project, Outline(project)
        table = self._load(path, sheet, encoding)
        self.count = len(table.rows)
        self.columns = SampleColumns(self.outline)
        with within(str(path)):
            self._read_headings(table)
            results = self.count * len(self.outline.outputs)
            bounds.refuse_above(bounds.BATCH_RESULTS, results, "results (rows times outputs)")
            self.cells = SampleCells(table, self.columns)
        self.project = without_settled_doubts(project, self.columns.given)
        self.errors = self.cells.errors
        self.block_texts = {index: self.cells.texts(index) for index in self.columns.blocks}
        # By row: the outputs with that row's limits.
        self._with_limits: dict[int, tuple[Output, ...]] = {}
        if self.columns.limits:
            self._read_limits()
        # The tables and spectra that the cells name, also those of bad rows.
        self.files_read: list[Path] = []
        # By row: the project with that row's block data.
        self._with_data: Shelf[Project] = Shelf()
        if self.columns.blocks:
            self._read_block_data(path)
        self._labels = self._find_labels()
        self._given_labels = ["id", *(one.name.lower() for one in project.sample.details)]
        # Those about a row's own files are in its project, and come with its evaluation.
        self.notices = [
            *self._notices_of_reader(),
            *map(RowNotice, self.columns.notices),
            *self.cells.notices(),
            *doubts_about(self.cells),
            *self._labels.notices(self.table),
            *self._rows_of_one_id(),
            *self._limits_kept(),
            *self._shared_files(),
        ]

    @property
    def table(self) -> Table:
        return self.cells.table

    @property
    def column_notes(self) -> list[str]:
        """Which columns were which, so that a misspelt heading is noticed."""
        setting = map(self.cells.described, sorted([*self.columns.targets, *self.columns.blocks]))
        limits = map(self.cells.described, self.columns.limits)
        kinds = {
            "that set inputs": setting,
            "that set limits": limits,
            "carried along": self.columns.carried,
        }
        listed = {kind: listing(columns, most=1000) for kind, columns in kinds.items()}
        notes = [f"columns {kind}: {columns}" for kind, columns in listed.items() if columns]
        return notes + self._details_left_out()

    def _details_left_out(self) -> list[str]:
        """This is no warning, as it changes no result, and matters only if reports are written."""
        names = listing(map(quoted, self._labels.dropped_details()), most=100)
        if not names:
            return []
        return [f"details that neither a column nor --set gives, and reports leave out: {names}"]

    def outputs_of(self, row: int) -> tuple[Output, ...]:
        return self._with_limits.get(row) or self.outline.outputs

    def id_of(self, row: int) -> str:
        return self._labels.id_of(self.table.rows[row])

    def own_id_of(self, row: int) -> str:
        """Empty unless a column of IDs names this sample, and no other."""
        sample_id = self.id_of(row) if self._labels.has_id_heading else ""
        return "" if sample_id in self._repeated_ids else sample_id

    @cached_property
    def _repeated_ids(self) -> set[str]:
        column = self._labels.id_column
        uses = Counter(() if column is None else self.table.rows.column(column))
        return {sample_id for sample_id, count in uses.items() if count > 1}

    def sample_of(self, row: int) -> Sample:
        return self._labels.sample_of(self.table.rows[row])

    def line(self, row: int) -> int:
        return self.cells.line(row)

    def place_of(self, rows: Sequence[int]) -> str:
        """These samples, as a message names them."""
        return name_lines([self.line(row) for row in rows], most=100)

    def project_of(self, row: int) -> Project:
        """What `run --set` with this row's cells evaluates."""
        project = self._with_data.get(row, self.project)
        for index, target in self.columns.targets.items():
            project = apply_setting(project, target, self.cells.settings[index][row])
        if self.columns.limits:
            project = project.but(outputs=self.outputs_of(row))
        return project.but(
            sample=self.sample_of(row),
            origin=project.origin.but(
                assigned=(*self.project.origin.assigned, *self.columns.given, *self._given_labels)
            ),
        )

    def _load(self, path: Path, sheet: str, encoding: str) -> Table:
        def recognise(heading: str) -> bool:
            return (
                names_a_symbol(self.outline, heading)
                or names_a_block_key(self.project, heading)
                or names_a_limit(self.outline, heading)
            )

        return with_units_in_headings(
            load_table(path, recognise, sheet, encoding),
            recognise,
            values.Target(spellings=self.project.origin.unit_spellings),
        )

    def _read_headings(self, table: Table) -> None:
        self.columns.read(table)
        if not table.rows:
            raise CharlimError("the table has a header, but no samples")
        self.columns.refuse_inheriting()

    def _find_labels(self) -> sample_labels.Labels:
        taken = {
            *self.columns.of_numbers,
            *self.columns.blocks,
            *self.cells.companion_columns,
        }
        return sample_labels.find_labels(
            self.project.sample, self.table.headings, taken, self.project.origin.assigned
        )

    def _read_limits(self) -> None:
        @cache
        def read(texts: tuple[str, ...]) -> tuple[Output, ...]:
            limits = []
            for limit, text in zip(self.columns.limits.values(), texts, strict=True):
                if limit.may_hold_remarks and not states_limit(text):
                    continue
                with within(str(limit)):
                    limits.append((limit, read_limit(self.outline, limit, text, self.cells.locale)))
            return tuple(with_limits(self.outline.outputs, limits))

        for row, texts in enumerate(zip(*map(self.cells.texts, self.columns.limits), strict=True)):
            try:
                self._with_limits[row] = read(texts)
            except CharlimError as error:
                self.errors.setdefault(row, f"line {self.line(row)}, {error.message}")

    def _read_block_data(self, path: Path) -> None:
        folder, columns = path.parent, list(self.columns.blocks.values())
        may_rename = any(column.may_change_units for column in columns)
        first_rows: dict[tuple[str, ...], int] = {}
        files: dict[Path | None, None] = {}
        for row, texts in enumerate(zip(*self.block_texts.values(), strict=True)):
            if texts in first_rows:
                self._with_data.repeat(row, first_rows[texts])
                continue
            cells = list(zip(columns, texts, strict=True))
            files |= dict.fromkeys(data_file(*cell, folder) for cell in cells)
            try:
                project = with_block_data(self.project, cells, folder, self.cells.locale)
                if may_rename and Outline(project).outputs != self.outline.outputs:
                    raise CharlimError(
                        "the outputs: these data change them; state them in the project"
                    )
            except CharlimError as error:
                self.errors.setdefault(row, f"line {self.line(row)}, {error.message}")
            else:
                self._with_data[row] = project
                first_rows[texts] = row
        self.files_read = list(filter(None, files))

    def _notices_of_reader(self) -> Iterator[RowNotice]:
        for notice, lines in self.table.notices:
            concerned = set(lines)
            if not lines:
                yield RowNotice(notice)
            # A line need not be a sample's: it may be a title, or the row of units.
            elif rows := [row for row in range(self.count) if self.line(row) in concerned]:
                yield RowNotice(notice, rows)

    def _rows_of_one_id(self) -> Iterator[RowNotice]:
        column = self._labels.id_column
        if column is None or not self._labels.has_id_heading:
            return
        if repeated := self._repeated_ids - {""}:
            ids = self.table.rows.column(column)
            rows = [row for row, sample_id in enumerate(ids) if sample_id in repeated]
            place = column_place(self.table.headings[column])
            yield RowNotice(of_tables.REPEATED_ID("another row has the same ID", place), rows)

    def _limits_kept(self) -> Iterator[RowNotice]:
        for index, limit in self.columns.limits.items():
            texts = self.cells.texts(index) if limit.may_hold_remarks else ()
            if rows := [row for row, text in enumerate(texts) if not states_limit(text)]:
                message = (
                    f"the cell gives no {limit}, so the project's holds; write a number, or none"
                )
                place = column_place(self.table.headings[index])
                yield RowNotice(of_tables.LIMIT_KEPT(message, place), rows)

    def _shared_files(self) -> Iterator[RowNotice]:
        """A sample's own curve or spectrum in two rows is a slip of filling down."""
        own = set(map(identity, sample_inputs(self.outline)))
        for index, column in self.columns.blocks.items():
            if not (column.takes_file and identity(column.key) in own):
                continue
            rows_by_data = defaultdict(list)
            records = self._records_beside(column.key)
            for row, data in enumerate(zip(self.block_texts[index], records, strict=True)):
                rows_by_data[data].append(row)
            place = column_place(self.table.headings[index])
            for (text, _), rows in rows_by_data.items():
                if text and len(rows) > 1:
                    message = (
                        f"another row has the same {column.key}, {quoted(text)}; give each"
                        " sample its own"
                    )
                    yield RowNotice(of_tables.SHARED_FILE(message, place), rows)

    def _records_beside(self, file: BlockKey) -> list[str]:
        """For each row, which of the spectra in that file it names; empty without such a column."""
        for index, column in self.columns.blocks.items():
            if (column.key.block, column.key.key) == (file.block, file.beside("record")):
                return self.block_texts[index]
        return [""] * self.count

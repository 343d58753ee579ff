"""A table of samples read against a project: which columns set which inputs, and to what."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np

from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.formats.tables import Row, Table, load_table
from charlim.formats.unit_rows import with_units_in_headings
from charlim.language import values
from charlim.language.dates import instant, is_clock, is_day
from charlim.language.headings import split_heading
from charlim.language.numbers import is_number, number_text, parse_number
from charlim.language.values import filed_spread
from charlim.numerics.arrays import Array
from charlim.project.assignments import (
    Setting,
    Target,
    UnknownName,
    WrongUnit,
    apply_setting,
    find_target,
    identity,
    names_a_symbol,
    read_setting,
    scope_of,
)
from charlim.project.block_keys import spectrum_keys
from charlim.project.fields import Locale
from charlim.project.outline import Outline
from charlim.project.output_limits import (
    LimitKey,
    find_limit,
    names_a_limit,
    nearly_named_limit,
    read_limit,
    unit_of_limit,
    with_limits,
)
from charlim.project.records import Output, Project, Sample
from charlim.project.sample_inputs import lacking, sample_inputs
from charlim.project.stated_units import block_scope
from charlim.workflows import sample_labels
from charlim.workflows.block_columns import (
    BlockColumn,
    find_block_column,
    names_a_block_key,
    nearly_named_key,
)
from charlim.workflows.block_data import data_file, with_block_data
from charlim.workflows.companion_columns import Companion, companion
from charlim.workflows.sample_suggestions import suggested_inputs

# Needs no interpretation, provided that a point is a decimal mark.
_PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?")
_SUMMARY = re.compile(r"(totals?|sum|summe|gesamt|mean|average|mittelwert):?", re.IGNORECASE)


class Samples:
    """Columns are known by their index in the table, and samples by their row's, both from 0."""

    def __init__(self, project: Project, path: Path, sheet: str = "", encoding: str = "") -> None:
        self.project, self.outline = project, Outline(project)
        self.table = self._load(path, sheet, encoding)
        self.count = len(self.table.rows)
        self.targets: dict[int, Target] = {}
        self.block_columns: dict[int, BlockColumn] = {}
        self.limit_columns: dict[int, LimitKey] = {}
        # The tables and spectra that the cells name, also those of bad rows.
        self.files_read: list[Path] = []
        self.warnings = list(self.table.warnings)
        self.errors: dict[int, str] = {}
        self._carried: list[str] = []
        self._given: list[str] = []  # what the columns set, by `identity`
        self._companions: dict[int, Companion] = {}
        try:
            self._read_headings()
            self._refuse_inheriting()
            self._square_rows()
            self._refuse_second_header()
        except CharlimError as error:
            raise error.within(str(path)) from None
        self._find_companions()
        last = self.table.rows[-1]
        if any(map(_SUMMARY.fullmatch, last.cells)):
            self.warnings.append(f"line {last.line} looks like a summary, but is taken as a sample")
        self._locale = self._find_locale()
        self.settings = {index: self._read_column(index) for index in self.targets}
        self.block_texts = {index: self._texts(index) for index in self.block_columns}
        # By row: the outputs with that row's limits.
        self._with_limits: dict[int, tuple[Output, ...]] = {}
        if self.limit_columns:
            self._read_limits()
        # By row: the project with that row's block data.
        self._with_data: dict[int, Project] = {}
        if self.block_columns:
            self._read_block_data(path)
            self.warnings += self._doubts_about_files()
        self._labels = self._find_labels()
        self._given_labels = ["id", *(one.name.lower() for one in project.sample.details)]
        self.warnings += self._shared_files()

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

    @property
    def number_columns(self) -> list[int]:
        """Those that set inputs or limits."""
        return [*self.targets, *self.limit_columns]

    @property
    def sets_tolerance_limits(self) -> bool:
        return any(one.key != "guideline" for one in self.limit_columns.values())

    def outputs_of(self, row: int) -> tuple[Output, ...]:
        return self._with_limits.get(row) or self.outline.outputs

    def _find_labels(self) -> sample_labels.Labels:
        taken = {
            *self.number_columns,
            *self.block_columns,
            *(index + 1 for index in self._companions),
        }
        labels = sample_labels.find_labels(
            self.project.sample, self.table.headings, taken, self.project.origin.assigned
        )
        self.warnings += labels.doubts(self.table.rows)
        return labels

    @property
    def column_notes(self) -> list[str]:
        """Which columns were which, so that a misspelt heading is noticed."""
        setting = map(self._described, sorted([*self.targets, *self.block_columns]))
        limits = map(self._described, self.limit_columns)
        kinds = {
            "that set inputs": setting,
            "that set limits": limits,
            "carried along": self._carried,
        }
        listed = {kind: listing(columns, most=1000) for kind, columns in kinds.items()}
        return [f"columns {kind}: {columns}" for kind, columns in listed.items() if columns]

    def _described(self, index: int) -> str:
        target, found = self._column(index), self._companions.get(index)
        if found:
            return f"{target} with the {found.role} from {quoted(self.table.headings[index + 1])}"
        units = [target.unit] if target.unit else []
        if isinstance(target, Target) and not units:
            units = sorted(set(self._inherited_units(target)) - {""})
        return f"{target} in {listing(units, 'or')}" if units else str(target)

    def _column(self, index: int) -> Target | BlockColumn | LimitKey:
        return self.targets.get(index) or self.limit_columns.get(index) or self.block_columns[index]

    def sets(self, heading: str) -> bool:
        """Whether a column sets what this name after `--set` does."""
        with contextlib.suppress(UnknownName):  # the ID or a detail
            if limit := find_limit(self.outline, heading):
                return identity(limit) in self._given
            column = find_block_column(self.outline, heading)
            return (
                identity(column.key if column else find_target(self.outline, heading))
                in self._given
            )
        return False

    def id_of(self, row: int) -> str:
        return self._labels.id_of(self.table.rows[row])

    def doubts_of(self, row: int) -> tuple[str, ...]:
        """About the files that this row names."""
        notes = self._with_data.get(row, self.project).origin.notes
        return notes[len(self.project.origin.notes) :]

    def line(self, row: int) -> int:
        return self.table.rows[row].line

    def place_of(self, rows: Sequence[int]) -> str:
        """These samples, as a message names them."""
        lines = listing((str(self.line(row)) for row in rows), most=100)
        return f"line{'s' * (len(rows) > 1)} {lines}"

    def project_of(self, row: int) -> Project:
        """What `run --set` with this row's cells evaluates."""
        project = self._with_data.get(row, self.project)
        for index, target in self.targets.items():
            project = apply_setting(project, target, self.settings[index][row])
        if self.limit_columns:
            project = project.but(outputs=self.outputs_of(row))
        return project.but(
            sample=self.sample_of(row),
            origin=project.origin.but(
                assigned=(*self.project.origin.assigned, *self._given, *self._given_labels)
            ),
        )

    def _shared_files(self) -> Iterator[str]:
        """A sample's own curve or spectrum in two rows is a slip of filling down."""
        own = set(map(identity, sample_inputs(self.outline)))
        for index, column in self.block_columns.items():
            lines = defaultdict(list)
            for row, text in enumerate(self.block_texts[index]):
                lines[text].append(str(self.line(row)))
            twice = next((text for text, found in lines.items() if text and found[1:]), None)
            if twice and column.takes_file and identity(column.key) in own:
                yield f"lines {listing(lines[twice])} have the same {column.key}: {quoted(twice)}"

    def sample_of(self, row: int) -> Sample:
        return self._labels.sample_of(self.table.rows[row])

    def own_cells(self, index: int) -> list[str]:
        """A column of the table; the numbers that set inputs are given with a decimal point."""
        cells = self._cells(index)
        if index not in self.number_columns or self._is_plain(cells):
            return cells
        for row, text in enumerate(cells):
            with contextlib.suppress(CharlimError):
                if is_number(text):
                    cells[row] = number_text(parse_number(text, self._locale.numbers))
                elif text.endswith("%") and is_number(text[:-1]):
                    cells[row] = f"{number_text(parse_number(text[:-1], self._locale.numbers))} %"
        return cells

    def number(self, setting: Setting) -> float:
        """As the model takes it: a date in seconds, an uncertainty as a standard one."""
        if isinstance(setting, datetime):
            return instant(setting, self.project.settings.time_zone)
        spread = filed_spread(setting)
        return spread.standard if spread else 0.0

    def numbers(self, index: int) -> Array:
        column = self.settings[index]
        is_plain = set(map(type, column)) == {float}
        return np.array(column if is_plain else list(map(self.number, column)), dtype=float)

    def _read_headings(self) -> None:
        outline, inputs = self.outline, self.outline.input_names
        unread: dict[str, CharlimError] = {}
        for index, heading in enumerate(self.table.headings):
            try:
                if limit := find_limit(outline, heading):
                    self._add_limit_column(index, limit)
                elif column := find_block_column(outline, heading):
                    self._add_block_column(index, column)
                else:
                    self._add_target(index, find_target(outline, heading))
            except (UnknownName, WrongUnit) as error:
                unread[heading] = error
            except CharlimError as error:
                raise error.within(f"column {quoted(heading)}") from None
        for heading, cause in unread.items():
            if heading:
                self._carry(heading, cause)
        if not self._given and not self.targets:
            files = map(str, spectrum_keys(self.project))
            known = listing(self.project.sample.inputs or [*inputs, *files])
            raise CharlimError(f"no column is headed by an input; the inputs are {known}")
        if not self.table.rows:
            raise CharlimError("the table has a header, but no samples")

    def _carry(self, heading: str, cause: CharlimError) -> None:
        """A column that seems meant for an input must not leave the project's value in silence."""
        self._carried.append(quoted(heading))
        name, taken = split_heading(heading)[0], {str(one).lower() for one in self.targets.values()}
        if isinstance(cause, WrongUnit) and "".join(name.lower().split()) not in taken:
            raise cause.within(f"column {quoted(heading)}")
        unset = [one for one in self.outline.input_names if one.lower() not in taken]
        if isinstance(cause, WrongUnit) or names_a_symbol(self.outline, heading):
            self.warnings.append(f"the column {quoted(heading)} sets nothing: {cause.message}")
        elif near := (
            nearly_named_key(self.project, heading, self._given) or self._nearly_named(name, unset)
        ):
            self.warnings.append(
                f"the column {quoted(heading)} sets nothing, so every row has the project's"
                f" {near}; if that is meant, head it {near}"
            )
        elif (key := nearly_named_limit(self.outline, heading)) and all(
            one.key != key for one in self.limit_columns.values()
        ):
            self.warnings.append(
                f"the column {quoted(heading)} sets nothing, so every row is judged by the"
                f" project's limits; to set one, head it {key}({self.outline.outputs[0].name})"
            )

    def _nearly_named(self, name: str, inputs: list[str]) -> str:
        """By a slip, by a further word, or by the input's description."""
        words = re.findall(r"[^\W_]+", name.lower())
        for one in inputs:
            key, description = one.lower(), self.outline.entry(one.lower()).description.lower()
            is_contained = key in (words if len(key) > 1 else words[:1])
            is_respelled = "".join(words).replace("o", "0") == key.replace("_", "").replace(
                "o", "0"
            )
            if is_contained or is_respelled or name.lower() == description != "":
                return one
        return suggestion(name, inputs, 0.75).partition("'")[2].removesuffix("'?")

    def _add_target(self, index: int, target: Target) -> None:
        for other in self.targets.values():
            both_spreads = "value" not in (other.field, target.field)
            competes = both_spreads and not (other.ignored or target.ignored)
            if other.name == target.name and (other.field == target.field or competes):
                raise CharlimError(f"two columns set the same thing: {other} and {target}")
        self.targets[index] = target
        if not target.ignored:
            self._given.append(identity(target))
        if target.note:
            self.warnings.append(target.note)
        if target.name.lower() not in self.outline.used:
            self.warnings.append(f"{target} has no effect: no output uses {target.name}")

    def _add_block_column(self, index: int, column: BlockColumn) -> None:
        if identity(column.key) in self._given:
            raise CharlimError(f"two columns set the same thing: {column}")
        self.block_columns[index] = column
        self._given.append(identity(column.key))
        if not self.outline.uses_block(self.project.block(column.key.block)):
            self.warnings.append(f"{column} has no effect: no output uses {column.key.block}")

    def _add_limit_column(self, index: int, limit: LimitKey) -> None:
        if identity(limit) in self._given:
            raise CharlimError(f"two columns set the same thing: {limit}")
        self.limit_columns[index] = limit
        self._given.append(identity(limit))

    def _read_limits(self) -> None:
        @cache
        def read(texts: tuple[str, ...]) -> tuple[Output, ...]:
            limits = []
            for limit, text in zip(self.limit_columns.values(), texts, strict=True):
                try:
                    limits.append((limit, read_limit(self.outline, limit, text, self._locale)))
                except CharlimError as error:
                    raise error.within(str(limit)) from None
            return tuple(with_limits(self.outline.outputs, limits))

        for row, texts in enumerate(zip(*map(self._texts, self.limit_columns), strict=True)):
            try:
                self._with_limits[row] = read(texts)
            except CharlimError as error:
                self.errors.setdefault(row, f"line {self.line(row)}, {error.message}")

    def _refuse_inheriting(self) -> None:
        if missing := lacking(self.outline, [*self.project.origin.assigned, *self._given]):
            raise CharlimError(
                f"there is no column for {listing(missing, most=100)}, which the project lists"
                " among the sample's inputs; add what is missing, or give one value for all rows"
                " with --set"
            )
        if spectrum_keys(self.project) and (kept := self._kept_from_the_project()):
            self.warnings.append(
                f"every row is evaluated with the project's {listing(kept, most=100)}; head a"
                " column so, or give one value for all rows with --set"
            )

    def _kept_from_the_project(self) -> list[str]:
        """What seems to belong to a sample, in a project that does not say so itself."""
        likely = [] if self.project.sample.inputs else suggested_inputs(self.outline, None)
        listing_them = self.project.but(sample=Sample(inputs=tuple(likely)))
        return lacking(Outline(listing_them), [*self.project.origin.assigned, *self._given])

    def _find_locale(self) -> Locale:
        """A file's name says nothing of how numbers are spelt, and each reading of a list does."""
        options = [index for index, one in self.block_columns.items() if not one.takes_file]
        lists = [index for index, one in self.block_columns.items() if one.takes_numbers]
        table, width = self.table, len(self.table.headings)
        if lists:
            rows = [
                Row(
                    row.line, ["" if index in lists else one for index, one in enumerate(row.cells)]
                )
                for row in table.rows
            ]
            rows += [
                Row(row.line, [word if other == index else "" for other in range(width)])
                for row in table.rows
                for index in lists
                for word in filter(is_number, row.cells[index].split())
            ]
            table = table._replace(rows=rows)
        return table.locale([*self.number_columns, *options, *lists])

    def _read_block_data(self, path: Path) -> None:
        folder = path.parent
        columns, outputs = list(self.block_columns.values()), self.outline.outputs

        @cache
        def read(texts: tuple[str, ...]) -> Project:
            cells = list(zip(columns, texts, strict=True))
            project = with_block_data(self.project, cells, folder, self._locale)
            may_rename = any(column.may_change_units for column in columns)
            if may_rename and Outline(project).outputs != outputs:
                raise CharlimError("the outputs: these data change them; state them in the project")
            return project

        for row, texts in enumerate(zip(*self.block_texts.values(), strict=True)):
            files = (data_file(*cell, folder) for cell in zip(columns, texts, strict=True))
            self.files_read += filter(None, files)
            try:
                self._with_data[row] = read(texts)
            except CharlimError as error:
                self.errors.setdefault(row, f"line {self.line(row)}, {error.message}")
        self.files_read = list(dict.fromkeys(self.files_read))

    def _doubts_about_files(self) -> Iterator[str]:
        rows = defaultdict(list)
        for row in self._with_data:
            for doubt in self.doubts_of(row):
                rows[doubt].append(row)
        return (f"{self.place_of(found)}, {doubt}" for doubt, found in rows.items())

    def _square_rows(self) -> None:
        width = len(self.table.headings)
        for number, row in enumerate(self.table.rows):
            if len(row.cells) == width:
                continue
            if any(row.cells[width:]):
                cause = f"line {row.line}: {len(row.cells)} cells under {width} headings"
                if self.table.separator == ",":
                    cause += "; decimal commas need semicolons between the columns"
                self.errors[number] = cause
            row.cells[width:] = [""] * (width - len(row.cells))

    def _is_plain(self, cells: list[str]) -> bool:
        return self._locale.numbers.point == "decimal" and all(map(_PLAIN.fullmatch, cells))

    def _cells(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.table.rows]

    def _refuse_second_header(self) -> None:
        """Its units would not reach the rows below it."""
        headings = self.table.headings
        for index in (index for index, one in self.targets.items() if one.field == "value"):
            words = {cell for cell in self._cells(index) if cell[:1].isalpha()}
            others = {cell for cell in words if cell.lower() != headings[index].lower()}
            for cell in (cell for cell in others if names_a_symbol(self.outline, cell)):
                line = self.line(self._cells(index).index(cell))
                raise CharlimError(f"line {line} is a second header, with {quoted(cell)}; split it")

    def _find_companions(self) -> None:
        headings = self.table.headings
        setting = {*self.number_columns, *self.block_columns}
        options = [index for index, one in self.block_columns.items() if not one.takes_file]
        for index in [*self.number_columns, *options]:
            if index + 1 in setting or index + 1 >= len(headings) or self._column(index).unit:
                continue
            own, beside = (set(self._cells(one)) - {""} for one in (index, index + 1))
            if found := companion(own, headings[index + 1], beside, self._unit_of(index)):
                self._companions[index] = found
        dated = [i for i, one in self.targets.items() if one.name.lower() in self.outline.dates]
        days = [
            self._column(index)
            for index in [*dated, *options]
            if index not in self._companions and all(map(is_day, filter(None, self._cells(index))))
        ]
        for index, heading in enumerate(headings if days else ()):
            is_free = index not in setting and index - 1 not in self._companions
            if is_free and any(map(is_clock, self._cells(index))):
                self.warnings.append(
                    f"{days[0]} is taken at midnight; if {quoted(heading)} is its time of day, put"
                    " that column right after it"
                )

    def _unit_of(self, index: int) -> values.Target:
        if index in self.limit_columns:
            return unit_of_limit(self.outline, self.limit_columns[index])
        if index in self.block_columns:
            key = self.block_columns[index].key
            return key.field.target(block_scope(self.project, self.project.block(key.block)))
        scope = scope_of(self.outline, self.targets[index].name)
        return values.Target(scope.units["unit"], scope.spellings)

    def _texts(self, index: int) -> list[str]:
        """A column's cells, completed by its companion's."""
        cells, found = self._cells(index), self._companions.get(index)
        if not found:
            return cells
        for row, beside in enumerate(self._cells(index + 1)):
            try:
                cells[row] = found.join(cells[row], beside)
            except CharlimError as error:
                self._refuse_row(row, self._column(index), error)
        return cells

    def _refuse_row(
        self, row: int, target: Target | BlockColumn | LimitKey, error: CharlimError
    ) -> None:
        self.errors.setdefault(row, f"line {self.line(row)}, {target}: {error.message}")

    def _inherited_units(self, target: Target) -> list[str]:
        """For each row. An uncertainty that states no unit has that of the value beside it."""
        same = (i for i, one in self.targets.items() if one[:2] == (target.name, "value"))
        index = next(same, None)
        if index is None or target.field == "value" or target.unit or target.fractional:
            return []
        texts, stated = self._texts(index), self.targets[index].unit
        if self.outline.entry(target.name.lower()).is_date or (
            self._is_plain(texts) and not stated
        ):
            return []
        units = {text: values.unit_of(text, self._locale.numbers) or stated for text in set(texts)}
        return [units[text] for text in texts]

    def _read_column(self, index: int) -> list[Setting]:
        target, cells = self.targets[index], self._texts(index)
        symbol, units = self.outline.entry(target.name.lower()), self._inherited_units(target)
        is_converted = target.fractional or target.unit or target.coverage_factor or units
        if self._is_plain(cells) and not (is_converted or symbol.is_date):
            return list(map(float, cells))

        @cache
        def read(text: str, unit: str) -> Setting:
            if unit == values.PERCENT:
                if is_number(text) and symbol.unit != values.PERCENT:
                    raise CharlimError(
                        f"beside a value in %, {text} is ambiguous; head it {target} (%) if it is"
                        " relative, or give the value as a fraction"
                    )
                unit = ""
            own = target._replace(unit=unit) if unit else target
            setting = read_setting(self.outline, own, text, self._locale)
            if not isinstance(setting, float):
                # Refuses here, for this row alone, what its symbol or the clock does not allow.
                apply_setting(self.project, target, setting)
                self.number(setting)
            return setting

        column: list[Setting] = []
        for row, text in enumerate(cells):
            try:
                if not text:
                    raise CharlimError("the cell is empty")
                column.append(read(text, units[row] if units else ""))
            except CharlimError as error:
                column.append(0.0)
                self._refuse_row(row, target, error)
        return column

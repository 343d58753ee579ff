"""What the headings of a table of samples set in a project."""

import contextlib
import re

from charlim import bounds
from charlim.errors import CharlimError, listing, nearest, quoted
from charlim.formats.table_notices import TABLE, column_place
from charlim.formats.tables import Table
from charlim.language import values
from charlim.language.coverage_factors import without_coverage_factor
from charlim.language.headings import split_heading
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.editing.assignments import (
    Target,
    UnknownName,
    WrongUnit,
    find_target,
    identity,
    names_a_symbol,
    scope_of,
)
from charlim.project.editing.block_keys import BlockKey, keys_of, spectrum_keys
from charlim.project.editing.output_limits import (
    LimitKey,
    NoSuchOutput,
    find_limit,
    names_a_limit,
    nearly_named_limit,
    states_limit,
    unit_of_limit,
)
from charlim.project.editing.sample_inputs import lacking
from charlim.project.editing.stated_units import block_scope
from charlim.project.fields import is_formula
from charlim.project.outline import Outline
from charlim.project.records import Sample
from charlim.workflows.entries.block_columns import BlockColumn, find_block_column, nearly_named_key
from charlim.workflows.entries.column_matching import UNCERTAINTY_WORDS
from charlim.workflows.entries.sample_labels import is_label
from charlim.workflows.entries.sample_suggestions import suggested_inputs

_STARTS_AS_NUMBER = re.compile(r"[-+.,]*[0-9]")
# In brackets after an input's name, these words say that the column does not hold its value.
_REMARK = re.compile(
    r"\b(old|older|alt|prev|previous|former|earlier|last|before|was|orig|original|nominal|planned"
    r"|expected|note|remark|comment|check|vorher|bisher|soll|(19|20)[0-9]{2})\b",
    re.IGNORECASE,
)


class SampleColumns:
    """Columns are known by their index in the table, from 0."""

    def __init__(self, outline: Outline) -> None:
        self.outline, self.project = outline, outline.project
        self.notices: list[Notice] = []  # each concerns all rows
        self.targets: dict[int, Target] = {}
        self.blocks: dict[int, BlockColumn] = {}
        self.limits: dict[int, LimitKey] = {}
        self.carried: list[str] = []
        self.given: list[str] = []  # what the columns set, by `identity`

    @property
    def of_numbers(self) -> list[int]:
        """Those that set inputs or limits."""
        return [*self.targets, *self.limits]

    def is_of_numbers(self, index: int) -> bool:
        return index in self.targets or index in self.limits

    @property
    def of_options(self) -> list[int]:
        """Those that set a block's key to something other than a file."""
        return [index for index, one in self.blocks.items() if not one.takes_file]

    @property
    def sets_tolerance_limits(self) -> bool:
        return any(one.key != "guideline" for one in self.limits.values())

    def __getitem__(self, index: int) -> Target | BlockColumn | LimitKey:
        return self.targets.get(index) or self.limits.get(index) or self.blocks[index]

    def sets(self, heading: str) -> bool:
        """Whether a column sets what this name after `--set` does."""
        with contextlib.suppress(UnknownName):  # the ID or a detail
            if limit := find_limit(self.outline, heading):
                return identity(limit) in self.given
            column = find_block_column(self.outline, heading)
            return (
                identity(column.key if column else find_target(self.outline, heading)) in self.given
            )
        return False

    def unit_of(self, index: int) -> values.Target:
        if index in self.limits:
            return unit_of_limit(self.outline, self.limits[index])
        if index in self.blocks:
            key = self.blocks[index].key
            return key.field.target(block_scope(self.project, self.project.block(key.block)))
        scope = scope_of(self.outline, self.targets[index].name)
        return values.Target(scope.units["unit"], scope.spellings)

    def read(self, table: Table) -> None:
        outline, inputs, headings = self.outline, self.outline.input_names, table.headings
        unread: dict[str, CharlimError] = {}
        for index, heading in enumerate(headings):
            try:
                if self._is_remark_on_limit(heading, table, index):
                    self.carried.append(quoted(heading))
                elif limit := find_limit(outline, heading):
                    self._mark_given(limit)
                    self.limits[index] = limit
                elif column := find_block_column(outline, heading):
                    self._mark_given(column.key)
                    self.blocks[index] = column
                else:
                    self._add_target(index, find_target(outline, heading))
            except (UnknownName, WrongUnit) as error:
                unread[heading] = error
            except CharlimError as error:
                raise error.within(f"column {quoted(heading)}") from None
        for index, heading in enumerate(headings):
            if unused := self._unused_by_outputs(index):
                message = f"{self[index]} has no effect: no output uses {unused}"
                self.notices.append(of_tables.SETTING_NOT_USED(message, column_place(heading)))
        for heading, cause in unread.items():
            if heading:
                self._carry(table, headings.index(heading), cause)
        if not self.given and not self.targets:
            files = map(str, spectrum_keys(self.project))
            known = listing(self.project.sample.inputs or [*inputs, *files])
            raise CharlimError(
                f"no column is headed by an input; the inputs are {known}"
                if headings
                else f"no column is headed by an input, in a header below at most"
                f" {bounds.TITLE_LINES:,} lines and {bounds.TITLE_CHARACTERS:,} characters of"
                f" titles; the inputs are {known}"
            )

    def _is_remark_on_limit(self, heading: str, table: Table, index: int) -> bool:
        """Whether a heading such as `guideline` is for no output, and its cells give no limit."""
        if not names_a_limit(self.outline, heading):
            return False
        has_limits = any(map(states_limit, set(table.rows.column(index))))
        try:
            limit = find_limit(self.outline, heading)
        except NoSuchOutput as error:
            if has_limits and not heading.strip().lower().startswith("guideline"):
                raise
            if has_limits:
                message = (
                    f"the column {quoted(heading)} sets nothing, so every row is judged by the"
                    f" project's limits; {error.message}"
                )
                self.notices.append(of_tables.COLUMN_NEAR_LIMIT(message, column_place(heading)))
            return True
        return limit is not None and not limit.names_output and not has_limits

    def _unused_by_outputs(self, index: int) -> str:
        """The input or the block that this column sets, if no output uses it."""
        if index in self.targets and self.targets[index].name.lower() not in self.outline.used:
            return self.targets[index].name
        if index in self.blocks:
            name = self.blocks[index].key.block
            return "" if self.outline.uses_block(self.project.block(name)) else name
        return ""

    def _carry(self, table: Table, index: int, cause: CharlimError) -> None:
        """A column that seems meant for an input must not leave the project's value in silence."""
        heading = table.headings[index]
        self.carried.append(quoted(heading))
        if is_label(self.project.sample, heading) and not names_a_symbol(self.outline, heading):
            return
        name, remark = split_heading(heading)
        taken = {str(target).lower() for target in self.targets.values()}
        is_meant = (
            isinstance(cause, WrongUnit)
            and "".join(name.lower().split()) not in taken
            and any(map(_STARTS_AS_NUMBER.match, table.rows.column(index)))
            and not _REMARK.search(remark)
        )
        if is_meant and values.is_unit(remark or name.partition(" ")[2]):
            raise cause.within(f"column {quoted(heading)}")
        # What `--set` gave for all rows is meant to be the same in all.
        given = {*self.given, *self.project.origin.assigned}
        unset = [known for known in self.outline.input_names if known.lower() not in taken | given]
        finding, place = f"the column {quoted(heading)} sets nothing", column_place(heading)
        if is_meant and name.lower() not in given:
            message = (
                f"{finding}, so every row has the project's {name}: {cause.message}; to set that,"
                f" head it {name}, with a known unit or none"
            )
            self.notices.append(of_tables.COLUMN_NEAR_INPUT(message, place))
        elif spread := self._nearly_named_uncertainty(heading, index, given):
            message = (
                f"{finding}, so every row has the project's {spread}; to set that, head it"
                f" {spread}, or {spread} (k=2) if it is expanded"
            )
            self.notices.append(of_tables.COLUMN_NEAR_INPUT(message, place))
        elif isinstance(cause, WrongUnit) or names_a_symbol(self.outline, heading):
            self.notices.append(of_tables.COLUMN_NOT_READ(f"{finding}: {cause.message}", place))
        elif near := nearly_named_key(self.project, heading, given) or self._nearly_named(
            name, unset
        ):
            message = (
                f"{finding}, so every row has the project's {near}; to set that, head it {near}"
            )
            self.notices.append(of_tables.COLUMN_NEAR_INPUT(message, place))
        elif (key := nearly_named_limit(self.outline, heading)) and all(
            limit.key != key for limit in self.limits.values()
        ):
            message = (
                f"{finding}, so every row is judged by the project's limits; to set one, head it"
                f" {key}({self.outline.outputs[0].name})"
            )
            self.notices.append(of_tables.COLUMN_NEAR_LIMIT(message, place))

    def _nearly_named_uncertainty(self, heading: str, index: int, given: set[str]) -> str:
        """Finds the unset `u(V)` that `V error`, `U95(V)` or a `±` right after V is meant for."""
        text, factor = without_coverage_factor(heading)
        words = set(re.findall(r"[^\W_]+", re.sub(r"±|\+/-|\b2u\b", " u ", text.lower())))
        for column, target in self.targets.items():
            key = target.name.lower()
            own = set(re.findall(r"[^\W_]+", key))
            is_spread = factor or UNCERTAINTY_WORDS & (words - own)
            is_its_own = own <= words or (column + 1 == index and words <= UNCERTAINTY_WORDS)
            is_stated = f"u({key})" in given or self._is_counted(key)
            if is_spread and is_its_own and not is_stated and not _REMARK.search(heading):
                return f"u({target.name})"
        return ""

    def _is_counted(self, key: str) -> bool:
        """Whether the input's uncertainty follows from its own value, as that of counts does."""
        symbol = self.outline.entry(key)
        if not is_formula(symbol.u):
            return symbol.shape.is_counts or symbol.shape.is_reciprocal
        words = re.findall(r"\w+", symbol.u.lower())
        return key in words and ("sqrt" in words or "^" in symbol.u)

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
        return nearest(name, inputs, 0.75)

    def _add_target(self, index: int, target: Target) -> None:
        for other in self.targets.values():
            both_spreads = "value" not in (other.field, target.field)
            competes = both_spreads and not (other.ignored or target.ignored)
            if other.name == target.name and (other.field == target.field or competes):
                raise CharlimError(f"two columns set the same thing: {other} and {target}")
        self.targets[index] = target
        if not target.ignored:
            self.given.append(identity(target))

    def _mark_given(self, key: BlockKey | LimitKey) -> None:
        if identity(key) in self.given:
            raise CharlimError(f"two columns set the same thing: {key}")
        self.given.append(identity(key))

    def refuse_inheriting(self) -> None:
        if missing := lacking(self.outline, [*self.project.origin.assigned, *self.given]):
            raise CharlimError(
                f"there is no column for {listing(missing, most=100)}, which the project lists"
                " among the sample's inputs; add what is missing, or give one value for all rows"
                " with --set"
            )
        if spectrum_keys(self.project) and (kept := self.kept_from_the_project()):
            message = (
                f"every row is evaluated with the project's {listing(kept, most=100)}; head a"
                " column so, or give one value for all rows with --set"
            )
            self.notices.append(of_tables.PROJECT_VALUE_KEPT(message, TABLE))
        elif not self.project.sample.inputs and (counts := self._counts_of_the_project()):
            message = (
                f"no column sets {listing(counts, 'or')}, so every row has the project's counts;"
                " head the column of counts so, or give one value for all rows with --set"
            )
            self.notices.append(of_tables.NO_COUNT_COLUMN(message, TABLE))

    def _counts_of_the_project(self) -> list[str]:
        """What holds a sample's counts, unless one of those is set or a doubt says it is not."""
        outline, given = self.outline, {*self.project.origin.assigned, *self.given}
        inputs = [name for name in outline.input_names if name.lower() in outline.used]
        signals = {output.signal.lower() for output in outline.outputs}
        counts = [name for name in inputs if name.lower() in signals]
        # The gross counts are among the others only where a signal is computed, or there is none.
        if not counts or signals - {"", *map(str.lower, counts)}:
            counts += [name for name in inputs if self._is_counted(name.lower())]
        for block in filter(outline.uses_block, self.project.blocks):
            if not block.is_standard:
                keys = (keys_of(block)[name] for name in block.sample_keys)
                counts += [str(key) for key in keys if BlockColumn(key).takes_file]
        advised = {notice.message.rpartition(" head it ")[2].lower() for notice in self.notices}
        if (given | advised).intersection(map(str.lower, counts)):
            return []
        return list(dict.fromkeys(counts))

    def kept_from_the_project(self) -> list[str]:
        """What seems to belong to a sample, in a project that does not say so itself."""
        likely = [] if self.project.sample.inputs else suggested_inputs(self.outline, None)
        listing_them = self.project.but(sample=Sample(inputs=tuple(likely)))
        return lacking(Outline(listing_them), [*self.project.origin.assigned, *self.given])

"""The questions that every block answers, and what the compiler tells it."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from charlim.core.model.block_symbols import DataOwner
from charlim.core.model.computed import Formula
from charlim.core.model.graph import Quantity, State
from charlim.core.model.nuclear_data import NuclearData
from charlim.core.model.observation import Observation
from charlim.core.results.exhibits import BlockReport
from charlim.errors import CharlimError, Place
from charlim.language.syntax import Node
from charlim.language.values import filed_spread
from charlim.notices import of_blocks
from charlim.notices.record import Notice, RowNotice
from charlim.numerics.arrays import Array
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import Record
from charlim.project.places import cell_place, table_of
from charlim.project.records import Symbol
from charlim.project.settings import Settings


class Context(Protocol):
    """All that a block sees while it is built. It meets the finished model in a state."""

    @property
    def settings(self) -> Settings: ...

    @property
    def records(self) -> Sequence[BlockRecord]:
        """What all blocks state, its own among them."""

    @property
    def nuclear_data(self) -> NuclearData: ...

    def block(self, name: str) -> "Block | None":
        """Another block, which is built first if need be."""

    def formula(
        self,
        stated: float | str | Node,
        label: str,
        place: Place,
        local_names: tuple[str, ...] = (),
    ) -> Formula:
        """In base units if the project converts them. `local_names` are the block's own."""

    def symbol(self, name: str) -> Symbol:
        """As it is stated."""

    def unit_factor(self, unit: str) -> float | None:
        """The base units in one of this unit; None if it is empty, and that may matter."""


class CallSite(NamedTuple):
    key: str  # unique to this call, for the keys of the quantities that it adds
    symbol: str  # whose equation holds the call; empty in a formula
    place: Place


class Expansion(NamedTuple):
    """A call as plain operations, and the quantities that those name."""

    tree: Node
    quantities: Sequence[Quantity] = ()


Expand = Callable[[Node, CallSite], Expansion]


class Block(DataOwner):
    """Its data are checked when first needed, so an unfinished block still lists its symbols."""

    # How many numbers one trial or one row of a batch takes; it sets the size of a chunk.
    width = 1
    record: BlockRecord

    def quantities(self) -> Iterable[Quantity]:
        """Its symbols and its sources of uncertainty.

        Each gives its value, its derivatives, its draws, and its data at an assumed value.
        """
        return ()

    def functions(self) -> dict[str, Expand]:
        """For each function that it defines, what a call expands to."""
        return {}

    def expand(self, call: Node, site: CallSite) -> Expansion:
        """A call of one of its own functions."""
        functions = {name.lower(): expand for name, expand in self.functions().items()}
        return functions[call.key](call, site)

    def report(self, state: State) -> BlockReport:
        """Gives its details, tables, plots and notices."""
        raise NotImplementedError

    def reports(self, state: State) -> dict[str, BlockReport]:
        """Gives its reports by name. A block with data of its own has exactly one."""
        return {self.name: self.report(state)}

    def notices_of_rows(self, state: State) -> Iterable[RowNotice] | None:
        """Those of its reports, for all rows of a batch at once. None: each row needs a report."""
        return None

    def observation(self) -> Observation | None:
        """How an audit draws its data. None: they stay as stated, like a calibration's."""
        return None

    def simulation_notices(self, state: State) -> Iterable[Notice]:
        return ()

    def export(self, measured: State, at_threshold: State | None) -> dict[str, str]:
        """Files for a check in another program, by name."""
        return {}

    def cell(self, table: str, row: int, field: str) -> Place:
        return cell_place(self.record, table, row, field)

    def row_refusal(self, cause: str, table: str, row: int, field: str) -> CharlimError:
        return self.refusal(cause, self.cell(table, row, field), row)

    def not_used(self, message: str, place: Place) -> Notice:
        """Gives the notice about an entry that has no effect."""
        return self.notice(of_blocks.BLOCK_ENTRY_NOT_USED, message, place)

    def column(self, rows: Sequence[Record], field: str, default: float | None = None) -> Array:
        """One field of all rows, none of which may leave it empty."""
        values = [default if (value := getattr(row, field)) is None else value for row in rows]
        if None in values:
            table = table_of(self.record, rows[0])
            raise self.row_refusal(f"{field} is missing", table, values.index(None) + 1, field)
        return np.array(values, dtype=float)

    def uncertainties(self, rows: Sequence[Record], field: str, values: Array) -> Array:
        """One field of standard uncertainties, which may be percentages of these values."""
        found = []
        for number, (row, value) in enumerate(zip(rows, values, strict=True), 1):
            stated = filed_spread(getattr(row, field) or 0.0)
            if stated is None:
                cause = f"{field} must be a number or a percentage"
                raise self.row_refusal(cause, table_of(self.record, row), number, field)
            found.append(stated.standard * (abs(value) / 100 if stated.is_percentage else 1.0))
        return np.array(found, dtype=float)


def is_only_one(record: BlockRecord, context: Context) -> bool:
    """Of its kind. UncertRadio's functions name no block, so they need that."""
    return sum(other.kind == record.kind for other in context.records) == 1

"""Numbers of counts that are not whole, in the symbols and in the blocks' data."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.model.graph import State
from charlim.core.model.inputs import StatedInput
from charlim.core.model.rows import rows_where
from charlim.errors import Place, counted
from charlim.notices import of_models
from charlim.notices.record import Code, Notice, RowNotice
from charlim.numerics.arrays import Array, Condition, Mask, any_true, as_array
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing.block_keys import keys_of
from charlim.project.fields import fields_of
from charlim.project.places import cell_place


def _not_whole(counts: Array, is_one_series: bool = False) -> Iterator[tuple[Mask, Code, str]]:
    """Where the counts are not whole, with the code and the words for each of two kinds."""
    is_fractional = counts % 1 != 0
    if not any_true(is_fractional):
        return
    # A lost thousands mark leaves such a number, and so does a rate as an instrument prints it.
    has_few_decimals = np.round(counts, 3) == counts
    # In a series with longer decimals, a short one has merely ended in zeros.
    if is_one_series and not has_few_decimals.all():
        has_few_decimals = np.zeros_like(has_few_decimals)
    looks_typed = (counts < 1000) & has_few_decimals
    advice = "check for a thousands mark or a rate, and type the counts as they were counted"
    yield is_fractional & looks_typed, of_models.COUNTS_NOT_WHOLE, advice
    advice = "check that it is a corrected count, and no rate"
    yield is_fractional & ~looks_typed, of_models.CORRECTED_COUNTS, advice


def fractional_counts(state: State) -> Iterator[RowNotice]:
    """The messages leave out a symbol's value, so that one of them serves all rows of a table."""
    outline = state.model.outline
    for key, stated in state.model.inputs.items():
        if not (isinstance(stated, StatedInput) and stated.has_formula and key in outline.used):
            continue
        for is_fractional, code, advice in _not_whole(stated.stated_value(state)):
            if not any_true(is_fractional):
                continue
            for (rows,) in rows_where(is_fractional & _is_number_of_counts(state, stated)):
                message = f"{stated.name} is not a whole number of counts; {advice}"
                yield RowNotice(code(message, stated.cell("value")), rows)
    for block in filter(outline.uses_block, outline.project.blocks):
        yield from map(RowNotice, fractional_counts_in(block))


def _is_number_of_counts(state: State, stated: StatedInput) -> Condition:
    """Whether one count adds 1 to the input, which it does not to a rate."""
    if stated.distribution.is_counts:
        return True
    behaviour = SingleInput(state, stated.key, stated)
    return behaviour.is_count and abs(behaviour.single_count - 1) < 1e-6


def fractional_counts_in(block: BlockRecord) -> Iterator[Notice]:
    """A block's option or column holds counts if its key ends in that word."""
    path = f"{block.kind}.{block.name}"
    for key in keys_of(block).values():
        row_class = key.field.item and key.field.item.record_class
        if row_class and "." not in key.key:
            for column in fields_of(row_class):
                if column.endswith("counts"):
                    yield from _in_column(block, key.key, column)
        elif key.key.endswith("counts"):
            counts = attrgetter(key.key)(block) or 0.0
            for is_fractional, code, advice in _not_whole(as_array(counts)):
                if is_fractional:
                    words = f"{key.key} = {counts:.10g} is not a whole number of counts"
                    yield code(f"{path}: {words}; {advice}", Place(block.name, field=key.key))


def _in_column(block: BlockRecord, table: str, column: str) -> Iterator[Notice]:
    counts = as_array([getattr(row, column) or 0.0 for row in getattr(block, table)])
    for is_fractional, code, advice in _not_whole(counts, is_one_series=True):
        if rows := np.flatnonzero(is_fractional).tolist():
            message = (
                f"{block.kind}.{block.name}: {column} is not whole in {counted(len(rows), 'row')}"
                f" ({counts[rows[0]]:.10g}); {advice}"
            )
            yield code(message, cell_place(block, table, rows[0] + 1, column))
